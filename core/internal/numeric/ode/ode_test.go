package ode

import (
	"math"
	"testing"

	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/knots"
)

// growth is dz/dt = cos(3t)·z, solved by z = z₀·exp(sin(3t)/3).
type growth struct{ times []float32 }

func (g growth) slope(evaluation int) float32 {
	return float32(math.Cos(3 * float64(g.times[evaluation])))
}

func (g growth) Rate(evaluation int, rate, state kernel.Matrix) {
	rate.Data[0] = g.slope(evaluation) * state.Data[0]
}

func (g growth) RateBackward(evaluation int, stateGrad, rateGrad kernel.Matrix) {
	stateGrad.Data[0] += g.slope(evaluation) * rateGrad.Data[0]
}

func exact(t float32) float64 { return math.Exp(math.Sin(3*float64(t)) / 3) }

func solve(m *Method, grid []float32) (*Trace, growth) {
	trace, system := &Trace{}, growth{m.AppendTimes(nil, grid)}
	trace.Resize(m.Evaluations(grid), 1, 1)
	trace.State(0).Data[0] = 1
	m.Solve(system, grid, trace)
	return trace, system
}

func worstError(m *Method, grid []float32) (worst float64) {
	trace, _ := solve(m, grid)
	for node, t := range grid {
		worst = max(worst, math.Abs(float64(trace.State(node * m.Stages()).Data[0])-exact(t)))
	}
	return worst
}

func TestEachMethodConvergesAtItsOrder(t *testing.T) {
	// The steps are few enough for the error to stand clear of float32's rounding.
	for name, steps := range map[string]int{"euler": 64, "midpoint": 32, "rk4": 6, "dopri5": 5} {
		m := Methods[name]
		order := math.Log2(worstError(m, knots.Even(0, 2, steps+1)) / worstError(m, knots.Even(0, 2, 2*steps+1)))
		if order < float64(m.Order)-0.35 || order > float64(m.Order)+1 {
			t.Errorf("%s converges at order %.2f, want %d", name, order, m.Order)
		}
	}
}

func TestDenseOutputConvergesAtOrderFour(t *testing.T) {
	miss := func(h float32) float64 {
		const start = 0.4
		w, sum := Hermite(0.3, h), 0.0
		for i, at := range []float32{start, start + h} {
			sum += exact(at) * (float64(w[2*i]) + float64(w[2*i+1])*math.Cos(3*float64(at)))
		}
		return math.Abs(sum - exact(start+0.3*h))
	}
	if order := math.Log2(miss(0.2) / miss(0.1)); math.Abs(order-4) > 0.4 {
		t.Errorf("order %.2f", order)
	}
}

func TestBackwardIsTheDerivativeOfTheStepsTaken(t *testing.T) {
	// The system is linear and starts at 1, so ∂z(end)/∂z(0) is z(end) itself.
	for name, m := range Methods {
		grid := knots.Even(0, 2, 4)
		trace, system := solve(m, grid)
		var grad Trace
		last := m.Evaluations(grid) - 1
		grad.Resize(last+1, 1, 1)
		grad.State(last).Data[0] = 1
		m.Backward(system, grid, &grad)
		if got, want := grad.State(0).Data[0], trace.State(last).Data[0]; math.Abs(float64(got-want)) > 1e-5 {
			t.Errorf("%s: %v, want %v", name, got, want)
		}
	}
}

func TestAdaptMeetsItsToleranceWithFewSteps(t *testing.T) {
	m, fewest := Methods["dopri5"], 0
	for _, tolerance := range []float64{1e-3, 1e-6} {
		var trace Trace
		trace.Resize(m.Stages()+1, 1, 1)
		trace.State(0).Data[0] = 1
		grid := m.Adapt(nil, 0, 6, tolerance, &trace, func(from, to float32) System {
			return growth{m.AppendTimes(nil, []float32{from, to})}
		})
		worst := worstError(m, grid)
		if worst > 20*tolerance || grid[len(grid)-1] != 6 || len(grid) <= fewest || len(grid) > 60 {
			t.Errorf("tolerance %g: error %g on %d nodes", tolerance, worst, len(grid))
		}
		fewest = len(grid)
	}
}
