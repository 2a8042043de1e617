// Package describe says what a local stage's covariance is, in the caller's units and a geostatistician's words. No
// prediction depends on it.
package describe

import (
	"cmp"
	"math"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/gp/covariance"
	"catte/core/internal/gp/feature"
	"catte/core/internal/gp/series"
)

// Describer is a local stage of any format. It is given the drift at its first few rows.
type Describer interface {
	Describe(layout *rows.Layout, drift []float32) *Stage
}

// Stage is what a local stage tells of itself.
type Stage struct {
	// Process serves any place. Stations is nil unless the recurring sites have another.
	Process
	Stations *Process
	// Related has the loadings, if any, of the series that the RelatedAxes tell apart. SeriesOf numbers a row's.
	Related     series.Loadings
	RelatedAxes []int
	SeriesOf    func(row rows.Row) int32
}

// Process is a covariance whose amplitudes, at a point with no traits, are those of the average row.
type Process struct {
	covariance.Parameters
	Features *feature.Features
	// Trend is what a row's value is taken about.
	Trend func(row rows.Row) float32
}

// Term is one term of a covariance.
type Term struct {
	// Sill is its variance, in the square of y's units.
	Sill float64 `json:"sill"`
	// Ranges has, for each column and then the time, the ρ of a Matérn function of √(2ν)·d/ρ, where d runs along
	// that axis alone. It is 0 for labels, for an axis with one value, and where the term does not depend on distance.
	Ranges []float64 `json:"ranges"`
	// Smoothness is ν, from 1/2 to 5/2, in space and in time. Each is 0 if the term has no range there.
	Smoothness     float64 `json:"smoothness"`
	TimeSmoothness float64 `json:"time_smoothness"`
	// In the plane of the first two coordinates, or of the longitude and the latitude, the longest range lies at
	// this Angle, in degrees from the first column towards the second, and is Ratio times the shortest. Both are 0
	// if there is no such plane.
	Angle float64 `json:"angle"`
	Ratio float64 `json:"ratio"`
}

// Sum is a covariance.
type Sum struct {
	// Nugget is the variance that no two rows share, at the mean weight.
	Nugget float64 `json:"nugget"`
	// Terms has the largest sill first.
	Terms []Term `json:"terms"`
}

// Sum describes the process.
func (p *Process) Sum() Sum {
	sum := Sum{Nugget: p.variance(p.nugget())}
	for j := range p.Terms {
		sum.Terms = append(sum.Terms, p.term(&p.Terms[j]))
	}
	slices.SortStableFunc(sum.Terms, func(a, b Term) int { return cmp.Compare(b.Sill, a.Sill) })
	return sum
}

func (p *Process) nugget() float64 { return math.Exp(2 * float64(p.Nugget.Log)) }

// variance takes one to the square of y's units.
func (p *Process) variance(own float64) float64 {
	deviation := p.Features.Layout.InUnits(math.Sqrt(own))
	return finite(deviation * deviation)
}

// finite keeps what the units of a strange file overflow out of JSON.
func finite(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return min(x, math.MaxFloat64)
}

func (p *Process) term(t *covariance.Term) Term {
	layout := p.Features.Layout
	described := Term{Sill: p.variance(t.Sill()), Ranges: make([]float64, layout.Inputs()+1)}
	for k, axis := range layout.Axes {
		if !Measures(&axis) {
			continue
		} else if k == layout.Modes() {
			described.Ranges[layout.Inputs()], described.TimeSmoothness = p.rangeAlong(t, k, 1), t.Order(1)
		} else if !t.Placeless {
			described.Ranges[layout.Source(k)], described.Smoothness = p.rangeAlong(t, k, 0), t.Order(0)
		}
	}
	if axes := plane(layout); len(axes) == 2 && !t.Placeless {
		described.Angle, described.Ratio = p.anisotropy(t, axes[0], axes[1])
	}
	return described
}

// rangeAlong is where the term's correlation is that of a Matérn function of its order at one range. For a mixture
// of orders, or a field that moves, no formula gives it.
func (p *Process) rangeAlong(t *covariance.Term, k, side int) float64 {
	const shortest, longest = 1e-12, 1e12
	level := maternAtItsRange(t.Order(side))
	reach := p.search(k, shortest, longest, func(lag []float64) bool {
		return t.Correlation(p.Features, lag, 0) <= level
	})
	return finite(reach * length(&p.Features.Layout.Axes[k]))
}

// maternAtItsRange is 2^(1−ν)/Γ(ν)·x^ν·K_ν(x) at x = √(2ν). The Bessel function is ∫ exp(−x·cosh u)·cosh(νu) du,
// for which the midpoint rule converges at once.
func maternAtItsRange(order float64) float64 {
	const step, end = 0.25, 6
	x, bessel := math.Sqrt(2*order), 0.0
	for u := step / 2; u < end; u += step {
		bessel += step * math.Exp(-x*math.Cosh(u)) * math.Cosh(order*u)
	}
	return 2 * math.Pow(x/2, order) * bessel / math.Gamma(order)
}

// anisotropy reads the ellipse of equal correlation from the squared distance, a quadratic form in the two lags.
func (p *Process) anisotropy(t *covariance.Term, first, second int) (angle, ratio float64) {
	axes := p.Features.Layout.Axes
	a, _ := t.Scaled(p.Features, p.tangent(first), 0)
	b, _ := t.Scaled(p.Features, p.tangent(second), 0)
	stretch := length(&axes[first]) / length(&axes[second])
	var aa, ab, bb, determinant float64
	for i := range a {
		b[i] *= stretch
		aa, ab, bb = aa+a[i]*a[i], ab+a[i]*b[i], bb+b[i]*b[i]
		// The sum of the squared minors keeps the digits that aa·bb − ab² would lose.
		for j := range i {
			minor := a[i]*b[j] - a[j]*b[i]
			determinant += minor * minor
		}
	}
	largest := (aa+bb)/2 + math.Hypot((aa-bb)/2, ab)
	angle = math.Mod(math.Atan2(-2*ab, bb-aa)*90/math.Pi+180, 180)
	return finite(angle), max(finite(largest/math.Sqrt(determinant)), 1)
}
