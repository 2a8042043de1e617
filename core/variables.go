package core

import (
	"fmt"
	"slices"

	"catte/core/internal/support/fault"
)

// Variable describes one of several variables, in its own units.
type Variable struct {
	// ID is its label in the last column of X.
	ID float64 `json:"id"`
	// Family, Low and High are as in [Info].
	Family string   `json:"family,omitempty"`
	Low    *float64 `json:"low,omitempty"`
	High   *float64 `json:"high,omitempty"`
	// If it is normal, it is Offset + Scale times what the model's offset, scale and factors give.
	Offset float64 `json:"offset"`
	Scale  float64 `json:"scale"`
	// HeldOut is nil if none of its rows were held out.
	HeldOut *HeldOut `json:"held_out"`
}

// byVariable is the shape of the law that a model of several variables does not have.
const byVariable Shape = -1

// Variables lists the ids of the model's variables, ascending. It is nil unless the model was fitted with the option
// "variables", by which the last column of X says what each row's value is. Queries have that column too.
func (m *Model) Variables() []float64 { return slices.Clone(m.fitted.Layout.VariableIDs()) }

func (m *Model) findVariable(id float64) (int, error) {
	ids := m.fitted.Layout.VariableIDs()
	position, found := slices.BinarySearch(ids, id)
	if ids == nil {
		return 0, fault.About("variable").Bad("variable is %v, but the model has only one; ask for the model's law", id)
	} else if !found {
		return 0, fault.About("variable").Bad(
			"variable is %v, which the model lacks; give an id that was in the last column of X", id)
	}
	return position, nil
}

// VariableLaw is [Model.Law] for one of several variables.
func (m *Model) VariableLaw(id float64, spread Spread) (Law, error) {
	position, err := m.findVariable(id)
	if err != nil {
		return Law{}, err
	}
	return publicLaw(m.fitted.Law(position, spread.into(nil, nil))), nil
}

// VariableAverageLaw is [Model.AverageLaw] for one of several variables.
func (m *Model) VariableAverageLaw(id float64) (Law, error) {
	position, err := m.findVariable(id)
	if err != nil {
		return Law{}, err
	}
	return publicLaw(m.fitted.JointLaw(position)), nil
}

func (m *Model) describeVariables() (list []Variable) {
	for i, v := range m.fitted.Layout.Variables {
		own := Variable{ID: m.fitted.Layout.VariableIDs()[i], Offset: v.Link.Offset, Scale: v.Link.Scale}
		own.Family, own.Low, own.High = describeFamily(&v.Family)
		if s := m.fitted.Variables()[i].Score; s.Rows > 0 {
			own.HeldOut = &HeldOut{m.fitted.Settings["holdout"], s.Rows, v.Unit * s.RMSE, v.Unit * s.MAE, s.Coverage}
		}
		list = append(list, own)
	}
	return list
}

func tabulateVariables(list []Variable) (lines []string) {
	const mostShown = 30
	for _, v := range list[:min(len(list), mostShown)] {
		score := "no row held out"
		if h := v.HeldOut; h != nil {
			score = fmt.Sprintf("RMSE %.4g, MAE %.4g, cover %.1f%% (%d rows)", h.RMSE, h.MAE, 100*h.Coverage, h.Rows)
		}
		lines = append(lines, fmt.Sprintf("variable %v: %s; %s", v.ID, spellValues(v.Family, v.Low, v.High), score))
	}
	if len(list) > mostShown {
		lines = append(lines, fmt.Sprintf("and %d more variables", len(list)-mostShown))
	}
	return lines
}
