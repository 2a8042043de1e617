package rows

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"catte/core/internal/family"
	"catte/core/internal/support/pack"
)

// Variable is how the values of one of several variables are read.
type Variable struct {
	Family family.Family
	// Link standardises the transformed values. A direction's sine has its Scale, and SineOffset.
	Link       family.Link
	SineOffset float64
	// Unit takes an error in the model's units to the variable's, on average over its rows.
	Unit       float64
	MeanWeight float64
	// Zeros tells that some of its values are exactly 0.
	Zeros bool
}

// Variables has one for each label of the caller's last column, or none if the values are all of one kind.
type Variables []Variable

// VariableAxis is the axis whose labels are the Variables.
func (l *Layout) VariableAxis() int { return l.AxisOf(l.Inputs() - 1) }

// VariableIDs are the caller's labels for the Variables, ascending.
func (l *Layout) VariableIDs() []float64 {
	if len(l.Variables) == 0 {
		return nil
	}
	return l.Axes[l.VariableAxis()].IDs
}

// VariableAt is the position of a row's variable; 0 if there is only one.
func (l *Layout) VariableAt(row Row) int {
	if len(l.Variables) == 0 {
		return 0
	}
	return int(row[l.VariableAxis()])
}

// VariableOf is the same for the caller's columns. It is 0 too if their label is not known.
func (l *Layout) VariableOf(x []float64) int {
	if position, known := slices.BinarySearch(l.VariableIDs(), x[len(x)-1]); known {
		return position
	}
	return 0
}

// FamilyOf is that of the variable at a position.
func (l *Layout) FamilyOf(variable int) *family.Family {
	if len(l.Variables) == 0 {
		return &l.Family
	}
	return &l.Variables[variable].Family
}

// FamilyAt is that of a row's value.
func (l *Layout) FamilyAt(row Row) *family.Family { return l.FamilyOf(l.VariableAt(row)) }

// UnitOf takes an error in the model's units to those of the variable at a position.
func (l *Layout) UnitOf(variable int) float64 {
	if len(l.Variables) == 0 {
		return l.InUnits(1)
	}
	return l.Variables[variable].Unit
}

// Widest is the family that asks as much of the rows as any of the variables does: two parts if one is a
// direction, or else a spread to find the mean from, if one is skewed.
func (list Variables) Widest() (f family.Family) {
	for _, v := range list {
		if v.Family.Name == family.Direction {
			return family.Named(family.Direction)
		} else if v.Family.Skewed() {
			f.Name = family.Positive
		}
	}
	return f
}

// unsureRows of one value do not show that a variable is constant.
const unsureRows = 10

// newVariables scales each variable as normal values.
func newVariables(s *Summary) (list Variables) {
	for _, own := range s.EachVariable() {
		v := Variable{MeanWeight: stat.Mean(own.sorted(own.Modes()+2), nil), Zeros: own.Extremes.Lowest[0].Value == 0}
		if v.Link.Offset, v.Link.Scale = own.valueScaling(); own.Constant() && own.Rows < unsureRows {
			if v.Link.Scale = max(v.Link.Offset, -v.Link.Offset); v.Link.Scale == 0 {
				v.Link.Scale = 1
			}
		}
		v.Unit = v.Link.Scale
		list = append(list, v)
	}
	return list
}

func (l *Layout) validVariables() bool {
	if len(l.Variables) == 0 {
		return true
	}
	axis := l.VariableAxis()
	return axis >= 0 && axis < l.SiteAxes() && l.Axes[axis].Label && len(l.Axes[axis].IDs) == len(l.Variables) &&
		l.Family == l.Variables.Widest() && len(l.Sizes.Scales) == 0 &&
		!slices.ContainsFunc(l.Variables, func(v Variable) bool {
			return !v.Family.Valid() || min(v.Link.Scale, v.Unit, v.MeanWeight) <= 0 || !pack.Within(-2*maxMagnitude,
				2*maxMagnitude, v.Link.Offset, v.Link.Scale, v.SineOffset, v.Unit, v.MeanWeight)
		})
}

// familyCodes and the order of a variable's numbers belong to the model file's format.
var familyCodes = []string{"", family.Positive, family.Count, family.Direction}

const numbersPerVariable = 12

func flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

// Flat returns the variables' numbers end to end, since a file or a message holds no long list of structs.
func (list Variables) Flat() (flat pack.Doubles) {
	for _, v := range list {
		f := &v.Family
		flat = append(flat, float64(slices.Index(familyCodes, f.Name)), flag(f.Log), flag(f.HasLow), f.Low,
			flag(f.HasHigh), f.High, v.Link.Offset, v.Link.Scale, v.SineOffset, v.Unit, v.MeanWeight, flag(v.Zeros))
	}
	return flat
}

// VariablesFromFlat undoes Flat. What is no variable becomes one that a Layout finds invalid.
func VariablesFromFlat(flat []float64) (list Variables) {
	for n := range slices.Chunk(flat, numbersPerVariable) {
		if len(n) < numbersPerVariable || !pack.Within(0, float64(len(familyCodes)-1), n[0]) {
			return Variables{{}}
		}
		bounds := family.Bounds{HasLow: n[2] != 0, Low: n[3], HasHigh: n[4] != 0, High: n[5]}
		list = append(list, Variable{
			Family: family.Family{Name: familyCodes[int(n[0])], Log: n[1] != 0, Bounds: bounds},
			Link:   family.Link{Offset: n[6], Scale: n[7]}, SineOffset: n[8], Unit: n[9], MeanWeight: n[10],
			Zeros: n[11] != 0,
		})
	}
	return list
}
