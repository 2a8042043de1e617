package core

import (
	"cmp"
	"maps"

	"catte/core/internal/data/rows"
	"catte/core/internal/family"
)

// Info describes what a model was fitted to, and how.
type Info struct {
	Rows int64 `json:"rows"`
	// MissingValues counts the rows left out for want of y, and DroppedRows for want of X or t.
	MissingValues int64    `json:"missing_values"`
	DroppedRows   int64    `json:"dropped_rows"`
	Members       int      `json:"members"`
	Warnings      []string `json:"warnings"`
	Axes          []Axis   `json:"axes"`
	Time          Axis     `json:"time"`
	// HeldOut is nil if no rows were held out.
	HeldOut *HeldOut `json:"held_out"`
	// Gaps parts it by the shape and size of the held-out gaps, shallowest first.
	Gaps []Gap `json:"gaps,omitempty"`
	// Seasons are the periods of the time that are modes, in t's units.
	Seasons []float64 `json:"seasons,omitempty"`
	// Local is nil if the model has no local stage.
	Local *Local `json:"local,omitempty"`
	// Family is "" for normal values. Suggested is another that they look like, if none was asked for.
	Family    string `json:"family,omitempty"`
	Suggested string `json:"suggested_family,omitempty"`
	// Low and High bound every prediction; each is nil if there is none.
	Low  *float64 `json:"low,omitempty"`
	High *float64 `json:"high,omitempty"`
	// Outliers counts those of the Rows that were set aside.
	Outliers int  `json:"outliers,omitempty"`
	Timeless bool `json:"timeless,omitempty"`
	// Geographic is nil, or the columns of the longitude and the latitude.
	Geographic []int `json:"geographic,omitempty"`
	// Variables is nil unless there are several. They then have the families and the bounds, and each error above
	// is over the standard deviation of its variable.
	Variables []Variable `json:"variables,omitempty"`
	// Settings are for reading; later releases may list others.
	Settings map[string]string `json:"settings"`
}

// Axis describes a coordinate or the time.
type Axis struct {
	Label  bool      `json:"label"`
	Period float64   `json:"period"`
	Low    float64   `json:"low"`
	High   float64   `json:"high"`
	IDs    []float64 `json:"ids"`
	// A Covariate is Unused if it explains nothing. It may be missing in a query if it had Gaps in training.
	Covariate bool `json:"covariate,omitempty"`
	Unused    bool `json:"unused,omitempty"`
	Gaps      bool `json:"gaps,omitempty"`
	// Sized tells that each label has an offset and a scale of its own.
	Sized bool `json:"sized,omitempty"`
}

// HeldOut is the error, in y's units, on rows that the model had not yet seen. It is an
// estimate: they also chose its settings, and it then learned from them too.
type HeldOut struct {
	// Kind is "gaps", "rows", "sites" or "latest".
	Kind string  `json:"kind"`
	Rows int     `json:"rows"`
	RMSE float64 `json:"rmse"`
	MAE  float64 `json:"mae"`
	// Coverage is the share of them inside the 95% intervals.
	Coverage float64 `json:"coverage"`
}

// Gap is the held-out error in one shape and size of gap.
type Gap struct {
	// Kind is "rows", "runs" (at one site), "ends" (of one site's series), "blackouts" (of every site), "holes",
	// "holes in one label", "blackouts of one label",
	// "clusters" (of places, such as boreholes), "sites" or "latest".
	Kind string `json:"kind"`
	// Width is a gap's size as a share of each coordinate's range, and Duration is in t's units.
	Width    float64 `json:"width"`
	Duration float64 `json:"duration"`
	// Boxes counts the gaps. The rows of one err together, so few gaps give a noisy figure.
	Boxes    int     `json:"boxes"`
	Rows     int     `json:"rows"`
	RMSE     float64 `json:"rmse"`
	Coverage float64 `json:"coverage"`
}

// Local describes a local stage, which refines the components' sum by the nearest training rows.
type Local struct {
	// Rows counts those that the model holds, and Bytes is their size.
	Rows  int `json:"rows"`
	Bytes int `json:"bytes"`
	// Neighbours is the most that one prediction uses.
	Neighbours int `json:"neighbours"`
	// Ranges has, for each column and then the time, the distance over which the stage's correlation
	// falls by half, in the caller's units. It is 0 for labels and for an axis with one value.
	Ranges []float64 `json:"ranges"`
	// Share is the part of the components' held-out squared error that the stage removes.
	Share float64 `json:"share"`
}

func describeAxis(a *rows.Axis) Axis {
	return Axis{
		Label: a.Label, Period: a.Period, Low: a.Low, High: a.High, IDs: append([]float64{}, a.IDs...),
		Covariate: a.Covariate, Gaps: a.Gaps,
	}
}

func describeColumns(l *rows.Layout) (axes []Axis) {
	for column, own := range l.Own()[:l.Inputs()] {
		axis, k := describeAxis(&own), l.AxisOf(column)
		axis.Unused, axis.Sized = k < 0, len(l.Sizes.Scales) > 0 && l.Sizes.Axis == k
		axes = append(axes, axis)
	}
	return axes
}

func describeFamily(f *family.Family) (name string, low, high *float64) {
	if f.HasLow {
		low = new(f.Low)
	}
	if f.HasHigh {
		high = new(f.High)
	}
	return f.Name, low, high
}

func (info *Info) describeValues(l *rows.Layout) {
	if len(l.Variables) == 0 {
		info.Family, info.Low, info.High = describeFamily(&l.Family)
	}
	for _, axis := range l.Globe {
		info.Geographic = append(info.Geographic, l.Source(axis))
	}
}

// Info returns the description.
func (m *Model) Info() Info {
	d := m.fitted
	info := Info{
		Rows: d.Rows, MissingValues: d.MissingValues, DroppedRows: d.DroppedRows, Members: len(d.Members),
		Warnings: append([]string{}, d.Warnings...), Time: describeAxis(d.Layout.Time()), Settings: map[string]string{},
		Axes: describeColumns(&d.Layout), Suggested: d.Suggested, Outliers: len(d.Outliers), Timeless: m.Timeless(),
	}
	maps.Copy(info.Settings, d.Settings)
	info.describeValues(&d.Layout)
	info.Variables = m.describeVariables()
	for _, season := range d.Layout.Seasons() {
		info.Seasons = append(info.Seasons, season.Period)
	}
	score, gaps := d.Calibration().Score, d.Calibration().Gaps
	if d.Local != nil {
		score, gaps, info.Local = d.Local.Facts().Score, d.Local.Facts().Gaps, m.describeLocal()
	}
	if score.Rows > 0 {
		info.HeldOut = &HeldOut{
			d.Settings["holdout"], score.Rows, m.inUnits(score.RMSE), m.inUnits(score.MAE), score.Coverage,
		}
	}
	for _, g := range gaps {
		info.Gaps = append(info.Gaps, Gap{
			g.Kind, g.Width, g.Duration * d.Layout.Time().Span, g.Boxes, g.Score.Rows, m.inUnits(g.Score.RMSE),
			g.Score.Coverage,
		})
	}
	return info
}

func (m *Model) describeLocal() *Local {
	stage, layout := m.fitted.Local, &m.fitted.Layout
	facts := stage.Facts()
	described := &Local{
		Rows: facts.Rows.Len(), Bytes: facts.Rows.Bytes(), Neighbours: stage.Neighbours(), Share: facts.Share,
	}
	lengths := stage.Ranges(layout)
	for column, axis := range layout.Own() {
		k := layout.Modes()
		if column < layout.Inputs() {
			k = layout.AxisOf(column)
		}
		if described.Ranges = append(described.Ranges, 0); k >= 0 {
			described.Ranges[column] = lengths[k] * cmp.Or(axis.Period, axis.Span)
		}
	}
	return described
}
