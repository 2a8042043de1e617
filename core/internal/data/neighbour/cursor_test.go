package neighbour

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// Points on a lattice tie often. Small steps stay among the candidates, and leaps never do.
func TestACursorFindsWhatAFreshOneDoes(t *testing.T) {
	const dimensions, count = 3, 9
	rng := rand.New(rand.NewPCG(1, 1))
	for _, size := range []int{0, 5, 32, 3000} {
		points := make([]float32, size*dimensions)
		for i := range points {
			points[i] = float32(rng.IntN(14))
		}
		tree, query, hits := New(points, dimensions), []float32{7, 7, 7}, 0
		cursor := tree.NewCursor(count)
		for n := range 3000 {
			step := []float32{0, 0.125, 0.5, 9}[n/100%4]
			d := rng.IntN(dimensions)
			query[d] = max(-3, min(query[d]+step*float32(2*rng.IntN(2)-1), 17))
			before := cursor.hits
			got := cursor.Nearest(query, make([]Found, count))
			hits += oneIf(cursor.hits > before)
			want := tree.Nearest(query, make([]Found, count))
			if !slices.EqualFunc(got, want, func(a, b Found) bool { return a.Square == b.Square }) {
				t.Fatalf("%d points, query %d: %v, want the distances of %v", size, n, got, want)
			}
			for i, f := range tree.NewCursor(count).Nearest(query, make([]Found, count)) {
				if f != got[i] && f.Square < got[len(got)-1].Square {
					t.Fatalf("%d points, query %d: %v, want %v at %d", size, n, got, f, i)
				}
			}
		}
		if size > 0 && hits < 500 {
			t.Errorf("%d points: only %d queries were answered from the candidates", size, hits)
		}
	}
}
