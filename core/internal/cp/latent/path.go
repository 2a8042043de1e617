// Package latent has the free paths of the model: a vector at each knot of an axis, under an
// Ornstein-Uhlenbeck prior, with an independent Gaussian posterior for each element. The drive
// c(t) is a path over time; a mode's site vectors are a path over its index.
package latent

import (
	"math"
	"math/rand/v2"
	"sync"

	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/nn"
)

// Spec describes a path. A Width of 0 is no path.
type Spec struct {
	Width int
	// Length is the prior's correlation length; 0 makes the knots independent, as labels are.
	Length float64
}

// Path is the place of a path's posterior in the weights, and its prior.
type Path struct {
	Mean, LogSD nn.Tensor
	// The prior is c[i] ~ N(keep[i]·c[i−1], 1/precision[i]), with unit variance throughout.
	keep, precision []float32
}

// New reserves a path over the knots.
func New(l *nn.Layout, spec Spec, at []float32) Path {
	p := Path{Mean: l.Add(len(at), spec.Width, nn.Latent), LogSD: l.Add(len(at), spec.Width, nn.Latent)}
	p.keep, p.precision = make([]float32, len(at)), make([]float32, len(at))
	for i := range at {
		keep := 0.0
		if i > 0 && spec.Length > 0 {
			keep = min(math.Exp(-float64(at[i]-at[i-1])/spec.Length), 0.9995)
		}
		p.keep[i], p.precision[i] = float32(keep), float32(1/(1-keep*keep))
	}
	return p
}

// Init draws the means with the given spread, and starts each element's deviation at a share
// of what the prior allows it given its neighbours.
func (p *Path) Init(flat []float32, spread, noise float64, rng *rand.Rand) {
	p.Mean.Normal(flat, 0, spread, rng)
	logSD := p.LogSD.In(flat)
	for i := range logSD.Rows {
		row, value := logSD.Row(i), float32(math.Log(min(noise, 1/math.Sqrt(float64(p.curvature(i))))))
		for j := range row {
			row[j] = value
		}
	}
}

// curvature is the prior precision of knot i given all the others.
func (p *Path) curvature(i int) float32 {
	if i+1 == len(p.keep) {
		return p.precision[i]
	}
	return p.precision[i] + p.keep[i+1]*p.keep[i+1]*p.precision[i+1]
}

// Drawing normal numbers would cost more than the rest of a small step, so samples are runs
// from a fixed pool.
const poolSize, runLength = 1 << 16, 1 << 10

var normalPool = sync.OnceValue(func() []float32 {
	pool := make([]float32, poolSize+runLength)
	nn.Tensor{Rows: 1, Cols: len(pool)}.Normal(pool, 0, 1, rand.New(rand.NewPCG(1, 2)))
	return pool
})

// Sample writes a draw from the posterior in weights to live: the path in the place of the
// mean, and its offset from the mean in the place of the deviation. Seed 0 gives the mean.
func (p *Path) Sample(live, weights []float32, seed uint64) {
	offset := p.LogSD.Of(live)
	if seed == 0 {
		clear(offset)
	} else {
		kernel.Exp(offset, p.LogSD.Of(weights))
		var source rand.PCG
		source.Seed(seed, uint64(p.Mean.Offset))
		for lo := 0; lo < len(offset); lo += runLength {
			run := offset[lo:min(lo+runLength, len(offset))]
			normal := normalPool()[source.Uint64()%poolSize:][:len(run)]
			for i := range run {
				run[i] *= normal[i]
			}
		}
	}
	kernel.Combine(p.Mean.Of(live), 1, p.Mean.Of(weights), 1, offset)
}

// SampleBackward sets the deviations' gradient from the sampled path's, which is the mean's.
func (p *Path) SampleBackward(grad, live []float32) {
	logSD := p.LogSD.Of(grad)
	mean, offset := p.Mean.Of(grad)[:len(logSD)], p.LogSD.Of(live)[:len(logSD)]
	for i := range logSD {
		logSD[i] = mean[i] * offset[i]
	}
}

// AddDivergence returns KL(posterior ‖ prior) and adds scale times its gradient. It overwrites
// scratch, which has the path's size.
func (p *Path) AddDivergence(grad, weights, scratch []float32, scale float32) float64 {
	width := p.Mean.Cols
	if width == 0 {
		return 0
	}
	mean, meanGrad, logSD, logSDGrad := p.Mean.Of(weights), p.Mean.Of(grad), p.LogSD.Of(weights), p.LogSD.Of(grad)
	kernel.Exp(scratch, logSD)
	total := 0.0
	for i, keep := range p.keep {
		precision, curvature, sum := p.precision[i], p.curvature(i), float32(0)
		back := min(i, 1) * width // the first knot keeps nothing, so any row serves as its past
		for j := i * width; j < (i+1)*width; j++ {
			jump, spread := mean[j]-keep*mean[j-back], curvature*scratch[j]*scratch[j]
			sum += 0.5*(precision*jump*jump+spread-1) - logSD[j]
			slope := scale * precision * jump
			meanGrad[j] += slope
			meanGrad[j-back] -= keep * slope
			logSDGrad[j] += scale * (spread - 1)
		}
		total += float64(sum) - 0.5*float64(width)*math.Log(float64(precision))
	}
	return total
}
