package kernel

import "math"

const (
	// maxPoints keeps the length of a triangle within 32 bits.
	maxPoints = 1 << 13
	// Smaller covariances, and entries of a factor or a solution, become zero, so
	// that their products are not denormals.
	tinyEntry = 1e-12
	// pivotFloor is the least share of its diagonal entry that a squared pivot keeps.
	pivotFloor = 1e-6
)

// TriangleLength returns how many floats the packed lower triangles of n points
// take. Entry (i, j), j ≤ i, is group i(i+1)/2 + j. The kernels that take an n use
// the start of an operand that is longer than they need.
func TriangleLength(n int) int { return n * (n + 1) / 2 * Lanes }

func holdsTriangle(triangle []float32, n int) bool {
	return uint(n) <= maxPoints && len(triangle) >= TriangleLength(n)
}

func triangleRow(triangle []float32, i int) []float32 {
	return triangle[TriangleLength(i):TriangleLength(i+1)]
}

// Cholesky replaces K by L, where K = L·Lᵀ, with 1/L_ii on the diagonal. K's diagonal
// must be positive. A squared pivot is at least 1e-6·K_ii, and entries of L below
// 1e-12 in magnitude become zero. The floor does not bound L: where rounding has made
// K indefinite, L can overflow, so nearly singular systems need a nugget.
func Cholesky(triangle []float32, n int) {
	require(holdsTriangle(triangle, n), "Cholesky: the triangle is too short")
	if useSIMD {
		choleskySIMD(first(triangle), n, pivotFloor, tinyEntry)
		return
	}
	choleskyPlain(triangle, n)
}

func choleskyPlain(triangle []float32, n int) {
	for i := range n {
		row := triangleRow(triangle, i)
		solveLowerPlain(row, triangle, i)
		diagonal := group(row, i)
		for lane, rest := range lessDots(*diagonal, row, row, i) {
			pivot := max(rest, pivotFloor*diagonal[lane])
			diagonal[lane] = float32(1 / math.Sqrt(float64(pivot)))
		}
	}
}

// SolveLower sets the n groups x = L⁻¹x, for the first n rows of a factor from
// Cholesky. Results below 1e-12 in magnitude become zero.
func SolveLower(x, factor []float32, n int) {
	require(holdsTriangle(factor, n) && len(x) >= n*Lanes, "SolveLower: an operand is too short")
	if useSIMD {
		solveLowerSIMD(first(x), first(factor), n, tinyEntry)
		return
	}
	solveLowerPlain(x, factor, n)
}

func solveLowerPlain(x, factor []float32, n int) {
	for i := range n {
		row := triangleRow(factor, i)
		xi, inverse := group(x, i), group(row, i)
		for lane, rest := range lessDots(*xi, row, x, i) {
			xi[lane] = flush(rest*inverse[lane], tinyEntry)
		}
	}
}

// lessDots subtracts the first n groups of a ⊙ b from rest one by one. In a nearly
// singular system rest shrinks fast, and its rounding errors with it.
func lessDots(rest [Lanes]float32, a, b []float32, n int) [Lanes]float32 {
	for i := range n {
		x, y := group(a, i), group(b, i)
		for lane := range rest {
			rest[lane] -= x[lane] * y[lane]
		}
	}
	return rest
}

// SolveUpper is SolveLower for x = L⁻ᵀx.
func SolveUpper(x, factor []float32, n int) {
	require(holdsTriangle(factor, n) && len(x) >= n*Lanes, "SolveUpper: an operand is too short")
	if useSIMD {
		solveUpperSIMD(first(x), first(factor), n, tinyEntry)
		return
	}
	solveUpperPlain(x, factor, n)
}

func solveUpperPlain(x, factor []float32, n int) {
	for i := n - 1; i >= 0; i-- {
		row, xi := triangleRow(factor, i), group(x, i)
		for lane, inverse := range group(row, i) {
			xi[lane] = flush(xi[lane]*inverse, tinyEntry)
		}
		for j := range i {
			xj := group(x, j)
			for lane, entry := range group(row, j) {
				xj[lane] -= entry * xi[lane]
			}
		}
	}
}

// AddOuter adds the gradient of aᵀKb by the packed K: a_i·b_j + b_i·a_j below the
// diagonal, and a_i·b_i on it. a and b are n groups.
func AddOuter(triangle, a, b []float32, n int) {
	require(holdsTriangle(triangle, n) && min(len(a), len(b)) >= n*Lanes, "AddOuter: an operand is too short")
	if useSIMD {
		addOuterSIMD(first(triangle), first(a), first(b), n)
		return
	}
	addOuterPlain(triangle, a, b, n)
}

func addOuterPlain(triangle, a, b []float32, n int) {
	for i := range n {
		row, ai, bi := triangleRow(triangle, i), group(a, i), group(b, i)
		for j := range i {
			entry, aj, bj := group(row, j), group(a, j), group(b, j)
			for lane := range entry {
				entry[lane] += ai[lane]*bj[lane] + bi[lane]*aj[lane]
			}
		}
		mulAddEachPlain(group(row, i)[:], ai[:], bi[:])
	}
}
