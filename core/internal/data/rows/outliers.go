package rows

import (
	"slices"

	"catte/core/internal/support/pack"
)

// Outliers tells from a row alone whether it is set aside, so shards agree on it without talking.
type Outliers struct {
	// Marks are those of the rows that were judged by their neighbours, ascending.
	Marks pack.Doubles
	// Low and High, if given, fence the other rows in. They have one entry, or one for each of the IDs
	// of a Column of labels.
	Low, High, IDs pack.Doubles
	Column         int
}

// Mark is as much of a row's hash as a float64 holds.
func Mark(hash uint64) float64 { return float64(hash >> 11) }

// Valid tells whether a rule that came as a message has a possible shape.
func (o *Outliers) Valid(columns int) bool {
	return len(o.Low) == len(o.High) && (len(o.IDs) == 0 || len(o.IDs) == len(o.Low)) &&
		o.Column >= 0 && o.Column < columns
}

func (o *Outliers) has(d *Data, row []float64) bool {
	if len(o.Low) > 0 {
		label, _ := slices.BinarySearch(o.IDs, row[o.Column])
		if y := row[d.Modes+1]; label < len(o.Low) && (y < o.Low[label] || y > o.High[label]) {
			return true
		}
	}
	_, found := slices.BinarySearch(o.Marks, Mark(d.Hash(row)))
	return found
}

// SetAside lists the positions of the rows that the data's Outliers has, and the extremes of the others.
func (d *Data) SetAside(pause Pause) (positions []int64, kept Extremes, err error) {
	err = d.each(pause, func(i int, row []float64, v verdict) error {
		switch v {
		case outlier:
			positions = append(positions, int64(i))
		case usable:
			kept.see(row[d.Modes+1], 1)
		}
		return nil
	})
	return positions, kept, err
}

// Without returns the summary of the rows that are no outliers, and the positions of those. If the
// rows lie in shards, and so are nil, it goes by the sample and gives no positions.
func (s *Summary) Without(o *Outliers, all *Data, pause Pause) (_ *Summary, positions []int64, err error) {
	kept, sample := *s, s.SampleData()
	sample.Outliers, kept.Sample = o, nil
	err = sample.Each(pause, func(_ int, row []float64) error {
		kept.Sample = append(kept.Sample, row...)
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	if all != nil {
		screened := *all
		screened.Outliers = o
		positions, kept.Extremes, err = screened.SetAside(pause)
		kept.Rows -= int64(len(positions))
		return &kept, positions, err
	}
	_, kept.Extremes, err = sample.SetAside(pause)
	for _, r := range slices.Concat(s.Extremes.Lowest, s.Extremes.Highest) {
		if len(o.Low) > 0 && slices.Min(o.Low) <= r.Value && r.Value <= slices.Max(o.High) {
			kept.Extremes.see(r.Value, r.Count)
		}
	}
	kept.Rows = s.Rows * int64(kept.Sampled()) / int64(s.Sampled())
	return &kept, nil, err
}
