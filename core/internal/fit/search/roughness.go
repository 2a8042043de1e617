package search

import (
	"cmp"
	"math"
	"slices"

	"catte/core/internal/data/rows"
)

const (
	roughnessQueries = 800
	roughnessRows    = 8192
	// neighbourhood is how many rows at a given lag are searched for the nearest in the other axes.
	neighbourhood = 48
	// shortLag is a distance that smooth networks on a few solver steps cannot resolve.
	shortLag = 1.0 / 64
	// labelDistance is how far apart two labels count, on axes of unit length.
	labelDistance = 0.3
)

// roughness compares neighbours along one axis. The level is the typical difference in value
// between a row and its nearest at no lag, which comes of noise and of the other axes. The rise
// is the same at a short lag, over the level: near 1 if the field is smooth along this axis.
func roughness(values []float32, layout *rows.Layout, axis int) (level, rise float64) {
	stride := rows.Stride(layout.Modes())
	sorted := slices.Collect(slices.Chunk(values[:min(len(values), roughnessRows*stride)], stride))
	slices.SortStableFunc(sorted, func(a, b []float32) int { return cmp.Compare(a[axis], b[axis]) })
	width := min(neighbourhood, max(2, len(sorted)/16))
	nearest := func(i, centre int) float64 {
		row, least, difference := sorted[i], float32(math.MaxFloat32), float32(0)
		first := max(0, min(centre-width/2, len(sorted)-width))
		for j, other := range sorted[first : first+width] {
			distance := float32(0)
			for k := range layout.Axes {
				if d := row[k] - other[k]; k != axis && d != 0 {
					if layout.Axes[k].Label {
						d = labelDistance
					}
					distance += d * d
				}
			}
			if distance < least && first+j != i {
				least, difference = distance, row[stride-2]-other[stride-2]
			}
		}
		return math.Sqrt(math.Abs(float64(difference))) // the root tames outliers
	}
	var near, far, count float64
	for i := 0; i < len(sorted); i += max(1, len(sorted)/roughnessQueries) {
		later, _ := slices.BinarySearchFunc(sorted, sorted[i][axis]+shortLag, func(row []float32, x float32) int { return cmp.Compare(row[axis], x) })
		if later < len(sorted) {
			near, far, count = near+nearest(i, i), far+nearest(i, later+width/2), count+1
		}
	}
	if near == 0 {
		return 1, 1
	}
	return near * near / (count * count), far * far / (near * near)
}
