package neighbour_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"catte/core/internal/data/neighbour"
	"catte/core/internal/fixture"
)

// Whole-number coordinates make every distance exact. Few levels give ties and duplicates.
func points(count, levels int, rng *rand.Rand) []float32 {
	values := make([]float32, count)
	for i := range values {
		values[i] = float32(rng.IntN(levels) - levels/2)
	}
	return values
}

func TestTheTreeAgreesWithBruteForce(t *testing.T) {
	rng := fixture.Random(1)
	for _, count := range []int{0, 1, 12, 16, 17, 97, 256, 700, 4100} {
		for _, levels := range []int{1, 3, 1000} {
			for _, dimensions := range []int{1, 2, 5} {
				all := points(count*dimensions, levels, rng)
				tree := neighbour.New(all, dimensions)
				for _, room := range []int{0, 1, 2, 7, 30, 30, 800} {
					query, squares := points(dimensions, levels+2, rng), make([]float32, count)
					for i, x := range all {
						squares[i/dimensions] += (x - query[i%dimensions]) * (x - query[i%dimensions])
					}
					want, seen := slices.Sorted(slices.Values(squares))[:min(room, count)], map[int32]bool{}
					got := tree.Nearest(query, make([]neighbour.Found, room, room+5))
					if !slices.EqualFunc(got, want, func(f neighbour.Found, square float32) bool {
						fresh := !seen[f.ID]
						seen[f.ID] = true
						return fresh && f.Square == square && squares[f.ID] == square
					}) {
						t.Fatalf("%d points, %d levels, %d dimensions: %v, want %v",
							count, levels, dimensions, got, want)
					}
				}
			}
		}
	}
}

func TestASearchAllocatesNothing(t *testing.T) {
	tree := neighbour.New(points(3000, 100, fixture.Random(2)), 3)
	query, room := []float32{50, 50, 50}, make([]neighbour.Found, 30)
	if allocations := testing.AllocsPerRun(20, func() { tree.Nearest(query, room) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
