package trajectory_test

import (
	"math"
	"testing"

	"catte/core/internal/cp/trajectory"
	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/numeric/nn"
)

const rank = 3

func example(solver string, at []float32, periodic bool) (*trajectory.Mode, []float32) {
	var l nn.Layout
	m := trajectory.New(&l, trajectory.Shape{
		Width: 8, State: 4, Rank: rank, Frequencies: 3, TimeFrequencies: 2, IndexInputs: true, Solver: solver,
	}, trajectory.Spec{Periodic: periodic, Knots: at, Grid: knots.Even(0, 1, 9)}, 0)
	flat := kernel.Aligned(l.Size)
	m.Init(flat, trajectory.Start{IndexScale: 1, TimeScale: 0.5, Spread: 0.5, Gain: 1}, fixture.Random(1))
	return m, flat
}

func factors(table *trajectory.Table, x, times []float32) kernel.Matrix {
	g := kernel.New(len(x), rank)
	table.Factors(g, rows.ColumnOf(x), rows.ColumnOf(times), new(trajectory.Scratch))
	return g
}

// distance is the largest difference between the factors at two points.
func distance(table *trajectory.Table, x1, t1, x2, t2 float32) (most float64) {
	g := factors(table, []float32{x1, x2}, []float32{t1, t2})
	for r := range rank {
		most = max(most, math.Abs(float64(g.Row(0)[r]-g.Row(1)[r])))
	}
	return most
}

func TestTheTablePredictsWhatABlockTrained(t *testing.T) {
	for _, solver := range []string{"euler", "midpoint", "rk4", "dopri5"} {
		// A coarse mode is trained on its knots alone, and a fine one between them too.
		for count, between := range map[int]float32{7: 0, 60: 0.3} {
			m, flat := example(solver, knots.Even(0, 1, count), false)
			rng := fixture.Random(2)
			var x, times []float32
			var points []trajectory.Point
			for _, knot := range m.Knots {
				at, p := knot+between/float32(count), trajectory.Point{Time: 1.2*rng.Float32() - 0.1}
				p.Left, p.Right, p.Fraction = m.Index.Find(at)
				x, times, points = append(x, at), append(times, p.Time), append(points, p)
			}
			var block trajectory.Block
			want := kernel.New(count, rank)
			block.Aim(m, points, nil)
			block.Solve(&nn.Weights{Values: flat})
			block.Decode(want, kernel.Matrix{})
			table := trajectory.NewTable(m, flat, nil, kernel.Matrix{})
			for n := range count {
				for r, got := range factors(table, x[n:n+1], times[n:n+1]).Data {
					fixture.Near(t, solver+": a factor", got, want.Row(n)[r], 1e-5)
				}
			}
		}
	}
}

func TestOutsideTheDataTheFactorsComeToRest(t *testing.T) {
	m, flat := example("midpoint", knots.Even(0, 1, 7), false)
	table := trajectory.NewTable(m, flat, nil, kernel.Matrix{})
	fixture.Near(t, "the change beyond the last knot", distance(table, 1, 0.5, 9, 0.5), 0, 0)
	fixture.Near(t, "the change before the first knot", distance(table, 0, 0.5, -9, 0.5), 0, 0)
	for end, out := range map[float32]float32{0: -1, 1: 1} {
		// The state coasts for 2% of the span, so it moves about as far as in the last 2%.
		inside := distance(table, 0.5, end, 0.5, end-0.02*out)
		fixture.Near(t, "the coasting", distance(table, 0.5, end, 0.5, end+out)/inside, 1, 0.3)
		fixture.Near(t, "the change after it", distance(table, 0.5, end+out, 0.5, end+100*out), 0, 1e-6)
	}
}

func TestAPeriodicModeHasNoSeam(t *testing.T) {
	for _, count := range []int{2, 8, 60} {
		m, flat := example("midpoint", knots.Even(0, 1, count+1)[:count], true)
		table := trajectory.NewTable(m, flat, nil, kernel.Matrix{})
		fixture.Near(t, "the step across the seam", distance(table, 0, 0.5, 0.99999, 0.5), 0, 1e-3)
		if distance(table, 0, 0.5, 0.5, 0.5) < 0.01 {
			t.Errorf("%d knots: the factors are flat", count)
		}
	}
}

func TestACoarseModeFollowsACubicBetweenItsKnots(t *testing.T) {
	// The same weights on fine knots give the curve that the coarse ones sample.
	at := func(count int, x float32) []float32 {
		m, flat := example("midpoint", knots.Even(0, 1, count), false)
		return factors(trajectory.NewTable(m, flat, nil, kernel.Matrix{}), []float32{x}, []float32{0.5}).Data
	}
	// Both leave a gap of about 1/47 at x, but from 48 knots on it is crossed by a straight line.
	var cubic, straight float64
	for r, want := range at(95, 0.5) {
		straight += math.Abs(float64(at(48, 0.5)[r] - want))
		cubic += math.Abs(float64(at(46, 0.5)[r] - want))
	}
	if cubic > straight/3 {
		t.Errorf("the cubic errs by %v, and a line by %v", cubic, straight)
	}
}

func TestATighterToleranceTakesMoreSteps(t *testing.T) {
	m, flat := example("dopri5", knots.Even(0, 1, 7), false)
	loose, tight := m.AdaptedGrid(flat, 1e-2), m.AdaptedGrid(flat, 1e-6)
	if len(tight) <= len(loose) || !knots.Valid(tight) || tight[0] != 0 || tight[len(tight)-1] != 1 {
		t.Errorf("the grids are %v and %v", loose, tight)
	}
}
