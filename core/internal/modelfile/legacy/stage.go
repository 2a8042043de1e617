// Package legacy evaluates the local stage of formats 2 and 3. It is frozen: nothing fits such a stage, and it must
// give the answers that it gave. It is nearest-neighbour kriging. With w = K⁻¹k and the components' sum m,
//
//	mean = wᵀy + trust·(m(query) − wᵀm) − shrink·wᵀ(y − m),
//
// where y and m are taken about a plane. Trust 1 is kriging of the residuals, trust 0 is plain
// kriging, and trust and shrink 1 are the components alone. Every constant that a prediction uses
// here belongs to the model file's format.
package legacy

import (
	"math"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/gp/feature"
	"catte/core/internal/interval"
	"catte/core/internal/local"
	"catte/core/internal/support/pack"
)

// Limits on a stage.
const (
	MaxStations   = 4096
	maxTerms      = 8
	maxSearches   = 12
	maxNeighbours = 128
)

// Design is what is fixed before the stage's weights are learned.
type Design struct {
	// Positions has LabelDimensions numbers for each label of each column that has labels.
	Positions pack.Floats
	// Plane has a slope for each feature of space, and then a constant.
	Plane pack.Floats
	// Floor is about the lowest value. Spreads may grow with the height above it, as those of counts do.
	Floor float64
	// Terms is the number of terms in the covariance.
	Terms int
	// Stations is the number of sites, if each has weights of its own, and otherwise 0.
	Stations int
	Searches []Search
	// SiteScales, if sites recur, takes each feature of space to steps between them.
	SiteScales pack.Floats
	// TimeStep is the usual step between times, if they recur, and otherwise 0.
	TimeStep float64
	// Taper is the scale of the noise that fades a search's farthest neighbours out.
	Taper float64
}

// Search finds some of a query's neighbours. One metric alone finds rows that all say the same thing.
type Search struct {
	Count int
	// Scales multiplies each feature, before distances are measured.
	Scales pack.Floats
	// Block, if given, has a size along each axis. The search then finds the means of such blocks of
	// rows, which tell of far places without their noise. A size of 0 keeps an axis's values apart.
	Block pack.Floats
}

// Stage is a fitted local stage.
type Stage struct {
	Design
	local.Common
	Weights pack.Floats
	// ByDepth multiplies the squared scale.
	ByDepth interval.Curve
	Shared  []Shared
	// Forecasts tells that it has an Outlook past the last time. A stage of format 2 has none.
	Forecasts bool
}

// Neighbours is the size of a query's system.
func (d *Design) Neighbours() (count int) {
	for _, search := range d.Searches {
		count += search.Count
	}
	return count
}

// Bounds that keep every sum and exponential of a stage from a file finite.
const (
	// MaxWeight bounds a weight, which is often a logarithm.
	MaxWeight = 16
	// MaxScale bounds a search's scales.
	MaxScale = 1e9
	maxValue = 1e9
)

// Valid tells whether a stage that was read from bytes is possible.
func (s *Stage) Valid(layout *rows.Layout) bool {
	features := feature.New(layout, nil)
	if s.Terms < 1 || s.Terms > maxTerms || s.Stations < 0 || s.Stations > MaxStations ||
		len(s.Searches) < 1 || len(s.Searches) > maxSearches || !s.Possible(layout) ||
		len(s.Positions) != features.PositionsLength ||
		len(s.Plane) != features.Space+1 || len(s.SiteScales) != 0 && len(s.SiteScales) != features.Space ||
		!pack.Within(0, MaxScale, s.SiteScales...) ||
		!pack.Within(0, float64(features.Time)*MaxScale, s.TimeStep) {
		return false
	}
	for _, search := range s.Searches {
		if search.Count < 1 || search.Count > maxNeighbours || len(search.Scales) != features.Count() ||
			!pack.Within(0, MaxScale, search.Scales...) || !validBlock(search.Block, layout) {
			return false
		}
	}
	return s.Neighbours() <= maxNeighbours && len(s.Weights) == newWeighting(&s.Design, features).size &&
		pack.Within(-MaxWeight, MaxWeight, slices.Concat(s.Weights, s.Positions)...) &&
		pack.Within(-maxValue, maxValue, s.Plane...) && pack.Within(-maxValue, maxValue, s.Floor) &&
		pack.Within(0, maxValue, s.Taper) && s.ByDepth.Valid(interval.MaxValue) &&
		validShared(s.Shared, features.Count())
}

func validBlock(block []float32, layout *rows.Layout) bool {
	const finest = 1e-9
	return len(block) == 0 || len(block) == len(layout.Axes) && pack.Within(0, MaxScale, block...) &&
		!slices.ContainsFunc(block, func(size float32) bool { return size > 0 && size < finest })
}

// plane is the design's plane at some features. It is level beyond the axes' first spans.
func (d *Design) plane(features []float32) float32 {
	slopes := d.Plane[:len(d.Plane)-1]
	sum := d.Plane[len(slopes)]
	for i, slope := range slopes {
		sum += slope * max(-1, min(features[i], 1))
	}
	return sum
}

// level is the logarithm of a value's height above the floor, rounded off near it, and its slope.
func (d *Design) level(value float64) (level, slope float64) {
	const rounding = 0.1
	above := value - d.Floor
	root := math.Sqrt(above*above + rounding*rounding)
	height := (above+root)/2 + rounding
	return math.Log(height / (1 + math.Abs(d.Floor))), (1 + above/root) / 2 / height
}

// Features describes the features of a layout's points.
func (d *Design) Features(layout *rows.Layout) *feature.Features {
	return feature.New(layout, d.Positions)
}
