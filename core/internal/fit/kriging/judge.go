package kriging

import (
	"slices"

	"catte/core/internal/data/holdout"
	"catte/core/internal/fit/calibrate"
	"catte/core/internal/local"
	"catte/core/internal/numeric/knots"
)

// judge calibrates the stage, scores it on the first fold, and tells whether that favours it.
func (l *learner) judge(stage *local.Stage) bool {
	judges := slices.DeleteFunc(slices.Clone(l.examples), func(e *example) bool {
		return e.lesson() == local.Everything
	})
	if len(judges) == 0 {
		return false
	}
	var evidence []calibrate.Standardised
	for n, share := range shares(judges) {
		e := judges[n]
		residual := e.Mean - float64(e.row.Value())
		evidence = append(evidence, calibrate.Standardised{
			Square: residual * residual / e.Variance, Depth: float32(e.Depth), Weight: share,
			Box: e.gap.Box, Apart: e.Depth > local.BetweenStations/2,
		})
	}
	var covered []bool
	stage.Freedom, stage.ByDepth, covered = calibrate.ByDepth(evidence)
	byDepth := knots.NewFinder(stage.ByDepth.At, false)
	for _, e := range l.examples {
		e.factor = float64(byDepth.Interpolate(stage.ByDepth.Values, float32(e.Depth)))
	}

	first := judges[0].fold
	own := compare(slices.DeleteFunc(slices.Clone(judges), func(e *example) bool { return e.fold != first }))
	stage.Score, stage.Gaps = calibrate.Score(&own.held, l.layout, own.with, covered)
	if stage.Share = max(0, own.share); !l.layout.Linear() {
		l.judgeValues(stage, own.held.Shapes, len(own.with))
	}
	if l.poles != nil && own.share > -polarPrice {
		return true // few held-out rows lie there, so the stage need only be little worse
	}
	// The auxiliary drifts are weaker than the components, so their gaps can only confirm a large gain.
	return own.share > leastGain && own.errors > clearErrors ||
		own.share > confirmedGain && compare(judges).errors > confirmingErrors
}

// earlyJudges are the examples that can end a stage that has begun to learn. It has none if it may be kept
// without a gain, or if no fold has the components' own drift.
func (l *learner) earlyJudges(forced bool) []*example {
	if forced || l.poles != nil || l.folds[0].auxiliary {
		return nil
	}
	return l.examples[:min(l.folds[0].held.Len(), smallHoldout)]
}

// promising tells whether the stage might come to be favoured.
func (l *learner) promising(judges []*example) bool {
	l.answer(judges)
	return len(judges) == 0 || compare(judges).share > promisingGain
}

// judgeValues corrects and scores the stage in the user's units. The first fold's judges come first.
func (l *learner) judgeValues(stage *local.Stage, shapes []holdout.Shape, firstFold int) {
	var predictions, flattered []calibrate.Prediction
	for n, share := range shares(l.examples) {
		e := l.examples[n]
		p := calibrate.NewPrediction(e.row, e.gap, e.Mean, e.factor*e.Usual, e.factor*e.Variance, stage.Freedom)
		if p.Share = share; e.lesson() == local.Everything {
			flattered = append(flattered, p)
		} else {
			predictions = append(predictions, p)
		}
	}
	stage.Correction = calibrate.Correct(l.layout, stage.Freedom, predictions, flattered)
	stage.Score, stage.Gaps = calibrate.ScoreValues(
		l.layout, stage.Freedom, &stage.Correction, shapes, predictions[:firstFold])
}

// comparison sets the stage against the drift alone.
type comparison struct {
	held holdout.Held
	with []float64 // the stage's losses
	// The stage removes this share of the loss, which is this many standard errors.
	share, errors float64
}

// compare lists the shapes as the first example's fold does, and then any others.
func compare(examples []*example) (c comparison) {
	c.held.Shapes = slices.Clone(examples[0].fold.held.Shapes)
	var without []float64
	for _, e := range examples {
		shape := slices.IndexFunc(c.held.Shapes, e.group.shape.Like)
		if shape < 0 {
			shape, c.held.Shapes = len(c.held.Shapes), append(c.held.Shapes, e.group.shape)
		}
		c.held.Add(e.row, holdout.Gap{Shape: shape, Box: e.gap.Box})
		c.with, without = append(c.with, e.loss(float32(e.Mean))), append(without, e.loss(e.drift))
	}
	toBeat := c.held.Score(without)
	gain := toBeat - c.held.Score(c.with)
	c.share, c.errors = gain/toBeat, gain/c.held.StandardError(c.with, without)
	return c
}
