package model

import (
	"math"
	"math/rand/v2"

	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/joint"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/memory"
	"catte/core/internal/support/team"
)

// Sample writes joint draws at scattered rows, one after another. Each row's draws follow its own
// distribution, and a Gaussian copula ties them together.
func (p *Predictor) Sample(x, t []float64, seed uint64, noise bool, out []float64, threads int) (err error) {
	defer fault.Recover(&err)
	count := len(x) / p.Layout.Inputs()
	if len(out) == 0 {
		return nil
	}
	workers := team.New(team.Threads(threads))
	defer workers.Close()
	need := float64(count) * (p.bytesPerRow() + (8*joint.Draws+8)*float64(workers.Size()))
	if err := memory.Check(need, "ask for fewer points"); err != nil {
		return err
	}
	q, err := p.correlate(x, t, func(int) int { return 0 }, 1, noise, workers)
	if err != nil {
		return err
	}
	draws, valueOf := len(out)/count, make([]func(family.Moments, float64) float64, count)
	fromNormal := ForEachLaw(p, &Output{FieldOnly: !noise}, (*family.Law).FromNormal)
	for row := range valueOf {
		valueOf[row] = fromNormal(x[row*p.Layout.Inputs():][:p.Layout.Inputs()])
	}
	// Each point's system has its own known neighbours, so the local stage's chain is only nearly standard.
	var deviations []float32
	if p.Local != nil && q.chain != nil {
		deviations = q.chain.Deviations(workers)
	}
	errors := make([][][joint.Draws]float32, workers.Size())
	workers.Run((draws+joint.Draws-1)/joint.Draws, func(task, worker int) {
		if errors[worker] == nil {
			errors[worker] = make([][joint.Draws]float32, q.ends[0])
		}
		u, rng := errors[worker], rand.New(rand.NewPCG(rows.Mix(seed, 0), rows.Mix(seed, uint64(task+1))))
		for i := range u {
			for d := range u[i] {
				u[i][d] = float32(rng.NormFloat64())
			}
		}
		if q.chain != nil {
			q.chain.Correlate(u)
		}
		own := out[task*joint.Draws*count : min((task+1)*joint.Draws, draws)*count]
		for row, point := range q.pointOf {
			m, field, apart := family.Moments{Mean: q.mean[row], Std: q.std[row]}, 1.0, 0.0
			value := valueOf[row]
			if noise {
				field, apart = math.Sqrt(q.shared(row)), math.Sqrt(1-q.shared(row))
			}
			if point >= 0 && deviations != nil {
				field /= float64(deviations[point])
			}
			for d, at := 0, row; at < len(own); d, at = d+1, at+count {
				if point < 0 {
					own[at] = math.NaN()
				} else if z := field * float64(u[point][d]); noise {
					own[at] = value(m, z+apart*rng.NormFloat64())
				} else {
					own[at] = value(m, z)
				}
			}
		}
	})
	return nil
}
