package intake

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"catte/core/internal/data/rows"
	"catte/core/internal/family"
)

// ScaleVariable gives a variable, which has its family and the link of normal values, that of its transformed ones.
func ScaleVariable(v *rows.Variable, own *rows.Summary) {
	f := &v.Family
	if f.Name == "" {
		return
	}
	ys := sorted(own.SampleData().Y)
	transformed := func(part int) (values []float64) {
		for _, y := range ys {
			values = append(values, f.Transform(y, part))
		}
		return sorted(values)
	}
	values, relative := transformed(0), v.Link.Scale/max(math.Abs(v.Link.Offset), v.Link.Scale)
	link := meanLink(values)
	switch {
	case f.Name == family.Direction:
		sine := meanLink(transformed(1))
		link.Scale, v.SineOffset = math.Hypot(link.Scale, sine.Scale)/math.Sqrt2, sine.Offset
		if link.Scale == 0 {
			link.Scale = relative
		}
	case link.Scale > 0:
	case f.Log:
		link.Scale = relative
	default: // the sample shows one value, but the normal link knows of any other
		link.Scale = math.Sqrt(v.Link.Scale * relative)
	}
	v.Link = family.Link{Offset: link.Offset, Scale: max(link.Scale, 1e-12*math.Abs(link.Offset), 1e-70)}
	for i, z := range values {
		values[i] = slope(f, v.Link.Scale, z)
	}
	if unit := floats.Norm(values, 2) / math.Sqrt(float64(len(values))); unit > 0 {
		v.Unit = unit
	}
}

// fencingRows of a variable tell how far its other rows can lie.
const fencingRows = 2048

// OutliersByVariable screens each of several variables as if it were alone, but spares the values that other variables
// confirm. It also returns the strata without the outliers. All is nil if the rows lie in shards. A direction has no
// outliers.
func OutliersByVariable(
	s *rows.Summary, all *rows.Data, direction func(id float64) bool, pause rows.Pause,
) (*rows.Outliers, rows.Strata, error) {
	positions, err := positionsByVariable(all, pause)
	if err != nil {
		return nil, nil, err
	}
	rowsOf := func(own *rows.Summary) *rows.Data {
		if all == nil {
			return nil
		}
		return all.Take(positions[own.ID()])
	}
	rule, ownRules := &rows.Outliers{Column: s.Modes() - 1}, map[float64]*rows.Outliers{}
	for _, own := range s.EachVariable() {
		var alone *rows.Outliers
		if !direction(own.ID()) {
			if alone, err = screenAlone(own, rowsOf(own), pause); err != nil {
				return nil, nil, err
			}
		}
		low, high := -math.MaxFloat64, math.MaxFloat64
		if ownRules[own.ID()] = alone; alone != nil {
			if rule.Marks = append(rule.Marks, alone.Marks...); len(alone.Low) > 0 {
				low, high = slices.Min(alone.Low), slices.Max(alone.High) // the rule has one fence for a variable
				alone.IDs, alone.Low, alone.High = nil, []float64{low}, []float64{high}
			}
		}
		rule.IDs, rule.Low, rule.High = append(rule.IDs, own.ID()), append(rule.Low, low), append(rule.High, high)
		pause()
	}
	slices.Sort(rule.Marks)
	if all == nil {
		err = spareConfirmed(rule, s, s.SampleData(), pause)
	} else {
		err = spareConfirmed(rule, s, all, pause)
	}
	if err != nil {
		return nil, nil, err
	}
	strata, found := slices.Clone(s.Strata), false
	for i, own := range s.EachVariable() {
		alone := ownRules[own.ID()]
		if alone == nil {
			continue
		}
		alone.Marks = rule.Marks
		kept, _, err := own.Without(alone, rowsOf(own), pause)
		if err != nil {
			return nil, nil, err
		}
		found = found || kept.Rows < own.Rows || !slices.Equal(kept.Extremes.Lowest, own.Extremes.Lowest) ||
			!slices.Equal(kept.Extremes.Highest, own.Extremes.Highest)
		strata[i].Rows, strata[i].Extremes, strata[i].Sample = kept.Rows, kept.Extremes, kept.Sample
	}
	if !found {
		return nil, nil, nil
	}
	return rule, strata, nil
}

func positionsByVariable(all *rows.Data, pause rows.Pause) (map[float64][]int32, error) {
	positions := map[float64][]int32{}
	if all == nil {
		return positions, nil
	}
	return positions, all.Each(pause, func(i int, row []float64) error {
		positions[row[all.Modes-1]] = append(positions[row[all.Modes-1]], int32(i))
		return nil
	})
}

// screenAlone is Outliers for one variable. Its rows, if they are here, give a larger sample than its summary has.
func screenAlone(own *rows.Summary, all *rows.Data, pause rows.Pause) (*rows.Outliers, error) {
	if own.Sampled() < fewestRows || all == nil && int64(own.Sampled()) < min(own.Rows, fencingRows) {
		return nil, nil
	}
	full := *own
	if all != nil && int64(own.Sampled()) < min(own.Rows, rows.SampleRows) {
		all.Several = false
		larger, err := rows.Summarize(all, pause)
		if err != nil {
			return nil, err
		}
		full.Sample = larger.Sample
	}
	layout, err := rows.NewLayout(&full, nil)
	if err != nil {
		return nil, err
	}
	return Outliers(&full, all, layout, pause)
}

// spareConfirmed takes the marks off the rows at whose place and time more of the other variables lie far outside their
// bulks than chance would have there: a storm over a table of stations.
func spareConfirmed(rule *rows.Outliers, s *rows.Summary, d *rows.Data, pause rows.Pause) error {
	if len(rule.Marks) == 0 {
		return nil
	}
	bulks := map[float64]*screen{}
	for _, own := range s.EachVariable() {
		values := sorted(own.SampleData().Y)
		bulks[own.ID()] = &screen{low: quantile(values, bulkTail), high: quantile(values, 1-bulkTail)}
	}
	type reading struct{ id, y, mark float64 }
	type moment struct {
		marked, far []reading
		rows        float64
	}
	variable, moments, place := d.Modes-1, map[uint64]*moment{}, make([]float64, d.Modes+1)
	key := func(row []float64) uint64 {
		copy(place, row)
		place[variable] = 0
		return d.Hash(place)
	}
	err := d.Each(pause, func(_ int, row []float64) error {
		mark := rows.Mark(d.Hash(row))
		if _, marked := slices.BinarySearch(rule.Marks, mark); marked {
			if moments[key(row)] == nil {
				moments[key(row)] = &moment{}
			}
			m := moments[key(row)]
			m.marked = append(m.marked, reading{row[variable], row[variable+2], mark})
		}
		return nil
	})
	if err != nil {
		return err
	}
	var far, count float64
	err = d.Each(pause, func(_ int, row []float64) error {
		r, m := reading{id: row[variable], y: row[variable+2]}, moments[key(row)]
		if count++; m != nil {
			m.rows++
		}
		if bulks[r.id].suspect(r.y) {
			if far++; m != nil {
				m.far = append(m.far, r)
			}
		}
		return nil
	})
	spared := map[float64]bool{}
	for _, m := range moments {
		for _, r := range m.marked {
			witnesses := 0.0
			for _, other := range m.far {
				if other.id != r.id && other.y != r.y { // the same value again is a marker
					witnesses++
				}
			}
			luck := distuv.Binomial{N: m.rows - 1, P: far / count}
			spared[r.mark] = witnesses > 0 && float64(len(moments))*luck.Survival(witnesses-1) <= chance
		}
	}
	rule.Marks = slices.DeleteFunc(rule.Marks, func(mark float64) bool { return spared[mark] })
	return err
}
