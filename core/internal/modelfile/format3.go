package modelfile

import "catte/core/internal/support/pack"

// The structs of format 3, which adds families, bounds, outliers, covariates, maps, longitudes, the
// sizes of labels and forecasts. It keeps those of earlier formats that did not change. They are released:
// change nothing here.

type document3 struct {
	Release       string            `msgpack:"release"`
	Metadata      string            `msgpack:"metadata"`
	Rows          int64             `msgpack:"rows"`
	MissingValues int64             `msgpack:"missing_values"`
	DroppedRows   int64             `msgpack:"dropped_rows"`
	Warnings      []string          `msgpack:"warnings"`
	Settings      map[string]string `msgpack:"settings"`
	Layout        layout3           `msgpack:"layout"`
	Members       []member3         `msgpack:"members"`
	Ensemble      *calibration3     `msgpack:"ensemble"`
	Local         *local3           `msgpack:"local"`
	Outliers      pack.Doubles      `msgpack:"outliers"`
	Suggested     string            `msgpack:"suggested"`
}

type layout3 struct {
	Axes       []axis3     `msgpack:"axes"`
	Offset     float64     `msgpack:"offset"`
	Scale      float64     `msgpack:"scale"`
	MeanWeight float64     `msgpack:"mean_weight"`
	Clock      clock2      `msgpack:"clock"`
	Sources    []int       `msgpack:"sources"`
	Unused     []axis3     `msgpack:"unused"`
	Family     family3     `msgpack:"family"`
	Sizes      sizes3      `msgpack:"sizes"`
	Unit       float64     `msgpack:"unit"`
	Timeless   bool        `msgpack:"timeless"`
	Globe      []int       `msgpack:"globe"`
	StandIns   []standIns3 `msgpack:"stand_ins"`
}

type axis3 struct {
	axis2     `msgpack:",inline"`
	Covariate bool    `msgpack:"covariate"`
	Gaps      bool    `msgpack:"gaps"`
	Wraps     bool    `msgpack:"wraps"`
	Cut       float64 `msgpack:"cut"`
}

type family3 struct {
	Name   string  `msgpack:"name"`
	Log    bool    `msgpack:"log"`
	Bounds bounds3 `msgpack:"bounds"`
}

type bounds3 struct {
	Low     float64 `msgpack:"low"`
	High    float64 `msgpack:"high"`
	HasLow  bool    `msgpack:"has_low"`
	HasHigh bool    `msgpack:"has_high"`
}

type sizes3 struct {
	Axis    int          `msgpack:"axis"`
	Offsets pack.Doubles `msgpack:"offsets"`
	Scales  pack.Doubles `msgpack:"scales"`
}

type standIns3 struct {
	Axis   int         `msgpack:"axis"`
	Scales pack.Floats `msgpack:"scales"`
	Points pack.Floats `msgpack:"points"`
	Values pack.Floats `msgpack:"values"`
	Label  bool        `msgpack:"label"`
	Weight float64     `msgpack:"weight"`
}

type member3 struct {
	Recipe      recipe3      `msgpack:"recipe"`
	State       state1       `msgpack:"state"`
	Calibration calibration3 `msgpack:"calibration"`
	Settling    settling3    `msgpack:"settling"`
	Shares      pack.Doubles `msgpack:"shares"`
}

type recipe3 struct {
	recipe1   `msgpack:",inline"`
	GridWidth int `msgpack:"grid_width"`
}

type settling3 struct {
	Anchor float64     `msgpack:"anchor"`
	Times  pack.Floats `msgpack:"times"`
	Latest pack.Floats `msgpack:"latest"`
}

type calibration3 struct {
	calibration2  `msgpack:",inline"`
	WeightedShare float64     `msgpack:"weighted_share"`
	Correction    correction3 `msgpack:"correction"`
}

type correction3 struct {
	Mean   [3]float64 `msgpack:"mean"`
	Std    [3]float64 `msgpack:"std"`
	Low    [2]float64 `msgpack:"low"`
	High   [2]float64 `msgpack:"high"`
	Centre [2]float64 `msgpack:"centre"`
	Zeros  float64    `msgpack:"zeros"`
}

type local3 struct {
	local2     `msgpack:",inline"`
	Correction correction3 `msgpack:"correction"`
	Forecasts  bool        `msgpack:"forecasts"`
	Shared     []shared3   `msgpack:"shared"`
	MeanFactor float64     `msgpack:"mean_factor"`
}

type shared3 struct {
	Scales  pack.Floats `msgpack:"scales"`
	ByDepth curve1      `msgpack:"by_depth"`
}

// migrate gives a model of format 2 normal values without bounds, and plain axes, so it answers as it did.
func (d *document2) migrate() *document3 {
	l, calibration := &d.Layout, func(c calibration2) calibration3 { return calibration3{calibration2: c} }
	return &document3{
		Release: d.Release, Metadata: d.Metadata, Rows: d.Rows, MissingValues: d.MissingValues,
		DroppedRows: d.DroppedRows, Warnings: d.Warnings, Settings: d.Settings,
		Layout: layout3{
			Axes:   each(l.Axes, func(a axis2) axis3 { return axis3{axis2: a} }),
			Offset: l.Offset, Scale: l.Scale, MeanWeight: l.MeanWeight, Clock: l.Clock,
		},
		Members: each(d.Members, func(m member2) member3 {
			return member3{recipe3{recipe1: m.Recipe}, m.State, calibration(m.Calibration), settling3{}, nil}
		}),
		Ensemble: optional(d.Ensemble, calibration),
		Local:    optional(d.Local, func(l local2) local3 { return local3{local2: l} }),
	}
}
