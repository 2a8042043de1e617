package legacy

import (
	"math"
	"slices"

	"catte/core/internal/interval"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/support/pack"
)

// Shared is a part of the error that the rows of a gap have in common, beyond what the covariance says: the
// drift's own error there, or a new site's level. Its correlation is exp(−distance).
type Shared struct {
	// Scales multiplies each feature, before distances are measured.
	Scales pack.Floats
	// ByDepth is its share of an observation's variance.
	ByDepth interval.Curve
}

const (
	// MaxShared bounds the parts, and MostShared their shares together.
	MaxShared  = 3
	MostShared = 0.95
)

// Correlation is that between two points' features.
func (s *Shared) Correlation(a, b []float32) float64 {
	square := float32(0)
	for f, scale := range s.Scales {
		square += (scale * (a[f] - b[f])) * (scale * (a[f] - b[f]))
	}
	return math.Exp(-math.Sqrt(float64(square)))
}

func validShared(parts []Shared, features int) bool {
	return len(parts) <= MaxShared && !slices.ContainsFunc(parts, func(s Shared) bool {
		return len(s.Scales) != features || !pack.Within(0, MaxScale, s.Scales...) || !s.ByDepth.Valid(1)
	})
}

// shares has each part's share at one depth, and last what they leave.
type shares [MaxShared + 1]float32

// sharing reads the parts' shares. It is immutable.
type sharing struct {
	parts   []Shared
	finders []*knots.Finder
}

func (p *sharing) sharesAt(depth float32) (s shares) {
	total := float32(0)
	for i, finder := range p.finders {
		s[i] = finder.Interpolate(p.parts[i].ByDepth.Values, depth)
		total += s[i]
	}
	for i := 0; total > MostShared && i < len(p.parts); i++ {
		s[i] *= MostShared / total
	}
	s[MaxShared] = 1 - min(total, MostShared)
	return s
}

func newSharing(parts []Shared) sharing {
	s := sharing{parts: parts}
	for _, part := range parts {
		s.finders = append(s.finders, knots.NewFinder(part.ByDepth.At, false))
	}
	return s
}
