package krige

import (
	"math"
	"slices"

	"catte/core/internal/data/neighbour"
	"catte/core/internal/data/rows"
	"catte/core/internal/gp/covariance"
	"catte/core/internal/gp/feature"
	"catte/core/internal/gp/series"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/support/team"
)

// point is a row as kriging sees it. The drift includes its station's offset.
type point struct {
	covariance.Point
	value, drift, climate float32
}

// Known is the conditioning set: the rows that queries are predicted from. It is immutable once it has been indexed.
type Known struct {
	*Process
	function covariance.Function
	// drifted is false for plain kriging, with no components.
	drifted bool
	points  []point
	at      []float32 // each point's features
	// Only the first visible points are found.
	visible  int32
	stations *series.Index
	// These are nil unless sites recur, times do, or stations are related.
	sites  *neighbour.Tree
	times  *knots.Finder
	likest *likest
	// sampled has the points that each search sees, or nil for all.
	sampled [][]int32
	trees   []*neighbour.Tree
}

// NewKnown takes the rows that a process was measured on, with the drift at each or with none. Index must be called
// before it is searched.
func NewKnown(p *Process, layout *rows.Layout, known rows.Rows, drift []float32) *Known {
	k := &Known{Process: p, function: p.Function(layout), drifted: drift != nil}
	stationOf := slices.Repeat([]int32{series.None}, known.Len())
	if p.AtStations {
		k.stations, stationOf = series.NewIndex(known, series.SiteAxes(layout))
	}
	k.points, k.at = make([]point, 0, known.Len()), make([]float32, 0, known.Len()*k.function.Features.Count())
	// Rows at one point are merged, since they would fill a search and make its system singular.
	var places rows.Numbering
	firsts := make([]int32, 0, known.Len())
	for i, row := range known.All() {
		place, fresh := places.Number(cellOf(row, nil))
		if !fresh {
			mean := &k.points[place]
			mean.Weight += row.Weight()
			mean.value += row.Weight() / mean.Weight * (row.Value() - mean.value)
			continue
		}
		own := float32(0)
		if k.drifted {
			own = drift[i]
		}
		k.points, firsts = append(k.points, k.point(row, own, stationOf[i])), append(firsts, int32(i))
		k.at = k.function.Features.Append(k.at, row)
	}
	k.visible = int32(len(k.points))
	for _, search := range p.Searches {
		k.sampled = append(k.sampled, sample(known, firsts, search.Block))
	}
	if len(p.SiteScales) > 0 && !p.AtStations {
		k.sites = k.siteTree(known, firsts)
	}
	if p.TimeStep > 0 {
		k.times = knots.NewFinder(known.DistinctTimes(), false)
	}
	if p.RelatesStations {
		k.likest = newLikest(k, known, firsts)
	}
	return k
}

func (k *Known) point(row rows.Row, drift float32, station int32) point {
	label := k.function.Features.Label(row)
	p := point{covariance.Point{Weight: row.Weight(), Label: label, Station: station}, row.Value(), drift, 0}
	if station != series.None {
		p.drift, p.climate = drift+k.Stations.Offsets[station], k.Stations.At(station, row)
		p.Traits[covariance.ValueSpread] = k.Stations.ValueSpreads[station]
		p.Traits[covariance.StepSpread] = k.Stations.StepSpreads[station]
		p.Traits[covariance.PhaseSpread] = float32(math.Log(float64(k.Stations.Width(station, row))))
	}
	if k.drifted {
		height, _ := k.height(float64(p.drift), label)
		p.Traits[covariance.Height] = float32(height)
	}
	return p
}

// trend is what a point's value and drift are taken about.
func (k *Known) trend(p *point, features []float32) float32 {
	return k.plane(k.function.Features, features) + k.Climate*p.climate
}

// sample lists the first point of each block.
func sample(known rows.Rows, firsts []int32, block []float32) (points []int32) {
	var cells rows.Numbering
	for p := 0; p < len(firsts) && len(block) > 0; p++ {
		if _, fresh := cells.Number(cellOf(known.At(int(firsts[p])), block)); fresh {
			points = append(points, int32(p))
		}
	}
	return points
}

func cellOf(row rows.Row, block []float32) (hash uint64) {
	const shift = 0.318 // keeps regular values off the edges
	for axis, x := range row.Point() {
		cell := uint64(math.Float32bits(x))
		if len(block) > 0 && block[axis] > 0 {
			cell = uint64(int64(math.Floor(float64(x/block[axis]) + shift)))
		}
		hash = rows.Mix(hash, cell)
	}
	return hash
}

func (k *Known) siteTree(known rows.Rows, firsts []int32) *neighbour.Tree {
	var sites rows.Numbering
	var places []float32
	for p, i := range firsts {
		if _, fresh := sites.Number(k.function.Features.Layout.SiteHash(known.At(int(i)))); fresh {
			places = feature.AppendScaled(places, k.featuresOf(int32(p)), k.SiteScales)
		}
	}
	return neighbour.New(places, len(places)/sites.Len())
}

func (k *Known) featuresOf(point int32) []float32 {
	width := k.function.Features.Count()
	return k.at[int(point)*width:][:width]
}

// Len counts the distinct points that can be found.
func (k *Known) Len() int { return int(k.visible) }

// Thinned returns the set of the first few points, which are a random part of them. It is not indexed.
func (k Known) Thinned(count int) *Known {
	k.visible, k.trees = int32(count), nil
	return &k
}

// Index builds each search's tree.
func (k *Known) Index(workers *team.Team, pause rows.Pause) {
	k.trees = make([]*neighbour.Tree, len(k.Searches))
	for first := 0; first < len(k.trees); first += workers.Size() {
		workers.Run(min(workers.Size(), len(k.trees)-first), func(task, _ int) {
			s, count := first+task, int(k.visible)
			if k.sampled[s] != nil {
				count, _ = slices.BinarySearch(k.sampled[s], k.visible)
			}
			scales := k.Searches[s].Scales
			dimensions := len(feature.AppendScaled(nil, scales, scales))
			scaled := make([]float32, 0, dimensions*count)
			for n := range int32(count) {
				scaled = feature.AppendScaled(scaled, k.featuresOf(k.seenBy(s, n)), scales)
			}
			k.trees[s] = neighbour.New(scaled, dimensions)
		})
		pause()
	}
}

// seenBy is the point that a search's tree has under a number.
func (k *Known) seenBy(search int, number int32) int32 {
	if k.sampled[search] == nil {
		return number
	}
	return k.sampled[search][number]
}

// Forget frees the trees. Queries that have their neighbours can still be predicted.
func (k *Known) Forget() { k.trees = nil }

// Bytes bounds the memory that it takes to condition on some rows.
func (d *Design) Bytes(layout *rows.Layout, count int) float64 {
	const perPoint, perFeature, perExactPair, perRelatedPair = 30, 12, 5, 8
	bytes := float64(count*(2+len(d.Searches))) * float64(perPoint+perFeature*d.Features(layout).Count())
	if d.RelatesStations {
		bytes += perRelatedPair * series.MaxRelated * series.MaxRelated
	}
	// Many rows may lie at few points.
	exact := float64(min(count, MostExact))
	return bytes + perExactPair*exact*exact
}
