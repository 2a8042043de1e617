// Package covariance is the local stage's covariance, a sum of terms:
//
//	k(a, b) = Σ A(a)·A(b) · Matérn(distance in space) · Matérn(distance in time) · Σ_r w_r·R_r(a, b),
//
// and a nugget over the row's weight. A is a standard deviation that follows a point's traits, and the R are signed
// correlations between labels or between stations. [Function.At] is its plain form, and a [Batch] the quick one.
package covariance

import (
	"math"
	"slices"

	"catte/core/internal/gp/feature"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/support/pack"
)

// The traits of a point, which are logarithms: of the drift's height above the lowest values, and of the spreads of
// its station's values and steps, and of how much wider that is at its phase of the seasons.
const (
	Height = iota
	ValueSpread
	StepSpread
	PhaseSpread
	Traits
)

// Amplitude is the logarithm of a standard deviation, its slope in each trait, and what each label adds to it.
type Amplitude struct {
	Log     float32
	ByTrait [Traits]float32
	ByLabel pack.Floats
}

// Relation is a correlation between two points that no distance explains.
type Relation int

// The relations: 1 throughout; the measured ones of labels, of stations' values and of their steps; and 1 at the
// same station alone.
const (
	Constant Relation = iota
	Labels
	Values
	Steps
	Same
	relations
)

// Part is a relation with the logarithm of its weight.
type Part struct {
	Relation Relation
	Log      float32
}

// Term is one of the sum's.
type Term struct {
	Amplitude
	// Placeless leaves out the distance in space.
	Placeless bool
	// LogRanges has one for each input: the features of space, the height, and the features of time.
	LogRanges pack.Floats
	// Shears has one for each of [Sheared]'s pairs. They turn the anisotropy, and move the field with time.
	Shears pack.Floats
	// Smoothness has two logits for space and two for time, which mix the Matérn functions of order 1/2, 3/2 and 5/2.
	Smoothness [4]float32
	// Parts is empty for a term that has no relations.
	Parts []Part
}

// Parameters are the numbers that are fitted. A gradient has the same form.
type Parameters struct {
	Terms  []Term
	Nugget Amplitude
}

// Pointers lists some numbers' places.
func Pointers(numbers []float32) (places []*float32) {
	for i := range numbers {
		places = append(places, &numbers[i])
	}
	return places
}

func (a *Amplitude) numbers() []*float32 {
	return slices.Concat(Pointers(a.ByTrait[:]), Pointers(a.ByLabel), []*float32{&a.Log})
}

// Numbers lists them all.
func (p *Parameters) Numbers() []*float32 {
	all := p.Nugget.numbers()
	for j := range p.Terms {
		t := &p.Terms[j]
		all = slices.Concat(all, t.numbers(), Pointers(t.LogRanges), Pointers(t.Shears), Pointers(t.Smoothness[:]))
		for i := range t.Parts {
			all = append(all, &t.Parts[i].Log)
		}
	}
	return all
}

// Clone returns a copy that shares nothing.
func (p Parameters) Clone() Parameters {
	p.Terms, p.Nugget.ByLabel = slices.Clone(p.Terms), slices.Clone(p.Nugget.ByLabel)
	for j := range p.Terms {
		t := &p.Terms[j]
		t.LogRanges, t.Shears, t.Parts = slices.Clone(t.LogRanges), slices.Clone(t.Shears), slices.Clone(t.Parts)
		t.ByLabel = slices.Clone(t.ByLabel)
	}
	return p
}

// Input is the place of a feature among a term's inputs.
func Input(f *feature.Features, index int) int {
	if index >= f.Space {
		return index + 1
	}
	return index
}

// Sheared lists pairs of inputs, in the order in which the second is added to the first once both are over their
// ranges.
func Sheared(f *feature.Features) (pairs [][2]int) {
	plain := f.Plain()
	for n, to := range plain {
		for _, from := range plain[n+1:] {
			pairs = append(pairs, [2]int{to, from})
		}
		if f.Time > 0 {
			pairs = append(pairs, [2]int{to, Input(f, f.Space)})
		}
	}
	return pairs
}

func exp(x float32) float32     { return float32(math.Exp(float64(x))) }
func sigmoid(x float32) float32 { return 1 / (1 + exp(-x)) }

// shape has the coefficients of r and r² in (1 + …)·exp(−r), for space and then for time.
func (t *Term) shape() (shape [4]float32) {
	for i := 0; i < len(shape); i += 2 {
		shape[i] = sigmoid(t.Smoothness[i])
		shape[i+1] = shape[i] * sigmoid(t.Smoothness[i+1]) / 3
	}
	return shape
}

// Limits that keep every sum and exponential of a covariance from a file finite.
const (
	// MaxParameter bounds each, most of which are logarithms.
	MaxParameter = 16
	// largestAmplitude, as a logarithm, keeps covariances and their squares inside float32.
	largestAmplitude = 10
	maxTerms         = 12
)

// Valid tells whether parameters that were read from bytes suit some features.
func (p *Parameters) Valid(f *feature.Features) bool {
	if len(p.Terms) < 1 || len(p.Terms) > maxTerms || len(p.Nugget.ByLabel) != f.Labels {
		return false
	}
	return !slices.ContainsFunc(p.Terms, func(t Term) bool {
		return len(t.ByLabel) != f.Labels ||
			len(t.LogRanges) != f.Count()+1 || len(t.Shears) != len(Sheared(f)) || len(t.Parts) > int(relations) ||
			slices.ContainsFunc(t.Parts, func(p Part) bool { return p.Relation < 0 || p.Relation >= relations })
	})
}

// Point is what the covariance knows of one besides its features.
type Point struct {
	Traits [Traits]float32
	Weight float32
	// Label and Station are rows of the function's tables. A point at no station has a negative one.
	Label, Station int32
}

// Function is a covariance that is ready for use.
type Function struct {
	*Parameters
	Features *feature.Features
	*Tables
}

// Tables has the measured correlations. One that has no rows relates nothing.
type Tables struct{ Labels, Values, Steps kernel.Matrix }

func (t *Tables) of(r Relation) *kernel.Matrix {
	return [relations]*kernel.Matrix{Labels: &t.Labels, Values: &t.Values, Steps: &t.Steps, Same: {}}[r]
}

func (p *Point) key(r Relation) int32 {
	if r == Labels {
		return p.Label
	}
	return p.Station
}

// lookUp is the correlation of two series. Those that are not known are like each other alone.
func lookUp(table *kernel.Matrix, a, b int32) float32 {
	if a == b {
		return 1
	} else if uint(a) >= uint(table.Rows) || uint(b) >= uint(table.Rows) {
		return 0
	}
	return table.Data[int(a)*table.Stride+int(b)]
}
