package ode

import (
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/nn"
)

// System is the right-hand side h. Evaluations are numbered as in Method.AppendTimes.
type System interface {
	// Rate sets rate = h(state).
	Rate(evaluation int, rate, state kernel.Matrix)
	// RateBackward adds rateGrad·∂h/∂state to stateGrad.
	RateBackward(evaluation int, stateGrad, rateGrad kernel.Matrix)
}

// Trace holds the state of every evaluation of a solve and then the rate of every one, each as
// a run of Lanes rows. It serves for their gradients too.
type Trace struct {
	kernel.Matrix
	Lanes int
}

// Resize makes room for a solve.
func (t *Trace) Resize(evaluations, lanes, dimension int) {
	t.Lanes = lanes
	nn.Resize(&t.Matrix, 2*evaluations*lanes, dimension)
}

// States are the states of all evaluations.
func (t *Trace) States() kernel.Matrix { return t.RowRange(0, t.Rows/2) }

// Rates are the rates of all evaluations.
func (t *Trace) Rates() kernel.Matrix { return t.RowRange(t.Rows/2, t.Rows) }

// State is the state at one evaluation.
func (t *Trace) State(evaluation int) kernel.Matrix { return t.run(evaluation * t.Lanes) }

// Rate is the rate at one evaluation.
func (t *Trace) Rate(evaluation int) kernel.Matrix { return t.run(t.Rows/2 + evaluation*t.Lanes) }

func (t *Trace) run(row int) kernel.Matrix {
	return kernel.View(t.Data[row*t.Cols:(row+t.Lanes)*t.Cols], t.Lanes, t.Cols)
}

// Solve fills the trace from its first state.
func (m *Method) Solve(system System, grid []float32, trace *Trace) {
	system.Rate(0, trace.Rate(0), trace.State(0))
	for i := range len(grid) - 1 {
		first, h := i*m.Stages(), float64(grid[i+1]-grid[i])
		for stage := 1; stage <= m.Stages(); stage++ {
			state := trace.State(first + stage)
			copy(state.Data, trace.State(first).Data)
			for j, weight := range m.weights(stage) {
				if weight != 0 {
					kernel.Axpy(state.Data, float32(h*weight), trace.Rate(first+j).Data)
				}
			}
			system.Rate(first+stage, trace.Rate(first+stage), state)
		}
	}
}

// Backward turns grad, which holds the gradient from the dense output, into the whole gradient
// of every state and rate.
func (m *Method) Backward(system System, grid []float32, grad *Trace) {
	for i := len(grid) - 2; i >= 0; i-- {
		first, h := i*m.Stages(), float64(grid[i+1]-grid[i])
		for stage := m.Stages(); stage >= 1; stage-- {
			state := grad.State(first + stage)
			system.RateBackward(first+stage, state, grad.Rate(first+stage))
			kernel.Axpy(grad.State(first).Data, 1, state.Data)
			for j, weight := range m.weights(stage) {
				if weight != 0 {
					kernel.Axpy(grad.Rate(first+j).Data, float32(h*weight), state.Data)
				}
			}
		}
	}
	system.RateBackward(0, grad.State(0), grad.Rate(0))
}

// weights combine earlier rates into a stage's state; the stage after the last is the next node.
func (m *Method) weights(stage int) []float64 {
	if stage == m.Stages() {
		return m.b
	}
	return m.a[stage]
}

// Hermite gives the dense output at the fraction u of a step of length h, as the weights of the
// state and rate at its start and the state and rate at its end. The error is O(h⁴).
func Hermite(u, h float32) [4]float32 {
	v := 1 - u
	return [4]float32{(1 + 2*u) * v * v, h * u * v * v, (3 - 2*u) * u * u, -h * v * u * u}
}
