// Package local says what a model asks of its local stage. New fits get theirs from the package gp, and files of
// formats 2 and 3 bring their own.
package local

import (
	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/interval"
	"catte/core/internal/joint"
	"catte/core/internal/support/pack"
	"catte/core/internal/support/team"
)

// MaxRows is how many training rows a stage keeps. Beyond it they are thinned at random.
const MaxRows = 1 << 20

// Stage refines the components' sum by the training rows.
type Stage interface {
	Facts() *Common
	// Neighbours is the most that one prediction's system has.
	Neighbours() int
	// Ranges gives, for each axis, the distance over which the correlation falls by half, up to the
	// axis's length. It is 0 for labels, seasons and axes with one value.
	Ranges(layout *rows.Layout) []float64
	// Bytes bounds the memory that Condition takes.
	Bytes(layout *rows.Layout) float64
	// Valid tells whether a stage that was read from bytes is possible.
	Valid(layout *rows.Layout) bool
	// Condition readies the stage for queries, given the drift at its rows.
	Condition(layout *rows.Layout, drift []float32, workers *team.Team) Posterior
}

// Common is what every stage has.
type Common struct {
	// Rows are the training rows that it keeps.
	Rows rows.Rows
	// A new observation is Student-t with this Freedom.
	Freedom float64
	Score   interval.Score
	Gaps    []interval.Gap
	// Share is the part of the components' held-out squared error that the stage removes.
	Share      float64
	Correction family.Correction
	Variables  interval.Variables
	// MeanFactor multiplies the variance of a mean over many rows, if it is above 1.
	MeanFactor float64
}

// MostMeanFactor bounds a stage's MeanFactor.
const MostMeanFactor = 4

// Facts gives a stage's common part.
func (c *Common) Facts() *Common { return c }

// Possible tells whether one that was read from bytes is.
func (c *Common) Possible(layout *rows.Layout) bool {
	return c.Rows.Len() >= 1 && c.Rows.Len() <= MaxRows && c.Rows.Valid(layout) && interval.ValidFreedom(c.Freedom) &&
		c.Score.Valid(c.Gaps) && pack.Within(0, 1, c.Share) && c.Correction.Valid() &&
		pack.Within(0, MostMeanFactor, c.MeanFactor) && c.Variables.Valid(layout)
}

// Posterior is a stage that is ready for queries. It is immutable.
type Posterior interface {
	Refine(b *Batch)
	// Errors describes the errors of the field at some points, given the drift and the depth at each.
	Errors(points rows.Rows, drift, depth []float32) ([]joint.Metric, func() joint.Covariances)
}

// Batch is some queries and their answers.
type Batch struct {
	Points rows.Rows
	// Mean comes with the drift. Usual is the squared scale of the Student-t of an observation of the mean weight,
	// and Asked that of one of the point's weight or, if FieldOnly, of the field. Depth is how deep the gap is.
	Mean, Usual, Asked, Depth []float32
	FieldOnly                 bool
	// Beyond is what the components' squared scale gains by lying past the ends of a point's first few axes.
	Beyond func(point []float32) float32
}
