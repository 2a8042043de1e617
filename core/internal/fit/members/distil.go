package members

import (
	"math"
	"math/rand/v2"
	"slices"

	"catte/core/internal/cp"
	"catte/core/internal/data/rows"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/option"
)

const (
	// teachers is how many times a trial is drawn into the average.
	teachers = 8
	// pseudoShare is how many rows are pseudo-labelled for each real one.
	pseudoShare = 4
	// One in jitteredOneIn of them is moved off its site, by about jitter of each axis.
	jitteredOneIn, jitter = 2, 0.02
	// The teachers have smoothed the noise away already, so a student needs less of every penalty.
	studentDecayFall, mostStudentPrior, smallestStudentBatch = pseudoShare + 2, 5e-4, 128
)

// pseudoWeights are tried for a pseudo-labelled row: noisy data do better with the higher.
var pseudoWeights = []float32{0.3, 1}

// bestAverage adds trials one by one, each time the one that gives their average the least
// held-out error.
func bestAverage(ranked []trial.Trial, count int, repeats bool) (chosen []trial.Trial) {
	sum, mean := make([]float32, len(ranked[0].Held)), make([]float32, len(ranked[0].Held))
	for left := slices.Clone(ranked); len(chosen) < count; {
		best, least := 0, math.Inf(1)
		for i, t := range left {
			for n, predicted := range t.Held {
				mean[n] = (sum[n] + predicted) / float32(len(chosen)+1)
			}
			if loss := t.Set.Held.Score(t.Set.Held.Losses(mean)); loss < least {
				best, least = i, loss
			}
		}
		kernel.Axpy(sum, 1, left[best].Held)
		if chosen = append(chosen, left[best]); !repeats {
			left = slices.Delete(left, best, best+1)
		}
	}
	return chosen
}

// pseudoPoints makes points like the kept rows': one row's site, or a place near it, at another's time.
func pseudoPoints(s *trial.Setup, count int) rows.Rows {
	rng, kept, columns := rand.New(rand.NewPCG(s.Seed, 1)), s.KeptSample, s.Layout.Columns()
	points := rows.New(kept.Modes(), count)
	for _, point := range points.All() {
		copy(point, kept.At(rng.IntN(kept.Len())))
		copy(point[:columns], kept.At(rng.IntN(kept.Len())))
	}
	for k, axis := range s.Layout.Axes[:columns] {
		if axis.Label {
			continue
		}
		finder := knots.NewFinder(axis.Support, axis.Period > 0)
		for n := 0; n < count; n += jitteredOneIn {
			point := points.At(n)
			x := point[k] + float32(jitter*rng.NormFloat64())
			if axis.Period > 0 {
				x -= float32(math.Floor(float64(x)))
			}
			left, right, fraction := finder.Find(x)
			if point[k] = axis.Support[left]; rng.Float32() < fraction {
				point[k] = axis.Support[right]
			}
		}
	}
	// The teachers know little inside the held-out gaps, whose real rows the last run will learn from.
	outside := rows.New(kept.Modes(), 0)
	for n, point := range points.All() {
		if !s.Kept.Holdout.Holds(point, uint32(n)) {
			outside.Append(point)
		}
	}
	return outside
}

// students are jobs that learn from the sample and from pseudo-labelled rows, whose values are the
// average of the best trials. Each trial errs in its own way, so one network that follows their
// average does better than any of them, and can train for long without fitting the noise.
func students(s *trial.Setup, job train.Job, ranked []trial.Trial) (jobs []train.Job) {
	points := pseudoPoints(s, int(pseudoShare*s.Sample.Rows))
	labels, taught := make([]float32, points.Len()), map[*cp.State][]float32{}
	for _, teacher := range bestAverage(ranked, teachers, true) {
		if taught[teacher.State] == nil {
			taught[teacher.State] = teacher.State.Predictor().Means(points)
		}
		for n, mean := range taught[teacher.State] {
			labels[n] += mean / teachers
		}
		s.Pool.Pause()
	}
	r := &job.Recipe
	r.Decay = option.Get(s.Options, "weight_decay", r.Decay/studentDecayFall)
	r.BatchRows = option.Get(s.Options, "batch_size", max(r.BatchRows, smallestStudentBatch))
	r.PriorWeight = option.Get(s.Options, "prior_weight", min(r.PriorWeight, mostStudentPrior))
	for _, weight := range pseudoWeights {
		labelled := points.Clone()
		for n, row := range labelled.All() {
			row.Observe(labels[n], weight)
		}
		job.Set = s.Sample.With(rows.InOrder(labelled))
		jobs = append(jobs, job)
	}
	return jobs
}
