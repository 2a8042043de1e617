package legacy

import (
	"slices"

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
	flat      *System
	queries   []Query
	first     int // the first one's position, among all that were offered
	points    []int32
	slots     [1 << slotBits]uint16 // one more than a place among the points, by hash
	places    [askedTogether][]uint16
	width     int
	table     []float32 // a row of width numbers for each place
	variances []float32 // the queries'
}

func newPatch(like *System) *patch {
	return &patch{flat: like.withRoom((mostShared + askedTogether) / Lanes)}
}

// cover takes as many queries as it can, from the given one on, and returns their count. That is 0 if they share
// too few neighbours.
func (p *patch) cover(queries []Query, first int) (count int) {
	p.points = p.points[:0]
	clear(p.slots[:])
	separate, shared, mostSaved := 0, 0, 0.0
	for n := first; n < len(queries); n++ {
		q := &queries[n]
		if q.betweenStations() != queries[first].betweenStations() || len(p.points)+q.Neighbours() > mostShared {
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
		p.layOut()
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

func (p *patch) layOut() {
	s, first := p.flat, &p.queries[0]
	s.resize(wholeGroups(p.width+len(p.queries)) / Lanes)
	s.empty()
	for at, point := range p.points {
		s.placeKnown(at, first, point, s.origin)
	}
	for n := range p.queries {
		q := &p.queries[n]
		s.place(p.width+n, q, &q.point, q.features, s.origin)
	}
}

func (p *patch) tabulate() {
	s, count := p.flat, p.width+len(p.queries)
	if p.table == nil {
		p.table, p.variances = kernel.Aligned(mostShared*(mostShared+askedTogether)), kernel.Aligned(askedTogether)
	}
	clear(p.table[:count*p.width])
	clear(p.variances)
	for j, term := range s.terms {
		m := s.setTerm(j)
		kernel.AddCovarianceTable(p.table[:count*p.width], term, s.size, p.width/Lanes, m)
		for at := p.width; at < count; at += Lanes {
			kernel.AddCovariance(p.variances[at-p.width:], term[at:], 1, kernel.Matern{Shape: m.Shape})
		}
	}
	s.setNoise()
}

// fill does for the system of the queries at the given positions what gather and covariances do.
func (p *patch) fill(s *System, positions []int) {
	last := s.size - 1
	s.emptyObservations()
	clear(s.noise)
	clear(s.factor)
	for lane, position := range positions {
		n, places := position-p.first, p.places[position]
		for i, place := range places {
			at := i*Lanes + lane
			s.values[at], s.residuals[at] = p.flat.values[place], p.flat.residuals[place]
			s.noise[at], s.diagonal[at] = p.flat.noise[place], s.taper(p.queries[n].neighbours[i])
		}
		s.noise[last*Lanes+lane], s.diagonal[last*Lanes+lane] = p.flat.noise[p.width+n], 0
		diagonalOf(s.factor, last)[lane] = p.variances[n]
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
