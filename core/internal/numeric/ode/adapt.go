package ode

import (
	"math"

	"catte/core/internal/numeric/kernel"
)

// MaxSteps bounds a grid. Adapt takes no step shorter than the span over MaxSteps.
const MaxSteps = 256

// Adapt appends to grid the nodes of steps from start to end whose local error stays within
// tolerance·(1 + |z|) in the root mean square. The trace is sized for one step and starts with
// the initial state; systemOn returns the system made ready for a trial step.
func (m *Method) Adapt(grid []float32, start, end float32, tolerance float64, trace *Trace,
	systemOn func(from, to float32) System) []float32 {
	shortest := 1.01 * float64(end-start) / MaxSteps
	grid = append(grid, start)
	for at, h := start, float64(end-start)/4; at < end; {
		next := at + float32(h)
		if next <= at || float64(end-next) < 0.1*h {
			next = end
		}
		step := [2]float32{at, next}
		m.Solve(systemOn(at, next), step[:], trace)
		ratio := m.localError(trace, float64(next-at)) / tolerance
		if math.IsNaN(ratio) {
			return append(grid, end)
		}
		taken := min(h, float64(next-at))
		if ratio <= 1 || h <= shortest {
			at, grid = next, append(grid, next)
			copy(trace.State(0).Data, trace.State(m.Stages()).Data)
		}
		h = max(shortest, taken*min(5, max(0.2, 0.9*math.Pow(ratio, -1/float64(m.Order)))))
	}
	return grid
}

func (m *Method) localError(trace *Trace, h float64) float64 {
	estimate := trace.State(1).Data // a finished step no longer needs its inner states
	clear(estimate)
	for j, weight := range m.errorWeights {
		kernel.Axpy(estimate, float32(h*weight), trace.Rate(j).Data)
	}
	sum := 0.0
	for i, z := range trace.State(m.Stages()).Data {
		relative := float64(estimate[i]) / (1 + math.Abs(float64(z)))
		sum += relative * relative
	}
	return math.Sqrt(sum / float64(len(estimate)))
}
