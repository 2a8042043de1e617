package model

import (
	"catte/core/internal/family"
	"catte/core/internal/interval"
)

// Variables is what held-out rows showed of each of several variables.
func (m *Model) Variables() interval.Variables {
	if m.Local != nil {
		return m.Local.Facts().Variables
	}
	return m.Calibration().Variables
}

// Correction is that of the family's moments, for the variable at a position. An only variable is at 0.
func (m *Model) Correction(variable int) *family.Correction {
	if m.Local != nil {
		return m.Variables().Correction(variable, &m.Local.Facts().Correction)
	}
	return m.Variables().Correction(variable, &m.Calibration().Correction)
}

// Law turns the means and standard deviations of one variable in an output into distributions.
func (p *Predictor) Law(variable int, out *Output) family.Law {
	return p.Layout.FamilyOf(variable).Law(p.Freedom(out), p.Correction(variable), !out.FieldOnly)
}

// JointLaw is that of means over several rows, whose tails are lighter than one row's.
func (p *Predictor) JointLaw(variable int) family.Law {
	law := p.Law(variable, &Output{FieldOnly: true})
	law.Freedom = max(law.Freedom, family.JointFreedom)
	return law
}

// ForEachLaw returns the function that gives what prepare makes of the law of a row, from the caller's columns. It
// prepares once for each variable that is asked about, and serves one goroutine.
func ForEachLaw[T any](p *Predictor, out *Output, prepare func(*family.Law) T) func(x []float64) T {
	prepared := map[int]T{}
	return func(x []float64) T {
		variable := p.Layout.VariableOf(x)
		if _, done := prepared[variable]; !done {
			prepared[variable] = prepare(new(p.Law(variable, out)))
		}
		return prepared[variable]
	}
}
