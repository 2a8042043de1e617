package family

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// gamma is 0 with some probability, and otherwise a gamma. Together they have the given moments.
type gamma struct{ zero, shape, scale float64 }

func newGamma(m Moments, zeros float64) gamma {
	const leastShape, likeliestZero = 1e-4, 1 - 1e-9
	relative, zero := (m.Std/m.Mean)*(m.Std/m.Mean), 0.0
	if zeros > 0 {
		zero = min(math.Exp(-1/(zeros*relative)), likeliestZero)
	}
	shape := max(leastShape, 1/max(relative*(1-zero)-zero, leastShape*min(relative, 1)))
	return gamma{zero, shape, m.Mean / (1 - zero) / shape}
}

// Above this shape a gamma's cube root is normal to five digits (Wilson and Hilferty 1931), and the
// exact functions are slow.
const nearlyNormal = 2000

func gammaCDF(shape, x float64) float64 {
	if shape > nearlyNormal {
		return normalCDF((math.Cbrt(x/shape) - 1 + 1/(9*shape)) * 3 * math.Sqrt(shape))
	}
	return mathext.GammaIncReg(shape, x)
}

func (g gamma) cdf(y float64) float64 { return g.zero + (1-g.zero)*gammaCDF(g.shape, y/g.scale) }

func (g gamma) quantile(q float64) float64 {
	switch q = (q - g.zero) / (1 - g.zero); {
	case q <= 0:
		return 0
	case q >= 1:
		return math.Inf(1)
	case g.shape > nearlyNormal:
		root := 1 - 1/(9*g.shape) + mathext.NormalQuantile(q)/(3*math.Sqrt(g.shape))
		return g.shape * g.scale * root * root * root
	}
	// So near 0 the first term of the series is exact, and an iteration would underflow.
	const nearZero = 1e-8
	if x := math.Exp((math.Log(q) + logGamma(g.shape+1)) / g.shape); x < nearZero {
		return g.scale * x
	}
	return g.scale * mathext.GammaIncRegInv(g.shape, q)
}

func logGamma(x float64) float64 {
	log, _ := math.Lgamma(x)
	return log
}

func (g gamma) logPDF(y float64) float64 {
	if y == 0 {
		return math.Log(g.zero)
	}
	x, k := y/g.scale, g.shape
	// k·log k − k − log Γ(k), by Stirling's series where the terms would cancel.
	peak := math.Log(k/(2*math.Pi))/2 - 1/(12*k)
	if k <= nearlyNormal {
		peak = k*math.Log(k) - k - logGamma(k)
	}
	return math.Log1p(-g.zero) + peak + k*(math.Log(x/k)-(x/k-1)) - math.Log(y)
}

// crps is E|X − y| − E|X − X'|/2, with the gamma's own from Scheuerer and Möller (2015).
func (g gamma) crps(y float64) float64 {
	mean, rest, x := g.shape*g.scale, 1-g.zero, y/g.scale
	distance := y*(2*gammaCDF(g.shape, x)-1) - mean*(2*gammaCDF(g.shape+1, x)-1)
	apart := g.scale * math.Sqrt(g.shape/math.Pi)
	if g.shape <= nearlyNormal {
		apart = g.scale * math.Exp(-mathext.Lbeta(0.5, g.shape))
	}
	return g.zero*y + rest*distance - g.zero*rest*mean - rest*rest*apart
}

type logNormal struct{ centre, spread float64 }

func newLogNormal(m Moments) logNormal {
	variance := math.Log1p((m.Std / m.Mean) * (m.Std / m.Mean))
	return logNormal{math.Log(m.Mean) - variance/2, math.Sqrt(variance)}
}

func (l logNormal) standard(y float64) float64 { return (math.Log(y) - l.centre) / l.spread }

func (l logNormal) cdf(y float64) float64 { return normalCDF(l.standard(y)) }

func (l logNormal) quantile(q float64) float64 {
	return math.Exp(l.centre + l.spread*mathext.NormalQuantile(q))
}

func (l logNormal) logPDF(y float64) float64 {
	if y == 0 {
		return math.Inf(-1)
	}
	z := l.standard(y)
	return -z*z/2 - math.Log(y*l.spread*math.Sqrt(2*math.Pi))
}

// crps is from Baran and Lerch (2015).
func (l logNormal) crps(y float64) float64 {
	z, mean := l.standard(y), math.Exp(l.centre+l.spread*l.spread/2)
	return y*(2*normalCDF(z)-1) - 2*mean*(normalCDF(z-l.spread)+normalCDF(l.spread/math.Sqrt2)-1)
}
