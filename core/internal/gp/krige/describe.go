package krige

import (
	"math"

	"catte/core/internal/data/rows"
	"catte/core/internal/gp/covariance"
	"catte/core/internal/gp/describe"
	"catte/core/internal/gp/series"
)

// Describe takes the rows that the process was measured on, and the drift at the first few. An amplitude follows a
// row's traits and label, so each becomes its root mean square over those.
func (p *Process) Describe(layout *rows.Layout, known rows.Rows, drift []float32) describe.Process {
	f := p.Features(layout)
	k := &Known{Process: p, function: covariance.Function{Features: f}, drifted: true}
	if p.AtStations {
		k.stations, _ = series.NewIndex(known, series.SiteAxes(layout))
	}
	pointOf := func(row rows.Row, drift float32) point { return k.point(row, drift, k.stations.Find(row)) }
	points, average := make([]point, len(drift)), p.Covariance.Clone()
	for i := range points {
		points[i] = pointOf(known.At(i), drift[i])
	}
	overRows := func(a *covariance.Amplitude) {
		squares := 0.0
		for i := range points {
			squares += math.Pow(a.Deviation(&points[i].Point), 2)
		}
		*a = covariance.Amplitude{Log: float32(math.Log(squares/float64(len(points))) / 2)}
	}
	overRows(&average.Nugget)
	for j := range average.Terms {
		overRows(&average.Terms[j].Amplitude)
	}
	return describe.Process{Parameters: average, Features: f, Trend: func(row rows.Row) float32 {
		return k.trend(new(pointOf(row, 0)), f.Append(nil, row))
	}}
}
