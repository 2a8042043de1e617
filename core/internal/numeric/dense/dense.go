// Package dense solves a positive definite system in float64. A matrix is its lower triangle, row by row. gonum's
// routine takes several times as long, and starts threads of its own.
package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A block of so many rows has its sums in registers.
const block = 4

// Cholesky replaces K by L, where K = L·Lᵀ. It returns false if K is not positive definite.
func Cholesky(lower [][]float64) bool {
	for top := 0; top < len(lower); top += block {
		rows, done := lower[top:min(top+block, len(lower))], 0
		for ; len(rows) == block && done+2 <= top; done += 2 {
			twoColumns((*[block][]float64)(rows), lower[done], lower[done+1])
		}
		for _, row := range rows {
			last := len(row) - 1
			for j := done; j < last; j++ {
				row[j] = (row[j] - floats.Dot(row[:j], lower[j][:j])) / lower[j][j]
			}
			if row[last] = math.Sqrt(row[last] - floats.Dot(row[:last], row[:last])); !(row[last] > 0) {
				return false
			}
		}
	}
	return true
}

// twoColumns gives a block of rows their entries in the columns of two finished rows, one after the other.
func twoColumns(rows *[block][]float64, first, second []float64) {
	j := len(first) - 1
	a, b, c, d, next := rows[0][:j], rows[1][:j], rows[2][:j], rows[3][:j], second[:j]
	var a0, b0, c0, d0, a1, b1, c1, d1 float64
	for k, x := range first[:j] {
		y := next[k]
		a0, b0, c0, d0 = a0+a[k]*x, b0+b[k]*x, c0+c[k]*x, d0+d[k]*x
		a1, b1, c1, d1 = a1+a[k]*y, b1+b[k]*y, c1+c[k]*y, d1+d[k]*y
	}
	for n, sums := range [block][2]float64{{a0, a1}, {b0, b1}, {c0, c1}, {d0, d1}} {
		row := rows[n]
		row[j] = (row[j] - sums[0]) / first[j]
		row[j+1] = (row[j+1] - sums[1] - row[j]*second[j]) / second[j+1]
	}
}

// Solve sets x = K⁻¹x, given Cholesky's factor of K.
func Solve(factor [][]float64, x []float64) {
	for i, row := range factor {
		x[i] = (x[i] - floats.Dot(row[:i], x[:i])) / row[i]
	}
	for i := len(factor) - 1; i >= 0; i-- {
		x[i] /= factor[i][i]
		floats.AddScaled(x[:i], -x[i], factor[i][:i])
	}
}
