package krige

import (
	"slices"

	"catte/core/internal/gp/covariance"
	"catte/core/internal/numeric/kernel"
)

const (
	// mostShared points have a table of covariances that stays in the cache.
	mostShared = 20 * Lanes
	// The table is used if it has at most this share of the entries that the queries' own systems have.
	worthSharing = 0.8
	slotBits     = 10
)

// patch has the covariances of some nearby queries and of all their neighbours. Each is computed once, by the
// arithmetic that a query's own system would use, so an answer has the same bits with a patch or without.
type patch struct {
	// flat has one point in each place: the neighbours, up to whole groups, and then the queries.
	flat              *covariance.Batch
	origin            []float32
	values, residuals [mostShared]float32
	queries           []Query
	first             int // the first one's position, among all that were offered
	points            []int32
	slots             [1 << slotBits]uint16 // one more than a place among the points, by hash
	places            [askedTogether][]uint16
	width             int
	table             []float32 // a row of width numbers for each place
	variances         []float32 // one for each place
}

func newPatch(k *Known) *patch {
	return &patch{flat: covariance.NewBatch(k.function), origin: make([]float32, k.function.Features.Count())}
}

// cover takes as many queries as it can, from the given one on, and returns their count. That is 0 if they share
// too few neighbours.
func (p *patch) cover(queries []Query, first int) (count int) {
	p.points = p.points[:0]
	clear(p.slots[:])
	separate, shared, mostSaved := 0, 0, 0.0
	for n := first; n < len(queries); n++ {
		q := &queries[n]
		if len(p.points)+q.Neighbours() > mostShared {
			break
		}
		places := slices.Grow(p.places[n][:0], q.Neighbours())[:q.Neighbours()]
		for i, near := range q.neighbours {
			places[i] = p.placeOf(near.point)
		}
		p.places[n], separate = places, separate+len(places)*len(places)/2
		if taken, width := n+1-first, wholeGroups(len(p.points)); taken%Lanes == 0 || n+1 == len(queries) {
			if saved := worthSharing*float64(separate) - float64(width*(width+taken)); saved > mostSaved {
				count, shared, mostSaved = taken, len(p.points), saved
			}
		}
	}
	if count > 0 {
		p.queries, p.first, p.points, p.width = queries[first:][:count], first, p.points[:shared], wholeGroups(shared)
		p.tabulate()
	}
	return count
}

func wholeGroups(count int) int { return (count + Lanes - 1) / Lanes * Lanes }

func (p *patch) placeOf(point int32) uint16 {
	for slot := hashOf(point, slotBits); ; slot = (slot + 1) % uint32(len(p.slots)) {
		if p.slots[slot] == 0 {
			p.points = append(p.points, point)
			p.slots[slot] = uint16(len(p.points))
		}
		if place := p.slots[slot] - 1; p.points[place] == point {
			return place
		}
	}
}

func (p *patch) tabulate() {
	count := p.width + len(p.queries)
	p.flat.Empty(wholeGroups(count) / Lanes)
	for at, point := range p.points {
		p.values[at], p.residuals[at] = p.queries[0].known.place(p.flat, at, point, p.origin)
	}
	for n := range p.queries {
		p.flat.Place(p.width+n, &p.queries[n].Point, p.queries[n].features, p.origin)
	}
	covariance.Zeros(count*p.width, &p.table)
	covariance.Zeros(wholeGroups(count), &p.variances)
	p.flat.Table(p.table, p.width)
	p.flat.Variances(p.variances)
}

// fill does for the system of the queries at the given positions what covariances does.
func (p *patch) fill(s *System, positions []int) {
	last := s.size - 1
	for lane, position := range positions {
		n, places := position-p.first, p.places[position]
		for i, place := range places {
			at := i*Lanes + lane
			s.values[at], s.residuals[at] = p.values[place], p.residuals[place]
			s.noise[at], s.diagonal[at] = p.flat.Noise[place], p.queries[n].known.taper(p.queries[n].neighbours[i])
		}
		s.noise[last*Lanes+lane], s.diagonal[last*Lanes+lane] = p.flat.Noise[p.width+n], 0
		diagonalOf(s.factor, last)[lane] = p.variances[p.width+n]
		pick(s.factor[kernel.TriangleLength(last)+lane:], p.table[(p.width+n)*p.width:], places)
	}
	// Row by row, so that the lanes meet in the cache.
	for i := range last {
		row := s.factor[kernel.TriangleLength(i):]
		for lane, n := range positions {
			if places := p.places[n]; i < len(places) {
				pick(row[lane:], p.table[int(places[i])*p.width:], places[:i+1])
			}
		}
	}
}

// pick writes some numbers into one lane of some groups.
func pick(lane, numbers []float32, places []uint16) {
	for j, place := range places {
		lane[j*Lanes] = numbers[place]
	}
}
