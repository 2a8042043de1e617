// Package krige is one Gaussian process: its parameters, the rows that it is conditioned on, and its answers. The
// components' sum m is a drift that it may trust or not. With w = K⁻¹k over a query's neighbours,
//
//	mean = wᵀy + trust·(m(query) − wᵀm) − shrink·wᵀ(y − m),
//
// where y and m are taken about a trend. Trust 1 is kriging of the residuals, trust 0 is plain kriging, and trust and
// shrink 1 are the components alone. Every constant that a prediction uses here belongs to the model file's format.
package krige

import (
	"math"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/gp/covariance"
	"catte/core/internal/gp/feature"
	"catte/core/internal/gp/series"
	"catte/core/internal/interval"
	"catte/core/internal/support/pack"
)

// Process holds no rows.
type Process struct {
	*Parameters
	Design
	// Labels relates them, if Design.RelatesLabels. Stations is nil unless Design.AtStations.
	Labels   series.Loadings
	Stations *series.Stations
	// ByDepth multiplies the squared scale. No held-out gap left more than Deepest of a query's variance.
	ByDepth interval.Curve
	Deepest float64
}

// Parameters are the numbers that are fitted. A gradient has the same form.
type Parameters struct {
	Covariance covariance.Parameters
	// The trend is a Plane, with a slope for each feature of space and then a constant, and this much of the
	// stations' Climate.
	Plane   pack.Floats
	Climate float32
	Head    Head
}

// Numbers lists them all.
func (p *Parameters) Numbers() []*float32 {
	return slices.Concat(p.Covariance.Numbers(), covariance.Pointers(p.Plane), []*float32{&p.Climate}, p.Head.numbers())
}

// Clone returns a copy that shares nothing.
func (p Parameters) Clone() *Parameters {
	p.Covariance, p.Plane, p.Head.ByPlace = p.Covariance.Clone(), slices.Clone(p.Plane), slices.Clone(p.Head.ByPlace)
	return &p
}

// Design is what is fixed before the parameters are fitted.
type Design struct {
	// Positions has feature.LabelDimensions numbers for each label of each column that has labels.
	Positions pack.Floats
	// Floors has about the lowest value of each crossing of the labels, or of all. Spreads may grow with the height
	// above it, as those of counts do.
	Floors   pack.Floats
	Searches []Search
	// SiteScales, if sites recur, takes each feature of space to steps between them.
	SiteScales pack.Floats
	// TimeStep is the usual step between times, if they recur, and otherwise 0.
	TimeStep float64
	// Taper is the scale of the noise that fades a search's farthest neighbours out.
	Taper float64
	// AtStations marks a process for queries at recurring sites. It RelatesStations if it measures their
	// correlations, and then searches by those too.
	AtStations, RelatesStations, RelatesLabels bool
}

// Search finds some of a query's neighbours. One metric alone finds rows that all say the same thing.
type Search struct {
	Count int
	// Scales multiplies each feature, before distances are measured.
	Scales pack.Floats
	// Block, if given, has a size along each axis. The search then sees one row of each such block, and so reaches
	// far. A size of 0 keeps an axis's values apart.
	Block pack.Floats
}

// Neighbours is the most that a query has.
func (d *Design) Neighbours() (count int) {
	for _, search := range d.Searches {
		count += search.Count
	}
	if d.RelatesStations {
		count += mostLikest
	}
	return count
}

// Features describes those of a layout's points.
func (d *Design) Features(layout *rows.Layout) *feature.Features {
	return feature.New(layout, d.Positions)
}

// Regressor is what a feature's slope multiplies. The plane is level from half a span past the rows on.
func Regressor(f *feature.Features, index int, x float32) float32 {
	if f.Kinds[index] == feature.Straight {
		x -= 0.5
	}
	if x > 1 {
		return 1
	} else if x < -1 {
		return -1
	}
	return x
}

func (p *Parameters) plane(f *feature.Features, features []float32) float32 {
	sum := p.Plane[f.Space]
	for i, slope := range p.Plane[:f.Space] {
		sum += slope * Regressor(f, i, features[i])
	}
	return sum
}

// height is the logarithm of a value's above the floor, rounded off near it, and its slope.
func (d *Design) height(value float64, label int32) (log, slope float64) {
	const rounding = 0.1
	floor := float64(d.Floors[label])
	above := value - floor
	root := math.Sqrt(above*above + rounding*rounding)
	height := (above+root)/2 + rounding
	return math.Log(height / (1 + math.Abs(floor))), (1 + above/root) / 2 / height
}

// Measured returns the process with what some rows say of its stations and labels. It shares the parameters. The
// drift at the rows may be nil.
func (p Process) Measured(layout *rows.Layout, known rows.Rows, drift []float32) *Process {
	if !p.AtStations && !p.RelatesLabels {
		return &p
	}
	f, values := p.Features(layout), make([]float32, known.Len())
	var features []float32
	for i, row := range known.All() {
		features = f.Append(features[:0], row)
		values[i] = row.Value() - p.plane(f, features)
	}
	if p.AtStations {
		p.Stations = series.Measure(known, layout, values, drift, p.TimeStep, p.RelatesStations)
	}
	if p.RelatesLabels {
		p.Labels = series.MeasureLabels(known, f, values)
	}
	return &p
}

// Function is the process's covariance.
func (p *Process) Function(layout *rows.Layout) covariance.Function {
	tables := &covariance.Tables{Labels: p.Labels.Correlations()}
	if p.Stations != nil {
		tables.Values, tables.Steps = p.Stations.Values.Correlations(), p.Stations.Steps.Correlations()
	}
	return covariance.Function{Parameters: &p.Covariance, Features: p.Features(layout), Tables: tables}
}

// Limits on a process.
const (
	// MaxScale bounds a search's scales.
	MaxScale      = 1e9
	maxValue      = 1e9
	maxSearches   = 12
	maxNeighbours = 192
)

// Valid tells whether a process that was read from bytes is possible, for some valid rows.
func (p *Process) Valid(layout *rows.Layout, known rows.Rows) bool {
	const most = covariance.MaxParameter
	f := p.Features(layout)
	if !p.valid(f) || !p.Covariance.Valid(f) || len(p.Plane) != f.Space+1 || !p.ByDepth.Valid(interval.MaxValue) ||
		!pack.Within(0, 1, p.Deepest) ||
		slices.ContainsFunc(p.Numbers(), func(x *float32) bool { return !pack.Within(-most, most, *x) }) {
		return false
	}
	if p.AtStations {
		sites, _ := series.NewIndex(known, series.SiteAxes(layout))
		if !p.Stations.Valid(sites.Len(), layout) {
			return false
		}
	}
	return p.Labels.Valid(f.Labels) && (p.Labels.Rank == 0 || f.Labels > 0) && len(p.Head.ByPlace) == f.Space
}

func (d *Design) valid(f *feature.Features) bool {
	const finest = 1e-9
	for _, s := range d.Searches {
		if s.Count < 1 || s.Count > maxNeighbours || len(s.Scales) != f.Count() ||
			len(s.Block) != 0 && len(s.Block) != len(f.Layout.Axes) ||
			!pack.Within(0, MaxScale, slices.Concat(s.Scales, s.Block)...) ||
			slices.ContainsFunc(s.Block, func(size float32) bool { return size > 0 && size < finest }) {
			return false
		}
	}
	return len(d.Searches) >= 1 && len(d.Searches) <= maxSearches && d.Neighbours() <= maxNeighbours &&
		len(d.Positions) == f.PositionsLength &&
		pack.Within(-covariance.MaxParameter, covariance.MaxParameter, d.Positions...) &&
		(len(d.SiteScales) == 0 || len(d.SiteScales) == f.Space) && pack.Within(0, MaxScale, d.SiteScales...) &&
		pack.Within(0, float64(f.Time)*MaxScale, d.TimeStep) &&
		len(d.Floors) == max(f.Labels, 1) && pack.Within(-maxValue, maxValue, d.Floors...) &&
		pack.Within(0, maxValue, d.Taper) && (!d.RelatesStations || d.TimeStep > 0)
}
