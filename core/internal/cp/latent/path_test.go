package latent

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"catte/core/internal/numeric/nn"
)

var at = []float32{0, 0.1, 0.15, 0.6, 1}

func example(width int) (Path, []float32) {
	var layout nn.Layout
	path := New(&layout, Spec{Width: width, Length: 0.3}, at)
	weights, rng := make([]float32, layout.Size), rand.New(rand.NewPCG(1, 1))
	path.Mean.Normal(weights, 0, 1, rng)
	path.LogSD.Normal(weights, -1, 0.3, rng)
	return path, weights
}

func TestDivergenceMatchesThatOfTheDenseGaussians(t *testing.T) {
	path, weights := example(1)
	mean, posterior, prior := make([]float64, len(at)), mat.NewSymDense(len(at), nil), mat.NewSymDense(len(at), nil)
	for i := range at {
		mean[i] = float64(path.Mean.Of(weights)[i])
		posterior.SetSym(i, i, math.Exp(2*float64(path.LogSD.Of(weights)[i])))
		for j := range at {
			prior.SetSym(i, j, math.Exp(-math.Abs(float64(at[i]-at[j]))/0.3))
		}
	}
	var precision, ratio mat.Dense
	if err := precision.Inverse(prior); err != nil {
		t.Fatal(err)
	}
	ratio.Mul(&precision, posterior)
	m := mat.NewVecDense(len(at), mean)
	want := (mat.Trace(&ratio) + mat.Inner(m, &precision, m) - float64(len(at)) - math.Log(mat.Det(&ratio))) / 2
	got := path.AddDivergence(make([]float32, len(weights)), weights, make([]float32, len(at)), 1)
	if math.Abs(got-want) > 1e-4 {
		t.Errorf("%v, want %v", got, want)
	}
}

func TestDivergenceGradientMatchesFiniteDifferences(t *testing.T) {
	path, weights := example(3)
	grad, unused, scratch := make([]float32, len(weights)), make([]float32, len(weights)),
		make([]float32, path.Mean.Size())
	path.AddDivergence(grad, weights, scratch, 2)
	for i, was := range weights {
		const h = 0.01
		weights[i] = was + h
		above := path.AddDivergence(unused, weights, scratch, 0)
		weights[i] = was - h
		below := path.AddDivergence(unused, weights, scratch, 0)
		weights[i] = was
		if want := 2 * (above - below) / (2 * h); math.Abs(float64(grad[i])-want) > 2e-3*(1+math.Abs(want)) {
			t.Errorf("weight %d: %v, want %v", i, grad[i], want)
		}
	}
}
