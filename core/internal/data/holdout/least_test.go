package holdout

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTheLeastHashesAreThoseOfAWholeSort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var hashes []uint64
	for range 300 {
		hashes = append(hashes, slices.Repeat([]uint64{rng.Uint64()}, 1+rng.IntN(20))...)
	}
	want := slices.Sorted(slices.Values(hashes))
	for _, count := range []int{1, 50, 1000, len(hashes), 2 * len(hashes)} {
		got := least(slices.Clone(hashes), count)
		if n := len(got) - 1; !slices.Equal(got, want) &&
			(n < count || !slices.Equal(got[:n], want[:n]) || want[n] == got[n-1] || got[n] <= got[n-1]) {
			t.Errorf("the %d least are not the %d that came", count, len(got))
		}
	}
}
