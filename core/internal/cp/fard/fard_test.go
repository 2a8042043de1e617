package fard

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"catte/core/internal/numeric/kernel"
)

const rowCount, modes, rank = 6, 3, 2

// example is a tiny problem with explicit factors: g[(n·K + k)·R + r].
type example struct {
	g, y    []float32
	problem Problem
}

func newExample() (example, Posterior) {
	rng := rand.New(rand.NewPCG(1, 1))
	e := example{make([]float32, rowCount*modes*rank), make([]float32, rowCount), Problem{rowCount, modes, 0.3}}
	for _, numbers := range [][]float32{e.g, e.y} {
		for i := range numbers {
			numbers[i] = float32(rng.NormFloat64())
		}
	}
	return e, Posterior{Noise: Gamma{5, 3}, Components: []Gamma{{4, 2}, {3, 5}}, Variance: 0.2}
}

func (e *example) moments(variance float64) *Moments {
	var mean, spread, slope [rowCount]float32
	var power, energy [rank]float32
	index := make([]int32, rowCount*modes)
	for i := range index {
		index[i] = int32(i)
	}
	kernel.ProductMoments(mean[:], spread[:], slope[:], power[:], energy[:], kernel.View(e.g, len(index), rank), index,
		modes, float32(variance))
	m := &Moments{Power: []float64{float64(power[0]) / rowCount, float64(power[1]) / rowCount}}
	for n, y := range e.y {
		m.Residual += math.Pow(float64(y-mean[n]), 2) / rowCount
		m.Spread += float64(spread[n]) / rowCount
		m.Slope += float64(slope[n]) / rowCount
	}
	return m
}

func TestGammaDivergenceMatchesQuadrature(t *testing.T) {
	for _, pair := range [][2]Gamma{{{5, 3}, {2, 0.5}}, {{2.5, 0.7}, {vague, vague}}, {{40, 9}, {1, 1}}} {
		q, p := distuv.Gamma{Alpha: pair[0].Shape, Beta: pair[0].Rate},
			distuv.Gamma{Alpha: pair[1].Shape, Beta: pair[1].Rate}
		want := quad.Fixed(func(x float64) float64 { return q.Prob(x) * (q.LogProb(x) - p.LogProb(x)) }, 0, 60, 4000,
			nil, 0)
		if got := pair[0].Divergence(pair[1]); math.Abs(got-want) > 1e-5 {
			t.Errorf("%v: %v, want %v", pair, got, want)
		}
	}
}

func TestExpectationsMatchMonteCarlo(t *testing.T) {
	e, q := newExample()
	const draws = 100_000
	rng := rand.New(rand.NewPCG(2, 2))
	draw := func(g Gamma) float64 { return distuv.Gamma{Alpha: g.Shape, Beta: g.Rate, Src: rng}.Rand() }
	logNormal := func(x, precision float64) float64 { return 0.5 * (math.Log(precision/(2*math.Pi)) - precision*x*x) }
	var likelihood, divergence float64
	for range draws {
		noise, precisions := draw(q.Noise), [rank]float64{draw(q.Components[0]), draw(q.Components[1])}
		for n, y := range e.y {
			sum := 0.0
			for r, precision := range precisions {
				product := 1.0
				for k := range modes {
					offset := math.Sqrt(q.Variance) * rng.NormFloat64()
					u := float64(e.g[(n*modes+k)*rank+r]) + offset
					product *= u
					divergence += (logNormal(offset, 1/q.Variance) - logNormal(u, precision)) / draws
				}
				sum += product
			}
			likelihood += logNormal(float64(y)-sum, noise) / draws
		}
	}
	m, prior := e.moments(q.Variance), Gamma{vague, vague}
	elbo := likelihood - e.problem.PriorWeight*divergence - q.Noise.Divergence(prior) -
		q.Components[0].Divergence(prior) - q.Components[1].Divergence(prior)
	for name, pair := range map[string][2]float64{
		"likelihood": {q.LogLikelihood(e.problem, m), likelihood},
		"divergence": {q.FactorDivergence(e.problem, m), divergence},
		"ELBO":       {q.ELBO(e.problem, m), elbo},
	} {
		if math.Abs(pair[0]/pair[1]-1) > 0.01 {
			t.Errorf("%s is %v, and %v by Monte Carlo", name, pair[0], pair[1])
		}
	}
}

func TestUpdatesReachAMaximumOfTheELBO(t *testing.T) {
	e, q := newExample()
	for range 200 {
		q.UpdatePrecisions(e.problem, e.moments(q.Variance))
		q.UpdateVariance(e.problem, e.moments(q.Variance))
	}
	elbo := func(parameter int, factor float64) float64 {
		moved := q
		moved.Components = slices.Clone(q.Components)
		c := moved.Components
		*[]*float64{&moved.Variance, &moved.Noise.Shape, &moved.Noise.Rate, &c[0].Shape, &c[0].Rate, &c[1].Shape,
			&c[1].Rate}[parameter] *= factor
		return moved.ELBO(e.problem, e.moments(moved.Variance))
	}
	for parameter := range 7 {
		below, at, above := elbo(parameter, 0.99), elbo(parameter, 1), elbo(parameter, 1.01)
		if curvature := 2*at - below - above; curvature <= 0 || math.Abs(above-below) > 0.1*curvature {
			t.Errorf("parameter %d is not at a maximum: %v, %v, %v", parameter, below, at, above)
		}
	}
}
