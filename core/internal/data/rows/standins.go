package rows

import (
	"math"
	"slices"

	"catte/core/internal/data/neighbour"
	"catte/core/internal/support/pack"
)

const (
	// MaxStandIns bounds the values that are kept of one covariate.
	MaxStandIns = 4096
	// A guess is the mean of this many, weighted by their inverse squared distances.
	guessedFrom = 6
)

// StandIns are known values of a covariate that has gaps. A missing one is guessed from the nearest.
type StandIns struct {
	Axis int
	// Scales multiplies each axis of the layout before distances are measured; 0 leaves it out.
	Scales pack.Floats
	// Points has each value's place so scaled, on every axis. Values are in the axis's units.
	Points, Values pack.Floats
	// Label tells that values cannot be averaged.
	Label bool
	// Weight multiplies that of a row whose covariate is a guess, unless its very place is known.
	Weight float64
}

// MakeRoomForSeasons gives the axes of seasons, which come before the time and count for nothing, a place.
func (s *StandIns) MakeRoomForSeasons(count int) {
	var points []float32
	zeros, time := make([]float32, count), len(s.Scales)-1
	for point := range slices.Chunk(s.Points, len(s.Scales)) {
		points = append(points, slices.Concat(point[:time], zeros, point[time:])...)
	}
	s.Points, s.Scales = points, slices.Insert(s.Scales, time, zeros...)
}

type guesser struct {
	*StandIns
	tree *neighbour.Tree
}

func (s *StandIns) guesser() *guesser {
	return &guesser{s, neighbour.New(s.Points, len(s.Scales))}
}

// guess sets a point's covariate, and returns what its weight is multiplied by.
func (g *guesser) guess(point Row) float64 {
	var place [MaxModes + 1]float32
	var room [guessedFrom]neighbour.Found
	for k, scale := range g.Scales {
		if scale > 0 {
			place[k] = scale * point[k]
		}
	}
	found := g.tree.Nearest(place[:], room[:])
	if len(found) == 0 {
		return g.Weight
	} else if point[g.Axis] = g.mean(found); found[0].Square == 0 {
		return 1
	}
	return g.Weight
}

func (g *guesser) mean(found []neighbour.Found) float32 {
	if g.Label || found[0].Square == 0 {
		return g.Values[found[0].ID]
	}
	sum, total := 0.0, 0.0
	for _, f := range found {
		sum, total = sum+float64(g.Values[f.ID])/float64(f.Square), total+1/float64(f.Square)
	}
	return float32(sum / total)
}

// Error is the mean squared error of guessing each value from the others; for labels, the share that is wrong.
func (s *StandIns) Error() (mean float64) {
	g := s.guesser()
	var room [guessedFrom + 1]neighbour.Found
	for i, value := range s.Values {
		if others := g.tree.Nearest(s.Points[i*len(s.Scales):], room[:])[1:]; len(others) > 0 {
			miss := float64(g.mean(others) - value)
			if s.Label {
				miss = min(math.Abs(miss), 1)
			}
			mean += miss * miss / float64(len(s.Values))
		}
	}
	return mean
}

func (s *StandIns) valid(l *Layout) bool {
	const largestScale = 1e7
	if s.Axis < l.SiteAxes() || s.Axis >= l.Columns() || len(s.Scales) != len(l.Axes) || len(s.Values) < 1 ||
		len(s.Values) > MaxStandIns || len(s.Points) != len(s.Values)*len(s.Scales) {
		return false
	}
	axis := &l.Axes[s.Axis]
	return s.Label == axis.Label && pack.Within(0, largestScale, s.Scales...) && pack.Within(0, 1, s.Weight) &&
		pack.Within(-largestScale*farthest, largestScale*farthest, s.Points...) &&
		pack.Within(axis.Support[0]-1, farthest, s.Values...) &&
		(!s.Label || pack.Within(0, float32(len(axis.IDs)-1), s.Values...)) &&
		(axis.Period == 0 || pack.Within(0, 1, s.Values...))
}
