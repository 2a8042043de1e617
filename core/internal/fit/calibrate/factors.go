package calibrate

import (
	"math"
	"slices"

	"catte/core/internal/numeric/knots"
)

const (
	mostFactorKnots = 24
	rowsPerKnot     = 150
	// priorRows is how many rows' worth of evidence holds a knot's factor at 1.
	priorRows = 12
	// factorFreedom makes the fit of the factors robust to outliers.
	factorFreedom = 4
	sweeps        = 5
)

// miss is a row's squared error, and how much it counts.
type miss struct{ square, say float64 }

// excess is the row's pull on the logarithm of its scale, which its square is relative to.
func (m miss) excess() float64 { return (factorFreedom+1)*m.square/(factorFreedom+m.square) - 1 }

// factor is the logarithm of one curve, with each row's place on it.
type factor struct {
	at          []float32
	logs        []float64
	left, right []int32
	fraction    []float32
	// sway is how far each knot moves for a unit of pull.
	sway []float64
}

// newFactor puts knots at quantiles of x, or at every label.
func newFactor(x, labels []float32, periodic bool) *factor {
	f := &factor{at: labels}
	if labels == nil {
		sorted, count := slices.Sorted(slices.Values(x)), max(2, min(len(x)/rowsPerKnot, mostFactorKnots))
		for i := range count {
			f.at = append(f.at, sorted[(2*i+1)*len(x)/(2*count)])
		}
		f.at = slices.Compact(f.at)
	}
	f.logs, f.sway = make([]float64, len(f.at)), make([]float64, len(f.at))
	finder := knots.NewFinder(f.at, periodic)
	for _, value := range x {
		left, right, fraction := finder.Find(value)
		f.left, f.right, f.fraction = append(f.left, left), append(f.right, right), append(f.fraction, fraction)
	}
	return f
}

// improve takes a Fisher-scoring step on the Student-t likelihood, and divides the misses by the
// change, so that they stay relative to the fitted scale.
func (f *factor) improve(misses []miss) {
	pull, weight := make([]float64, len(f.at)), make([]float64, len(f.at))
	for n, m := range misses {
		excess, u := m.excess(), float64(f.fraction[n])
		pull[f.left[n]] += m.say * (1 - u) * excess
		pull[f.right[n]] += m.say * u * excess
		weight[f.left[n]] += m.say * (1 - u)
		weight[f.right[n]] += m.say * u
	}
	const information, limit = factorFreedom / (factorFreedom + 3.0), 3.4 // ln maxFactor
	shrink := pull
	for i, was := range f.logs {
		f.sway[i] = 1 / (information * (weight[i] + priorRows))
		step := (pull[i] - priorRows*information*was) * f.sway[i]
		f.logs[i] = max(-limit, min(was+max(-1.5, min(step, 1.5)), limit))
		shrink[i] = math.Exp(was - f.logs[i])
	}
	for n := range misses {
		u := float64(f.fraction[n])
		misses[n].square *= (1-u)*shrink[f.left[n]] + u*shrink[f.right[n]]
	}
}

// influence is how much row n raised the logarithm at its own place.
func (f *factor) influence(n int, m miss) float64 {
	u := float64(f.fraction[n])
	return m.say * m.excess() * ((1-u)*(1-u)*f.sway[f.left[n]] + u*u*f.sway[f.right[n]])
}

func (f *factor) curve() Curve {
	c := Curve{At: f.at}
	for _, log := range f.logs {
		c.Values = append(c.Values, float32(math.Exp(log)))
	}
	return c
}

// studentScale is the squared scale of the Student-t that best fits the misses.
func studentScale(misses []miss, freedom float64) float64 {
	scale := tiny
	for _, m := range misses {
		scale += m.square / float64(len(misses))
	}
	for range 12 {
		sum := 0.0
		for _, m := range misses {
			sum += (freedom + 1) * m.square / (freedom + m.square/scale)
		}
		scale = tiny + sum/float64(len(misses))
	}
	return scale
}

// tiny is a variance below what float32 predictions can resolve.
const tiny = 1e-14

// relative divides the misses by their own scale.
func relative(misses []miss) []miss {
	scale := studentScale(misses, factorFreedom)
	for n := range misses {
		misses[n].square /= scale
	}
	return misses
}
