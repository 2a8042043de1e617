package local

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"catte/core/internal/data/neighbour"
	"catte/core/internal/data/rows"
)

const (
	// Sites have levels of their own if these explain leastLevelShare as much as is left within them.
	leastLevelShare = 0.05
	// levelSites are interpolated, between the sites.
	levelSites = 6
)

// siteLevels is what the components miss at each site at all times: a pixel's own warmth, say. It
// joins the drift, so that a site's rows at other times can speak without being neighbours.
type siteLevels struct {
	features *Features
	scales   []float32
	placeOf  map[uint64]int32
	// A site's level is its sum of weighted residuals over its weight, which includes the prior's.
	sums, weights []float64
	tree          *neighbour.Tree
}

// newSiteLevels returns nil if the sites have none. Otherwise it also returns the drift at each row
// with the level that its site's other rows give, as a query's has.
func newSiteLevels(f *Features, scales []float32, known rows.Rows, drift []float32) (*siteLevels, []float32) {
	s := &siteLevels{features: f, scales: scales, placeOf: map[uint64]int32{}}
	places, squares := make([]int32, known.Len()), 0.0
	var points, features []float32
	for i, row := range known.All() {
		site := f.layout.SiteHash(row)
		place, found := s.placeOf[site]
		if !found {
			place, s.placeOf[site] = int32(len(s.sums)), int32(len(s.sums))
			s.sums, s.weights = append(s.sums, 0), append(s.weights, 0)
			features = f.Append(features[:0], row)
			points = appendScaled(points, features, s.scales)
		}
		places[i], squares = place, squares+row.Loss(drift[i])
		s.sums[place] += float64(row.Weight() * (row.Value() - drift[i]))
		s.weights[place] += float64(row.Weight())
	}
	// A one-way analysis of variance.
	sites, explained := float64(len(s.sums)), 0.0
	for place, sum := range s.sums {
		explained += sum * sum / s.weights[place]
	}
	spare := float64(known.Len()) - sites
	within := (squares - explained) / spare
	between := (explained - sites*within) / floats.Sum(s.weights)
	if !(spare > sites/2 && within > 0 && between > leastLevelShare*within) {
		return nil, drift
	}
	floats.AddConst(within/between, s.weights)
	s.tree = neighbour.New(points, len(points)/len(s.sums))
	levelled := make([]float32, len(drift))
	for i, row := range known.All() {
		weight := float64(row.Weight())
		others := s.sums[places[i]] - weight*float64(row.Value()-drift[i])
		levelled[i] = drift[i] + float32(others/max(s.weights[places[i]]-weight, within/between))
	}
	return s, levelled
}

// at is the level at a query. Between the sites it is Shepard's interpolation, whose weights fall to
// 0 at the first site that is left out.
func (s *siteLevels) at(q *Query, row rows.Row) float32 {
	if place, found := s.placeOf[s.features.layout.SiteHash(row)]; found {
		return float32(s.sums[place] / s.weights[place])
	}
	const tiny = 1e-12
	var room [levelSites + 1]neighbour.Found
	q.scaled = appendScaled(q.scaled[:0], q.features, s.scales)
	found := s.tree.Nearest(q.scaled, room[:])
	closeness := func(f neighbour.Found) float64 { return 1 / math.Sqrt(float64(f.Square)+tiny) }
	sum, total := 0.0, tiny
	for _, f := range found {
		weight := closeness(f) - closeness(found[len(found)-1])
		sum, total = sum+weight*weight*s.sums[f.ID]/s.weights[f.ID], total+weight*weight
	}
	return float32(sum / total)
}
