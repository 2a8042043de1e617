package legacy

import (
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/gp/covariance"
	"catte/core/internal/gp/describe"
)

// Describe puts the weights in the newer covariance's form, for a place between any stations. It leaves out how the
// amplitudes follow the drift.
func (s *Stage) Describe(layout *rows.Layout, _ []float32) *describe.Stage {
	f := s.Features(layout)
	w := newWeighting(&s.Design, f)
	amplitudeOf := func(a amplitude) covariance.Amplitude {
		if s.Stations > 0 && len(layout.Coordinates()) > 0 {
			return covariance.Amplitude{Log: s.Weights[a.byKind] + s.Weights[a.between]}
		}
		return covariance.Amplitude{Log: s.Weights[a.byKind]}
	}
	p := describe.Process{Features: f, Trend: func(row rows.Row) float32 { return s.plane(f.Append(nil, row)) }}
	p.Nugget = amplitudeOf(w.noise)
	for _, t := range w.terms {
		term := covariance.Term{
			Amplitude: amplitudeOf(t.amplitude), LogRanges: make([]float32, f.Count()+1),
			Shears:     slices.Clone(s.Weights[t.shears:][:len(w.shears)]),
			Smoothness: [4]float32(s.Weights[t.smoothness:]),
		}
		for index := range f.Count() {
			term.LogRanges[covariance.Input(f, index)] = -s.Weights[t.ranges+w.rangeOf[w.input(index)]]
		}
		p.Terms = append(p.Terms, term)
	}
	return &describe.Stage{Process: p}
}
