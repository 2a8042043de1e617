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
	need := float64(count) * (p.bytesPerRow() + 4*joint.Draws*float64(workers.Size()))
	if err := memory.Check(need, "ask for fewer points"); err != nil {
		return err
	}
	q, err := p.correlate(x, t, func(int) int { return 0 }, 1, noise, workers)
	if err != nil {
		return err
	}
	law, draws := p.Law(&Output{FieldOnly: !noise}), len(out)/count
	value, errors := law.FromNormal(), make([][][joint.Draws]float32, workers.Size())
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
		for d := range min(joint.Draws, draws-task*joint.Draws) {
			draw := out[(task*joint.Draws+d)*count:][:count]
			for row, point := range q.pointOf {
				if point < 0 {
					draw[row] = math.NaN()
					continue
				}
				z := float64(u[point][d])
				if noise {
					shared := q.shared(row)
					z = math.Sqrt(shared)*z + math.Sqrt(1-shared)*rng.NormFloat64()
				}
				draw[row] = value(family.Moments{Mean: q.mean[row], Std: q.std[row]}, z)
			}
		}
	})
	return nil
}
