package series

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"catte/core/internal/data/rows"
	"catte/core/internal/gp/feature"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/support/pack"
)

// Loadings has Rank numbers for each series. The correlation of two is the product of theirs, and may be negative.
type Loadings struct {
	Rank   int
	Values pack.Floats
}

const (
	maxRank = 80
	// Occasions are sampled beyond mostCells.
	mostCells = 1 << 22
	// The ridge falls from firstRidge of all the series' variance to lastRidge of one's. A large one converges at once,
	// and starts the next well.
	firstRidge, lastRidge, imputations = 0.3, 0.04, 20
)

// cell is a series' value on one occasion.
type cell struct {
	occasion, series int32
	value            float32
}

// MeasureLabels relates the labels of some rows by their values at the same places and times.
func MeasureLabels(known rows.Rows, f *feature.Features, values []float32) Loadings {
	layout, of := f.Layout, make([]int32, known.Len())
	for i, row := range known.All() {
		of[i] = f.Label(row)
	}
	occasions, on := NewIndex(known, append(layout.Coordinates(), layout.Modes()))
	means, cells := (&record{Rows: known, of: of, count: f.Labels}).randomEffects(values), make([]cell, len(of))
	for i, label := range of {
		cells[i] = cell{on[i], label, values[i] - means[label]}
	}
	loadings, _ := newLoadings(cells, occasions.Len(), f.Labels)
	return loadings
}

// newLoadings is regularised iterative PCA (Josse and Husson 2012): it finds the leading directions of the table of
// occasions by series, fills the missing cells from them, and begins again. It also returns the logarithm
// of each series' deviation over all the occasions, over that on its own.
func newLoadings(cells []cell, occasions, count int) (_ Loadings, widening []float32) {
	x, seen := tabulate(cells, occasions, count)
	rank, rng := min(count, maxRank), rand.New(rand.NewPCG(1, 1))
	basis, moments, smoother := kernel.New(rank, count), kernel.New(rank, count), kernel.New(rank, count)
	across, scores, fitted := kernel.New(count, rank), kernel.New(x.Rows, rank), kernel.New(x.Rows, count)
	for i := range moments.Data {
		moments.Data[i] = float32(rng.NormFloat64())
	}
	gram := kernel.New(rank, rank)
	for step := range imputations {
		copy(basis.Data, moments.Data)
		kernel.Orthonormalize(basis)
		kernel.Transpose(across, basis)
		kernel.Mul(scores, x, across)
		clear(moments.Data)
		kernel.TransMulAdd(moments, scores, x)
		kernel.Combine(moments.Data, 1/float32(x.Rows), moments.Data, 0, moments.Data)
		kernel.Mul(gram, moments, across)
		first := firstRidge * float64(count)
		ridge := first * math.Pow(lastRidge/first, float64(step)/(imputations-1))
		kernel.Mul(smoother, shrinker(gram, ridge), basis)
		kernel.Mul(fitted, scores, smoother)
		for at, known := range seen {
			if !known {
				x.Data[at] = fitted.Data[at]
			}
		}
	}
	// The weakest direction is noise, as in probabilistic PCA. The nugget has that, so it is taken out here.
	const leastPower, mostNoise = 1e-3, 0.05
	roots, noise := kernel.New(rank, count), mostNoise
	kernel.Mul(roots, spectral(gram, func(power float64) float64 {
		noise = min(noise, power)
		return math.Sqrt((power-noise)/(power+tiny)) / math.Sqrt(power+leastPower)
	}), moments)
	l := Loadings{rank, make([]float32, rank*count)}
	kernel.Transpose(kernel.View(l.Values, count, rank), roots)
	for s := range count {
		leverage := float32(0)
		for r := range rank {
			leverage += basis.Row(r)[s] * smoother.Row(r)[s]
		}
		own := l.Values[s*rank:][:rank]
		completed := completedVariance(x, fitted, seen, s, leverage)
		widening = append(widening, float32(math.Log(max(float64(completed), leastPower))/2))
		variance := max(completed-float32(noise), kernel.Dot(own, own))
		kernel.Combine(own, float32(1/math.Sqrt(float64(variance)+tiny)), own, 0, own)
	}
	return l, widening
}

// completedVariance adds to that of a filled column what its fills lack: the error of a known cell from the others.
func completedVariance(x, fitted kernel.Matrix, seen []bool, column int, leverage float32) float32 {
	var squares, misses, known float32
	for at := column; at < len(seen); at += x.Cols {
		if squares += x.Data[at] * x.Data[at]; seen[at] {
			miss := (x.Data[at] - fitted.Data[at]) / (1 - leverage + tiny)
			misses, known = misses+miss*miss, known+1
		}
	}
	return (squares + min(misses/max(known, 1), 1)*(float32(x.Rows)-known)) / float32(x.Rows)
}

// tabulate gives each series a column with a mean square of 1.
func tabulate(cells []cell, occasions, count int) (x kernel.Matrix, seen []bool) {
	every := int32(1 + occasions*count/mostCells)
	x = kernel.New((occasions-1)/int(every)+1, count)
	seen = make([]bool, x.Rows*count)
	squares, counts := make([]float64, count), make([]float64, count)
	for _, c := range cells {
		squares[c.series] += float64(c.value) * float64(c.value)
		counts[c.series]++
	}
	for _, c := range cells {
		if at := int(c.occasion/every)*count + int(c.series); c.occasion%every == 0 {
			x.Data[at], seen[at] = c.value/float32(math.Sqrt(squares[c.series]/counts[c.series]+tiny)), true
		}
	}
	return x, seen
}

func widen(symmetric kernel.Matrix, ridge float64) *mat.SymDense {
	wide := mat.NewSymDense(symmetric.Rows, nil)
	for i := range symmetric.Rows {
		for j, value := range symmetric.Row(i)[:i+1] {
			wide.SetSym(i, j, float64(value))
		}
		wide.SetSym(i, i, wide.At(i, i)+ridge)
	}
	return wide
}

// shrinker is G·(G + ridge)⁻¹.
func shrinker(gram kernel.Matrix, ridge float64) kernel.Matrix {
	var factor mat.Cholesky
	var inverse mat.SymDense
	result := kernel.New(gram.Rows, gram.Rows)
	if !factor.Factorize(widen(gram, ridge)) || factor.InverseTo(&inverse) != nil {
		return result
	}
	for i := range gram.Rows {
		for j := range gram.Rows {
			result.Row(i)[j] = float32(-ridge * inverse.At(i, j))
		}
		result.Row(i)[i]++
	}
	return result
}

// spectral applies a function to the eigenvalues of a symmetric matrix, from the least up.
func spectral(symmetric kernel.Matrix, f func(float64) float64) kernel.Matrix {
	size := symmetric.Rows
	wide, result := widen(symmetric, 0), kernel.New(size, size)
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(wide, true) {
		return result
	}
	eigen.VectorsTo(&vectors)
	vector := make([]float32, size)
	for k, value := range eigen.Values(nil) {
		for i := range vector {
			vector[i] = float32(vectors.At(i, k))
		}
		factor := float32(f(max(value, 0)))
		for i, x := range vector {
			kernel.Axpy(result.Row(i), factor*x, vector)
		}
	}
	return result
}

// Correlations is the table of every pair's, or has no rows if nothing was measured.
func (l *Loadings) Correlations() kernel.Matrix {
	if l.Rank == 0 {
		return kernel.Matrix{}
	}
	count := len(l.Values) / l.Rank
	each, across, table := kernel.View(l.Values, count, l.Rank), kernel.New(l.Rank, count), kernel.New(count, count)
	kernel.Transpose(across, each)
	kernel.Mul(table, each, across)
	for s := range count {
		table.Row(s)[s] = 1
	}
	return table
}

// Valid tells whether loadings that were read from bytes are possible for so many series.
func (l *Loadings) Valid(count int) bool {
	const rounding = 1.001
	ok := l.Rank >= 0 && l.Rank <= maxRank && len(l.Values) == l.Rank*count && (l.Rank == 0 || count <= MaxRelated)
	for first := 0; ok && first < len(l.Values); first += l.Rank {
		own := l.Values[first:][:l.Rank]
		ok = kernel.Dot(own, own) <= rounding
	}
	return ok
}
