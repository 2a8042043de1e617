package legacy

import (
	"math"
	"slices"

	"catte/core/internal/data/neighbour"
	"catte/core/internal/data/rows"
	"catte/core/internal/gp/feature"
)

// Query is a point to predict at, with its neighbours.
type Query struct {
	point
	known      *Known
	features   []float32
	neighbours []tapered
	// distances has those to the nearest point of the first few searches.
	distances [distanceCues]float32
	// asked is the weight of the observation that is asked about. The system has the mean weight in its
	// place, so that the mean does not depend on it.
	asked float32

	// others are the points whose errors are wanted together with this one's.
	others []other

	scaled []float32
	around []nearSite
}

type other struct {
	*point
	features []float32
}

// tapered is a neighbour. Its presence falls from 1 to 0 as it nears the edge of its search, so a
// prediction does not jump where its neighbours change.
type tapered struct {
	point    int32
	presence float32
}

const (
	// The presence falls over this outer share of a search's range of squared distances. Below faint it is 0.
	fade, faint = 0.4, 1e-3
	// Midway between two sites, or two times, a search along one of them would swap all its rows at
	// once. So the fall is longer by softness times the squared distance to the nearest, which counts
	// up to farthestOff steps.
	softness, farthestOff = 1.5, 0.5
)

// locate gives q its point, and returns how far that is from the nearest site.
func (k *Known) locate(q *Query, row rows.Row, drift float32) (offSite float32) {
	q.known, q.features = k, k.features.Append(q.features[:0], row)
	var level float32
	if k.sites != nil {
		level, offSite = k.sites.at(q, row)
		drift, offSite = drift+level, min(offSite, farthestOff)/max(k.design.SiteScales[0], 1/MaxScale)
	}
	q.point = k.design.point(row, q.features, drift)
	q.asked, q.weight = q.weight, 1
	if len(k.stationOf) > 0 {
		if station, found := k.stationOf[k.features.Layout.SiteHash(row)]; found {
			q.station = station
		}
	}
	return offSite
}

// Ask makes q the query at a row's point, where the components give the drift. It reuses q's memory.
func (k *Known) Ask(q *Query, row rows.Row, drift float32) { k.ask(q, row, drift, nil) }

// ask searches through cursors, one for each search, if it is given any.
func (k *Known) ask(q *Query, row rows.Row, drift float32, cursors []*neighbour.Cursor) {
	offSite, offTime := k.locate(q, row, drift), float32(0)
	if k.times != nil {
		left, right, _ := k.times.Find(row.Time())
		nearest := min(math.Abs(float64(row.Time()-k.times.At[left])), math.Abs(float64(row.Time()-k.times.At[right])))
		offTime = float32(min(nearest, farthestOff*k.design.TimeStep))
	}
	q.neighbours = slices.Grow(q.neighbours[:0], k.design.Neighbours())
	var room [maxNeighbours + 1]neighbour.Found
	var seen pointFilter
	for s, search := range k.design.Searches {
		q.scaled = feature.AppendScaled(q.scaled[:0], q.features, search.Scales)
		found, edge := room[:search.Count+1], float32(math.MaxFloat32)
		if cursors != nil {
			found = cursors[s].Nearest(q.scaled, found)
		} else {
			found = k.trees[s].Nearest(q.scaled, found)
		}
		if len(found) > search.Count {
			found, edge = found[:search.Count], found[search.Count].Square
		}
		if s < distanceCues && len(found) > 0 {
			q.distances[s] = float32(math.Sqrt(float64(found[0].Square)))
		}
		blur := float32(0)
		if offSite > 0 {
			blur += (offSite * search.Scales[0]) * (offSite * search.Scales[0])
		}
		if offTime > 0 {
			blur += (offTime * search.Scales[k.features.Space]) * (offTime * search.Scales[k.features.Space])
		}
		for _, f := range found {
			if presence := (edge - f.Square) / (fade*(edge-found[0].Square) + softness*blur); presence > faint {
				q.add(f.ID+int32(k.spans[s][0]), min(presence, 1), &seen)
			}
		}
	}
}

// Neighbours counts the query's. The searches overlap, so they are fewer than the design's.
func (q *Query) Neighbours() int { return len(q.neighbours) }

// AtStation tells whether the query is at a station that has known rows.
func (q *Query) AtStation() bool { return q.station != none }

func (q *Query) betweenStations() bool { return q.known.design.Stations > 0 && !q.AtStation() }

// pointFilter marks the hashes of some points, which tells that most others are not among them.
type pointFilter [1 << filterBits]bool

const filterBits = 10

func hashOf(point int32, bits int) uint32 { return uint32(point) * 0x9e3779b1 >> (32 - bits) }

func (q *Query) add(point int32, presence float32, seen *pointFilter) {
	hash := hashOf(point, filterBits)
	if seen[hash] {
		for i := range q.neighbours {
			if n := &q.neighbours[i]; n.point == point {
				n.presence = max(n.presence, presence)
				return
			}
		}
	}
	seen[hash] = true
	q.neighbours = append(q.neighbours, tapered{point, presence})
}
