package rows_test

import (
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
)

func TestANumberingAgreesWithAMap(t *testing.T) {
	var numbering rows.Numbering
	want, rng := map[uint64]int32{}, fixture.Random(1)
	for range 5000 {
		// These hashes share their high or their low bits with many others, and one is 0.
		hash := rng.Uint64N(40)<<32 | rng.Uint64N(60)<<5
		known, seen := want[hash]
		if number, found := numbering.Find(hash); found != seen || number != known {
			t.Fatalf("Find(%x) = %d, %v; want %d, %v", hash, number, found, known, seen)
		}
		if !seen {
			want[hash] = int32(len(want))
		}
		if number, fresh := numbering.Number(hash); fresh == seen || number != want[hash] {
			t.Fatalf("Number(%x) = %d, %v; want %d", hash, number, fresh, want[hash])
		}
	}
}
