package covariance

import (
	"slices"

	"catte/core/internal/numeric/kernel"
)

// Lanes is how many sets of points a Batch has.
const Lanes = kernel.Lanes

// Batch is one thread's memory for the covariances of Lanes sets of points. Each array has a group of Lanes numbers
// for each place. An unused place adds exact zeros, so a set's bits do not depend on the others.
type Batch struct {
	Function
	// Noise is each point's nugget over its weight, once covariances have been set.
	Noise []float32

	size    int
	sheared [][2]int
	// inputs has each input of the terms, and traits each trait. They share the height.
	inputs               [][]float32
	traits               [Traits][]float32
	used, inverseWeights []float32
	labels, stations     []int32
	// strangers tells that some point has no station.
	strangers bool
	// terms has each one's amplitudes and then its coordinates, and bases its covariances before the relations.
	terms, bases [][]float32
	related      [relations][]float32
	mix          []float32

	termGrad, baseGrad, logGrad []float32
}

// NewBatch prepares for a function, whose parameters may change between calls.
func NewBatch(f Function) *Batch {
	return &Batch{
		Function: f, sheared: Sheared(f.Features), inputs: make([][]float32, f.Features.Count()+1),
		terms: make([][]float32, len(f.Terms)), bases: make([][]float32, len(f.Terms)),
	}
}

// Zeros makes an array that many zeros, in the memory that it has if that is enough.
func Zeros(length int, arrays ...*[]float32) {
	for _, array := range arrays {
		resize(array, length)
		clear(*array)
	}
}

func resize(array *[]float32, length int) {
	if cap(*array) < length {
		*array = kernel.Aligned(length + length/4)
	}
	*array = (*array)[:length]
}

// Empty gives the batch so many groups of unused places.
func (b *Batch) Empty(size int) {
	b.size = size
	for i := range b.inputs {
		Zeros(size*Lanes, &b.inputs[i])
	}
	Zeros(size*Lanes, &b.traits[ValueSpread], &b.traits[StepSpread], &b.traits[PhaseSpread], &b.used, &b.inverseWeights)
	b.traits[Height] = b.inputs[b.Features.Space]
	b.labels = slices.Grow(b.labels[:0], size*Lanes)[:size*Lanes]
	b.stations = slices.Grow(b.stations[:0], size*Lanes)[:size*Lanes]
	clear(b.labels)
	clear(b.stations)
	b.strangers = false
}

// Place puts a point in a place. Its features count from an origin, which keeps their digits.
func (b *Batch) Place(at int, p *Point, features, origin []float32) {
	for i, x := range features {
		b.inputs[Input(b.Features, i)][at] = x - origin[i]
	}
	for i, trait := range p.Traits {
		b.traits[i][at] = trait
	}
	b.used[at], b.inverseWeights[at], b.labels[at], b.stations[at] = 1, 1/p.Weight, p.Label, p.Station
	b.strangers = b.strangers || p.Station < 0
}

// part returns array number i of some that lie end to end.
func (b *Batch) part(arrays []float32, i int) []float32 {
	return arrays[i*b.size*Lanes:][:b.size*Lanes]
}

func (b *Batch) amplitudes(out []float32, a *Amplitude) {
	kernel.Combine(out, a.ByTrait[ValueSpread], b.traits[ValueSpread], a.ByTrait[StepSpread], b.traits[StepSpread])
	kernel.Axpy(out, a.ByTrait[Height], b.traits[Height])
	kernel.Axpy(out, a.ByTrait[PhaseSpread], b.traits[PhaseSpread])
	for at := 0; at < len(out) && len(a.ByLabel) > 0; at++ {
		out[at] += a.ByLabel[b.labels[at]]
	}
	for at, log := range out {
		if log += a.Log; log > largestAmplitude {
			log = largestAmplitude
		} else if log < -largestAmplitude {
			log = -largestAmplitude
		}
		out[at] = log
	}
	kernel.Exp(out, out)
	kernel.MulEach(out, out, b.used)
}

// matern also returns the first input that the term has.
func (b *Batch) matern(t *Term) (m kernel.Matern, first int) {
	m = kernel.Matern{Space: b.Features.Space + 1, Time: b.Features.Time, Shape: t.shape()}
	if t.Placeless {
		first, m.Space = m.Space, 0
	}
	return m, first
}

// setTerm gives the points their amplitudes and coordinates in one term.
func (b *Batch) setTerm(j int) kernel.Matern {
	t := &b.Terms[j]
	m, first := b.matern(t)
	resize(&b.terms[j], (1+m.Space+m.Time)*b.size*Lanes)
	out := b.terms[j]
	b.amplitudes(b.part(out, 0), &t.Amplitude)
	for i, input := range b.inputs[first:] {
		kernel.Combine(b.part(out, 1+i), exp(-t.LogRanges[first+i]), input, 0, input)
	}
	for n := 0; n < len(b.sheared) && !t.Placeless; n++ {
		kernel.Axpy(b.part(out, 1+b.sheared[n][0]), t.Shears[n], b.part(out, 1+b.sheared[n][1]))
	}
	return m
}

// pairing says which pairs of places some covariances are of.
type pairing struct {
	// add adds one term's covariances.
	add func(out, points []float32, m kernel.Matern)
	// rows gives each row's position, the keys of its own points and those of the others. It is nil if every
	// point is paired with itself.
	rows func(keys []int32, row func(at int, own *[Lanes]int32, others []int32))
}

// sum is the one arithmetic for every pairing, so that they all give the same bits.
func (b *Batch) sum(out []float32, pairs pairing) {
	clear(out)
	var ready [relations]bool
	for j := range b.Terms {
		m := b.setTerm(j)
		if len(b.Terms[j].Parts) == 0 {
			pairs.add(out, b.terms[j], m)
			continue
		}
		for _, part := range b.Terms[j].Parts {
			if r := part.Relation; !ready[r] {
				b.relate(r, len(out), pairs, &ready)
			}
		}
		Zeros(len(out), &b.bases[j])
		pairs.add(b.bases[j], b.terms[j], m)
		kernel.MulAddEach(out, b.bases[j], b.mixed(&b.Terms[j], len(out)))
	}
	resize(&b.Noise, b.size*Lanes)
	b.amplitudes(b.Noise, &b.Nugget)
	kernel.MulEach(b.Noise, b.Noise, b.Noise)
	kernel.MulEach(b.Noise, b.Noise, b.inverseWeights)
}

// Triangle sets the covariances within each lane's set.
func (b *Batch) Triangle(triangle []float32) {
	b.sum(triangle, pairing{
		func(out, points []float32, m kernel.Matern) { kernel.AddCovariance(out, points, b.size, m) },
		func(keys []int32, row func(int, *[Lanes]int32, []int32)) {
			for i := range b.size {
				row(kernel.TriangleLength(i), (*[Lanes]int32)(keys[i*Lanes:]), keys[:(i+1)*Lanes])
			}
		},
	})
}

// Table takes each place for a point of one set. It has a row for each of the first few, with its covariances with
// the first width, which is a whole number of groups.
func (b *Batch) Table(table []float32, width int) {
	b.sum(table, pairing{
		func(out, points []float32, m kernel.Matern) {
			kernel.AddCovarianceTable(out, points, b.size, width/Lanes, m)
		},
		func(keys []int32, row func(int, *[Lanes]int32, []int32)) {
			var own [Lanes]int32
			for i, key := range keys[:len(table)/width] {
				for lane := range own {
					own[lane] = key
				}
				row(i*width, &own, keys[:width])
			}
		},
	})
}

// Variances sets that of each place, without its nugget.
func (b *Batch) Variances(variances []float32) {
	b.sum(variances, pairing{
		func(out, points []float32, m kernel.Matern) {
			for at := 0; at < len(out); at += Lanes {
				kernel.AddCovariance(out[at:], points[at:], 1, kernel.Matern{Shape: m.Shape})
			}
		},
		nil,
	})
}
