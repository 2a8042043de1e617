package season

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"catte/core/internal/data/rows"
)

const (
	// Rows are put in binsPerStep bins to a step, up to mostBins, so uneven times serve too.
	binsPerStep, mostBins = 2, 1 << 16
	// padding makes the frequencies at least this many times finer than one cycle over the span.
	padding = 4
	// A frequency is compared with those within this ratio of it, and at least nearCycles either side.
	nearRatio, nearCycles = 1.5, 8
	// mostPeaks are considered.
	mostPeaks = 24
)

// spectrum is a periodogram, summed over the groups of sites.
type spectrum struct {
	power []float64
	// highest is the most cycles over the span that the times resolve.
	highest float64
	// perCycle is how many frequencies there are to one cycle over the span.
	perCycle float64
}

// binsOverSpan keeps the bins in time with the steps. Otherwise even times would be rounded in a
// regular pattern, which echoes a trend as sharp peaks.
func binsOverSpan(s *series) float64 {
	if bins := binsPerStep * s.span / s.step; bins < mostBins {
		return bins
	}
	// The bins must be wider, so binsPerStep of them take several whole steps.
	least := binsPerStep * s.span / (mostBins - 1)
	return binsPerStep * s.span / (least + s.step - math.Mod(least, s.step))
}

func newSpectrum(s *series, pause rows.Pause) *spectrum {
	used := binsOverSpan(s)
	bins := 1 << bits.Len(uint(used))
	p := &spectrum{
		make([]float64, padding*bins/2), min(s.span/s.step, used) / fewestPhases, padding * float64(bins) / used,
	}
	binned := make([]complex128, padding*bins)
	for group := range s.groups {
		clear(binned)
		for n, t := range s.times {
			if s.group[n] == group {
				binned[int(max(0, min(t/s.span, 2))*used+shift)] += complex(s.values[n], 0)
			}
		}
		for i, c := range fourier.CoefficientsRadix2(binned)[:len(p.power)] {
			p.power[i] += real(c)*real(c) + imag(c)*imag(c)
		}
		pause()
	}
	return p
}

func (p *spectrum) index(cycles float64) int {
	return max(1, min(int(cycles*p.perCycle+0.5), len(p.power)-1))
}

// prominence is the power at a frequency, over the median of those near it.
func (p *spectrum) prominence(cycles float64) float64 {
	low, high := min(cycles/nearRatio, cycles-nearCycles), max(cycles*nearRatio, cycles+nearCycles)
	near := slices.Sorted(slices.Values(p.power[p.index(low) : p.index(high)+1]))
	return p.power[p.index(cycles)] / (near[len(near)/2] + math.SmallestNonzeroFloat64)
}

// peaks lists the frequencies of the highest local maxima, highest first.
func (p *spectrum) peaks() (cycles []float64) {
	for i := 1; i < p.index(p.highest); i++ {
		if p.power[i] > p.power[i-1] && p.power[i] >= p.power[i+1] {
			cycles = append(cycles, float64(i)/p.perCycle)
		}
	}
	slices.SortStableFunc(cycles, func(a, b float64) int {
		return cmp.Compare(p.power[p.index(b)], p.power[p.index(a)])
	})
	return cycles[:min(len(cycles), mostPeaks)]
}
