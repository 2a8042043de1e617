// Package geometry measures how rows lie: on a grid, at stations or anywhere, how far apart, and
// with what holes. The holdouts and the local stage take their sizes from it.
package geometry

import (
	"math"
	"slices"

	"catte/core/internal/data/neighbour"
	"catte/core/internal/data/rows"
)

const (
	// A site or a time counts as recurring if it has this many rows on average.
	recurring = 1.5
	// spacingQueries is how many places are asked for their nearest neighbour.
	spacingQueries = 1000
	// finestStep is about what float32 coordinates resolve.
	finestStep = 1e-6
	// Under random losses half the missing cells lie in runs shorter than 1.7 ÷ the occupancy.
	// Runs of randomRun ÷ the occupancy are outages.
	randomRun = 4
)

// Geometry is in the model's units.
type Geometry struct {
	// Steps is the usual distance between rows along each axis. It is 0 for a label, a covariate, a
	// season and an axis with one value.
	Steps []float64
	// A site is a distinct row of X without its covariates, and a place is a site without its labels.
	Sites, Places, Times int
	// Series tells that sites recur, and Scenes that times do.
	Series, Scenes bool
	// Occupancy is the share of the crossings of sites and times that have a row.
	Occupancy float64
	// Outage is the usual length of the sites' missing runs, or 0 if they look random.
	Outage float64
	// SitesDie tells that most missing cells come after their site's last row.
	SitesDie bool
}

// TimeStep is the step of the time.
func (g *Geometry) TimeStep() float64 { return g.Steps[len(g.Steps)-1] }

// Between is a length from one step, at position 0, to the whole axis, at 1, on a logarithmic scale.
func Between(step, position float64) float64 { return math.Pow(step, 1-position) }

// Measure describes some rows.
func Measure(some rows.Rows, layout *rows.Layout) *Geometry {
	times := some.DistinctTimes()
	series, places, axes := map[uint64][]int32{}, map[uint64]bool{}, layout.Coordinates()
	var firstOfPlace []rows.Row
	count := 0.0
	for _, row := range some.All() {
		if layout.Part(row) > 0 {
			continue
		}
		count++
		site := layout.SiteHash(row)
		if series[site] == nil {
			if place := rows.HashAxes(row, axes); !places[place] {
				places[place], firstOfPlace = true, append(firstOfPlace, row)
			}
		}
		time, _ := slices.BinarySearch(times, row.Time())
		series[site] = append(series[site], int32(time))
	}
	g := &Geometry{Steps: make([]float64, len(layout.Axes)), Sites: len(series), Places: len(places), Times: len(times)}
	g.Series = g.Times > 1 && count >= recurring*float64(g.Sites)
	g.Scenes = count >= recurring*float64(g.Times)
	g.Occupancy = min(1, count/float64(g.Sites)/float64(g.Times))

	spacing, timeStep := placeSpacing(firstOfPlace, axes), medianGap(times)
	if !g.Scenes && g.Series {
		timeStep = max(timeStep, float64(g.Sites)/count/2)
	} else if !g.Scenes {
		spacing = math.Pow(count, -1/float64(len(axes)+1))
		timeStep = spacing
	}
	_, scattered := layout.Sites(some)
	for _, k := range axes {
		if g.Steps[k] = spacing; !scattered && layout.Axes[k].Gridded {
			g.Steps[k] = medianGap(layout.Axes[k].Support)
		}
		g.Steps[k] = max(g.Steps[k], finestStep)
	}
	if g.Times > 1 {
		g.Steps[layout.Modes()] = max(timeStep, finestStep)
	}
	if run, trailing := usualRun(series, g.Times); g.Series && g.Scenes && run > randomRun/g.Occupancy {
		g.Outage, g.SitesDie = run*g.TimeStep(), trailing
	}
	return g
}

func medianGap(ascending []float32) float64 {
	var gaps []float32
	for i := 1; i < len(ascending); i++ {
		gaps = append(gaps, ascending[i]-ascending[i-1])
	}
	return median(gaps)
}

func median(values []float32) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return float64(values[len(values)/2])
}

// placeSpacing is the median distance from a place to the nearest other.
func placeSpacing(places []rows.Row, axes []int) float64 {
	if len(axes) == 0 || len(places) < 2 {
		return 1
	}
	var points, squares []float32
	for _, row := range places {
		for _, k := range axes {
			points = append(points, row[k])
		}
	}
	queries := slices.Clone(points[:min(len(places), spacingQueries)*len(axes)])
	tree := neighbour.New(points, len(axes))
	var found [2]neighbour.Found
	for query := range slices.Chunk(queries, len(axes)) {
		squares = append(squares, tree.Nearest(query, found[:])[1].Square)
	}
	return math.Sqrt(median(squares))
}

// usualRun is the length, in times, of the run that the median missing cell lies in. It also tells
// whether most such cells come after their site's last row.
func usualRun(series map[uint64][]int32, times int) (length float64, trailing bool) {
	cellsByLength, missing, afterLast := make([]int, times+1), 0, 0
	for _, present := range series {
		slices.Sort(present)
		last := int32(-1)
		afterLast += times - 1 - int(present[len(present)-1])
		for _, time := range append(present, int32(times)) {
			if run := int(time - last - 1); run > 0 {
				cellsByLength[run], missing = cellsByLength[run]+run, missing+run
			}
			last = time
		}
	}
	seen := 0
	for length, cells := range cellsByLength {
		if seen += cells; 2*seen >= missing {
			return float64(length), 2*afterLast > missing
		}
	}
	return 0, false
}
