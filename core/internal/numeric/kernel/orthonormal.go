package kernel

import "math"

// Orthonormalize makes the rows of q orthonormal, in order and in place, by
// Gram-Schmidt. A row that is zero, not finite or dependent on the earlier ones
// is replaced. q must have no more rows than columns.
func Orthonormalize(q Matrix) {
	require(q.valid() && q.Rows <= q.Cols, "Orthonormalize: more rows than columns")
	for i := range q.Rows {
		row := q.row(i)
		for axis := i; !orthonormalizeRow(&q, i); axis++ {
			clear(row)
			row[axis%q.Cols] = 1
		}
	}
}

// orthonormalizeRow projects twice, because once leaves an error that grows as the
// row nears the span of the earlier ones.
func orthonormalizeRow(q *Matrix, i int) bool {
	row := q.row(i)
	if normalize(row) == 0 {
		return false
	}
	for _, leastSquare := range [...]float64{1e-12, 0.25} {
		projectOut(row, q, i)
		if normalize(row) < leastSquare {
			return false
		}
	}
	return true
}

// normalize scales row to length 1. It returns the old squared length, or 0 if that was not finite.
func normalize(row []float32) float64 {
	if square := float64(Dot(row, row)); 1e-20 < square && square < 1e20 {
		Combine(row, float32(1/math.Sqrt(square)), row, 0, row)
		return square
	}
	var square float64
	for _, x := range row {
		square += float64(x) * float64(x)
	}
	if !(square > 0 && square < math.Inf(1)) {
		return 0
	}
	for j, x := range row {
		row[j] = float32(float64(x) / math.Sqrt(square))
	}
	return square
}

// projectOut removes from row its parts along the first count rows of q.
func projectOut(row []float32, q *Matrix, count int) {
	if !useSIMD {
		for j := range count {
			axpyPlain(row, -dotPlain(row, q.row(j)), q.row(j))
		}
		return
	}
	const batch = 64
	for lo := 0; lo < count; lo += batch {
		var dots [batch]float32
		basis, n := first(q.row(lo)), min(batch, count-lo)
		subtractDotsSIMD(&dots[0], basis, first(row), n, q.Cols, q.Stride)
		mulSIMD(first(row), &dots[0], basis, first(row), nil, 1, q.Cols, n, 0, 0, 1, q.Stride, 0, 0)
	}
}
