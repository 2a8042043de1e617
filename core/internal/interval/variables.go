package interval

import (
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/support/pack"
)

// Variable is what held-out rows showed of one of several variables. Its Score is over its own Unit.
type Variable struct {
	Correction family.Correction
	Score      Score
}

// Variables has one for each of a layout's.
type Variables []Variable

// Valid tells whether a list that was read from bytes is possible.
func (list Variables) Valid(layout *rows.Layout) bool {
	return len(list) == len(layout.Variables) &&
		!slices.ContainsFunc(list, func(v Variable) bool { return !v.Correction.Valid() || !v.Score.Valid(nil) })
}

// Correction is that of the variable at a position, or the given one if there is only one variable.
func (list Variables) Correction(variable int, only *family.Correction) *family.Correction {
	if len(list) == 0 {
		return only
	}
	return &list[variable].Correction
}

// The order of a variable's numbers belongs to the model file's format.
const numbersPerVariable = 17

// Flat returns the variables' numbers end to end, for a file.
func (list Variables) Flat() (flat pack.Doubles) {
	for _, v := range list {
		c, s := &v.Correction, &v.Score
		flat = append(flat, slices.Concat(c.Mean[:], c.Std[:], c.Low[:], c.High[:], c.Centre[:])...)
		flat = append(flat, c.Zeros, float64(s.Rows), s.RMSE, s.MAE, s.Coverage)
	}
	return flat
}

// VariablesFromFlat undoes Flat. Check the result with Valid.
func VariablesFromFlat(flat []float64) (list Variables) {
	for n := range slices.Chunk(flat, numbersPerVariable) {
		if len(n) < numbersPerVariable || !pack.Within(0, rows.MaxRows, n[13]) {
			return Variables{{Score: Score{Rows: -1}}}
		}
		list = append(list, Variable{family.Correction{
			Mean: [3]float64(n), Std: [3]float64(n[3:]), Low: [2]float64(n[6:]), High: [2]float64(n[8:]),
			Centre: [2]float64(n[10:]), Zeros: n[12],
		}, Score{int(n[13]), n[14], n[15], n[16]}})
	}
	return list
}
