package kriging

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"catte/core/internal/data/geometry"
	"catte/core/internal/data/rows"
	"catte/core/internal/gp/krige"
)

// How many neighbours each search finds.
const (
	onMap, mapBlocks                        = 36, 18
	nearBoth, sameTime, sameSite, samePhase = 14, 18, 8, 6
	besideLikest, anyLabel                  = 10, 12
	sceneBlocks, siteBlocks                 = 10, 5
)

const (
	// A search along one of space and time counts a step in the other as this many.
	aside = 12
	// It takes this many places for blocks of them to reach farther than the rows do.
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
func (l *learner) searches(likeness []float64) []krige.Search {
	timeStep, units := l.Geometry.TimeStep(), l.inSteps(likeness)
	// scales counts space and time as so many units.
	scales := func(space, time float64) (scales []float32) {
		for f, unit := range units {
			switch {
			case l.steps[f] == 0 || l.features.Covariate(f):
				scales = append(scales, 0)
			case f < l.features.Space:
				scales = append(scales, float32(space/unit))
			default:
				scales = append(scales, float32(min(time/unit, krige.MaxScale)))
			}
		}
		return scales
	}
	// block has sizes at the given positions; at 0 it keeps values apart.
	block := func(space, time float64) []float32 {
		sizes := make([]float32, len(l.Layout.Axes))
		for k, step := range l.Geometry.Steps {
			position := space
			if k >= l.Layout.Columns() {
				position = time
			}
			if l.Layout.Axes[k].Season {
				sizes[k] = 2
			} else if l.Layout.Axes[k].Covariate {
				sizes[k] = 2 * rows.MaxLabels
			} else if step > 0 && position > 0 {
				sizes[k] = float32(geometry.Between(step, position))
			}
		}
		return sizes
	}
	if l.features.Time == 0 {
		searches := []krige.Search{{Count: onMap, Scales: scales(1, 0)}}
		for _, position := range mapBlockPositions {
			searches = append(searches, krige.Search{Count: mapBlocks, Scales: scales(1, 0), Block: block(position, 0)})
		}
		return append(searches, l.acrossLabels(scales(1, 0))...)
	}
	likest := scales(1, 1)
	for f, scale := range likest {
		if scale > 0 || l.features.Covariate(f) {
			likest[f] = float32(1 / likeness[f])
		}
	}
	searches := []krige.Search{
		{Count: nearBoth, Scales: likest},
		{Count: sameTime, Scales: scales(1, aside)},
		{Count: sameSite, Scales: scales(aside, 1)},
	}
	if l.RelatesStations {
		searches[0].Count, searches[1].Count = besideLikest, besideLikest
	}
	searches = append(searches, l.acrossLabels(searches[1].Scales)...)
	if !l.Geometry.Series {
		searches = append(searches, krige.Search{
			Count: sceneBlocks, Scales: scales(1, 1), Block: block(sceneBlockPosition, sceneBlockPosition),
		})
	} else if l.Geometry.Scenes && l.Geometry.Places >= placesForBlocks {
		searches = append(searches, krige.Search{
			Count: sceneBlocks, Scales: scales(1, aside*aside), Block: block(sceneBlockPosition, 0),
		})
	}
	for _, position := range siteBlockPositions {
		if size := geometry.Between(timeStep, position); l.Geometry.Series {
			searches = append(searches, krige.Search{
				Count: siteBlocks, Scales: scales(aside, units[l.features.Space]/size), Block: block(0, position),
			})
		}
	}
	for f := l.features.Space + 1; f < l.features.Count(); f += 2 {
		// A whole cycle counts as one step, and so does a step along the cycle.
		cycle := l.Layout.Axes[l.features.Axes[f]].Period / l.Layout.Time().Span
		search := krige.Search{Count: samePhase, Scales: scales(aside, units[l.features.Space]/cycle)}
		search.Scales[f] = float32(min(2*cycle/timeStep, krige.MaxScale))
		search.Scales[f+1] = search.Scales[f]
		searches = append(searches, search)
	}
	return searches
}

// acrossLabels finds the nearest rows whatever their labels, since one that is unlike may yet be related.
func (l *learner) acrossLabels(scales []float32) []krige.Search {
	if !l.RelatesLabels || len(l.Layout.Coordinates()) == 0 && l.RelatesStations {
		return nil
	}
	scales = slices.Clone(scales)
	for index := range l.features.Space {
		if !l.sloped(index) {
			scales[index] = 0
		}
	}
	return []krige.Search{{Count: anyLabel, Scales: scales}}
}

// inSteps keeps the proportions of some units in space, but gives space and time the size of their
// steps. Otherwise a site that changes little would crowd every other out of a scene's search.
func (l *learner) inSteps(likeness []float64) []float64 {
	units, space := slices.Clone(likeness), l.features.Space
	sites := space
	for sites > 0 && l.features.Covariate(sites-1) {
		sites--
	}
	if l.Geometry.Scenes && sites > 0 {
		floats.Scale(stat.GeometricMean(l.steps[:sites], nil)/stat.GeometricMean(units[:sites], nil), units[:sites])
		copy(units[space:], l.steps[space:])
	}
	return units
}

// units gives each feature the lag over which the fitted covariance loses the given variance, so
// that the nearest rows are the likest.
func (l *learner) units(lost float64) []float64 {
	const farthest = 2
	units := make([]float64, len(l.steps))
	for index, step := range l.steps {
		// A query needs rows of its own label, however well another's stand for them.
		if units[index] = step; index >= l.features.Space || l.sloped(index) {
			units[index] = l.Covariance.Lag(l.features, index, lost, max(step, tiny)/aside, farthest)
		}
	}
	return units
}
