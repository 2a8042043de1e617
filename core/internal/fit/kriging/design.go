package kriging

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"catte/core/internal/data/rows"
	"catte/core/internal/gp/feature"
	"catte/core/internal/gp/krige"
	"catte/core/internal/gp/series"
)

const (
	// Stations are related if they have this many rows on average.
	relatedRows = 12
	// labelStep is how far apart like labels lie; their positions span about 1.
	labelStep = 0.15
	// floorQuantile of the values stands for their lowest.
	floorQuantile = 0.01
	// planeRidge, for each row, keeps the plane level along features that hardly vary. Its prior adds 1.
	planeRidge = 1e-4
)

// learner fits one process.
type learner struct {
	*fitter
	*krige.Process
	features *feature.Features
	// steps has the usual distance between rows in each feature; 0 for a season's.
	steps []float64
	// variance is that of the values about the trend, and usualWeight the median row's weight.
	variance, usualWeight float64
	examples              []*example
}

// newLearners lays out a process for the stations, if sites recur, and one for any other point that can be asked.
func (f *fitter) newLearners() (learners []*learner) {
	g, layout, sample := f.Geometry, f.Layout, f.Thinned.Head(rows.SampleRows)
	var design krige.Design
	for k, axis := range layout.Axes {
		if axis.Label {
			design.Positions = append(design.Positions, labelPositions(f.Thinned.Rows, layout, k)...)
			f.pause()
		}
	}
	design.Floors = floors(sample, design.Features(layout))
	if g.Scenes && len(layout.Time().Support) > 1 {
		design.TimeStep = g.TimeStep()
	}
	placed, labelAxes := len(layout.Coordinates()) > 0, series.LabelAxes(layout)
	design.RelatesLabels = design.Features(layout).Labels > 0
	if sites := g.Sites * layout.Family.Parts(); g.Series {
		own := design
		own.AtStations = true
		own.RelatesStations = own.TimeStep > 0 && sites > 1 && sites <= series.MaxRelated &&
			f.Thinned.Len() >= int(relatedRows)*sites
		own.RelatesLabels = own.RelatesLabels && (placed || !own.RelatesStations)
		learners = append(learners, f.newLearner(own, sample))
	}
	if !g.Series || placed || len(labelAxes) > 1 {
		learners = append(learners, f.newLearner(design, sample))
	}
	return learners
}

// floors gives each variable its own. Other labels share one.
func floors(sample rows.Rows, f *feature.Features) []float32 {
	kindOf, values := make([]int, max(f.Labels, 1)), map[int][]float32{}
	for _, row := range sample.All() {
		kind := 0
		if f.Labels > 0 {
			kind = f.Layout.VariableAt(row)
		}
		kindOf[f.Label(row)], values[kind] = kind, append(values[kind], row.Value())
	}
	lowest, floors := map[int]float32{}, make([]float32, len(kindOf))
	for kind, own := range values {
		lowest[kind] = float32(quantile(own, floorQuantile))
	}
	for label, kind := range kindOf {
		floors[label] = lowest[kind]
	}
	return floors
}

func quantile(values []float32, fraction float64) float64 {
	slices.Sort(values)
	return float64(values[int(fraction*float64(len(values)))])
}

func (f *fitter) newLearner(design krige.Design, sample rows.Rows) *learner {
	l := &learner{fitter: f, Process: &krige.Process{Design: design, Parameters: &krige.Parameters{}}}
	l.features, l.usualWeight = l.Features(f.Layout), quantile(sample.Collect(f.Layout.Modes()+2), 0.5)
	for index := range l.features.Axes {
		l.steps = append(l.steps, l.step(index))
	}
	l.fitPlane(sample)
	l.Searches = l.searches(l.steps)
	if f.Geometry.Series {
		l.SiteScales = slices.Clone(l.Searches[min(1, l.features.Time)].Scales[:l.features.Space])
	}
	l.begin()
	return l
}

func (l *learner) step(index int) float64 {
	k, steps := l.features.Axes[index], l.Geometry.Steps
	switch kind := l.features.Kinds[index]; {
	case kind == feature.Equatorial || kind == feature.Polar:
		// A step on the sphere is the same every way.
		first := slices.Index(l.features.Kinds, feature.Equatorial)
		along := func(f int) float64 { return steps[l.features.Axes[f]] * l.features.Stretch(f) }
		return min(math.Sqrt(along(first)*along(first+2)), 1)
	case l.Layout.Axes[k].Covariate:
		return 1
	case kind == feature.Position:
		return labelStep
	case steps[k] == 0 && !l.Layout.Axes[k].Season:
		return 1
	}
	return steps[k]
}

// sloped tells whether the plane has a slope in a feature. A site's label has no part in it.
func (l *learner) sloped(index int) bool {
	return l.features.Kinds[index] != feature.Position || l.features.Covariate(index)
}

// fitPlane is least squares in the coordinates and the covariates.
func (l *learner) fitPlane(sample rows.Rows) {
	const leastVariance = 1e-3
	count := l.features.Space + 1
	gram, target := mat.NewSymDense(count, nil), mat.NewVecDense(count, nil)
	x, features, squares := mat.NewVecDense(count, nil), []float32{}, 0.0
	for _, row := range sample.All() {
		features = l.features.Append(features[:0], row)
		for index, value := range features[:count-1] {
			if l.sloped(index) {
				x.SetVec(index, float64(krige.Regressor(l.features, index, value)))
			}
		}
		x.SetVec(count-1, 1)
		gram.SymRankOne(gram, 1, x)
		target.AddScaledVec(target, float64(row.Value()), x)
		squares += float64(row.Value()) * float64(row.Value())
	}
	for i := range count {
		gram.SetSym(i, i, gram.At(i, i)+1+planeRidge*float64(sample.Len()))
	}
	if l.Plane = make([]float32, count); x.SolveVec(gram, target) != nil {
		x.Zero()
	}
	for i := range l.Plane {
		l.Plane[i] = bounded(float32(x.AtVec(i)))
	}
	// As if one more row had shown the values' own variance, which is 1.
	l.variance = max((squares-mat.Dot(x, target)+1)/float64(max(sample.Len()-count, 0)+1), leastVariance)
}
