package legacy

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"catte/core/internal/data/neighbour"
	"catte/core/internal/data/rows"
	"catte/core/internal/gp/feature"
)

const (
	// Sites have levels of their own if these explain leastLevelShare as much as is left within them.
	leastLevelShare = 0.05
	// levelSites are interpolated, between the sites.
	levelSites = 6
)

// sites are the distinct sites of some rows. A site's level is what the components miss there at all
// times: a pixel's own warmth, say. It joins the drift, so that the site's rows at other times can
// speak without being neighbours.
type sites struct {
	features *feature.Features
	scales   []float32
	places   rows.Numbering
	tree     *neighbour.Tree
	levels   []float32
}

// newSites also returns the drift at each row with the level that its site's other rows give, as a
// query's has.
func newSites(f *feature.Features, scales []float32, known rows.Rows, drift []float32) (*sites, []float32) {
	s, places := &sites{features: f, scales: scales}, make([]int32, known.Len())
	var points, features []float32
	for i, row := range known.All() {
		place, fresh := s.places.Number(f.Layout.SiteHash(row))
		if places[i] = place; fresh {
			features = f.Append(features[:0], row)
			points = feature.AppendScaled(points, features, scales)
		}
	}
	s.tree, s.levels = neighbour.New(points, len(points)/s.places.Len()), make([]float32, s.places.Len())
	return s, s.fitLevels(known, places, drift)
}

// fitLevels shrinks each site's mean residual by a one-way analysis of variance.
func (s *sites) fitLevels(known rows.Rows, places []int32, drift []float32) []float32 {
	sums, weights := make([]float64, len(s.levels)), make([]float64, len(s.levels))
	squares, explained := 0.0, 0.0
	for i, row := range known.All() {
		squares += row.Loss(drift[i])
		sums[places[i]] += float64(row.Weight() * (row.Value() - drift[i]))
		weights[places[i]] += float64(row.Weight())
	}
	for place, sum := range sums {
		explained += sum * sum / weights[place]
	}
	count := float64(len(sums))
	spare := float64(known.Len()) - count
	within := (squares - explained) / spare
	between := (explained - count*within) / floats.Sum(weights)
	if found := spare > count/2 && within > 0 && between > leastLevelShare*within; !found {
		return drift
	}
	prior, levelled := within/between, make([]float32, len(drift))
	for place, sum := range sums {
		s.levels[place] = float32(sum / (weights[place] + prior))
	}
	for i, row := range known.All() {
		weight := float64(row.Weight())
		others := sums[places[i]] - weight*float64(row.Value()-drift[i])
		levelled[i] = drift[i] + float32(others/(max(weights[places[i]]-weight, 0)+prior))
	}
	return levelled
}

// nearSite is one of the sites around a point, and its share in what is interpolated there.
type nearSite struct {
	site   int32
	weight float64
}

// around lists the sites around a query, nearest first, and the distance to the nearest. The weights are
// Shepard's, which fall to 0 at the first site that is left out.
func (s *sites) around(q *Query) (near []nearSite, distance float32) {
	const tiny = 1e-12
	var room [levelSites + 1]neighbour.Found
	q.scaled = feature.AppendScaled(q.scaled[:0], q.features, s.scales)
	found := s.tree.Nearest(q.scaled, room[:])
	closeness := func(f neighbour.Found) float64 { return 1 / math.Sqrt(float64(f.Square)+tiny) }
	near, total := q.around[:0], 0.0
	for _, f := range found {
		weight := closeness(f) - closeness(found[len(found)-1]) + tiny
		near, total = append(near, nearSite{f.ID, weight * weight}), total+weight*weight
	}
	for i := range near {
		near[i].weight /= total
	}
	q.around = near
	return near, float32(1 / closeness(found[0]))
}

// at returns the level at a query, and its distance from the nearest site.
func (s *sites) at(q *Query, row rows.Row) (level, distance float32) {
	if place, found := s.places.Find(s.features.Layout.SiteHash(row)); found {
		return s.levels[place], 0
	}
	near, distance := s.around(q)
	sum := 0.0
	for _, n := range near {
		sum += n.weight * float64(s.levels[n.site])
	}
	return float32(sum), distance
}
