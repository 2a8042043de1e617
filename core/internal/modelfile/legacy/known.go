package legacy

import (
	"math"

	"catte/core/internal/data/neighbour"
	"catte/core/internal/data/rows"
	"catte/core/internal/gp/feature"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/support/team"
)

// point is a row, or the mean of a block of rows, as kriging sees it.
type point struct {
	// The value and the drift are about the plane.
	value, drift, level, weight float32
	station                     int16 // or none
	// kind is 0 for a row, and one more than its search for a block.
	kind int16
}

const none = -1

// Known is the rows that queries are predicted from. It is immutable once it has been searched.
type Known struct {
	design   *Design
	features *feature.Features
	points   []point
	at       []float32 // each point's features
	// stationOf has the stations that have a row here. One that has none must not use its weights,
	// which may have been fitted to the very rows that are held out.
	stationOf map[uint64]int16
	// These are nil unless sites recur, or times do.
	sites *sites
	times *knots.Finder
	spans [][2]int // each search's points
	trees []*neighbour.Tree
}

// Stations numbers the sites of some rows, in their order, up to the given count.
func Stations(all rows.Rows, layout *rows.Layout, count int) map[uint64]int16 {
	stations := map[uint64]int16{}
	for i := 0; i < all.Len() && len(stations) < count; i++ {
		site := layout.SiteHash(all.At(i))
		if _, seen := stations[site]; !seen {
			stations[site] = int16(len(stations))
		}
	}
	return stations
}

// NewKnown takes some rows, with the drift at each. Index must be called before it is searched.
func NewKnown(d *Design, layout *rows.Layout, stations map[uint64]int16, known rows.Rows, drift []float32) *Known {
	k := &Known{design: d, features: d.Features(layout), stationOf: map[uint64]int16{}}
	if len(d.SiteScales) > 0 {
		k.sites, drift = newSites(k.features, d.SiteScales, known, drift)
	}
	if d.TimeStep > 0 {
		k.times = knots.NewFinder(known.DistinctTimes(), false)
	}
	single, at := make([]point, known.Len()), make([]float32, 0, known.Len()*k.features.Count())
	for i, row := range known.All() {
		at = k.features.Append(at, row)
		single[i] = d.point(row, at[i*k.features.Count():], drift[i])
		if len(stations) > 0 {
			site := layout.SiteHash(row)
			if station, found := stations[site]; found {
				single[i].station, k.stationOf[site] = station, station
			}
		}
	}
	k.points, k.at = make([]point, 0, len(single)*9/8), make([]float32, 0, len(at)*9/8) // with room for most blocks
	// Rows at one point are merged too, since they would fill a search and make its system singular.
	rowSpan := k.addMeans(known, single, at, nil, 0)
	for s, search := range d.Searches {
		if k.spans = append(k.spans, rowSpan); len(search.Block) > 0 {
			k.spans[s] = k.addMeans(known, single, at, search.Block, int16(s+1))
		}
	}
	return k
}

func (d *Design) point(row rows.Row, features []float32, drift float32) point {
	level, _ := d.level(float64(drift))
	plane := d.plane(features)
	return point{row.Value() - plane, drift - plane, float32(level), row.Weight(), none, 0}
}

// addMeans appends the weighted mean of the rows in each block, and returns where they lie.
func (k *Known) addMeans(known rows.Rows, single []point, at, block []float32, kind int16) [2]int {
	first, width := len(k.points), k.features.Count()
	var cells rows.Numbering
	for i, row := range known.All() {
		p, features := &single[i], at[i*width:(i+1)*width]
		place, fresh := cells.Number(cellOf(row, block))
		if place += int32(first); fresh {
			k.points, k.at = append(k.points, *p), append(k.at, features...)
			k.points[len(k.points)-1].kind = kind
			continue
		}
		mean := &k.points[place]
		mean.weight += p.weight
		share := p.weight / mean.weight
		mean.value += share * (p.value - mean.value)
		mean.drift += share * (p.drift - mean.drift)
		mean.level += share * (p.level - mean.level)
		if mean.station != p.station {
			mean.station = none
		}
		for f, x := range k.featuresOf(place) {
			k.featuresOf(place)[f] += share * (features[f] - x)
		}
	}
	return [2]int{first, len(k.points)}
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

func (k *Known) featuresOf(point int32) []float32 {
	return k.at[int(point)*k.features.Count():][:k.features.Count()]
}

// Index builds each search's tree, with the design's scales as they are now.
func (k *Known) Index(workers *team.Team, pause rows.Pause) {
	k.trees = make([]*neighbour.Tree, len(k.spans))
	for first := 0; first < len(k.trees); first += workers.Size() {
		workers.Run(min(workers.Size(), len(k.trees)-first), func(task, _ int) {
			span, scales := k.spans[first+task], k.design.Searches[first+task].Scales
			dimensions := len(feature.AppendScaled(nil, scales, scales))
			scaled := make([]float32, 0, dimensions*(span[1]-span[0]))
			for p := span[0]; p < span[1]; p++ {
				scaled = feature.AppendScaled(scaled, k.featuresOf(int32(p)), scales)
			}
			k.trees[first+task] = neighbour.New(scaled, dimensions)
		})
		pause()
	}
}
