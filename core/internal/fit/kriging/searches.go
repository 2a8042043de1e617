package kriging

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"catte/core/internal/data/geometry"
	"catte/core/internal/data/rows"
	"catte/core/internal/local"
)

// How many neighbours each search finds.
const (
	onMap, mapBlocks                        = 36, 18
	nearBoth, sameTime, sameSite, samePhase = 14, 18, 8, 6
	sceneBlocks, siteBlocks                 = 10, 5
)

const (
	// A search along one of space and time counts a step in the other as this many.
	aside = 12
	// It takes this many places for the means of blocks of them to tell more than the rows do.
	placesForBlocks = 400
)

// The positions of the blocks' sizes, from one step (0) to the whole axis (1).
var (
	mapBlockPositions  = []float64{0.25, 0.47}
	siteBlockPositions = []float64{0.35, 0.7}
)

const sceneBlockPosition = 0.4

// searches lays the searches out, given the lag in each feature that counts as one unit of distance.
// The first three tell the stage how deep a query's gap is.
func (d *designer) searches(likeness []float64) []local.Search {
	timeStep, units := d.geometry.TimeStep(), d.inSteps(likeness)
	// scales counts space and time as so many units.
	scales := func(space, time float64) (scales []float32) {
		for f, unit := range units {
			switch {
			case d.steps[f] == 0 || d.features.Covariate(f):
				scales = append(scales, 0)
			case f < d.features.Space:
				scales = append(scales, float32(space/unit))
			default:
				scales = append(scales, float32(min(time/unit, local.MaxScale)))
			}
		}
		return scales
	}
	// block has sizes at the given positions; at 0 it keeps values apart.
	block := func(space, time float64) []float32 {
		sizes := make([]float32, len(d.layout.Axes))
		for k, step := range d.geometry.Steps {
			position := space
			if k >= d.layout.Columns() {
				position = time
			}
			if d.layout.Axes[k].Season {
				sizes[k] = 2
			} else if d.layout.Axes[k].Covariate {
				sizes[k] = 2 * rows.MaxLabels
			} else if step > 0 && position > 0 {
				sizes[k] = float32(geometry.Between(step, position))
			}
		}
		return sizes
	}
	if d.features.Time == 0 {
		searches := []local.Search{{Count: onMap, Scales: scales(1, 0)}}
		for _, position := range mapBlockPositions {
			searches = append(searches, local.Search{Count: mapBlocks, Scales: scales(1, 0), Block: block(position, 0)})
		}
		return searches
	}
	likest := scales(1, 1)
	for f, scale := range likest {
		if scale > 0 || d.features.Covariate(f) {
			likest[f] = float32(1 / likeness[f])
		}
	}
	searches := []local.Search{
		{Count: nearBoth, Scales: likest},
		{Count: sameTime, Scales: scales(1, aside)},
		{Count: sameSite, Scales: scales(aside, 1)},
	}
	if !d.geometry.Series {
		searches = append(searches, local.Search{
			Count: sceneBlocks, Scales: scales(1, 1), Block: block(sceneBlockPosition, sceneBlockPosition),
		})
	} else if d.geometry.Scenes && d.geometry.Places >= placesForBlocks {
		searches = append(searches, local.Search{
			Count: sceneBlocks, Scales: scales(1, aside*aside), Block: block(sceneBlockPosition, 0),
		})
	}
	for _, position := range siteBlockPositions {
		if size := geometry.Between(timeStep, position); d.geometry.Series {
			searches = append(searches, local.Search{
				Count: siteBlocks, Scales: scales(aside, units[d.features.Space]/size), Block: block(0, position),
			})
		}
	}
	for f := d.features.Space + 1; f < d.features.Count(); f += 2 {
		// A whole cycle counts as one step, and so does a step along the cycle.
		cycle := d.layout.Axes[d.features.Axes[f]].Period / d.layout.Time().Span
		search := local.Search{Count: samePhase, Scales: scales(aside, units[d.features.Space]/cycle)}
		search.Scales[f] = float32(min(2*cycle/timeStep, local.MaxScale))
		search.Scales[f+1] = search.Scales[f]
		searches = append(searches, search)
	}
	return searches
}

// inSteps keeps the proportions of some units in space, but gives space and time the size of their
// steps. Otherwise a site that changes little would crowd every other out of a scene's search.
func (d *designer) inSteps(likeness []float64) []float64 {
	units, space := slices.Clone(likeness), d.features.Space
	sites := space
	for sites > 0 && d.features.Covariate(sites-1) {
		sites--
	}
	if d.geometry.Scenes && sites > 0 {
		floats.Scale(stat.GeometricMean(d.steps[:sites], nil)/stat.GeometricMean(units[:sites], nil), units[:sites])
		copy(units[space:], d.steps[space:])
	}
	return units
}

// unitsOf gives each feature the lag over which the fitted covariance loses the given variance, so
// that the nearest rows are the likest.
func (d *designer) unitsOf(weights []float32, lost float64) []float64 {
	const farthest = 2
	terms, _ := d.Describe(d.layout, weights)
	units := make([]float64, len(d.steps))
	for f, step := range d.steps {
		units[f] = local.Lag(terms, d.features, f, lost, step/aside, farthest)
	}
	return units
}
