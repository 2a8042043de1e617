package season

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"catte/core/internal/data/neighbour"
	"catte/core/internal/data/rows"
)

// A slow change, or a pattern in space, can look like a cycle if the rows are taken in a rhythm.
const (
	// trendTerms half-cosines hold all that has under four cycles.
	trendTerms = 9
	// trendRidge keeps their fit moderate across a long gap.
	trendRidge = 1e-3
	// nextDoorRows are compared with the row nearest to each in space.
	nextDoorRows = 400
	// A phase follows the place if the mean cosine of those rows' differences reaches samePhase.
	samePhase = 0.5
)

// detrend removes each group's slow change. With every fourth time missing, say, it would raise
// peaks beside that rhythm's.
func (s *series) detrend() {
	basis := mat.NewVecDense(trendTerms, nil)
	at := func(n int) *mat.VecDense {
		for j := range trendTerms {
			basis.SetVec(j, math.Cos(math.Pi*float64(j)*s.times[n]/s.span))
		}
		return basis
	}
	for group := range s.groups {
		gram, target := mat.NewSymDense(trendTerms, nil), mat.NewVecDense(trendTerms, nil)
		var members []int
		for n, value := range s.values {
			if s.group[n] == group {
				members = append(members, n)
				gram.SymRankOne(gram, 1, at(n))
				target.AddScaledVec(target, value, basis)
			}
		}
		for j := range trendTerms {
			gram.SetSym(j, j, gram.At(j, j)+trendRidge*float64(1+len(members)))
		}
		var trend mat.VecDense
		if trend.SolveVec(gram, target) == nil {
			for _, n := range members {
				s.values[n] -= mat.Dot(at(n), &trend)
			}
		}
	}
}

// nextDoor pairs some rows, by their positions in the order, with the nearest in space. It leaves out
// those whose own site recurs.
func nextDoor(d *rows.Data, order []int) (pairs [][2]int) {
	points := make([]float32, len(d.X))
	for k := range d.Modes {
		low, high := math.Inf(1), math.Inf(-1)
		for _, i := range order {
			low, high = min(low, d.Site(i)[k]), max(high, d.Site(i)[k])
		}
		for n := 0; n < len(order) && high > low; n++ {
			points[n*d.Modes+k] = float32((d.Site(order[n])[k] - low) / (high - low))
		}
	}
	tree, stride := neighbour.New(points, d.Modes), 1+len(order)/nextDoorRows
	var room [2]neighbour.Found
	for n := 0; n < len(order); n += stride {
		if other := tree.Nearest(points[n*d.Modes:], room[:])[1]; other.Square > 0 {
			pairs = append(pairs, [2]int{n, int(other.ID)})
		}
	}
	if 2*len(pairs)*stride < len(order) {
		return nil
	}
	return pairs
}

// followsPlace tells whether a row's place fixes its phase, as on an orbit. The coordinates then hold
// the pattern already, and a season would be wrong off the track.
func (s *series) followsPlace(cycles float64) bool {
	sum := 0.0
	for _, pair := range s.nextDoor {
		sum += math.Cos(2 * math.Pi * cycles * (s.times[pair[0]] - s.times[pair[1]]) / s.span)
	}
	return sum > samePhase*float64(len(s.nextDoor))
}
