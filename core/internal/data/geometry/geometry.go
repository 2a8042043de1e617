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
	// Blackout is the usual length of the runs of times that no site has, or 0 if they look random.
	Blackout float64
	// Clusters is nil unless the places leave wide voids between them.
	Clusters *Clusters
	// Profile is the axis along which scattered places line up, as those of a cast do, or −1.
	Profile int
}

// TimeStep is the step of the time.
func (g *Geometry) TimeStep() float64 { return g.Steps[len(g.Steps)-1] }

// Between is a length from one step, at position 0, to the whole axis, at 1, on a logarithmic scale.
func Between(step, position float64) float64 { return math.Pow(step, 1-position) }

// Measure describes some rows.
func Measure(some rows.Rows, layout *rows.Layout) *Geometry {
	times, timeOf := some.NumberTimes()
	var sites, places rows.Numbering
	var firstOfPlace []float32
	axes, cells := layout.Coordinates(), make([]cell, 0, some.Len())
	for i, row := range some.All() {
		if layout.Part(row) > 0 {
			continue
		}
		site, fresh := sites.Number(layout.SiteHash(row))
		if cells = append(cells, cell{site, timeOf[i]}); !fresh {
			continue
		}
		if _, fresh := places.Number(rows.HashAxes(row, axes)); fresh {
			for _, k := range axes {
				firstOfPlace = append(firstOfPlace, row[k])
			}
		}
	}
	g := &Geometry{Sites: sites.Len(), Places: places.Len(), Times: len(times), Profile: -1}
	g.Steps = make([]float64, len(layout.Axes))
	count := float64(len(cells))
	g.Series = g.Times > 1 && count >= recurring*float64(g.Sites)
	g.Scenes = count >= recurring*float64(g.Times)
	g.Occupancy = min(1, count/float64(g.Sites)/float64(g.Times))

	spacing := math.Pow(count, -1/float64(len(axes)+1))
	timeStep := spacing
	if g.Scenes || g.Series {
		spacing, timeStep = placeSpacing(firstOfPlace, len(axes)), medianGap(slices.Sorted(slices.Values(times)))
	}
	if !g.Scenes && g.Series {
		timeStep = max(timeStep, float64(g.Sites)/count/2)
	}
	scattered := true
	if slices.ContainsFunc(axes, func(k int) bool { return layout.Axes[k].Gridded }) {
		_, scattered = layout.Sites(some)
	}
	for _, k := range axes {
		if g.Steps[k] = spacing; !scattered && layout.Axes[k].Gridded {
			g.Steps[k] = medianGap(layout.Axes[k].Support)
		}
		g.Steps[k] = max(g.Steps[k], finestStep)
	}
	if g.Times > 1 {
		g.Steps[layout.Modes()] = max(timeStep, finestStep)
	}
	if !g.Series || scattered {
		g.Clusters = findClusters(firstOfPlace, axes)
	}
	if scattered && g.Clusters == nil {
		g.Profile = findProfile(firstOfPlace, axes)
	}
	if g.Series {
		g.Blackout = usualBlackout(slices.Sorted(slices.Values(times)), g.TimeStep())
	}
	if !g.Series || !g.Scenes {
		return g
	}
	if run, trailing := usualRun(bySite(cells, g.Sites, times), g.Times); run > randomRun/g.Occupancy {
		g.Outage, g.SitesDie = run*g.TimeStep(), trailing
	}
	return g
}

// usualBlackout is the length of the run that the median missing time lies in, if random losses would not leave one
// so long.
func usualBlackout(ascending []float32, step float64) float64 {
	var runs []float64
	missing := 0.0
	for i := 1; i < len(ascending); i++ {
		if run := float64(ascending[i]-ascending[i-1]) - step; run > step/2 {
			runs, missing = append(runs, run), missing+run
		}
	}
	slices.Sort(runs)
	occupancy, seen := 1-missing/float64(ascending[len(ascending)-1]-ascending[0]), 0.0
	for _, run := range runs {
		if seen += run; 2*seen >= missing && run*occupancy > randomRun*step {
			return run
		} else if 2*seen >= missing {
			break
		}
	}
	return 0
}

// cell has the numbers of a row's site and time.
type cell struct{ site, time int32 }

// bySite lists each site's times, by their positions in ascending order.
func bySite(cells []cell, sites int, times []float32) [][]int32 {
	series, position := make([][]int32, sites), make([]int32, len(times))
	for at, time := range rows.OrderOf(times) {
		position[time] = int32(at)
	}
	for _, c := range cells {
		series[c.site] = append(series[c.site], position[c.time])
	}
	return series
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
func placeSpacing(places []float32, dimensions int) float64 {
	if dimensions == 0 || len(places) < 2*dimensions {
		return 1
	}
	tree := neighbour.New(places, dimensions)
	var squares []float32
	var found [2]neighbour.Found
	for query := range slices.Chunk(places[:min(len(places), spacingQueries*dimensions)], dimensions) {
		squares = append(squares, tree.Nearest(query, found[:])[1].Square)
	}
	return math.Sqrt(median(squares))
}

// usualRun is the length, in times, of the run that the median missing cell lies in. It also tells
// whether most such cells come after their site's last row.
func usualRun(series [][]int32, times int) (length float64, trailing bool) {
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
