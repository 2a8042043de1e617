package model

import (
	"math"

	"catte/core/internal/data/rows"
)

// store writes count values in the caller's units, from the pass's value number from, at the output's
// position to.
func (p *Predictor) store(out *Output, to int, s *pass, from, count int) {
	if !p.Layout.Linear() {
		p.storeEach(out, to, s, from, count)
		return
	}
	link, bounds, mean := p.Layout.Link, p.Layout.Family.Bounds, out.Mean[to:to+count]
	for n, m := range s.mean[from : from+count] {
		mean[n] = bounds.Clip(link.Decode(m))
	}
	if out.Std != nil {
		std := out.Std[to : to+count]
		for n, deviation := range s.std[from : from+count] {
			std[n] = link.DecodeSpread(float64(deviation))
		}
	}
}

func (p *Predictor) storeEach(out *Output, to int, s *pass, from, count int) {
	var room [2]rows.Estimate
	parts, freedom := room[:p.Layout.Family.Parts()], p.Freedom(&Output{})
	for n := range count {
		for i := range parts {
			at := (from+n)*len(parts) + i
			if parts[i] = (rows.Estimate{Mean: s.mean[at], Usual: s.usual[at],
				Asked: s.std[at]}); p.Layout.Family.Name == "" {
				parts[i].Usual = parts[i].Asked // which alone the chain has set
			}
			if p.Layout.ByLabel() {
				parts[i].Point = s.points.At(at)
			}
		}
		m := p.Layout.Moments(parts, freedom, p.Correction(p.Layout.VariableAt(parts[0].Point)))
		if out.Mean[to+n] = m.Mean; out.Std != nil {
			out.Std[to+n] = m.Std
		}
	}
}

func (out *Output) mask(at int) {
	out.Mean[at] = math.NaN()
	if out.Std != nil {
		out.Std[at] = math.NaN()
	}
}
