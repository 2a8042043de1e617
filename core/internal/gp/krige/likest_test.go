package krige

import (
	"slices"
	"testing"

	"catte/core/internal/numeric/kernel"
)

// Station 0 is s. Stations 1 and 2 are twins that read s + e, and 3 reads e alone: it is no likeness, but mends theirs.
func TestAStationThatShowsAnothersErrorComesBeforeItsTwin(t *testing.T) {
	const half = 0.7071
	table := kernel.View([]float32{
		1, half, half, 0,
		half, 1, 1, half,
		half, 1, 1, half,
		0, half, half, 1,
	}, 4, 4)
	if got := complementary(&table, 0, []int32{1, 2, 3}); !slices.Equal(got, []int32{1, 3, 2}) {
		t.Errorf("the order is %v", got)
	}
}
