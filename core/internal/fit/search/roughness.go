package search

import (
	"cmp"
	"math"
	"slices"

	"catte/core/internal/data/rows"
)

const (
	// This many rows are compared with their neighbours among so many, which fixes a rise to a few percent.
	roughnessQueries, roughnessRows = 800, 8192
	// neighbourhood is how many rows at a given lag are searched for the nearest in the other axes.
	neighbourhood = 48
	// fewestWindows is how many neighbourhoods a small table is cut into.
	fewestWindows = 16
	// shortLag is a distance that smooth networks on a few solver steps cannot resolve.
	shortLag = 1.0 / 64
	// labelDistance is how far apart two labels count, on axes of unit length.
	labelDistance = 0.3
)

// roughness compares neighbours along one axis. The level is the typical difference in value
// between a row and its nearest at no lag, which comes of noise and of the other axes. The rise
// is the same at a short lag, over the level: near 1 if the field is smooth along this axis.
func roughness(known rows.Rows, layout *rows.Layout, axis int) (level, rise float64) {
	var sorted []rows.Row
	for _, row := range known.Head(roughnessRows).All() {
		sorted = append(sorted, row)
	}
	slices.SortStableFunc(sorted, func(a, b rows.Row) int { return cmp.Compare(a[axis], b[axis]) })
	width := min(neighbourhood, max(2, len(sorted)/fewestWindows))
	nearest := func(i, centre int) float64 {
		row, least, difference := sorted[i], float32(math.MaxFloat32), float32(0)
		first := max(0, min(centre-width/2, len(sorted)-width))
		for j, other := range sorted[first : first+width] {
			distance := float32(0)
			for k := range layout.Axes {
				if d := row[k] - other[k]; k != axis && d != 0 && !layout.Axes[k].Covariate {
					if layout.Axes[k].Label {
						d = labelDistance
					}
					distance += d * d
				}
			}
			if distance < least && first+j != i {
				least, difference = distance, row.Value()-other.Value()
			}
		}
		return math.Sqrt(math.Abs(float64(difference))) // the root tames outliers
	}
	var near, far, count float64
	for i := 0; i < len(sorted); i += max(1, len(sorted)/roughnessQueries) {
		later, _ := slices.BinarySearchFunc(sorted, sorted[i][axis]+shortLag, func(row rows.Row, x float32) int {
			return cmp.Compare(row[axis], x)
		})
		if later < len(sorted) {
			near, far, count = near+nearest(i, i), far+nearest(i, later+width/2), count+1
		}
	}
	if near == 0 {
		return 1, 1
	}
	return near * near / (count * count), far * far / (near * near)
}
