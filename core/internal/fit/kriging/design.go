package kriging

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"catte/core/internal/data/geometry"
	"catte/core/internal/data/rows"
	"catte/core/internal/local"
)

const (
	// Sites are stations if they have this many rows on average.
	stationRows = 12
	// labelStep is how far apart like labels lie; their positions span about 1.
	labelStep = 0.15
	// floorQuantile of the values stands for their lowest.
	floorQuantile = 0.01
	// planeRidge, for each row, keeps the plane level along features that hardly vary.
	planeRidge = 1e-4
	// The terms begin with this variance in all, and the noise with its own, out of the values' 1.
	firstVariance, firstNoise, firstTaper = 0.5, 0.02, 0.05
)

// Each term begins with ranges at these positions in space and in time, from one step (0) to the
// whole axis (1). The last of a series is what never changes, such as the terrain.
var (
	mapTerms    = [][2]float64{{0.1, 0}, {0.4, 0}, {0.7, 0}, {1.05, 0}}
	seriesTerms = [][2]float64{{0.25, 0.1}, {0.9, 0.1}, {0.1, 0.7}, {0.8, 0.8}, {0.5, 0.4}, {0.35, 1.1}}
)

// A term that lasts beyond lasting begins with seasons that matter, and a briefer one without.
const lasting, seasonRange, noSeasonRange = 0.3, 0.3, 4

// Between stations it begins with this many times the variance, as the sites' levels are unknown.
const lastingBetween = 3

// designer lays a stage out for rows of some geometry.
type designer struct {
	*local.Design
	layout   *rows.Layout
	geometry *geometry.Geometry
	features *local.Features
	// steps has the usual distance between rows in each feature; 0 for a season's.
	steps []float64
	poles *local.Poles
}

func newDesigner(known rows.Rows, layout *rows.Layout, g *geometry.Geometry, pause rows.Pause) *designer {
	d := &designer{Design: &local.Design{Taper: firstTaper}, layout: layout, geometry: g, poles: local.NewPoles(layout)}
	for k, axis := range layout.Axes {
		if axis.Label {
			d.Positions = append(d.Positions, labelPositions(known, layout, k)...)
			pause()
		}
	}
	d.features = d.Features(layout)
	for f := range d.features.Axes {
		d.steps = append(d.steps, d.step(f))
	}
	sites := g.Sites * layout.Family.Parts()
	if sites > 1 && sites <= local.MaxStations && known.Len() >= stationRows*sites {
		d.Stations = sites
	}
	sample := known.Head(rows.SampleRows)
	values := make([]float64, sample.Len())
	for i, row := range sample.All() {
		values[i] = float64(row.Value())
	}
	slices.Sort(values)
	d.Floor, d.Terms = values[int(floorQuantile*float64(len(values)))], len(d.termPositions())
	d.fitPlane(sample)
	d.Searches = d.searches(d.steps)
	if g.Series {
		d.SiteScales = slices.Clone(d.Searches[min(1, d.features.Time)].Scales[:d.features.Space])
	}
	if g.Scenes && len(layout.Time().Support) > 1 {
		d.TimeStep = g.TimeStep()
	}
	return d
}

func (d *designer) step(feature int) float64 {
	k, steps := d.features.Axes[feature], d.geometry.Steps
	switch kind := d.features.Kinds[feature]; {
	case kind == local.Equatorial || kind == local.Polar:
		// A step on the sphere is the same every way.
		first := slices.Index(d.features.Kinds, local.Equatorial)
		along := func(f int) float64 { return steps[d.features.Axes[f]] * d.features.Stretch(f) }
		return min(math.Sqrt(along(first)*along(first+2)), 1)
	case d.layout.Axes[k].Covariate:
		return 1
	case kind == local.Position:
		return labelStep
	case steps[k] == 0 && !d.layout.Axes[k].Season:
		return 1
	}
	return steps[k]
}

func (d *designer) termPositions() [][2]float64 {
	if d.features.Time == 0 {
		return mapTerms
	}
	return seriesTerms
}

// fitPlane is least squares in the coordinates and the covariates. A site's label has no part in it.
func (d *designer) fitPlane(sample rows.Rows) {
	count := d.features.Space + 1
	gram, target := mat.NewSymDense(count, nil), mat.NewVecDense(count, nil)
	x, features := mat.NewVecDense(count, nil), []float32{}
	for _, row := range sample.All() {
		features = d.features.Append(features[:0], row)
		for f, value := range features[:count-1] {
			if d.features.Kinds[f] != local.Position || d.features.Covariate(f) {
				x.SetVec(f, float64(value))
			}
		}
		x.SetVec(count-1, 1)
		gram.SymRankOne(gram, 1, x)
		target.AddScaledVec(target, float64(row.Value()), x)
	}
	for f := range count {
		gram.SetSym(f, f, gram.At(f, f)+planeRidge*float64(sample.Len()))
	}
	d.Plane = make([]float32, count)
	if x.SolveVec(gram, target) == nil {
		for f := range d.Plane {
			d.Plane[f] = float32(x.AtVec(f))
		}
	}
}

func (d *designer) prior(rng *rand.Rand) local.Prior {
	var starts []local.Start
	for _, position := range d.termPositions() {
		start := local.Start{Variance: firstVariance / float64(d.Terms), Between: 1}
		if position[1] > lasting {
			start.Between = lastingBetween
		}
		for f, step := range d.steps {
			length := geometry.Between(step, position[0])
			switch {
			case step == 0 && position[1] > lasting:
				length = seasonRange
			case step == 0:
				length = noSeasonRange
			case f >= d.features.Space:
				length = geometry.Between(step, position[1])
			}
			start.Ranges = append(start.Ranges, length)
		}
		starts = append(starts, start)
	}
	return d.Begin(d.layout, starts, firstNoise, rng)
}
