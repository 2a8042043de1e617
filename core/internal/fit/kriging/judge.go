package kriging

import (
	"math"
	"slices"

	"catte/core/internal/data/holdout"
	"catte/core/internal/fit/calibrate"
	"catte/core/internal/gp"
	"catte/core/internal/interval"
	"catte/core/internal/numeric/knots"
)

const (
	// With no held-out row, the tails are those of a mean of so many rows, up to lightestUnjudged, and the variance
	// grows by doubtRows over their number.
	lightestUnjudged, doubtRows = 10, 5
	// This fraction of the held-out rows lie no deeper than what counts as tested.
	testedQuantile = 0.95
)

// judge calibrates the processes, and scores the stage.
func (f *fitter) judge(stage *gp.Stage, learners []*learner) {
	all, count := allExamples(learners), float64(f.Thinned.Len())
	if stage.Freedom = max(3, min(count-1, lightestUnjudged)); len(all) > 0 {
		stage.Freedom = calibrate.Tails(standardised(all))
	}
	for _, l := range learners {
		if l.ByDepth = interval.Level(float32((1 + doubtRows/count) / studentScale)); len(l.examples) == 0 {
			continue
		}
		l.ByDepth = calibrate.ByDepth(standardised(l.examples), stage.Freedom)
		finder, depths := knots.NewFinder(l.ByDepth.At, false), make([]float32, len(l.examples))
		for n, e := range l.examples {
			depths[n], e.factor = float32(e.Depth), float64(finder.Interpolate(l.ByDepth.Values, float32(e.Depth)))
		}
		l.Deepest = min(math.Exp(quantile(depths, testedQuantile)), 1)
	}
	if len(all) == 0 {
		if len(f.Layout.Variables) > 0 {
			_, stage.Variables = calibrate.Correct(f.Layout, stage.Freedom, nil, nil)
		}
		return
	}
	held, reported := f.reported(all)
	covers := calibrate.Coverer(stage.Freedom)
	with, without := make([]float64, len(reported)), make([]float64, len(reported))
	covered := make([]bool, len(reported))
	for n, e := range reported {
		miss := e.Mean - float64(e.row.Value())
		with[n], without[n] = e.loss(float32(e.Mean)), e.loss(e.drift)
		covered[n] = covers(miss * miss / (e.factor * e.Variance))
	}
	stage.Score, stage.Gaps = calibrate.Score(&held, f.Layout, with, covered)
	if stage.Share = max(0, 1-held.Score(with)/held.Score(without)); !f.Layout.Linear() {
		learned := predictions(all, stage.Freedom)
		stage.Correction, stage.Variables = calibrate.Correct(f.Layout, stage.Freedom, learned, nil)
		own := predictions(reported, stage.Freedom)
		for n := range own {
			own[n].Gap = held.Gaps[n]
		}
		stage.Score, stage.Gaps = calibrate.ScoreValues(f.Layout, stage.Freedom, &stage.Correction, stage.Variables,
			held.Shapes, own)
	}
}

func standardised(examples []*example) (evidence []calibrate.Standardised) {
	for _, e := range examples {
		miss := e.Mean - float64(e.row.Value())
		evidence = append(evidence, calibrate.Standardised{
			Square: miss * miss / e.Variance, Depth: float32(e.Depth), Weight: e.weight, Box: e.gap.Box,
		})
	}
	return evidence
}

func predictions(examples []*example, freedom float64) (list []calibrate.Prediction) {
	for _, e := range examples {
		p := calibrate.NewPrediction(e.row, e.gap, e.Mean, e.factor*e.Usual, e.factor*e.Variance, freedom)
		p.Share = e.weight
		list = append(list, p)
	}
	return list
}

// reported picks the examples that the stage is scored on: for each shape, those of the first fold that has it. That
// is the model's own components' if it can be, but no deep shape goes unreported because they had too few of it.
func (f *fitter) reported(examples []*example) (held holdout.Held, reported []*example) {
	first := map[*group]int{}
	for _, e := range examples {
		if number, seen := first[e.group]; !seen || e.fold.number < number {
			first[e.group] = e.fold.number
		}
	}
	if !f.Options.Has("holdout") || f.Kept.Holdout.Kind == holdout.ByGaps {
		held.Shapes = slices.Clone(f.shapes)
	}
	for _, e := range examples {
		shape := slices.IndexFunc(held.Shapes, e.group.shape.Like)
		if shape < 0 && e.fold.number == 0 {
			shape, held.Shapes = len(held.Shapes), append(held.Shapes, e.group.shape)
		}
		if shape >= 0 && e.fold.number == first[e.group] {
			held.Add(e.row, holdout.Gap{Shape: shape, Box: e.gap.Box})
			reported = append(reported, e)
		}
	}
	return held, reported
}
