package trajectory

import (
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/numeric/nn"
)

// Table is a trained mode solved once for all. A point's factors then take one pass through
// the decoder, and do not depend on what else is asked.
type Table struct {
	mode    *Mode
	flat    []float32
	index   *knots.Finder
	strides strides
	solved  solved
	drive   *knots.Finder
}

// NewTable solves the mode at its knots. Between them it is interpolated: what the encoder would
// say there was never fitted, and can be wild.
func NewTable(m *Mode, flat []float32, drive *knots.Finder, drivePath kernel.Matrix) *Table {
	at := m.Knots
	nodes := len(m.Grid)
	t := &Table{
		mode: m, flat: flat, index: m.Index, drive: drive,
		strides: strides{lane: int32(2 * nodes), node: 2, rate: 1},
		solved:  solved{kernel.New(len(at)*2*nodes, m.State), kernel.New(len(at), m.Width), drivePath},
	}
	var f flow
	for first := 0; first < len(at); first += tileRows {
		f.at = at[first:min(first+tileRows, len(at))]
		f.aim(m)
		f.solve(&nn.Weights{Values: flat})
		copy(t.solved.skip.Data[first*m.Width:], f.skip.Data)
		for node := range nodes {
			state, rate := f.trace.State(node*m.Method.Stages()), f.trace.Rate(node*m.Method.Stages())
			for lane := range f.at {
				row := 2 * ((first+lane)*nodes + node)
				copy(t.solved.states.Row(row), state.Row(lane))
				copy(t.solved.states.Row(row+1), rate.Row(lane))
			}
		}
	}
	t.round()
	return t
}

// TableSize bounds the numbers that a mode's Table holds and the multiplications that fill it.
func TableSize(m *Mode) (numbers, work float64) {
	lanes := float64(max(len(m.Knots), coarseKnots*gapParts))
	width, state := float64(m.Width), float64(m.State)
	return lanes * (2*float64(len(m.Grid))*state + width),
		lanes * width * (float64(m.Evaluations())*(width+2*state) + 3*float64(m.encoderIn.Weight.Rows))
}

// Resolution is half the usual width of the straight pieces along the index, and a like length in time.
func (t *Table) Resolution() (index, time float32) {
	const piecesPerStep = 32 // of the solver, whose output is smooth
	if time = usualGap(t.mode.Grid) / piecesPerStep; t.drive != nil {
		time = min(time, usualGap(t.drive.At)/2)
	}
	return usualGap(t.index.At) / 2, time
}

func usualGap(at []float32) float32 {
	const alone = 0.1
	if len(at) < 2 {
		return alone
	}
	gaps := make([]float32, len(at)-1)
	for i := range gaps {
		gaps[i] = at[i+1] - at[i]
	}
	slices.Sort(gaps)
	return gaps[len(gaps)/2]
}

// Factors sets row i of g to the factors at the index and the time of point i.
func (t *Table) Factors(g kernel.Matrix, x, times rows.Column, s *Scratch) {
	m := t.mode
	for lo := 0; lo < g.Rows; lo += tileRows {
		count := min(tileRows, g.Rows-lo)
		s.stencil.resize(count, 2)
		for row := range count {
			p := Point{Time: times.At(lo + row)}
			p.Left, p.Right, p.Fraction = t.index.Find(x.At(lo + row))
			s.stencil.set(row, p, m, t.strides, t.drive)
		}
		nn.Resize(&s.input, count, m.Decoder.In.Rows)
		s.pre.Resize(count, m.Width)
		s.stencil.decode(g.RowRange(lo, lo+count), s.input, s.pre, 0, m, t.solved, t.flat)
	}
}
