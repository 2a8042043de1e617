package family

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// counts is a negative binomial or, where the variance is below the mean, a binomial. The probability
// of k + 1 is that of k times (start + k·growth)/(k + 1).
type counts struct {
	Moments
	start, growth float64
}

const (
	// Counts that stay under fewCounts are summed one by one. Above manyCounts a rounded gamma serves.
	fewCounts, manyCounts = 300, 1e5
	// No probability worth summing lies this many deviations above the mean.
	reach = 12
	// leastExcess keeps a Poisson's parameters finite.
	leastExcess = 1e-6
)

func newCounts(m Moments) counts {
	growth := 1 - m.Mean/(m.Std*m.Std)
	if growth < -leastExcess {
		// A binomial has a whole number of trials.
		trials := max(math.Round(m.Mean/(1-m.Std*m.Std/m.Mean)), math.Floor(m.Mean)+1)
		growth = -m.Mean / (trials - m.Mean)
	} else {
		growth = max(leastExcess, min(growth, 1-leastExcess))
	}
	return counts{m, m.Mean * (1 - growth), growth}
}

// size is the negative binomial's, or minus the binomial's trials.
func (c counts) size() float64 { return c.start / c.growth }

func (c counts) cdf(y float64) float64 {
	k, size := math.Floor(y), c.size()
	switch {
	case c.Mean > manyCounts:
		return newGamma(c.Moments, 0).cdf(k + 0.5)
	case c.growth > 0:
		return mathext.RegIncBeta(size, min(k, 1e15)+1, 1-c.growth)
	case k >= math.Round(-size):
		return 1
	}
	return mathext.RegIncBeta(math.Round(-size)-k, k+1, 1/(1-c.growth))
}

func (c counts) logPDF(y float64) float64 {
	size := c.size()
	switch {
	case y != math.Floor(y) || c.growth < 0 && y > math.Round(-size):
		return math.Inf(-1)
	case c.Mean > manyCounts:
		return newGamma(c.Moments, 0).logPDF(y)
	}
	ways := logGamma(y+size) - logGamma(size)
	if c.growth < 0 {
		ways = logGamma(1-size) - logGamma(math.Round(1-size)-y)
	}
	return ways - logGamma(y+1) + y*math.Log(math.Abs(c.growth)) + size*math.Log1p(-c.growth)
}

func (c counts) quantile(q float64) float64 {
	if q >= 1 {
		return math.Inf(1)
	}
	// A gamma's quantile is near. Step away from it by doubling until the answer is enclosed, and then halve.
	high := math.Round(newGamma(c.Moments, 0).quantile(q))
	if c.Mean > manyCounts {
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
	mass := math.Exp(c.size() * math.Log1p(-c.growth))
	if last > fewCounts || mass == 0 {
		return newGamma(c.Moments, 0).crps(y)
	}
	below := 0.0
	for k := 0.0; k < last; k++ {
		below, mass = below+mass, mass*max(0, c.start+k*c.growth)/(k+1)
		before := max(0, min(y-k, 1))
		sum += before*below*below + (1-before)*(1-below)*(1-below)
	}
	return sum + max(0, y-last)
}
