package rows

import (
	"slices"
	"sort"

	"catte/core/internal/support/pack"
)

// MaxSeasons bounds the seasons of a model, and MaxClockChanges the entries of its Clock.
const (
	MaxSeasons      = 3
	MaxClockChanges = 4096
)

// Season is a period of the time, in the caller's units.
type Season struct {
	Period float64
	// Local tells that it follows the Clock, as a working day does and a tide does not.
	Local bool
}

// Clock tells how far the local time is ahead of t: by Offsets[i] from the time At[i] on, and by
// the first offset before that. The zero value is never ahead.
type Clock struct{ At, Offsets pack.Doubles }

// Local returns the local time at t.
func (c *Clock) Local(t float64) float64 {
	if len(c.At) == 0 {
		return t
	}
	return t + c.Offsets[max(0, sort.Search(len(c.At), func(i int) bool { return c.At[i] > t })-1)]
}

// Valid tells whether a clock is possible.
func (c *Clock) Valid() bool {
	return len(c.At) == len(c.Offsets) && len(c.At) <= MaxClockChanges && slices.IsSorted(c.At) &&
		pack.Within(-maxMagnitude, maxMagnitude, slices.Concat(c.At, c.Offsets)...)
}

// Columns is the number of modes before the seasons.
func (l *Layout) Columns() int {
	columns := l.Modes()
	for columns > 0 && l.Axes[columns-1].Season {
		columns--
	}
	return columns
}

// Seasons lists the seasons.
func (l *Layout) Seasons() (seasons []Season) {
	for _, a := range l.Axes[l.Columns():l.Modes()] {
		seasons = append(seasons, Season{a.Period, a.Local})
	}
	return seasons
}

// SetTime gives a point its time, in the caller's units, and with it the phase of each season.
func (l *Layout) SetTime(point Row, t float64) {
	point[l.Modes()], _ = l.Time().Scale(t)
	for k := l.Modes() - 1; l.Axes[k].Season; k-- {
		point[k] = l.phase(&l.Axes[k], t)
	}
}

func (l *Layout) phase(season *Axis, t float64) float32 {
	if season.Local {
		t = l.Clock.Local(t)
	}
	phase, _ := season.Scale(t - season.Origin)
	return phase
}

// mostGriddedPhases is how many distinct phases a season may have and still get a knot at each.
const mostGriddedPhases = 300

// AddSeasons makes each season a periodic mode, whose coordinate is the phase of the time.
func (l *Layout) AddSeasons(s *Summary, seasons []Season, clock Clock) {
	times := s.Columns[s.Modes()].Distinct
	if len(times) == 0 {
		times = s.sorted(s.Modes())
	}
	for _, season := range seasons {
		a := Axis{Period: season.Period, Origin: l.Time().Origin, Span: season.Period, Season: true,
			Local: season.Local}
		if a.Local {
			l.Clock = clock
		}
		for _, t := range times {
			a.Support = append(a.Support, l.phase(&a, t))
		}
		a.Gridded = len(Support(a.Support, true)) <= mostGriddedPhases
		a.Support, a.High = Support(a.Support, a.Gridded), season.Period
		l.Axes = slices.Insert(l.Axes, l.Modes(), a)
	}
}
