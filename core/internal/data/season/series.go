package season

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"catte/core/internal/data/rows"
)

const (
	// Sites are put in up to mostGroups groups of at least groupRows rows, since a season may be
	// opposite in two places and vanish from their sum.
	mostGroups, groupRows = 8, 400
	// A site with ownRows rows is standardised by its own mean and spread.
	ownRows = 12
	// Values are clipped at this many deviations, so that a few extremes make no season.
	clip = 3
	// fewestTimes can show no season.
	fewestTimes = 12
	// A season must explain this share of all the variance, however little the others leave.
	leastShare = 0.005
	// To predict the other cycles, a profile's bins are shrunk towards 0 by this many rows.
	priorRows = 2
	// shift keeps regular times off the edges of bins.
	shift = 0.318
)

// profileBins are the resolutions at which a cycle is tried.
var profileBins = []int{4, 7, 12, 24, 56, 168}

// series is standardised values in order of time, which counts from the first.
type series struct {
	times, values    []float64
	group            []int
	groups, distinct int
	// squares is the values' sum of squares before anything was removed.
	squares    float64
	nextDoor   [][2]int
	origin     float64
	span, step float64
}

// newSeries returns nil if the rows have too few times.
func newSeries(d *rows.Data) *series {
	order := make([]int, len(d.Y))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(d.T[a], d.T[b]), cmp.Compare(d.Y[a], d.Y[b]), slices.Compare(d.Site(a), d.Site(b)))
	})
	s := &series{origin: d.T[order[0]], span: d.T[order[len(order)-1]] - d.T[order[0]]}
	var gaps []float64
	for n, i := range order {
		if s.times = append(s.times, d.T[i]-s.origin); n > 0 && s.times[n] > s.times[n-1] {
			gaps = append(gaps, s.times[n]-s.times[n-1])
		}
	}
	if len(gaps) < fewestTimes {
		return nil
	}
	slices.Sort(gaps)
	s.step, s.distinct = gaps[len(gaps)/2], len(gaps)+1
	s.split(d, order)
	s.standardise(d, order)
	s.squares, s.nextDoor = floats.Dot(s.values, s.values), nextDoor(d, order)
	return s
}

// split halves the sites at the median of each column in turn.
func (s *series) split(d *rows.Data, order []int) {
	s.group, s.groups = make([]int, len(order)), 1
	for k := 0; 2*s.groups <= min(mostGroups, len(order)/groupRows); k, s.groups = (k+1)%d.Modes, 2*s.groups {
		byGroup := make([][]float64, s.groups)
		for n, i := range order {
			byGroup[s.group[n]] = append(byGroup[s.group[n]], d.Site(i)[k])
		}
		for _, values := range byGroup {
			slices.Sort(values)
		}
		for n, i := range order {
			if values := byGroup[s.group[n]]; d.Site(i)[k] >= values[len(values)/2] {
				s.group[n] += s.groups
			}
		}
	}
}

func (s *series) standardise(d *rows.Data, order []int) {
	sites, counts := make([]uint64, len(order)), map[uint64]int{}
	for n, i := range order {
		sites[n] = rows.Hash(d.Site(i))
		counts[sites[n]]++
	}
	members := map[uint64][]int{}
	for n, site := range sites {
		if counts[site] < ownRows {
			site = uint64(s.group[n])
		}
		members[site] = append(members[site], n)
	}
	s.values = make([]float64, len(order))
	for _, positions := range members {
		values := make([]float64, len(positions))
		for j, n := range positions {
			values[j] = d.Y[order[n]]
		}
		mean, deviation := stat.PopMeanStdDev(values, nil)
		for j, n := range positions {
			if deviation > 0 {
				s.values[n] = max(-clip, min((values[j]-mean)/deviation, clip))
			}
		}
	}
}

// on returns the series by the local clock. The two share their values.
func (s *series) on(clock *rows.Clock) *series {
	local := *s
	local.times = make([]float64, len(s.times))
	for n, t := range s.times {
		local.times[n] = clock.Local(s.origin+t) - clock.Local(s.origin)
	}
	return &local
}

// remove subtracts a period's profile, if the odd and the even cycles predict the given share of
// each other's variance.
func (s *series) remove(period, gain float64) bool {
	var best []float64
	left := floats.Dot(s.values, s.values)
	least := left - max(gain*left, leastShare*s.squares)
	for _, bins := range profileBins {
		for _, groups := range []int{1, s.groups} {
			if profile, lost := s.fold(period, bins, groups); lost < least {
				best, least = profile, lost
			}
		}
	}
	if best != nil {
		floats.Sub(s.values, best)
	}
	return best != nil
}

// fold returns each row's mean by group and phase, and the squared error of predicting it from the
// cycles of the other parity.
func (s *series) fold(period float64, bins, groups int) (profile []float64, lost float64) {
	cells := make([]int, len(s.times))
	sums, counts := make([]float64, 2*bins*groups), make([]float64, 2*bins*groups)
	for n, t := range s.times {
		bin := int(max(0, t)/period*float64(bins) + shift)
		cells[n] = 2*(s.group[n]%groups*bins+bin%bins) + bin/bins%2
		sums[cells[n]] += s.values[n]
		counts[cells[n]]++
	}
	profile = make([]float64, len(cells))
	for n, cell := range cells {
		residual := s.values[n] - sums[cell^1]/(counts[cell^1]+priorRows)
		lost += residual * residual
		profile[n] = (sums[cell] + sums[cell^1]) / (counts[cell] + counts[cell^1])
	}
	return profile, lost
}

// refine returns the frequency, in cycles over the span, at the top of the peak near the given one.
func (s *series) refine(cycles float64) float64 {
	const halvings = 12
	power := func(cycles float64) (total float64) {
		sums := make([]complex128, s.groups)
		for n, t := range s.times {
			// A Hann window keeps the ends from tilting the peak.
			window := math.Sin(math.Pi * t / s.span)
			sums[s.group[n]] += cmplx.Rect(s.values[n]*window*window, 2*math.Pi*cycles*t/s.span)
		}
		for _, sum := range sums {
			total += real(sum)*real(sum) + imag(sum)*imag(sum)
		}
		return total
	}
	highest, stride := power(cycles), 0.5
	for range halvings {
		stride /= 2
		for _, tried := range []float64{cycles - stride, cycles + stride} {
			if p := power(tried); p > highest {
				highest, cycles = p, tried
			}
		}
	}
	return cycles
}
