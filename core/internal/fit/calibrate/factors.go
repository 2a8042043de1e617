package calibrate

import (
	"math"
	"slices"

	"catte/core/internal/interval"
	"catte/core/internal/numeric/knots"
)

const (
	// A curve has a knot for each rowsPerKnot rows, which fixes its variance to about 15%.
	mostFactorKnots, rowsPerKnot = 24, 150
	// priorRows is how many rows' worth of evidence holds a knot's factor at 1.
	priorRows = 12
	// factorFreedom makes the fit of the factors robust to outliers.
	factorFreedom = 4
	// sweeps is how often every curve is improved in turn; more changed nothing.
	sweeps = 5
	// A knot's logarithm moves by longestStep at most, and stays within ln interval.MaxFactor.
	longestStep, largestLog = 1.5, 3.4
	// scaleIterations of the fixed point settle a Student-t's scale.
	scaleIterations = 12
)

// residual is a row's squared error, and how much it counts.
type residual struct{ square, weight float64 }

// score is the slope of the row's likelihood in the logarithm of the scale that its square is relative to.
func (r residual) score() float64 { return (factorFreedom+1)*r.square/(factorFreedom+r.square) - 1 }

// factor is the logarithm of one curve, with each row's place on it.
type factor struct {
	at          []float32
	logs        []float64
	left, right []int32
	fraction    []float32
	// stepSize is how far each knot moves for a unit of gradient.
	stepSize []float64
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
	f.logs, f.stepSize = make([]float64, len(f.at)), make([]float64, len(f.at))
	finder := knots.NewFinder(f.at, periodic)
	for _, value := range x {
		left, right, fraction := finder.Find(value)
		f.left, f.right, f.fraction = append(f.left, left), append(f.right, right), append(f.fraction, fraction)
	}
	return f
}

// improve takes a Fisher-scoring step on the Student-t likelihood, and divides the residuals by the
// change, so that they stay relative to the fitted scale.
func (f *factor) improve(residuals []residual) {
	gradient, weight := make([]float64, len(f.at)), make([]float64, len(f.at))
	for n, r := range residuals {
		score, u := r.score(), float64(f.fraction[n])
		gradient[f.left[n]] += r.weight * (1 - u) * score
		gradient[f.right[n]] += r.weight * u * score
		weight[f.left[n]] += r.weight * (1 - u)
		weight[f.right[n]] += r.weight * u
	}
	const information = factorFreedom / (factorFreedom + 3.0)
	shrink := gradient
	for i, was := range f.logs {
		f.stepSize[i] = 1 / (information * (weight[i] + priorRows))
		step := (gradient[i] - priorRows*information*was) * f.stepSize[i]
		f.logs[i] = max(-largestLog, min(was+max(-longestStep, min(step, longestStep)), largestLog))
		shrink[i] = math.Exp(was - f.logs[i])
	}
	for n := range residuals {
		u := float64(f.fraction[n])
		residuals[n].square *= (1-u)*shrink[f.left[n]] + u*shrink[f.right[n]]
	}
}

// influence is how much row n raised the logarithm at its own place.
func (f *factor) influence(n int, r residual) float64 {
	u := float64(f.fraction[n])
	return r.weight * r.score() * ((1-u)*(1-u)*f.stepSize[f.left[n]] + u*u*f.stepSize[f.right[n]])
}

func (f *factor) curve() interval.Curve {
	c := interval.Curve{At: f.at}
	for _, log := range f.logs {
		c.Values = append(c.Values, float32(math.Exp(log)))
	}
	return c
}

// studentScale is the squared scale of the Student-t that best fits the residuals.
func studentScale(residuals []residual, freedom float64) float64 {
	scale := tiny
	for _, r := range residuals {
		scale += r.square / float64(len(residuals))
	}
	for range scaleIterations {
		sum := 0.0
		for _, r := range residuals {
			sum += (freedom + 1) * r.square / (freedom + r.square/scale)
		}
		scale = tiny + sum/float64(len(residuals))
	}
	return scale
}

// tiny is a variance below what float32 predictions can resolve.
const tiny = 1e-14

// relative divides the residuals by their own scale.
func relative(residuals []residual) []residual {
	scale := studentScale(residuals, factorFreedom)
	for n := range residuals {
		residuals[n].square /= scale
	}
	return residuals
}
