// Package joint correlates a model's errors at many points. The points take a random order, and each
// standardised error u is conditioned on a few nearby ones before it (Vecchia 1988):
//
//	u_i = Σ_j a_ij·u_j + d_i·z_i,
//
// with z independent and normal. Time and memory are linear in the points.
package joint

import (
	"math"
	"math/rand/v2"

	"catte/core/internal/support/team"
)

// Batch is how many sets a Covariances is given at once.
const Batch = 16

// Covariances sets each matrix to the covariance of the errors at one set of points. A matrix is its lower
// triangle, row by row.
type Covariances func(sets [][]int32, matrices [][]float64)

// Chain holds the weights a and d of some points. Points of different groups are independent.
type Chain struct {
	// width is the most points that one is conditioned on, and counts says how many each is.
	width   int
	counts  []uint8
	earlier []int32
	weights []float32
	fresh   []float32
}

// Bytes is the memory that a chain takes for each point, at most.
const Bytes = 8*MostEarlier + 64

// NewChain takes points that are in a random order within each group, and the position after each group's
// last. Each thread calls newCovariances once.
func NewChain(metrics []Metric, ends []int, newCovariances func() Covariances, workers *team.Team) *Chain {
	count, c := ends[len(ends)-1], &Chain{}
	for _, metric := range metrics {
		c.width += metric.Count
	}
	c.counts, c.fresh = make([]uint8, count), make([]float32, count)
	c.earlier, c.weights = make([]int32, count*c.width), make([]float32, count*c.width)
	c.findEarlier(metrics, ends, workers)

	type memory struct {
		covariances Covariances
		sets        [Batch][]int32
		matrices    [Batch][]float64
	}
	memories := make([]memory, workers.Size())
	workers.Run((count+Batch-1)/Batch, func(task, worker int) {
		m, first, size := &memories[worker], task*Batch, min(Batch, count-task*Batch)
		if m.covariances == nil {
			m.covariances = newCovariances()
			for n := range m.matrices {
				m.matrices[n] = make([]float64, triangle(c.width+1))
			}
		}
		for n := range size {
			m.sets[n] = append(append(m.sets[n][:0], c.before(first+n)...), int32(first+n))
		}
		m.covariances(m.sets[:size], m.matrices[:size])
		for n := range size {
			c.condition(first+n, m.matrices[n])
		}
	})
	return c
}

func (c *Chain) before(i int) []int32 { return c.earlier[i*c.width:][:c.counts[i]] }

// triangle is the length of a lower triangle with this many rows, and so where the next row starts.
func triangle(rows int) int { return rows * (rows + 1) / 2 }

// nugget is the share of each error that is taken as its own. The points before have only about the
// correlations that a matrix says, and without it a very smooth field would magnify the difference.
const nugget = 2e-3

// condition krigs a point's standardised error from those before it. It overwrites the matrix.
func (c *Chain) condition(i int, matrix []float64) {
	last := int(c.counts[i])
	var inverse [MostEarlier + 1]float64
	for r := range last + 1 {
		inverse[r] = math.Sqrt((1 - nugget) / matrix[triangle(r)+r])
	}
	// Cholesky's factor of the correlations.
	for r := range last + 1 {
		row, left := matrix[triangle(r):][:r+1], 1.0
		for k := range r {
			sum, above := row[k]*inverse[r]*inverse[k], matrix[triangle(k):][:k+1]
			for j, x := range above[:k] {
				sum -= x * row[j]
			}
			row[k] = sum / above[k]
			left -= row[k] * row[k]
		}
		if !(left > nugget/2) { // float32 could not tell these points apart
			c.follow(i)
			return
		}
		row[r] = math.Sqrt(left)
	}
	weights := matrix[triangle(last):]
	c.fresh[i] = float32(weights[last])
	for r := last - 1; r >= 0; r-- {
		row := matrix[triangle(r):][:r+1]
		weights[r] /= row[r]
		for k, x := range row[:r] {
			weights[k] -= x * weights[r]
		}
		c.weights[i*c.width+r] = float32(weights[r])
	}
}

// follow gives a point the error of the nearest before it.
func (c *Chain) follow(i int) {
	if c.counts[i] = min(c.counts[i], 1); c.counts[i] == 0 {
		c.fresh[i] = 1
	} else {
		c.weights[i*c.width] = 1
	}
}

// Draws is how many draws are made together.
const Draws = 8

// Correlate turns independent standard normal numbers, Draws for each point, into the standardised errors.
func (c *Chain) Correlate(z [][Draws]float32) {
	for i := range z {
		// Eight plain variables stay in registers, and an array would not.
		own, fresh := &z[i], c.fresh[i]
		s0, s1, s2, s3 := fresh*own[0], fresh*own[1], fresh*own[2], fresh*own[3]
		s4, s5, s6, s7 := fresh*own[4], fresh*own[5], fresh*own[6], fresh*own[7]
		for n, j := range c.before(i) {
			w, u := c.weights[i*c.width+n], &z[j]
			s0, s1, s2, s3 = s0+w*u[0], s1+w*u[1], s2+w*u[2], s3+w*u[3]
			s4, s5, s6, s7 = s4+w*u[4], s5+w*u[5], s6+w*u[6], s7+w*u[7]
		}
		*own = [Draws]float32{s0, s1, s2, s3, s4, s5, s6, s7}
	}
}

// pilots fix a standard deviation to about 2%.
const pilots = 1024

// Deviations measures each error's standard deviation, by draws of random signs. It would be 1 if every matrix
// had been a part of one covariance.
func (c *Chain) Deviations(workers *team.Team) []float32 {
	// Whole numbers add up the same in any order.
	const unit = 1 << 12
	draws, squares := make([][][Draws]float32, workers.Size()), make([][]uint64, workers.Size())
	workers.Run(pilots/Draws, func(task, worker int) {
		if draws[worker] == nil {
			draws[worker], squares[worker] = make([][Draws]float32, len(c.fresh)), make([]uint64, len(c.fresh))
		}
		z, rng := draws[worker], rand.NewPCG(1, uint64(task))
		for i := range z {
			bits := rng.Uint64()
			for d := range z[i] {
				z[i][d] = float32(int(bits>>d&1)*2 - 1)
			}
		}
		c.Correlate(z)
		for i := range z {
			sum := float32(0)
			for _, u := range z[i] {
				sum += u * u
			}
			squares[worker][i] += uint64(min(sum, unit) * unit)
		}
	})
	deviations := make([]float32, len(c.fresh))
	for i := range deviations {
		sum := uint64(1)
		for _, own := range squares {
			if own != nil {
				sum += own[i]
			}
		}
		deviations[i] = float32(math.Sqrt(float64(sum) / unit / pilots))
	}
	return deviations
}

// Variance is that of Σ_i coefficients_i·u_i over one group, which starts at the point first. It
// overwrites the coefficients.
func (c *Chain) Variance(first int, coefficients []float64) (variance float64) {
	for n := len(coefficients) - 1; n >= 0; n-- {
		i, own := first+n, coefficients[n]
		for k, j := range c.before(i) {
			coefficients[int(j)-first] += float64(c.weights[i*c.width+k]) * own
		}
		variance += own * own * float64(c.fresh[i]) * float64(c.fresh[i])
	}
	return variance
}
