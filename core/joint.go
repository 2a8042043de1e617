package core

import (
	"cmp"

	"catte/core/internal/model"
	"catte/core/internal/support/fault"
)

// Limits on one call of Sample or Average.
const (
	MaxJointRows = 1 << 22
	MaxDrawn     = 1 << 30 // draws times rows
)

func (m *Model) checkJoint(x, t []float64, threads int) (count int, err error) {
	if count = len(x) / m.Modes(); count > MaxJointRows {
		return 0, fault.About("X").New(ErrLimit, "X has %d rows, over the limit of %d that are taken together; "+
			"ask for a coarser grid, or for one region at a time", count, MaxJointRows)
	}
	return count, m.checkQuery(x, t, count, threads)
}

// CheckDraws tells whether Sample takes so many draws at so many rows, before their output is allocated.
func CheckDraws(draws, rows int64) error {
	if draws < 1 {
		return fault.About("draws").Bad("draws is %d; it must be 1 or more", draws)
	} else if float64(draws)*float64(max(rows, 1)) > MaxDrawn {
		return fault.About("draws").New(ErrLimit, "%d draws at %d rows are over the limit of %d values; ask for "+
			"fewer, and for the rest with another seed", draws, rows, MaxDrawn)
	}
	return nil
}

// Sample writes joint draws of the field at the rows of x to out, which is draws × rows. With noise, they
// are draws of new observations. Each row's draws have the mean and the standard deviation of PredictDist, but
// for what the bounds cut off. The same seed and rows give the same draws.
func (m *Model) Sample(x, t []float64, draws int, seed uint64, noise bool, out []float64, threads int) error {
	count, err := m.checkJoint(x, t, threads)
	if err := cmp.Or(err, CheckDraws(int64(draws), int64(count)), checkLength("out", out, draws, count)); err != nil {
		return err
	}
	return m.fitted.Sample(x, m.times(t), seed, noise, out, threads)
}

// Average writes the mean and the standard deviation of the field's weighted mean over the rows of each
// group. With noise, it is the mean of new observations. by has each row's group, from 0 up to len(mean); nil
// puts all rows in group 0, and nil weights are equal. The distribution follows [Model.AverageLaw].
// A group gives NaN if it has no weight, or a row with a missing coordinate or time. Its rows must be of one variable.
func (m *Model) Average(x, t, weights []float64, by []int64, noise bool, mean, std []float64, threads int) error {
	count, err := m.checkJoint(x, t, threads)
	if err = cmp.Or(err, checkLength("std", std, len(mean))); err == nil && weights != nil {
		err = checkLength("weights", weights, count)
	}
	switch {
	case err != nil:
		return err
	case by != nil && len(by) != count:
		return fault.About("by").Bad("by has %d values and X has %d rows; give one for each row", len(by), count)
	case by == nil && len(mean) != 1:
		return fault.About("by").Bad("there are %d groups, but by is not given; give each row's group", len(mean))
	}
	out := &model.Output{Mean: mean, Std: std, FieldOnly: !noise}
	return m.fitted.Average(x, m.times(t), &model.Groups{Weights: weights, Of: by}, out, threads)
}

// AverageLaw is that of the means that Average gives. Several variables have a [Model.VariableAverageLaw] each.
func (m *Model) AverageLaw() Law {
	if len(m.fitted.Layout.Variables) > 0 {
		return Law{Shape: byVariable}
	}
	return publicLaw(m.fitted.JointLaw(0))
}
