package modelfile

import "catte/core/internal/support/pack"

// The structs of format 2, which adds seasons, levels, the scores by gap and the local stage. It
// keeps those of format 1 that did not change. They are released: change nothing here.

type document2 struct {
	Release       string            `msgpack:"release"`
	Metadata      string            `msgpack:"metadata"`
	Rows          int64             `msgpack:"rows"`
	MissingValues int64             `msgpack:"missing_values"`
	DroppedRows   int64             `msgpack:"dropped_rows"`
	Warnings      []string          `msgpack:"warnings"`
	Settings      map[string]string `msgpack:"settings"`
	Layout        layout2           `msgpack:"layout"`
	Members       []member2         `msgpack:"members"`
	Ensemble      *calibration2     `msgpack:"ensemble"`
	Local         *local2           `msgpack:"local"`
}

type layout2 struct {
	Axes       []axis2 `msgpack:"axes"`
	Offset     float64 `msgpack:"offset"`
	Scale      float64 `msgpack:"scale"`
	MeanWeight float64 `msgpack:"mean_weight"`
	Clock      clock2  `msgpack:"clock"`
}

type axis2 struct {
	Label   bool         `msgpack:"label"`
	Period  float64      `msgpack:"period"`
	Origin  float64      `msgpack:"origin"`
	Span    float64      `msgpack:"span"`
	IDs     pack.Doubles `msgpack:"ids"`
	Low     float64      `msgpack:"low"`
	High    float64      `msgpack:"high"`
	Support pack.Floats  `msgpack:"support"`
	Gridded bool         `msgpack:"gridded"`
	Levels  pack.Doubles `msgpack:"levels"`
	Season  bool         `msgpack:"season"`
	Local   bool         `msgpack:"local"`
}

type clock2 struct {
	At      pack.Doubles `msgpack:"at"`
	Offsets pack.Doubles `msgpack:"offsets"`
}

type member2 struct {
	Recipe      recipe1      `msgpack:"recipe"`
	State       state1       `msgpack:"state"`
	Calibration calibration2 `msgpack:"calibration"`
}

type calibration2 struct {
	calibration1 `msgpack:",inline"`
	Gaps         []gap2 `msgpack:"gaps"`
}

type gap2 struct {
	Kind     string  `msgpack:"kind"`
	Width    float64 `msgpack:"width"`
	Duration float64 `msgpack:"duration"`
	Boxes    int     `msgpack:"boxes"`
	Score    score1  `msgpack:"score"`
}

type local2 struct {
	Positions  pack.Floats `msgpack:"positions"`
	Plane      pack.Floats `msgpack:"plane"`
	Floor      float64     `msgpack:"floor"`
	Terms      int         `msgpack:"terms"`
	Stations   int         `msgpack:"stations"`
	Searches   []search2   `msgpack:"searches"`
	SiteScales pack.Floats `msgpack:"site_scales"`
	TimeStep   float64     `msgpack:"time_step"`
	Taper      float64     `msgpack:"taper"`
	Weights    pack.Floats `msgpack:"weights"`
	Rows       pack.Floats `msgpack:"rows"`
	Freedom    float64     `msgpack:"freedom"`
	ByDepth    curve1      `msgpack:"by_depth"`
	Score      score1      `msgpack:"score"`
	Gaps       []gap2      `msgpack:"gaps"`
	Share      float64     `msgpack:"share"`
}

type search2 struct {
	Count  int         `msgpack:"count"`
	Scales pack.Floats `msgpack:"scales"`
	Block  pack.Floats `msgpack:"block"`
}

// migrate gives a model of format 1 no seasons, levels, gaps or local stage, so it answers as it did.
func (d *document1) migrate() *document2 {
	calibration := func(c calibration1) calibration2 { return calibration2{calibration1: c} }
	axes := each(d.Layout.Axes, func(a axis1) axis2 {
		return axis2{
			Label: a.Label, Period: a.Period, Origin: a.Origin, Span: a.Span, IDs: a.IDs, Low: a.Low, High: a.High,
			Support: a.Support, Gridded: a.Gridded,
		}
	})
	return &document2{
		Release: d.Release, Metadata: d.Metadata, Rows: d.Rows, MissingValues: d.MissingValues,
		DroppedRows: d.DroppedRows, Warnings: d.Warnings, Settings: d.Settings,
		Layout: layout2{Axes: axes, Offset: d.Layout.Offset, Scale: d.Layout.Scale, MeanWeight: d.Layout.MeanWeight},
		Members: each(d.Members, func(m member1) member2 {
			return member2{m.Recipe, m.State, calibration(m.Calibration)}
		}),
		Ensemble: optional(d.Ensemble, calibration),
	}
}
