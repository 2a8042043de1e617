package krige

import (
	"math"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/kernel"
)

const (
	// A query takes likestNow stations at its own time, and likestAtEdges at each end of its station's gap, where
	// they show how far it had strayed from them. They are sought among the likestTried.
	likestNow, likestAtEdges, likestTried = 18, 8, 96
	// Between two times it takes both.
	mostLikest = 2*likestNow + 2*(1+likestAtEdges)
)

// likest finds neighbours by the stations' measured correlations, wherever they lie.
type likest struct {
	// others has, for each station, those that say most of it. times and points have its rows in order of time.
	others, points [][]int32
	times          [][]float32
}

func newLikest(k *Known, known rows.Rows, firsts []int32) *likest {
	count, times := k.stations.Len(), make([]float32, len(firsts))
	l := &likest{make([][]int32, count), make([][]int32, count), make([][]float32, count)}
	for p, i := range firsts {
		times[p] = known.At(int(i)).Time()
	}
	for _, p := range rows.OrderOf(times) {
		s := k.points[p].Station
		l.points[s], l.times[s] = append(l.points[s], p), append(l.times[s], times[p])
	}
	const stationBits, grades = 12, 1 << 18
	keys := make([]uint32, count)
	for s := range count {
		steps := k.function.Steps.Row(s)
		for other, value := range k.function.Values.Row(s) {
			likeness := math.Abs(float64(value)) + math.Abs(float64(steps[other]))
			keys[other] = uint32(grades*(3-likeness))<<stationBits | uint32(other)
		}
		slices.Sort(keys)
		for _, key := range keys[:min(count, likestTried)] {
			if other := int32(key & (1<<stationBits - 1)); int(other) != s {
				l.others[s] = append(l.others[s], other)
			}
		}
		l.others[s] = complementary(&k.function.Values, int32(s), l.others[s])
	}
	return l
}

// complementary reorders a station's others, which come likest first. Every second place goes to the one that adds most
// to those before it, by forward selection: it may be a poor likeness that shows how a good one errs.
func complementary(table *kernel.Matrix, station int32, others []int32) []int32 {
	const noise = 0.01
	// Each has what is left of its covariance with the station, of its variance, and its row of Cholesky's factor.
	type candidate struct {
		station           int32
		towards, variance float32
		factor            [likestNow]float32
	}
	open := make([]candidate, len(others))
	for i, other := range others {
		open[i] = candidate{station: other, towards: table.Row(int(station))[other], variance: 1 + noise}
	}
	gain := func(c *candidate) float32 { return c.towards * c.towards / c.variance }
	ordered := others[:0]
	for place := 0; place < likestNow && len(open) > 0; place++ {
		best := 0
		for i := 0; i < len(open) && place%2 == 1; i++ {
			if gain(&open[i]) > gain(&open[best]) {
				best = i
			}
		}
		taken := open[best]
		ordered, open = append(ordered, taken.station), slices.Delete(open, best, best+1)
		root := float32(math.Sqrt(float64(taken.variance)))
		for i := range open {
			c := &open[i]
			explained := kernel.Dot(c.factor[:], taken.factor[:])
			c.factor[place] = (table.Row(int(taken.station))[c.station] - explained) / root
			c.towards -= c.factor[place] * taken.towards / root
			c.variance = max(c.variance-c.factor[place]*c.factor[place], noise)
		}
	}
	for _, c := range open {
		ordered = append(ordered, c.station)
	}
	return ordered
}

// find gives a query at a station its neighbours. Each fades out before a change of time drops it.
func (l *likest) find(q *Query, time float32, seen *pointFilter) {
	k := q.known
	left, right, fraction := k.times.Find(time)
	l.addAt(q, k.times.At[left], likestNow, min(2*(1-fraction), 1), seen)
	if right != left {
		l.addAt(q, k.times.At[right], likestNow, min(2*fraction, 1), seen)
	}
	times, points := l.times[q.Station], l.points[q.Station]
	after, _ := slices.BinarySearch(times, time)
	edges := [2]int{after - 1, after}
	for side, step := range [...]int{-1, 1} {
		for edges[side] >= 0 && edges[side] < len(points) && points[edges[side]] >= k.visible {
			edges[side] += step
		}
	}
	for side, edge := range edges {
		presence := float32(1)
		if facing := edges[1-side]; facing >= 0 && facing < len(times) {
			presence = float32(min(math.Abs(float64(times[facing]-time))/k.TimeStep, 1))
		}
		if edge >= 0 && edge < len(times) && presence > faint {
			q.add(points[edge], presence, seen)
			l.addAt(q, times[edge], likestAtEdges, presence, seen)
		}
	}
}

// addAt adds the rows at one time of the likest stations that have any.
func (l *likest) addAt(q *Query, time float32, count int, presence float32, seen *pointFilter) {
	for _, other := range l.others[q.Station] {
		if count == 0 || presence <= faint {
			return
		}
		if at, found := slices.BinarySearch(l.times[other], time); found && l.points[other][at] < q.known.visible {
			q.add(l.points[other][at], presence, seen)
			count--
		}
	}
}
