package covariance

import (
	"math"

	"catte/core/internal/numeric/kernel"
)

// relate sets a relation's correlations, and those of any that come from the same look-up.
func (b *Batch) relate(r Relation, length int, pairs pairing, ready *[relations]bool) {
	group := [relations][]Relation{Constant: {Constant}, Labels: {Labels}}[r]
	if group == nil {
		group = []Relation{Values, Steps, Same}
	}
	for _, r := range group {
		ready[r] = true
		resize(&b.related[r], length)
		if r == Constant || pairs.rows == nil {
			fillOnes(b.related[r])
		}
	}
	if r == Labels && pairs.rows != nil {
		pairs.rows(b.labels, func(at int, own *[Lanes]int32, keys []int32) {
			relateEach(b.related[Labels][at:], &b.Labels, own, keys, false)
		})
	} else if r != Constant && pairs.rows != nil {
		pairs.rows(b.stations, b.relateStations)
	}
}

// relateEach sets those of some groups of keys with each lane's own.
func relateEach(out []float32, table *kernel.Matrix, own *[Lanes]int32, keys []int32, strangers bool) {
	if table.Rows == 0 || strangers {
		for at, key := range keys {
			out[at] = lookUp(table, own[at%Lanes], key)
		}
		return
	}
	data, stride := table.Data, int32(table.Stride)
	for at, key := range keys {
		out[at] = data[own[uint(at)%Lanes]*stride+key]
	}
}

// relateStations is relateEach for the three relations of stations, in one pass. It is most of their cost.
func (b *Batch) relateStations(first int, own *[Lanes]int32, keys []int32) {
	values, steps, same := b.related[Values][first:][:len(keys)], b.related[Steps][first:][:len(keys)],
		b.related[Same][first:][:len(keys)]
	if b.Values.Rows == 0 || b.strangers {
		relateEach(values, &b.Values, own, keys, true)
		relateEach(steps, &b.Steps, own, keys, true)
		relateEach(same, &kernel.Matrix{}, own, keys, true)
		return
	}
	ofValues, stride := b.Values.Data, int32(b.Values.Stride)
	ofSteps := b.Steps.Data[:len(ofValues)]
	for at, key := range keys {
		mine, bits := own[uint(at)%Lanes], uint32(0)
		if mine == key {
			bits = 0x3f800000 // 1, chosen with no branch
		}
		entry := mine*stride + key
		values[at], steps[at], same[at] = ofValues[entry], ofSteps[entry], math.Float32frombits(bits)
	}
}

func fillOnes(out []float32) {
	out[0] = 1
	for done := 1; done < len(out); done *= 2 {
		copy(out[done:], out[:done])
	}
}

// mixed is the weighted sum of a term's relations.
func (b *Batch) mixed(t *Term, length int) []float32 {
	Zeros(length, &b.mix)
	for _, part := range t.Parts {
		kernel.Axpy(b.mix, exp(part.Log), b.related[part.Relation])
	}
	return b.mix
}
