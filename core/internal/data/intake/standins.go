package intake

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"catte/core/internal/data/rows"
)

// leastGuessWeight keeps some worth in a row whose covariate is a poor guess.
const leastGuessWeight = 0.01

// StandIns keeps values of a covariate that has gaps, at distinct sites if it never changes at one. The
// layout is arranged.
func (c *Covariates) StandIns(layout *rows.Layout, axis int) rows.StandIns {
	s := rows.StandIns{Axis: axis, Label: layout.Axes[axis].Label, Scales: make([]float32, len(layout.Axes))}
	values, atSite, changes := c.column(layout.Source(axis)), map[uint64]float64{}, false
	for i, x := range values {
		if math.IsNaN(x) {
			continue
		}
		scaled, _ := layout.Axes[axis].Scale(x)
		site := c.layout.SiteHash(c.points.At(i))
		was, seen := atSite[site]
		values[i], atSite[site], changes = float64(scaled), x, changes || seen && was != x
	}
	sites := c.layout.SiteAxes()
	copy(s.Scales, c.scales[:sites])
	if changes || 2*len(atSite) > len(values) {
		s.Scales[layout.Modes()] = c.scales[sites]
	}
	taken, place := map[uint64]bool{}, make([]float32, len(s.Scales))
	for i := 0; i < len(values) && len(s.Values) < rows.MaxStandIns; i++ {
		point := c.points.At(i)
		for k := range sites {
			place[k] = s.Scales[k] * point[k]
		}
		place[layout.Modes()] = s.Scales[layout.Modes()] * point.Time()
		if hash := rows.RoughHash(0, place); !math.IsNaN(values[i]) && !taken[hash] {
			taken[hash], s.Points, s.Values = true, append(s.Points, place...), append(s.Values, float32(values[i]))
		}
	}
	if len(s.Values) == 0 { // the sample missed the few that there are
		s.Points, s.Values = place, []float32{layout.Axes[axis].Support[0]}
	}
	s.Weight = c.guessWeight(values, &s)
	return s
}

// guessWeight compares the error that a guess brings to the value with what the covariate leaves anyway.
func (c *Covariates) guessWeight(values []float64, s *rows.StandIns) float64 {
	var x, y []float64
	for _, p := range append(c.pairings[0], c.pairings[1]...) {
		dx, dy := values[p.i]-values[p.j], c.ranks[p.i]-c.ranks[p.j]
		if s.Label {
			dx, dy = min(math.Abs(dx), 1), math.Abs(dy)
		}
		if !math.IsNaN(dx) {
			x, y = append(x, dx), append(y, dy)
		}
	}
	if len(x) < fewestRows {
		return 1
	}
	_, slope := stat.LinearRegression(x, y, nil, false)
	left := (stat.Variance(y, nil) - slope*slope*stat.Variance(x, nil)) / 2
	if weight := left / (left + slope*slope*s.Error()); weight < 1 {
		return max(weight, leastGuessWeight)
	}
	return 1
}
