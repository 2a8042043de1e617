package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/fit/train"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/option"
)

const (
	// teachers is how many times a trial is drawn into the average.
	teachers = 8
	// imaginedShare is how many rows are imagined for each real one.
	imaginedShare = 4
	// jitter moves an imagined row off its site, as a share of the axis.
	jitter = 0.02
)

// bestAverage adds trials one by one, each time the one that gives their average the least
// held-out error.
func bestAverage(ranked []trial, count int, repeats bool) (chosen []trial) {
	sum, mean := make([]float32, len(ranked[0].Held)), make([]float32, len(ranked[0].Held))
	for left := slices.Clone(ranked); len(chosen) < count; {
		best, least := 0, math.Inf(1)
		for i, t := range left {
			for n, predicted := range t.Held {
				mean[n] = (sum[n] + predicted) / float32(len(chosen)+1)
			}
			if loss := train.MeanSquare(mean, t.Set.Held); loss < least {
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

// imagine makes rows like the kept ones: one row's site, or a place near it, at another's time.
func (p *Problem) imagine(count int) []float32 {
	layout, rng := p.sample.Layout, rand.New(rand.NewPCG(p.seed, 1))
	modes, stride := layout.Modes(), rows.Stride(layout.Modes())
	pick := func() []float32 { return p.keptSample[stride*rng.IntN(len(p.keptSample)/stride):][:stride] }
	var values []float32
	for range count {
		values = append(append(values, pick()[:modes]...), pick()[modes], 0, 1)
	}
	for k, axis := range layout.Axes[:modes] {
		if axis.Label {
			continue
		}
		finder := knots.NewFinder(axis.Support, axis.Period > 0)
		for i := k; i < len(values); i += 2 * stride {
			x := values[i] + float32(jitter*rng.NormFloat64())
			if axis.Period > 0 {
				x -= float32(math.Floor(float64(x)))
			}
			left, right, fraction := finder.Find(x)
			if values[i] = axis.Support[left]; rng.Float32() < fraction {
				values[i] = axis.Support[right]
			}
		}
	}
	return values
}

// pupils are jobs that learn from the sample and from imagined rows, whose values are the average
// of the best trials. Each trial errs in its own way, so one network that follows their average
// does better than any of them, and can train for long without fitting the noise. The jobs differ
// in how much an imagined row weighs.
func (p *Problem) pupils(job train.Job, ranked []trial) (jobs []train.Job) {
	modes := p.sample.Layout.Modes()
	stride, count := rows.Stride(modes), int(imaginedShare*p.sample.Rows)
	values, keys := p.imagine(count), make([]uint32, count)
	for _, teacher := range bestAverage(ranked, teachers, true) {
		for n, mean := range teacher.State.Predictor().Means(values, stride) {
			values[(n+1)*stride-2] += mean / teachers
		}
		p.Pool.Pause()
	}
	for n := range keys {
		keys[n] = uint32(uint64(n) * rows.AllKeys / uint64(count))
	}
	r := &job.Recipe
	r.Decay = option.Get(p.Options, "weight_decay", r.Decay/(imaginedShare+2))
	r.BatchRows = option.Get(p.Options, "batch_size", max(r.BatchRows, 128))
	r.PriorWeight = option.Get(p.Options, "prior_weight", min(r.PriorWeight, 5e-4))
	for _, weight := range []float32{0.3, 1} {
		weighted := &rows.Table{Modes: modes, Values: slices.Clone(values), Keys: keys}
		for n := range count {
			weighted.Row(n)[stride-1] = weight
		}
		job.Set = p.sample.With(weighted)
		jobs = append(jobs, job)
	}
	return jobs
}
