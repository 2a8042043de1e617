package krige

import (
	"slices"

	"catte/core/internal/gp/covariance"
	"catte/core/internal/numeric/dense"
)

// MostExact points are all conditioned on, and not only a query's neighbours. Those still give the variance, which
// is then a little too large: the exact one costs the square of the points at every query.
const MostExact = 2048

// exactAtOnce is the width of a table of covariances with every point.
const exactAtOnce = 4 * Lanes

// exactTable is one thread's memory for it. The columns come first in the batch, and then every known point.
type exactTable struct {
	*Known
	batch             *covariance.Batch
	origin, table     []float32
	values, residuals []float64
}

func newExactTable(k *Known) *exactTable {
	e := &exactTable{Known: k, batch: covariance.NewBatch(k.function)}
	e.origin = make([]float32, k.function.Features.Count())
	e.batch.Empty(wholeGroups(exactAtOnce+len(k.points)) / Lanes)
	for p := range k.points {
		value, residual := k.place(e.batch, exactAtOnce+p, int32(p), e.origin)
		e.values, e.residuals = append(e.values, float64(value)), append(e.residuals, float64(residual))
	}
	covariance.Zeros((exactAtOnce+len(k.points))*exactAtOnce, &e.table)
	return e
}

func (e *exactTable) row(point int) []float32 {
	return e.table[(exactAtOnce+point)*exactAtOnce:][:exactAtOnce]
}

// exactWeights has K⁻¹y and K⁻¹(y − m) for each point. It is nil if they are too many, or cannot be told apart.
func exactWeights(k *Known) (weights [][2]float64) {
	count := len(k.points)
	if count > MostExact {
		return nil
	}
	e, lower := newExactTable(k), make([][]float64, count)
	for i := range lower {
		lower[i] = make([]float64, i+1)
	}
	for first := 0; first < count; first += exactAtOnce {
		columns := min(exactAtOnce, count-first)
		for j := range columns {
			k.place(e.batch, j, int32(first+j), e.origin)
		}
		e.batch.Table(e.table, exactAtOnce)
		for i := first; i < count; i++ {
			for j, entry := range e.row(i)[:min(columns, i+1-first)] {
				lower[i][first+j] = float64(entry)
			}
		}
	}
	for i, row := range lower {
		row[i] = (1+jitter)*row[i] + float64(e.batch.Noise[exactAtOnce+i])
	}
	if !dense.Cholesky(lower) {
		return nil
	}
	dense.Solve(lower, e.values)
	dense.Solve(lower, e.residuals)
	for i := range count {
		weights = append(weights, [2]float64{e.values[i], e.residuals[i]})
	}
	return weights
}

// krige gives each query its wᵀy and wᵀ(y − m) over every point, in the room.
func (e *exactTable) krige(queries []Query, weights, room [][2]float64) {
	for some := range slices.Chunk(queries, exactAtOnce) {
		sums := room[:len(some)]
		room = room[len(some):]
		clear(sums)
		for j := range some {
			e.batch.Place(j, &some[j].Point, some[j].features, e.origin)
			some[j].exact = &sums[j]
		}
		e.batch.Table(e.table, exactAtOnce)
		for i, w := range weights {
			for j, entry := range e.row(i)[:len(sums)] {
				sums[j][0] += w[0] * float64(entry)
				sums[j][1] += w[1] * float64(entry)
			}
		}
	}
}
