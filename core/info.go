package core

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"catte/core/internal/data/rows"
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
}

// HeldOut is the error, in y's units, on rows that the model had not yet seen. It is an
// estimate: they also chose its settings, and it then learned from them too.
type HeldOut struct {
	// Kind is "rows", "sites" or "latest".
	Kind string  `json:"kind"`
	Rows int     `json:"rows"`
	RMSE float64 `json:"rmse"`
	MAE  float64 `json:"mae"`
	// Coverage is the share of them inside the 95% intervals.
	Coverage float64 `json:"coverage"`
}

func describeAxis(a *rows.Axis) Axis {
	return Axis{a.Label, a.Period, a.Low, a.High, append([]float64{}, a.IDs...)}
}

// Info returns the description.
func (m *Model) Info() Info {
	d := m.fitted
	info := Info{
		Rows: d.Rows, MissingValues: d.MissingValues, DroppedRows: d.DroppedRows, Members: len(d.Members),
		Warnings: append([]string{}, d.Warnings...), Time: describeAxis(d.Layout.Time()), Settings: map[string]string{},
	}
	maps.Copy(info.Settings, d.Settings)
	for k := range m.Modes() {
		info.Axes = append(info.Axes, describeAxis(&d.Layout.Axes[k]))
	}
	if score := d.Calibration().Score; score.Rows > 0 {
		info.HeldOut = &HeldOut{d.Settings["holdout"], score.Rows, m.inUnits(score.RMSE), m.inUnits(score.MAE),
			score.Coverage}
	}
	return info
}

// Summary is Info as readable text.
func (m *Model) Summary() string {
	info := m.Info()
	lines := []string{fmt.Sprintf("catte model: rank %d, noise std %.4g", m.Rank(), m.NoiseStd())}
	add := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	add("rows: %d fitted, %d without a value, %d without a coordinate or time", info.Rows, info.MissingValues,
		info.DroppedRows)
	if h := info.HeldOut; h != nil {
		add("held-out error (%s, %d of them): RMSE %.4g, MAE %.4g; 95%% intervals cover %.1f%%", h.Kind, h.Rows,
			h.RMSE, h.MAE, 100*h.Coverage)
	} else {
		add("held-out error: not measured, so the intervals are a rough guess")
	}
	add("settings:")
	for _, name := range slices.Sorted(maps.Keys(info.Settings)) {
		add("  %-17s %s", name, info.Settings[name])
	}
	for _, warning := range info.Warnings {
		add("warning: %s", warning)
	}
	return strings.Join(lines, "\n")
}
