package rows

import (
	"cmp"
	"iter"
	"maps"
	"math"
	"slices"

	"catte/core/internal/support/pack"
)

// The variables' own samples have strataRows together, but each has leastStratum if it can.
const strataRows, leastStratum = 1 << 18, 128

// Stratum summarises the rows of one of several variables. The sample of all the rows may miss a rare one.
type Stratum struct {
	ID float64
	// Rows is 0 if every value is missing.
	Rows      int64
	Extremes  Extremes
	Fractions bool
	// Sample holds its rows with the lowest hashes, and bar is the highest that can still enter.
	Sample []float64
	bar    uint64
}

func stratumSize(variables int) int { return max(leastStratum, min(strataRows/variables, SampleRows)) }

// strata are those of a summary under way, by their ids.
type strata map[float64]*Stratum

func (all strata) of(id float64) *Stratum {
	own := all[id]
	if own == nil {
		// Too many labels are refused later, and must not fill the memory first.
		if own = (&Stratum{ID: id, bar: math.MaxUint64}); len(all) <= MaxLabels && !math.IsNaN(id) {
			all[id] = own
		}
	}
	return own
}

func (all strata) see(s *Summary, row []float64, hash uint64) {
	own, y := all.of(row[s.Modes()-1]), row[s.Modes()+1]
	own.Rows++
	own.Extremes.see(y, 1)
	if own.Fractions = own.Fractions || y != math.Floor(y); hash > own.bar {
		return
	}
	own.Sample = append(own.Sample, row...)
	if most := stratumSize(len(all)); len(own.Sample) >= 2*most*len(row) {
		own.Sample, own.bar = s.thinned(own.Sample, own.Rows, most)
	}
}

// setStrata gives the summary some strata, with their samples cut to size.
func (s *Summary) setStrata(all strata) {
	s.Strata = nil
	for _, id := range slices.Sorted(maps.Keys(all)) {
		own := *all[id]
		own.Sample, _ = s.thinned(own.Sample, own.Rows, stratumSize(len(all)))
		s.Strata = append(s.Strata, own)
	}
}

func (s *Summary) mergeStrata(other *Summary) {
	all := strata{}
	for _, theirs := range slices.Concat(s.Strata, other.Strata) {
		own := all.of(theirs.ID)
		own.Rows, own.Fractions = own.Rows+theirs.Rows, own.Fractions || theirs.Fractions
		own.Extremes.merge(&theirs.Extremes)
		own.Sample = append(own.Sample, theirs.Sample...)
	}
	s.setStrata(all)
}

// EachVariable yields the summary that each variable with a value would have alone, after its position in Strata.
func (s *Summary) EachVariable() iter.Seq2[int, *Summary] {
	return func(yield func(int, *Summary) bool) {
		for i, own := range s.Strata {
			if own.Rows == 0 {
				continue
			}
			alone := &Summary{
				Tally: Tally{Rows: own.Rows}, Columns: slices.Clone(s.Columns), Extremes: own.Extremes,
				Fractions: own.Fractions, Timeless: s.Timeless, Sample: own.Sample,
			}
			alone.Columns[s.Modes()-1] = ColumnSummary{
				Label: true, Low: own.ID, High: own.ID, Distinct: []float64{own.ID},
			}
			if !yield(i, alone) {
				return
			}
		}
	}
}

// ID is the variable of a summary that EachVariable gave.
func (s *Summary) ID() float64 { return s.Columns[s.Modes()-1].Low }

func (s *Summary) validStrata() bool {
	var ids []float64
	for _, own := range s.Strata {
		if none := own.Rows == 0; own.Rows < 0 || len(own.Sample)%stride(s.Modes()) != 0 ||
			none != (len(own.Sample) == 0) || none != (min(len(own.Extremes.Lowest), len(own.Extremes.Highest)) == 0) {
			return false
		} else if !none {
			ids = append(ids, own.ID)
		}
	}
	return len(s.Strata) == 0 && !s.Several || s.Several && slices.Equal(ids, s.Columns[s.Modes()-1].Distinct) &&
		slices.IsSortedFunc(s.Strata, func(a, b Stratum) int { return cmp.Compare(a.ID, b.ID) })
}

// Strata are in the order of their ids.
type Strata []Stratum

// stratumHead is how many numbers come before a stratum's extremes and sample in a message.
const stratumHead = 6

func (list Strata) flat() (flat pack.Doubles) {
	for _, own := range list {
		e := &own.Extremes
		flat = append(flat, own.ID, float64(own.Rows), flag(own.Fractions), float64(len(e.Lowest)),
			float64(len(e.Highest)), float64(len(own.Sample)))
		for _, r := range slices.Concat(e.Lowest, e.Highest) {
			flat = append(flat, r.Value, float64(r.Count))
		}
		flat = append(flat, own.Sample...)
	}
	return flat
}

func strataFromFlat(flat []float64) (list Strata, ok bool) {
	take := func(count float64) (taken []float64) {
		taken, flat = slices.Clip(flat[:int(count)]), flat[int(count):]
		return taken
	}
	repeats := func(count float64) (some []Repeat) {
		for range int(count) {
			pair := take(2)
			some = append(some, Repeat{pair[0], int64(pair[1])})
		}
		return some
	}
	for len(flat) >= stratumHead {
		head := take(stratumHead)
		if !pack.Within(0, float64(len(flat)), head[3], head[4], head[5], 2*head[3]+2*head[4]+head[5]) {
			return nil, false
		}
		list = append(list, Stratum{
			ID: head[0], Rows: int64(head[1]), Fractions: head[2] != 0,
			Extremes: Extremes{repeats(head[3]), repeats(head[4])}, Sample: take(head[5]),
		})
	}
	return list, len(flat) == 0
}
