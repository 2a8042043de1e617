package joint_test

import (
	"math"
	"slices"
	"testing"

	"catte/core/internal/fixture"
	"catte/core/internal/joint"
	"catte/core/internal/support/team"
)

// example is two groups of random points in a square, whose errors have an exponential correlation and uneven sizes.
const count = 600

func example(threads int) (*joint.Chain, func(i, j int) float64) {
	rng, places := fixture.Random(1), make([]float32, 2*count)
	for i := range places {
		places[i] = rng.Float32()
	}
	correlation := func(i, j int) float64 {
		return math.Exp(-5 * math.Hypot(float64(places[2*i]-places[2*j]), float64(places[2*i+1]-places[2*j+1])))
	}
	covariances := func(sets [][]int32, matrices [][]float64) {
		for n, set := range sets {
			matrix := matrices[n][:0]
			for r, i := range set {
				for _, j := range set[:r+1] {
					matrix = append(matrix, float64(1+i%3)*float64(1+j%3)*correlation(int(i), int(j)))
				}
			}
		}
	}
	workers := team.New(threads)
	defer workers.Close()
	metrics := []joint.Metric{{Count: 16, Dimensions: 2, Places: places}}
	return joint.NewChain(metrics, []int{100, count}, func() joint.Covariances { return covariances }, workers),
		correlation
}

func TestTheVarianceOfASumIsThatOfTheWholeCovariance(t *testing.T) {
	chain, correlation := example(1)
	for _, group := range [][2]int{{0, 100}, {100, count}} {
		want := 0.0
		for i := group[0]; i < group[1]; i++ {
			for j := group[0]; j < group[1]; j++ {
				want += correlation(i, j)
			}
		}
		got := chain.Variance(group[0], slices.Repeat([]float64{1}, group[1]-group[0]))
		fixture.Near(t, "the variance", got, want, 0.08*want)
	}
}

func TestDrawsHaveTheCorrelationsAndGroupsNone(t *testing.T) {
	chain, correlation := example(2)
	const rounds = 500
	rng, z := fixture.Random(2), make([][joint.Draws]float32, count)
	var products [count]float64
	for range rounds {
		for i := range z {
			for d := range z[i] {
				z[i][d] = float32(rng.NormFloat64())
			}
		}
		chain.Correlate(z)
		for i := range z {
			for d, u := range z[i] {
				products[i] += float64(u*z[count-1][d]) / (rounds * joint.Draws)
			}
		}
	}
	for i, got := range products {
		want := correlation(i, count-1)
		if i < 100 {
			want = 0
		}
		fixture.Near(t, "a correlation", got, want, 0.08)
	}
	for _, deviation := range chain.Deviations(team.New(1)) {
		fixture.Near(t, "a deviation", deviation, 1, 0.1)
	}
}
