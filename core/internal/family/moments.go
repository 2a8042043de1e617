package family

import (
	"math"

	"catte/core/internal/support/pack"
)

// Moments are a mean and a standard deviation.
type Moments struct{ Mean, Std float64 }

const (
	// widestLog keeps the mean of a logarithm that is hardly known near the data's own.
	widestLog = 1.5
	// largestLog keeps an exponential and its square finite.
	largestLog = 340
	// A root that lies lowestRoot deviations below 0 counts as lying there, and one clearRoot above is never cut off.
	lowestRoot, clearRoot = 2, 8
	// UniformDirection is the standard deviation, in degrees, of a direction that could be any.
	UniformDirection = 103.923
)

// Back takes a prediction of a skewed family's transformed value, which is Student-t, to the user's
// units. Far tails would decide those moments, so it takes a normal as wide as the Student's bulk.
func (f *Family) Back(z Moments, freedom float64) Moments {
	m, s := z.Mean, max(z.Std*math.Sqrt((freedom-2)/(freedom-1)), 1e-9*math.Abs(z.Mean), 1e-70)
	if f.Log {
		s = min(s, widestLog)
		mean := math.Exp(max(-largestLog, min(m+s*s/2, largestLog)))
		return Moments{mean, mean * math.Sqrt(math.Expm1(s*s))}
	}
	// The moments of max(Z, 0)², with Z in units of s.
	u := max(m/s, -lowestRoot)
	if u > clearRoot {
		return Moments{m*m + s*s, s * s * math.Sqrt(4*u*u+2)}
	}
	below, density := normalCDF(u), math.Exp(-u*u/2)/math.Sqrt(2*math.Pi)
	second, fourth := (u*u+1)*below+u*density, (u*u*(u*u+6)+3)*below+u*(u*u+5)*density
	return Moments{s * s * second, s * s * math.Sqrt(fourth-second*second)}
}

func normalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

// Angle joins predictions of a cosine and a sine into a direction, in degrees.
func Angle(cos, sin Moments) Moments {
	const shortest = 1e-6
	spread := math.Hypot(cos.Std, sin.Std) / max(math.Hypot(cos.Mean, sin.Mean), shortest)
	return Moments{Wrap(math.Atan2(sin.Mean, cos.Mean) / Degree), min(spread/Degree, UniformDirection)}
}

// Cues is the number of things that a Correction depends on: a constant, the logarithm of the mean,
// and that of the standard deviation over the mean.
const Cues = 3

// Correction multiplies the moments that Back or Angle gave, as held-out rows showed they must be. The
// logarithm of each factor is linear in the cues. The zero value changes nothing.
type Correction struct {
	Mean, Std [Cues]float64
	// The cues after the first are kept from Low to High, and count from their Centre.
	Low, High, Centre [Cues - 1]float64
	// Zeros is the Law's.
	Zeros float64
}

// RawCues are the cues after the first, before they are bounded and centred.
func RawCues(m Moments) [Cues - 1]float64 {
	return [...]float64{math.Log(max(m.Mean, tiny)), math.Log(max(m.Std, tiny) / max(m.Mean, tiny))}
}

// tiny keeps a logarithm finite.
const tiny = 1e-150

// Cues returns those of some moments.
func (c *Correction) Cues(m Moments) [Cues]float64 {
	cues := [Cues]float64{1}
	for i, cue := range RawCues(m) {
		cues[1+i] = max(c.Low[i], min(cue, c.High[i])) - c.Centre[i]
	}
	return cues
}

// MostCorrection bounds the logarithm of a factor.
const MostCorrection = 3

// Factor is what some weights multiply by, at some cues.
func Factor(weights, cues *[Cues]float64) float64 {
	sum := 0.0
	for i, cue := range cues {
		sum += weights[i] * cue
	}
	return math.Exp(max(-MostCorrection, min(sum, MostCorrection)))
}

// Apply corrects some moments.
func (c *Correction) Apply(m Moments) Moments {
	cues := c.Cues(m)
	return Moments{m.Mean * Factor(&c.Mean, &cues), m.Std * Factor(&c.Std, &cues)}
}

// Finish takes the corrected moments of a usual observation to those that were asked for, whose spread is
// ratio times as wide, and keeps them possible.
func (f *Family) Finish(m Moments, ratio float64) Moments {
	if m.Mean = f.Clip(m.Mean); f.Name == Count {
		m.Std = max(m.Std, leastCountStd(m.Mean))
	}
	if m.Std *= ratio; f.Name == Direction {
		m.Std = min(m.Std, UniformDirection)
	}
	return m
}

// Valid tells whether a correction that was read from bytes is possible.
func (c *Correction) Valid() bool {
	const largest = 1e6
	ok := pack.Within(0, 1, c.Zeros)
	for _, numbers := range [][]float64{c.Mean[:], c.Std[:], c.Low[:], c.High[:], c.Centre[:]} {
		ok = ok && pack.Within(-largest, largest, numbers...)
	}
	return ok
}
