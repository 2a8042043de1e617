package calibrate

import (
	"math"
	"slices"

	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/interval"
)

// Prediction is one at a held-out row, which is its Point, with the spread that the row's weight asks for.
type Prediction struct {
	rows.Estimate
	Gap holdout.Gap
	// Share is how much it counts.
	Share float64
}

// NewPrediction takes the squared scales of a Student-t, for the mean weight and for the row's own.
func NewPrediction(row rows.Row, gap holdout.Gap, mean, usual, asked, freedom float64) Prediction {
	tails := freedom / (freedom - 2)
	return Prediction{rows.Estimate{
		Point: row, Mean: float32(mean), Usual: float32(math.Sqrt(tails * usual)),
		Asked: float32(math.Sqrt(tails * asked)),
	}, gap, 1}
}

// outcome is a held-out value in the user's units, and the uncorrected prediction of it.
type outcome struct {
	*Prediction
	usual    family.Moments
	ratio, y float64
}

func (o *outcome) corrected(c *family.Correction) family.Moments {
	m := c.Apply(o.usual)
	m.Std *= o.ratio
	return m
}

// outcomes joins the parts of each value, which lie side by side.
func outcomes(layout *rows.Layout, freedom float64, predictions []Prediction) (list []outcome) {
	for n := range predictions {
		count := layout.FamilyAt(predictions[n].Point).Parts()
		if n+count > len(predictions) {
			continue
		}
		first, last := &predictions[n], &predictions[n+count-1]
		axis := max(0, layout.AxisOf(rows.NoColumn))
		if layout.Part(first.Point) != 0 || layout.Part(last.Point) != count-1 ||
			!slices.Equal(first.Point[:axis], last.Point[:axis]) || first.Point.Time() != last.Point.Time() {
			continue
		}
		parts := []rows.Estimate{first.Estimate, last.Estimate}[:count]
		o := outcome{Prediction: first, y: layout.Observed(parts)}
		o.usual, o.ratio = layout.Uncorrected(parts, freedom)
		list = append(list, o)
	}
	return list
}

// ScoreValues is Score in the user's units, over the layout's Unit, for a layout that is not linear. Each of several
// variables has its own Unit, and gets its own score too.
func ScoreValues(
	layout *rows.Layout, freedom float64, only *family.Correction, each interval.Variables, shapes []holdout.Shape,
	predictions []Prediction,
) (interval.Score, []interval.Gap) {
	lists := [][]outcome{outcomes(layout, freedom, predictions)}
	if len(each) > 0 {
		lists = byVariable(layout, lists[0])
	}
	held := holdout.Held{Shapes: shapes}
	var losses []float64
	var covered []bool
	for v, list := range lists {
		c, first := each.Correction(v, only), len(losses)
		law := layout.FamilyOf(v).Law(freedom, c, true)
		covers := law.Covers(level)
		for _, o := range list {
			m := o.corrected(c)
			miss := law.Error(law.Clip(m.Mean), o.y) / layout.UnitOf(v)
			held.Add(o.Point, o.Gap)
			losses, covered = append(losses, min(float64(o.Point.Weight())*miss*miss, interval.MaxValue)),
				append(covered, covers(m, o.y))
		}
		if len(each) > 0 {
			own := holdout.Held{Shapes: shapes, Gaps: held.Gaps[first:]}
			each[v].Score, _ = Score(&own, layout, losses[first:], covered[first:])
		}
	}
	return Score(&held, layout, losses, covered)
}

// atProbe gives the predictions at some training rows, whose squared error is the given share of a new row's.
func atProbe(c *interval.Calibration, e *Evidence, means []float32, share float64) (predictions []Prediction) {
	if !e.Layout.Family.Skewed() && len(e.Layout.Variables) == 0 {
		return nil
	}
	near := *c
	near.Extras, near.Holes = slices.Repeat([]interval.Curve{interval.Level(0)}, len(c.Factors)), interval.Lattice{}
	spread := interval.NewSpread(&near, e.Layout)
	for n, row := range e.Probe.All() {
		factor, _ := spread.Terms(row, means[n])
		usual := share*c.Noise*float64(factor) + tiny
		gap, own := holdout.Gap{Box: uint64(n)}, usual*byWeight(row, c.WeightedShare)
		predictions = append(predictions, NewPrediction(row, gap, float64(means[n]), usual, own, c.Freedom))
	}
	return predictions
}
