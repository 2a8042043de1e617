package family

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Shape is a kind of distribution.
type Shape int

// The shapes.
const (
	Student Shape = iota
	Gamma
	LogNormal
	NegativeBinomial
	// Circular is a Student-t about a direction in degrees, that is nowhere wider than a uniform one.
	Circular
)

// Law turns a mean and a standard deviation into a distribution. What it puts past a bound lies on it.
type Law struct {
	Shape Shape
	// Freedom is that of a Student-t.
	Freedom float64
	// A Gamma is exactly 0 with the probability exp(−mean²/(Zeros·variance)), as a sum of a Poisson
	// number of showers is. Zeros is from 0, for never, to 1.
	Zeros float64
	Bounds
}

// Law is that of a new observation, or else that of the field, which is continuous.
func (f *Family) Law(freedom float64, c *Correction, observed bool) Law {
	law := Law{Freedom: freedom, Bounds: f.Bounds}
	switch {
	case f.Name == Direction:
		law.Shape = Circular
	case f.Log:
		law.Shape = LogNormal
	case f.Name == Count && observed:
		law.Shape = NegativeBinomial
	case f.Skewed() && observed:
		law.Shape, law.Zeros = Gamma, c.Zeros
	case f.Skewed():
		law.Shape = Gamma
	}
	return law
}

// unit is the Student-t of mean 0 and standard deviation 1.
func (l *Law) unit() distuv.StudentsT {
	freedom := min(l.Freedom, 1e7) // any more is normal, and loses digits
	return distuv.StudentsT{Sigma: math.Sqrt((freedom - 2) / freedom), Nu: freedom}
}

// skewed is a distribution of values that are not negative.
type skewed interface {
	cdf(y float64) float64
	quantile(q float64) float64
	logPDF(y float64) float64
	crps(y float64) float64
}

// skewed returns nil for the shapes that are symmetric.
func (l *Law) skewed(m Moments) skewed {
	const narrowest = 1e-12
	if l.Shape == Student || l.Shape == Circular {
		return nil
	}
	m.Mean = max(m.Mean, tiny)
	m.Std = max(narrowest*m.Mean, min(m.Std, m.Mean/narrowest))
	switch l.Shape {
	case Gamma:
		return newGamma(m, l.Zeros)
	case LogNormal:
		return newLogNormal(m)
	}
	return newCounts(m)
}

func (m Moments) known() bool { return !math.IsNaN(m.Mean) && !math.IsNaN(m.Std) }

// Quantiles returns the function that gives each distribution's quantile q.
func (l *Law) Quantiles(q float64) func(Moments) float64 {
	deviations := l.unit().Quantile(q)
	return func(m Moments) float64 {
		if !m.known() {
			return math.NaN()
		} else if s := l.skewed(m); s != nil {
			return l.Clip(s.quantile(q))
		}
		offset := 0.0
		if m.Std != 0 { // or an infinite quantile would make it NaN
			offset = deviations * m.Std
		}
		if l.Shape == Circular {
			return Wrap(m.Mean + math.Copysign(min(math.Abs(offset), 360*math.Abs(q-0.5)), offset))
		}
		return l.Clip(m.Mean + offset)
	}
}

// CDF is the probability of y or less. Directions count from the one opposite the mean.
func (l *Law) CDF(m Moments, y float64) float64 {
	switch {
	case !m.known() || math.IsNaN(y):
		return math.NaN()
	case l.HasLow && y < l.Low:
		return 0
	case l.HasHigh && y >= l.High:
		return 1
	}
	return l.unboundedCDF(m, y)
}

func (l *Law) unboundedCDF(m Moments, y float64) float64 {
	if s := l.skewed(m); s != nil {
		if y < 0 || math.IsInf(y, 1) {
			return max(0, min(y, 1))
		}
		return s.cdf(y)
	}
	if l.Shape == Circular {
		turn := Turn(m.Mean, y)
		inside := max(l.unit().CDF(math.Abs(turn)/max(m.Std, tiny))-0.5, math.Abs(turn)/360)
		return 0.5 + math.Copysign(inside, turn)
	}
	if m.Std == 0 && y == m.Mean {
		return 1
	}
	const farthest = 1e100
	return l.unit().CDF(max(-farthest, min((y-m.Mean)/m.Std, farthest)))
}

// LogPDF is the logarithm of the density at y, or of the probability where y has one of its own: at a
// bound, at an exact zero, or at a count.
func (l *Law) LogPDF(m Moments, y float64) float64 {
	switch {
	case !m.known() || math.IsNaN(y):
		return math.NaN()
	case l.Clip(y) != y:
		return math.Inf(-1)
	case l.HasLow && y == l.Low:
		return math.Log(l.unboundedCDF(m, y))
	case l.HasHigh && y == l.High:
		return math.Log1p(-l.unboundedCDF(m, math.Nextafter(y, math.Inf(-1))))
	}
	if s := l.skewed(m); s != nil {
		if y < 0 || math.IsInf(y, 1) {
			return math.Inf(-1)
		}
		return s.logPDF(y)
	}
	unit, deviation, offset := l.unit(), max(m.Std, math.SmallestNonzeroFloat64), y-m.Mean
	if l.Shape == Circular {
		if offset = Turn(m.Mean, y); unit.CDF(math.Abs(offset)/max(m.Std, tiny))-0.5 < math.Abs(offset)/360 {
			return -math.Log(360)
		}
	}
	z := offset / deviation
	return unit.LogProb(0) - math.Log(deviation) - (unit.Nu+1)/2*math.Log1p(z*z/(unit.Nu-2))
}

// crpsLevels is how many quantiles give the CRPS where there is no formula.
const crpsLevels = 64

// CRPS returns the function that gives the continuous ranked probability score at y: the integral of
// the squared difference between the CDF and a step at y.
func (l *Law) CRPS() func(m Moments, y float64) float64 {
	if l.skewed(Moments{}) != nil && !l.HasHigh && l.Low <= 0 {
		return func(m Moments, y float64) float64 { return l.skewed(m).crps(max(y, 0)) + max(-y, 0) }
	}
	var quantiles [crpsLevels]func(Moments) float64
	for i := range quantiles {
		quantiles[i] = l.Quantiles((float64(i) + 0.5) / crpsLevels)
	}
	// It is twice the pinball loss, averaged over all levels.
	return func(m Moments, y float64) (sum float64) {
		for i, quantile := range quantiles {
			q, miss := (float64(i)+0.5)/crpsLevels, y-quantile(m)
			if l.Shape == Circular {
				miss = Turn(m.Mean, y) - Turn(m.Mean, quantile(m))
			}
			sum += max(q*miss, (q-1)*miss)
		}
		return 2 * sum / crpsLevels
	}
}

// Covers returns the function that tells whether y lies in the central interval of some probability.
func (l *Law) Covers(level float64) func(m Moments, y float64) bool {
	low, high := l.Quantiles((1-level)/2), l.Quantiles((1+level)/2)
	return func(m Moments, y float64) bool {
		if l.Shape == Circular {
			return math.Abs(Turn(m.Mean, y)) <= Turn(m.Mean, high(m))
		}
		return low(m) <= y && y <= high(m)
	}
}

// Error is how far y lies above a mean.
func (l *Law) Error(mean, y float64) float64 {
	if l.Shape == Circular {
		return Turn(mean, y)
	}
	return y - mean
}
