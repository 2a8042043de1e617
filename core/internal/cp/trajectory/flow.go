package trajectory

import (
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/numeric/ode"
)

// rateGain multiplies h, so that a state can swing widely in one span of time on small weights.
const rateGain = 2.5

// flow is the encoder and the ODE at a set of index values, called lanes.
type flow struct {
	mode    *Mode
	weights *nn.Weights
	scratch *Scratch
	at      []float32 // the index of each lane

	sites                  taps
	times, turns           []float32
	features, timeFeatures kernel.Matrix
	encoded                kernel.Matrix
	byIndex, byTime        kernel.Matrix // parts of h's first layer, computed outside the solver's loop
	skip                   kernel.Matrix // the part of the decoder's first layer that depends on the index alone
	hidden                 nn.Hiddens
	trace                  ode.Trace
}

// aim sets the lanes, once f.at holds them.
func (f *flow) aim(m *Mode) {
	f.mode = m
	f.sites.resize(len(f.at), 2)
	for lane, x := range f.at {
		left, right, fraction := m.Index.Find(x)
		f.sites.setPair(lane, left, right, fraction)
	}
	f.turns = nn.Sized(f.turns, max(m.Frequencies, m.TimeFrequencies))
}

// direct is the part of e, all or none, that goes straight to h and the decoder.
func (f *flow) direct(features kernel.Matrix) kernel.Matrix {
	return features.ColRange(0, f.mode.dynamicsByIndex.Rows)
}

// encode computes all that precedes a solve over the grid, and the first state.
func (f *flow) encode(w *nn.Weights, grid []float32) {
	m, lanes, flat := f.mode, len(f.at), w.Values
	f.weights = w
	nn.Resize(&f.features, lanes, m.encoderIn.Weight.Rows)
	m.indexFeatures.Forward(f.features, f.at, flat, f.turns)
	if m.Sites.Width > 0 {
		f.sites.gather(f.features.ColRange(m.indexFeatures.Width(), f.features.Cols), m.SitePath.Mean.In(flat), 0)
	}
	for _, part := range [...]*kernel.Matrix{&f.encoded, &f.byIndex, &f.skip} {
		nn.Resize(part, lanes, m.Width)
	}
	f.trace.Resize(m.Method.Evaluations(grid), lanes, m.State)
	f.hidden.Resize(m.Method.Evaluations(grid)*lanes, m.Width)
	m.encoderIn.Tanh(f.encoded, f.features, flat)
	m.encoderOut.Linear(f.trace.State(0), f.encoded, flat)
	kernel.Mul(f.byIndex, f.direct(f.features), m.dynamicsByIndex.In(flat))
	m.decoderByIndex.Linear(f.skip, f.direct(f.features), flat)
}

func (f *flow) encodeTimes(grid []float32) {
	m := f.mode
	f.times = m.Method.AppendTimes(f.times[:0], grid)
	nn.Resize(&f.timeFeatures, len(f.times), m.timeFeatures.Width()+1)
	m.timeFeatures.Forward(f.timeFeatures, f.times, f.weights.Values, f.turns)
	for i, t := range f.times {
		f.timeFeatures.Row(i)[m.timeFeatures.Width()] = t
	}
	nn.Resize(&f.byTime, len(f.times), m.Width)
	m.dynamicsByTime.Linear(f.byTime, f.timeFeatures, f.weights.Values)
}

func (f *flow) solve(w *nn.Weights) {
	grid := f.mode.Grid
	if f.encode(w, grid); !f.mode.Still() {
		f.encodeTimes(grid)
		f.mode.Method.Solve(f, grid, &f.trace)
	}
}

// Rate implements ode.System.
func (f *flow) Rate(evaluation int, rate, state kernel.Matrix) {
	h := f.hidden.RowRange(evaluation*state.Rows, (evaluation+1)*state.Rows)
	kernel.AddRow(h.First, f.byIndex, f.byTime.Row(evaluation))
	f.mode.dynamics.Forward(rate, state, h, f.weights.Values)
	kernel.Combine(rate.Data, rateGain, rate.Data, 0, rate.Data)
}

// RateBackward implements ode.System.
func (f *flow) RateBackward(evaluation int, stateGrad, rateGrad kernel.Matrix) {
	lo, hi := evaluation*stateGrad.Rows, (evaluation+1)*stateGrad.Rows
	pre := f.scratch.pre.RowRange(lo, hi)
	kernel.Combine(rateGrad.Data, rateGain, rateGrad.Data, 0, rateGrad.Data)
	f.mode.dynamics.Backward(stateGrad, rateGrad, f.hidden.RowRange(lo, hi), pre, f.weights)
	kernel.AddColumnSums(f.scratch.byTime.Row(evaluation), pre.First)
	kernel.Axpy(f.scratch.byIndex.Data, 1, pre.First.Data)
}

// solveBackward takes the gradient in s.trace to the first state, to s.byIndex and to the weights of h.
func (f *flow) solveBackward(grad []float32, s *Scratch) {
	m, w := f.mode, f.weights
	nn.Zeroed(&s.byTime, len(f.times), m.Width)
	m.Method.Backward(f, m.Grid, &s.trace)
	states, rateGrads := f.trace.States(), s.trace.Rates()
	for lo := 0; lo < states.Rows; lo += tileRows {
		hi := min(lo+tileRows, states.Rows)
		m.dynamics.AddGradient(grad, states.RowRange(lo, hi), rateGrads.RowRange(lo, hi),
			f.hidden.RowRange(lo, hi), s.pre.RowRange(lo, hi))
	}

	m.dynamicsByTime.AddGradient(grad, f.timeFeatures, s.byTime)
	nn.Resize(&s.input, len(f.times), f.timeFeatures.Cols)
	kernel.Mul(s.input, s.byTime, m.dynamicsByTime.Weight.Flipped(w.Transposed))
	m.timeFeatures.AddGradient(grad, f.timeFeatures, s.input, f.times)
}

// backward takes the gradients in s.trace and s.skip to the weights and to featureGrad.
func (f *flow) backward(grad []float32, featureGrad kernel.Matrix, s *Scratch) {
	m, w, lanes := f.mode, f.weights, len(f.at)
	f.scratch = s
	s.pre.Resize(f.hidden.First.Rows, m.Width)
	if nn.Zeroed(&s.byIndex, lanes, m.Width); !m.Still() {
		f.solveBackward(grad, s)
	}
	encodedGrad := s.pre.First.RowRange(0, lanes)
	m.encoderOut.AddGradient(grad, f.encoded, s.trace.State(0))
	m.encoderOut.BackThroughTanh(encodedGrad, s.trace.State(0), f.encoded, w)
	m.encoderIn.AddGradient(grad, f.features, encodedGrad)
	kernel.Mul(featureGrad, encodedGrad, m.encoderIn.Weight.Flipped(w.Transposed))

	kernel.TransMulAdd(m.dynamicsByIndex.In(grad), f.direct(f.features), s.byIndex)
	kernel.MulAdd(f.direct(featureGrad), s.byIndex, m.dynamicsByIndex.Flipped(w.Transposed))
	m.decoderByIndex.AddGradient(grad, f.direct(f.features), s.skip)
	kernel.MulAdd(f.direct(featureGrad), s.skip, m.decoderByIndex.Weight.Flipped(w.Transposed))
	m.indexFeatures.AddGradient(grad, f.features, featureGrad, f.at)
}

// AdaptedGrid returns the nodes that an adaptive method chooses for the mode under the given
// weights. It probes a fixed set of knots, so the grid belongs to the model and not to a batch.
func (m *Mode) AdaptedGrid(flat []float32, tolerance float64) []float32 {
	const probes = 24
	var f flow
	for i, count := 0, min(probes, len(m.Knots)); i < count; i++ {
		f.at = append(f.at, m.Knots[i*len(m.Knots)/count])
	}
	f.aim(m)
	f.encode(&nn.Weights{Values: flat}, m.Grid[:2])
	return m.Method.Adapt(nil, m.Grid[0], m.Grid[len(m.Grid)-1], tolerance, &f.trace,
		func(from, to float32) ode.System {
			f.encodeTimes([]float32{from, to})
			return &f
		})
}
