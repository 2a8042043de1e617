package field

import (
	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/support/pack"
)

// Settling says how a network with seasons forecasts. Past the last time, its factors go from the latest to
// those of the Anchor, the time whose state suits all the cycles best. The zero value keeps the latest.
type Settling struct {
	Anchor float64
	// Latest is the share of the latest factors at each of the Times, of which the first is the last known.
	Times, Latest pack.Floats
}

// Valid tells whether a settling that was read from bytes is possible.
func (s *Settling) Valid() bool {
	return len(s.Times) == len(s.Latest) && (len(s.Times) == 0 || knots.Valid(s.Times)) &&
		pack.Within(0, 1, s.Latest...) && pack.Within(-1e7, 1e7, s.Anchor)
}

// Settle must be called before the predictor is used.
func (p *Predictor) Settle(s Settling) {
	if p.settling, p.latest = s, nil; len(s.Times) > 0 {
		p.latest = knots.NewFinder(s.Times, false)
	}
}

func (p *Predictor) factors(g kernel.Matrix, mode int, index, times rows.Column, f *Factored) {
	p.Tables[mode].Factors(g, index, times, &f.Scratch)
	decoded := false
	for n := 0; p.latest != nil && n < g.Rows; n++ {
		if times.At(n) <= p.settling.Times[0] {
			continue
		}
		if !decoded {
			nn.Resize(&f.settled, g.Rows, g.Cols)
			anchor := rows.Row{float32(p.settling.Anchor)}
			p.Tables[mode].Factors(f.settled, index, anchor.Repeated().Column(0), &f.Scratch)
			decoded = true
		}
		latest := p.latest.Interpolate(p.settling.Latest, times.At(n))
		kernel.Combine(g.Row(n), latest, g.Row(n), 1-latest, f.settled.Row(n))
	}
}
