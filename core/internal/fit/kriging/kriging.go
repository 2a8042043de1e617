// Package kriging fits the local stage. The covariance comes from the likelihood of the values. Held-out gaps then
// weigh the components against kriging, and move the covariance as far as their evidence goes.
package kriging

import (
	"math/rand/v2"
	"slices"

	"catte/core/internal/cp/field"
	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/gp"
	"catte/core/internal/gp/feature"
	"catte/core/internal/support/memory"
	"catte/core/internal/support/team"
)

const (
	// One fold is indexed at a time, and each other keeps this fraction of that memory.
	foldMemory = 0.15
	// The fit's progress after the auxiliary drifts, and after the stage.
	driftsTrained, stageEnds = 0.93, 0.96
	// mostWorkers is as many as have work in the searches; a step has fewer.
	mostWorkers = 12
)

// Input is what the stage is fitted from.
type Input struct {
	Setup *trial.Setup
	// Components have not seen the held-out rows. They are nil after a warm start, whose components have.
	Components field.Ensemble
	// Quick is a job that gives a drift like theirs in a trial's time.
	Quick train.Job
	// Forced gives a stage even where it changes nothing.
	Forced bool
}

// fitter has what the stage's processes share.
type fitter struct {
	*trial.Setup
	workers *team.Team
	pause   rows.Pause
	rng     *rand.Rand
	poles   *feature.Poles
	shapes  []holdout.Shape // that the rows can have
	groups  []*group
}

// Fit returns the local stage, or nil if it would change neither the error nor the intervals. [Finish] completes it.
func Fit(in *Input) (*gp.Stage, error) {
	s := in.Setup
	f := &fitter{
		Setup: s, pause: s.Pool.Pause, rng: rand.New(rand.NewPCG(s.Seed, 2)), poles: feature.NewPoles(s.Layout),
		shapes: holdout.Shapes(s.Geometry, s.Layout), workers: team.New(min(s.Pool.Threads, mostWorkers)),
	}
	defer f.workers.Close()
	learners, need := f.newLearners(), 0.0
	for _, l := range learners {
		need += l.Bytes(s.Layout, s.Thinned.Len()) * (1 + foldMemory*float64(s.Effort.Folds))
	}
	if err := memory.Check(need, "set local to false, or fit a sample of the rows"); err != nil {
		return nil, err
	}
	main := &split{}
	if kept, held := s.Kept.Holdout.Split(s.Thinned); in.Components != nil && held.Len() > 0 {
		if main = f.newSplit(kept, &held, in.Components); !in.Forced && f.needless(main, learners) {
			return nil, nil
		}
	}
	for _, l := range learners {
		l.maximiseLikelihood()
	}
	f.addFolds(learners, main)
	if err := f.addAuxiliaryFolds(in, learners, &main.held); err != nil {
		return nil, err
	}
	stage := &gp.Stage{}
	for _, l := range learners {
		l.refine()
		stage.Processes = append(stage.Processes, l.Process)
	}
	if !in.Forced && in.Components != nil && in.Components[0].Rank == 0 && onlyNoise(allExamples(learners)) {
		return nil, nil
	}
	f.judge(stage, learners)
	s.Pool.Status.Fraction = max(s.Pool.Status.Fraction, stageEnds)
	stage.Rows = s.Thinned.Clone()
	return stage, nil
}

// Finish measures a stage's stations and labels on all its rows, beside the model's final components.
func Finish(stage *gp.Stage, s *trial.Setup, components field.Ensemble) {
	f := &fitter{Setup: s, pause: s.Pool.Pause, poles: feature.NewPoles(s.Layout), workers: team.New(s.Pool.Threads)}
	defer f.workers.Close()
	var drift []float32
	if stage.Processes[0].AtStations {
		drift = f.driftAt(stage.Rows, components)
	}
	for i, p := range stage.Processes {
		stage.Processes[i] = p.Measured(s.Layout, stage.Rows, drift)
		f.pause()
	}
}

// inPairs does tasks that each take as much memory as the table, so no more than two at once.
func (f *fitter) inPairs(count int, do func(i int)) {
	for first := 0; first < count; first += 2 {
		f.workers.Run(min(2, count-first), func(task, _ int) { do(first + task) })
		f.pause()
	}
}

func allExamples(learners []*learner) (all []*example) {
	for _, l := range learners {
		all = slices.Concat(all, l.examples)
	}
	return all
}
