package field

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"catte/core/internal/cp/latent"
	"catte/core/internal/cp/trajectory"
	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/numeric/ode"
	"catte/core/internal/support/team"
)

// example has an off-grid mode, a periodic one and a label, with a drive and weighted rows.
func example(solver string, extended bool, count int) (*Network, []float32, rows.Rows) {
	rng, grid := rand.New(rand.NewPCG(1, 2)), knots.Even(0, 1, 4)
	spec := Spec{
		Shape: trajectory.Shape{Width: 19, State: 5, Rank: 3, Frequencies: 3, Solver: solver},
		Modes: []trajectory.Spec{
			{Knots: knots.Even(0, 1, 50), Grid: grid},
			{Knots: knots.Even(0, 1, 51)[:50], Grid: grid, Periodic: true},
			{Knots: []float32{0, 1, 2}, Grid: grid, Label: true, Sites: latent.Spec{Width: 4}},
		},
	}
	if extended {
		spec.Shape.IndexInputs, spec.Shape.TimeFrequencies = true, 2
		spec.Drive, spec.DriveKnots = latent.Spec{Width: 2, Length: 0.2}, knots.Even(0, 1, 9)
	}
	net := New(spec)
	weights := net.Init([]float64{1, 1, 1}, 1, rng)
	net.DrivePath.Mean.Normal(weights, 0, 1, rng)
	var values rows.Rows
	for range count {
		values.Append(rows.Row{
			rng.Float32(), rng.Float32(), float32(rng.IntN(3)), rng.Float32(), rng.Float32() - 0.5, 0.5 + rng.Float32(),
		})
	}
	return net, weights, values
}

var objective = Objective{NoisePrecision: 2, Variance: 0.05, Prior: []float32{0.1, 0.3, 0.2}, Seed: 7}

func evaluate(net *Network, weights []float32, values rows.Rows, o Objective, threads int) (*Engine, float64) {
	workers := team.New(threads)
	defer workers.Close()
	var e Engine
	var b Batch
	b.Set(net, values, workers)
	e.Begin(net, weights, &o, workers)
	e.Add(&b, workers)
	e.End()
	loss := float64(o.NoisePrecision) / 2 * (e.Sums[SumResidual] + e.Sums[SumSpread])
	for r, prior := range o.Prior {
		loss += float64(prior) / 2 * e.Sums[SumsBeforePower+r]
	}
	return &e, loss
}

// Each tensor is moved along its own gradient and along a random direction.
func TestGradientMatchesFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for solver := range ode.Methods {
		for _, extended := range []bool{false, true} {
			net, weights, values := example(solver, extended, 40)
			e, _ := evaluate(net, weights, values, objective, 1)
			for i, tensor := range net.Layout.Tensors {
				if tensor.Size() == 0 || tensor.Role == nn.Fixed {
					continue
				}
				grad, random := tensor.Of(e.Grad), make([]float32, len(weights))
				tensor.Normal(random, 0, 1, rng)
				for _, direction := range [][]float32{grad, tensor.Of(random)} {
					const h = 0.01
					length := math.Sqrt(dot(direction, direction))
					lossAt := func(distance float64) float64 {
						moved := slices.Clone(weights)
						for j, d := range direction {
							tensor.Of(moved)[j] += float32(distance * float64(d) / length)
						}
						_, loss := evaluate(net, moved, values, objective, 1)
						return loss
					}
					got, want := dot(grad, direction)/length, (lossAt(h)-lossAt(-h))/(2*h)
					if !(math.Abs(got-want) < 3e-4+0.01*math.Sqrt(dot(grad, grad))) {
						t.Errorf("%s, extended %v, tensor %d: slope %v, want %v", solver, extended, i, got, want)
					}
				}
			}
		}
	}
}

func TestImitationsGradientMatchesFiniteDifferences(t *testing.T) {
	net, weights, values := example("midpoint", true, 40)
	values.Append(values.At(0)) // two rows that share their factors
	wanted, workers := kernel.New(values.Len()*len(net.Modes), net.Rank()), team.New(1)
	nn.Tensor{Rows: 1, Cols: len(wanted.Data)}.Normal(wanted.Data, 0, 1, rand.New(rand.NewPCG(5, 6)))
	imitate := func(weights []float32) ([]float32, float64) {
		var e Engine
		var b Batch
		b.Set(net, values, workers)
		e.Begin(net, weights, &Objective{}, workers)
		loss := e.Imitate(&b, wanted, workers)
		return e.Grad, loss
	}
	grad, _ := imitate(weights)
	for _, m := range net.Modes {
		for i, tensor := range m.Shared {
			length := math.Sqrt(dot(tensor.Of(grad), tensor.Of(grad)))
			if tensor.Size() == 0 || tensor.Role == nn.Fixed {
				continue
			}
			lossAt := func(distance float64) float64 {
				moved := slices.Clone(weights)
				kernel.Axpy(tensor.Of(moved), float32(distance/length), tensor.Of(grad))
				_, loss := imitate(moved)
				return loss
			}
			if want := (lossAt(0.01) - lossAt(-0.01)) / 0.02; !(math.Abs(length-want) < 1e-3+0.01*length) {
				t.Errorf("tensor %d: slope %v, want %v", i, length, want)
			}
		}
	}
}

func dot(x, y []float32) (sum float64) {
	for i := range x {
		sum += float64(x[i]) * float64(y[i])
	}
	return sum
}

func TestGradientHasTheSameBitsOnAnyThreads(t *testing.T) {
	net, weights, values := example("midpoint", true, 30_000)
	one, _ := evaluate(net, weights, values, objective, 1)
	for _, threads := range []int{2, 5} {
		many, _ := evaluate(net, weights, values, objective, threads)
		if len(many.batch.blocks) <= len(net.Modes) {
			t.Fatal("the example is too small to split a mode")
		}
		if !slices.Equal(one.Grad, many.Grad) || !slices.Equal(one.Sums, many.Sums) {
			t.Errorf("%d threads differ from one", threads)
		}
	}
}

func TestPredictorAgreesWithTraining(t *testing.T) {
	net, weights, values := example("rk4", true, 200)
	atMeans := objective
	atMeans.Seed = 0
	e, _ := evaluate(net, weights, values, atMeans, 1)
	m := NewPredictor(net, weights).Moments(values, objective.Variance)
	for i, got := range map[int]float64{SumResidual: m.Residual, SumSpread: m.Spread, SumsBeforePower + 1: m.Power[1]} {
		if want := e.Sums[i] / 200; math.Abs(got/want-1) > 1e-4 {
			t.Errorf("sum %d: %v, want %v", i, got, want)
		}
	}
}

func TestReorderingComponentsKeepsTheField(t *testing.T) {
	net, weights, values := example("euler", true, 50)
	want := NewPredictor(net, weights).Means(values)
	for n, got := range NewPredictor(net.Remix(weights, net.Keeping([]int{2, 0, 1}))).Means(values) {
		if math.Abs(float64(got-want[n])) > 1e-6 {
			t.Fatalf("row %d: %v, want %v", n, got, want[n])
		}
	}
}
