package krige

import (
	"math"
	"slices"

	"catte/core/internal/data/neighbour"
	"catte/core/internal/data/rows"
	"catte/core/internal/gp/feature"
	"catte/core/internal/gp/series"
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
	// Auxiliary marks a drift from a quicker fit than the model's own.
	Auxiliary bool
	// exact, if given, has wᵀy and wᵀ(y − m) over every known point.
	exact *[2]float64

	// others are the points whose errors are wanted together with this one's.
	others []other

	scaled []float32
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

// locate gives q its point.
func (k *Known) locate(q *Query, row rows.Row, drift float32) {
	q.known, q.features, q.exact = k, k.function.Features.Append(q.features[:0], row), nil
	q.point = k.point(row, drift, k.stations.Find(row))
	q.asked, q.Weight = q.Weight, 1
}

// Serves tells whether the process is meant for a point: one for stations is for those that have rows here.
func (k *Known) Serves(point rows.Row) bool {
	return !k.AtStations || k.stations.Find(point) != series.None
}

// offsets are how far a query lies from the nearest site and the nearest time, where those recur.
func (k *Known) offsets(q *Query, time float32) (offSite, offTime float32) {
	if k.sites != nil {
		var room [1]neighbour.Found
		q.scaled = feature.AppendScaled(q.scaled[:0], q.features, k.SiteScales)
		steps := float32(math.Sqrt(float64(k.sites.Nearest(q.scaled, room[:])[0].Square)))
		offSite = min(steps, farthestOff) / max(k.SiteScales[0], 1/MaxScale)
	}
	if k.times != nil {
		left, right, _ := k.times.Find(time)
		nearest := min(math.Abs(float64(time-k.times.At[left])), math.Abs(float64(time-k.times.At[right])))
		offTime = float32(min(nearest, farthestOff*k.TimeStep))
	}
	return offSite, offTime
}

// Ask makes q the query at a row's point, where the components give the drift. It reuses q's memory.
func (k *Known) Ask(q *Query, row rows.Row, drift float32) { k.ask(q, row, drift, nil) }

// ask searches through cursors, one for each search, if it is given any.
func (k *Known) ask(q *Query, row rows.Row, drift float32, cursors []*neighbour.Cursor) {
	k.locate(q, row, drift)
	offSite, offTime := k.offsets(q, row.Time())
	q.neighbours = slices.Grow(q.neighbours[:0], k.Neighbours())
	var room [maxNeighbours + 1]neighbour.Found
	var seen pointFilter
	for s, search := range k.Searches {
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
			scaled := offTime * search.Scales[k.function.Features.Space]
			blur += scaled * scaled
		}
		for _, f := range found {
			if presence := (edge - f.Square) / (fade*(edge-found[0].Square) + softness*blur); presence > faint {
				q.add(k.seenBy(s, f.ID), min(presence, 1), &seen)
			}
		}
	}
	if k.likest != nil && q.Station != series.None {
		k.likest.find(q, row.Time(), &seen)
	}
}

// Neighbours counts the query's. The searches overlap, so they are fewer than the design's.
func (q *Query) Neighbours() int { return len(q.neighbours) }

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
