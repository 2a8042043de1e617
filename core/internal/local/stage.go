// Package local is the local stage: nearest-neighbour kriging, with the components' sum m as a
// drift that it may trust or not. With w = K⁻¹k over a query's neighbours,
//
//	mean = wᵀy + trust·(m(query) − wᵀm) − shrink·wᵀ(y − m),
//
// where y and m are taken about a plane. Trust 1 is kriging of the residuals, trust 0 is plain
// kriging, and trust and shrink 1 are the components alone. Every constant that a prediction uses
// here belongs to the model file's format.
package local

import (
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/interval"
	"catte/core/internal/support/pack"
)

// Limits on a stage.
const (
	// MaxRows is how many training rows a stage keeps. Beyond it they are thinned at random.
	MaxRows       = 1 << 20
	MaxStations   = 4096
	maxTerms      = 8
	maxSearches   = 12
	maxNeighbours = 128
)

// LabelDimensions is the length of the position that stands for a label.
const LabelDimensions = 3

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
	Weights pack.Floats
	// Rows are the training rows that it keeps.
	Rows rows.Rows
	// A new observation is Student-t with this Freedom. ByDepth multiplies its squared scale.
	Freedom float64
	ByDepth interval.Curve
	Score   interval.Score
	Gaps    []interval.Gap
	// Share is the part of the components' held-out squared error that the stage removes.
	Share      float64
	Correction family.Correction
	Shared     []Shared
	// MeanFactor multiplies the variance of a mean over many rows, if it is above 1.
	MeanFactor float64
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
	features := newFeatures(layout, nil)
	if s.Terms < 1 || s.Terms > maxTerms || s.Stations < 0 || s.Stations > MaxStations ||
		len(s.Searches) < 1 || len(s.Searches) > maxSearches || s.Rows.Len() < 1 || s.Rows.Len() > MaxRows ||
		s.Rows.Modes() != layout.Modes() || len(s.Positions) != features.positionsLength ||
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
		pack.Within(0, maxValue, s.Taper) && pack.Within(0, 1, s.Share) && interval.ValidFreedom(s.Freedom) &&
		s.ByDepth.Valid(interval.MaxValue) && s.Score.Valid(s.Gaps) && s.Rows.Valid(layout) && s.Correction.Valid() &&
		validShared(s.Shared, features.Count()) && pack.Within(0, MostMeanFactor, s.MeanFactor)
}

func validBlock(block []float32, layout *rows.Layout) bool {
	const finest = 1e-9
	return len(block) == 0 || len(block) == len(layout.Axes) && pack.Within(0, MaxScale, block...) &&
		!slices.ContainsFunc(block, func(size float32) bool { return size > 0 && size < finest })
}
