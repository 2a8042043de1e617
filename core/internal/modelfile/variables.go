package modelfile

import (
	"catte/core/internal/data/rows"
	"catte/core/internal/interval"
	"catte/core/internal/model"
	"catte/core/internal/support/pack"
)

// The conversions of several variables, which lie beside the structs of earlier formats.

func variablesOf(m *model.Model) *variables4 {
	if len(m.Layout.Variables) == 0 {
		return nil
	}
	v := &variables4{
		Values:  m.Layout.Variables.Flat(),
		Members: each(m.Members, func(member model.Member) pack.Doubles { return member.Calibration.Variables.Flat() }),
	}
	if m.Ensemble != nil {
		v.Ensemble = m.Ensemble.Variables.Flat()
	}
	if m.Local != nil {
		v.Stage = m.Local.Facts().Variables.Flat()
	}
	return v
}

// into completes a model. A part that is left without its variables is a flaw.
func (v *variables4) into(m *model.Model) {
	m.Layout.Variables = rows.VariablesFromFlat(v.Values)
	for i := range min(len(m.Members), len(v.Members)) {
		m.Members[i].Calibration.Variables = interval.VariablesFromFlat(v.Members[i])
	}
	if m.Ensemble != nil {
		m.Ensemble.Variables = interval.VariablesFromFlat(v.Ensemble)
	}
	if m.Local != nil {
		m.Local.Facts().Variables = interval.VariablesFromFlat(v.Stage)
	}
}
