// Package season finds the periods of a table's time: the calendar's first, and then the peaks of a
// periodogram. A period must stand out from those near it, and its cycles must predict each other.
package season

import (
	"math"
	"slices"

	"catte/core/internal/data/rows"
)

const (
	// A calendar period is tried if the rows span this many of its cycles, and any other if they span
	// fewestCycles. A smooth trend can pass for fewer.
	fewestCalendarCycles, fewestCycles = 1.9, 5.5
	// A cycle needs this many distinct times.
	fewestPhases = 2.5
	// A peak's power must be this many times the median near it. Noise reaches the first once in a
	// thousand tries, and the second once in a billion, which allows for trying every frequency.
	calendarPeak, foundPeak = 10, 30
	// Alternate cycles must predict this share of each other's variance. After a shorter season, a
	// calendar period needs no peak if they reach the higher share: a week may only change the shape of its days.
	calendarGain, foundGain = 0.01, 0.03
	// Under this many distinct times, chance alone can reach that share.
	timesWithoutPeak = 100
	// harmonics of a period are looked at, since a cycle need not be a sine.
	harmonics = 4
	// A period within this share of a cycle, over the whole span, of a whole number of steps is that.
	snapDrift = 0.01
)

// Find returns up to the given number of seasons. The calendar's periods are shortest first.
func Find(d *rows.Data, calendar []float64, clock *rows.Clock, most int, pause rows.Pause) (found []rows.Season) {
	s := newSeries(d)
	if s == nil {
		return nil
	}
	local := s.on(clock)
	var localPower *spectrum
	for _, period := range calendar {
		cycles := s.span / period
		if len(found) == most || cycles < fewestCalendarCycles || period < fewestPhases*s.step {
			continue
		}
		if localPower == nil {
			localPower = newSpectrum(local, pause)
		}
		gain := foundGain
		if standsOut(localPower, cycles) {
			gain = calendarGain
		} else if len(found) == 0 || s.distinct < timesWithoutPeak {
			continue
		}
		if local.remove(period, gain) {
			found, localPower = append(found, rows.Season{Period: period, Local: true}), nil
		}
	}
	// A peak must stand out both with and without the trend: each can raise one falsely.
	withTrend := newSpectrum(s, pause)
	s.detrend()
	for len(found) < most {
		period := strongest(s, newSpectrum(s, pause), withTrend, found)
		if period == 0 || s.followsPlace(s.span/period) || !s.remove(period, foundGain) {
			break
		}
		found = append(found, rows.Season{Period: period})
	}
	return found
}

// Given makes seasons of the caller's periods. Those that are whole days follow the clock.
func Given(periods, calendar []float64) (seasons []rows.Season) {
	for _, period := range periods {
		local := len(calendar) > 0 && (math.Mod(period, calendar[0]) == 0 || slices.Contains(calendar, period))
		seasons = append(seasons, rows.Season{Period: period, Local: local})
	}
	return seasons
}

func standsOut(power *spectrum, cycles float64) bool {
	for h := 1.0; h <= harmonics && h*cycles <= power.highest; h++ {
		if power.prominence(h*cycles) >= calendarPeak {
			return true
		}
	}
	return false
}

// strongest returns the period of the highest peak that stands out and is new, or 0.
func strongest(s *series, power, withTrend *spectrum, known []rows.Season) float64 {
	isKnown := func(cycles float64) bool {
		return slices.ContainsFunc(known, func(season rows.Season) bool {
			return math.Abs(math.Remainder(cycles, s.span/season.Period)) < 1 && cycles > s.span/season.Period/2
		})
	}
	for _, cycles := range power.peaks() {
		if cycles < fewestCycles || isKnown(cycles) ||
			min(power.prominence(cycles), withTrend.prominence(cycles)) < foundPeak {
			continue
		}
		period := s.span / s.refine(cycles)
		// The peak may be a harmonic of a longer cycle.
		for h := float64(harmonics); h > 1; h-- {
			if cycles/h >= fewestCycles && power.prominence(cycles/h) >= foundPeak {
				period *= h
				break
			}
		}
		if whole := math.Round(period/s.step) * s.step; math.Abs(s.span/whole-s.span/period) < snapDrift {
			return whole
		}
		return period
	}
	return 0
}
