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

func orthonormalizeRow(q *Matrix, i int) bool {
	row := q.row(i)
	for pass := range 3 {
		var sum float64
		for _, x := range row {
			sum += float64(x) * float64(x)
		}
		if !(sum > 0 && sum < math.Inf(1)) || pass > 0 && sum < 1e-12 || pass == 2 && sum < 0.25 {
			return false
		}
		for j, x := range row {
			row[j] = float32(float64(x) / math.Sqrt(sum))
		}
		for j := 0; j < i && pass < 2; j++ {
			Axpy(row, -Dot(row, q.row(j)), q.row(j))
		}
	}
	return true
}
