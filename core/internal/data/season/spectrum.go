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
	// padding makes the frequencies this many times finer than one cycle over the span.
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
}

func newSpectrum(s *series, pause rows.Pause) *spectrum {
	bins := 1 << bits.Len(uint(min(binsPerStep*s.span/s.step, mostBins-1)))
	p := &spectrum{make([]float64, padding*bins/2), min(s.span/s.step/fewestPhases, float64(bins)/4)}
	binned := make([]complex128, padding*bins)
	for group := range s.groups {
		clear(binned)
		for n, t := range s.times {
			if s.group[n] == group {
				binned[int(max(0, min(t/s.span, 2))*float64(bins)+0.5)] += complex(s.values[n], 0)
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
	return max(1, min(int(cycles*padding+0.5), len(p.power)-1))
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
			cycles = append(cycles, float64(i)/padding)
		}
	}
	slices.SortStableFunc(cycles, func(a, b float64) int {
		return cmp.Compare(p.power[p.index(b)], p.power[p.index(a)])
	})
	return cycles[:min(len(cycles), mostPeaks)]
}
