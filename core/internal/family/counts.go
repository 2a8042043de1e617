package family

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// counts is a negative binomial. Counts that are very many, or steadier than a Poisson's, are a rounded gamma.
type counts struct {
	Moments
	// The probability of k + 1 is that of k times growth·(size + k)/(k + 1).
	size, growth float64
	rounded      bool
}

const (
	// Counts that stay under fewCounts are summed one by one.
	fewCounts, manyCounts = 300, 1e5
	// Under steadyCounts no rounded gamma would have the moments, so they vary at least as a Poisson's do.
	steadyCounts = 3
	// No probability worth summing lies this many deviations above the mean.
	reach = 12
	// leastExcess keeps a Poisson's parameters finite.
	leastExcess = 1e-6
)

// leastCountStd falls from a Poisson's, at steadyCounts, to 0 at twice as many.
func leastCountStd(mean float64) float64 {
	return math.Sqrt(mean * max(0, min(2-mean/steadyCounts, 1)))
}

func newCounts(m Moments) counts {
	growth := 1 - m.Mean/(m.Std*m.Std)
	rounded := m.Mean > manyCounts || growth < -leastExcess && m.Mean > steadyCounts
	growth = max(leastExcess, min(growth, 1-leastExcess))
	return counts{m, m.Mean * (1 - growth) / growth, growth, rounded}
}

func (c counts) cdf(y float64) float64 {
	if c.rounded {
		return newGamma(c.Moments, 0).cdf(math.Floor(y) + 0.5)
	}
	return mathext.RegIncBeta(c.size, min(math.Floor(y), 1e15)+1, 1-c.growth)
}

func (c counts) logPDF(y float64) float64 {
	if y != math.Floor(y) {
		return math.Inf(-1)
	} else if !c.rounded {
		return logGamma(y+c.size) - logGamma(c.size) - logGamma(y+1) +
			y*math.Log(c.growth) + c.size*math.Log1p(-c.growth)
	}
	// Far in a tail the difference has no digits left, and the density serves.
	const resolved = 1e-9
	g := newGamma(c.Moments, 0)
	if mass := g.cdf(y+0.5) - g.cdf(max(y-0.5, 0)); mass > resolved {
		return math.Log(mass)
	}
	return g.logPDF(max(y, 0.25))
}

func (c counts) quantile(q float64) float64 {
	if q >= 1 {
		return math.Inf(1)
	}
	// A gamma's quantile is near. Step away from it by doubling until the answer is enclosed, and then halve.
	high := math.Round(newGamma(c.Moments, 0).quantile(q))
	if c.rounded {
		return high
	}
	low := high - 1
	for step := 1.0; low >= 0 && c.cdf(low) >= q; step *= 2 {
		low, high = max(low-step, -1), low
	}
	for step := 1.0; high < 1e15 && c.cdf(high) < q; step *= 2 {
		low, high = high, high+step
	}
	for high-low > 1 && high < 1e15 {
		if middle := math.Floor((low + high) / 2); c.cdf(middle) < q {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

func (c counts) crps(y float64) (sum float64) {
	last := math.Ceil(c.Mean + reach*c.Std)
	mass := math.Exp(c.size * math.Log1p(-c.growth))
	if c.rounded || last > fewCounts || mass == 0 {
		return newGamma(c.Moments, 0).crps(y)
	}
	below := 0.0
	for k := 0.0; k < last; k++ {
		below, mass = below+mass, mass*c.growth*(c.size+k)/(k+1)
		before := max(0, min(y-k, 1))
		sum += before*below*below + (1-before)*(1-below)*(1-below)
	}
	return sum + max(0, y-last)
}
