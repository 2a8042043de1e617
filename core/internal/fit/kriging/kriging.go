// Package kriging fits the local stage to held-out gaps, and keeps it if they favour it.
package kriging

import (
	"math/rand/v2"
	"slices"

	"catte/core/internal/cp/field"
	"catte/core/internal/data/holdout"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/interval"
	"catte/core/internal/local"
	"catte/core/internal/support/memory"
	"catte/core/internal/support/team"
)

const (
	// The stage is kept if it beats the components by clearErrors standard errors, and by leastGain
	// of their loss. It costs the model its plain form and its small size.
	clearErrors, leastGain = 2, 0.02
	// A gain of confirmedGain counts too, if all the folds together show one of confirmingErrors.
	confirmedGain, confirmingErrors = 0.06, 3
	// To mend the poles, it may add polarPrice of their loss.
	polarPrice = 0.1
	// fewestHeld rows could not show that.
	fewestHeld = 24
	// It is given up early if it gains under promisingGain, even in gaps that it has learned from.
	promisingGain = 0.005
	// After firstShare of the steps, the searches are laid out again by what has been learned.
	firstShare = 0.3
	// A fold keeps this many queries of each shape, for each step.
	queriesPerStep = 7
	// A search's unit of distance then loses this many times the typical error.
	unitLoss = 2
	// measuredExamples tell the typical errors.
	measuredExamples = 1024
	// One fold is indexed at a time, and each other keeps this share of that memory.
	foldMemory = 0.15
	// The fit's progress after the auxiliary drifts, and after the stage.
	driftsTrained, stageEnds = 0.93, 0.96
)

// Input is what the stage is fitted from.
type Input struct {
	Setup *trial.Setup
	// Components have not seen the held-out rows. They are nil after a warm start, whose components have.
	Components field.Ensemble
	// Quick is a job that gives a drift like theirs in a trial's time.
	Quick train.Job
	// Forced keeps the stage whatever the gaps say.
	Forced bool
}

// Fit returns the local stage, or nil if the components do as well alone.
func Fit(in *Input) (*local.Stage, error) {
	s := in.Setup
	table := s.Thinned
	kept, held := s.Kept.Holdout.Split(table)
	if !in.Forced && held.Len() < fewestHeld {
		return nil, nil
	}
	l := &learner{
		designer: newDesigner(kept, s.Layout, s.Geometry, s.Pool.Pause), pause: s.Pool.Pause,
		mostQueries: queriesPerStep * s.Effort.LocalSteps,
		shapes:      holdout.Shapes(s.Geometry, s.Layout), rng: rand.New(rand.NewPCG(s.Seed, 2)),
	}
	need := l.Bytes(s.Layout, table.Len()) * (1 + foldMemory*float64(s.Effort.Folds))
	if err := memory.Check(need, "set local to false, or fit a sample of the rows"); err != nil {
		return nil, err
	}
	if in.Components == nil {
		held = holdout.Held{}
	}
	l.workers = team.New(min(s.Pool.Threads, mostWorkers))
	defer l.workers.Close()
	l.stations = local.Stations(table.Rows, s.Layout, l.Stations)
	if held.Len() > 0 {
		l.addFolds(false, split{kept: kept, held: held, components: in.Components})
	}
	if err := l.addAuxiliaryFolds(in, table, &held, 0, s.Effort.Folds); err != nil {
		return nil, err
	}
	l.prior = l.designer.prior(l.rng)
	l.weights = slices.Clone(l.prior.Mean)
	stage := &local.Stage{Freedom: lossFreedom, ByDepth: interval.Level(1), Forecasts: true}
	if len(l.examples) > 0 {
		if !l.fit(s.Effort.LocalSteps, in.Forced) {
			return nil, nil
		}
		if favoured := l.judge(stage); !favoured && !in.Forced {
			return nil, nil
		}
		if folds := s.Effort.FoldsFor(table.Len()); folds > s.Effort.Folds {
			if err := l.addAuxiliaryFolds(in, table, &held, s.Effort.Folds, folds); err != nil {
				return nil, err
			}
			l.reserve()
			l.finish(s.Effort.LocalSteps)
			l.judge(stage)
		}
		l.share(stage, s.Effort.LocalSteps)
	}
	s.Pool.Status.Fraction = max(s.Pool.Status.Fraction, stageEnds)
	stage.Design, stage.Weights, stage.Rows = *l.Design, l.weights, table.Clone()
	return stage, nil
}

// mostWorkers is as many as have work in the searches; a step has fewer.
const mostWorkers = 12

// fit returns false if it gave up.
func (l *learner) fit(steps int, forced bool) bool {
	places := len(l.weights) + len(l.prior.Ties)
	l.mean, l.square, l.moves = make([]float32, places), make([]float32, places), make([]float32, places)
	l.reserve()
	for _, g := range l.groups {
		g.typical = 1
	}
	// One fold is enough to begin with, if it is large, and saves indexing the others twice.
	early := l.examples
	if count := l.folds[0].held.Len(); count >= smallHoldout {
		early = early[:count]
	}
	first := l.draw(early, max(int(firstShare*float64(steps))*batch, measuredExamples))
	judges := l.earlyJudges(forced)
	l.ask(slices.Concat(first, judges)) // together, since each asking builds the trees
	l.measure(first[:measuredExamples])
	l.learn(first, 0, firstShare)

	if !l.promising(judges) {
		return false
	}
	l.Taper = l.measure(first[:measuredExamples])
	l.Searches = l.searches(l.unitsOf(l.weights, unitLoss*l.Taper))
	for _, e := range l.examples {
		e.asked = false
	}
	l.finish(steps)
	return true
}

// finish takes the steps after the first share, on every example.
func (l *learner) finish(steps int) {
	l.ask(l.examples)
	rest := l.draw(l.examples, max(int((1-firstShare)*float64(steps))*batch, measuredExamples))
	l.measure(rest[:measuredExamples])
	l.learn(rest, firstShare, 1)
	l.answer(l.examples)
}
