package compress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"catte/core/internal/numeric/kernel"
)

// ridge, relative to a component's own size, keeps two components from growing to cancel each other.
const ridge = 1e-3

// tiny guards a division.
const tiny = 1e-30

// A snapshot is the sum of some components at one time: a matrix for each mode, with a row for each
// of its nodes and a column for each component.
type snapshot []kernel.Matrix

func (s snapshot) rank() int { return s[0].Cols }

// overlap is, for each component of a and of b, the mean product of their factors in one mode.
func overlap(a, b kernel.Matrix) kernel.Matrix {
	mean := kernel.New(a.Cols, b.Cols)
	kernel.TransMulAdd(mean, a, b)
	kernel.Combine(mean.Data, 1/float32(a.Rows), mean.Data, 0, mean.Data)
	return mean
}

func overlaps(a, b snapshot) (byMode []kernel.Matrix) {
	for k := range a {
		byMode = append(byMode, overlap(a[k], b[k]))
	}
	return byMode
}

// across multiplies the overlaps of every mode but the one to skip. That of all modes is the mean product
// of two components over every crossing of the nodes.
func across(byMode []kernel.Matrix, skip int) []float64 {
	product := slices.Repeat([]float64{1}, len(byMode[0].Data))
	for k, m := range byMode {
		for i := 0; k != skip && i < len(product); i++ {
			product[i] *= float64(m.Data[i])
		}
	}
	return product
}

const noMode = -1

// inner is the mean product of two snapshots' sums.
func inner(a, b snapshot) float64 { return floats.Sum(across(overlaps(a, b), noMode)) }

// distance is the mean squared difference of two snapshots' sums.
func distance(a, b snapshot) float64 { return max(0, inner(a, a)-2*inner(a, b)+inner(b, b)) }

// leading lists components, each time the one that adds most to those before it. A twin thus comes late.
func (s snapshot) leading() (order []int) {
	rank, left := s.rank(), across(overlaps(s, s), noMode)
	for range rank {
		best := -1
		for r := range rank {
			if !slices.Contains(order, r) && (best < 0 || left[r*rank+r] > left[best*rank+best]) {
				best = r
			}
		}
		order = append(order, best)
		pivot := slices.Clone(left[best*rank:][:rank])
		for r, shared := range pivot {
			floats.AddScaled(left[r*rank:][:rank], -shared/(max(pivot[best], 0)+tiny), pivot)
		}
	}
	return order
}

func (s snapshot) pick(components []int) (picked snapshot) {
	for _, m := range s {
		part := kernel.New(m.Rows, len(components))
		for n := range m.Rows {
			for to, from := range components {
				part.Row(n)[to] = m.Row(n)[from]
			}
		}
		picked = append(picked, part)
	}
	return picked
}

// nearest moves some components towards the snapshot's sum, by alternating least squares.
func (s snapshot) nearest(start snapshot, sweeps int) snapshot {
	rank, fewer := start.rank(), slices.Clone(start)
	cross, own := overlaps(s, fewer), overlaps(fewer, fewer)
	mix := kernel.New(s.rank(), rank)
	for range sweeps {
		for k := range s {
			if !solve(mix, across(cross, k), across(own, k)) {
				return fewer
			}
			fewer[k] = kernel.New(s[k].Rows, rank)
			kernel.Mul(fewer[k], s[k], mix)
			cross[k], own[k] = overlap(s[k], fewer[k]), overlap(fewer[k], fewer[k])
		}
	}
	fewer.balance(own)
	return fewer
}

// solve sets mix = cross·own⁻¹, and reports whether it could.
func solve(mix kernel.Matrix, cross, own []float64) bool {
	rank := mix.Cols
	for r := range rank {
		own[r*rank+r] = (1+ridge)*own[r*rank+r] + 1e-12
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: rank, Stride: rank, Data: own})
	if !ok {
		return false
	}
	solved := blas64.General{Rows: mix.Rows, Cols: rank, Stride: rank, Data: cross}
	blas64.Trsm(blas.Right, blas.NoTrans, 1, factor, solved)
	blas64.Trsm(blas.Right, blas.Trans, 1, factor, solved)
	for i, x := range cross {
		mix.Data[i] = float32(x)
	}
	return true
}

// constant is c such that the sum less c has one component fewer, if there is one. Write the sum as A·Bᵀ, where A
// is the first mode. If A·a = 1 and B·b = 1, it is A·(I − c·a·bᵀ)·Bᵀ, which is singular at c = 1/aᵀb.
func (s snapshot) constant() float32 {
	const largest = 30 // in the values' deviations
	ones := kernel.View(slices.Repeat([]float32{1}, s[0].Rows), s[0].Rows, 1)
	means, own := overlaps(slices.Repeat(snapshot{ones}, len(s)), s), overlaps(s, s)
	a, b := kernel.New(1, s.rank()), kernel.New(1, s.rank())
	if !solve(a, across(means[:1], noMode), across(own[:1], noMode)) || !solve(b, across(means, 0), across(own, 0)) {
		return 0
	}
	if c := 1 / kernel.Dot(a.Data, b.Data); c > -largest && c < largest {
		return c
	}
	return 0
}

// balance gives a component's factors the same size in every mode, as the rank prior would.
func (s snapshot) balance(own []kernel.Matrix) {
	for r := range s.rank() {
		shared := 1.0
		for _, m := range own {
			shared *= math.Pow(float64(m.Row(r)[r]), 1/float64(len(own)))
		}
		for k, m := range s {
			scale := float32(math.Sqrt(shared / (float64(own[k].Row(r)[r]) + tiny)))
			for n := range m.Rows {
				m.Row(n)[r] *= scale
			}
		}
	}
}
