package rows

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"catte/core/internal/support/fault"
	"catte/core/internal/support/pack"
)

const (
	// SampleRows is the size of the sample on which settings are chosen.
	SampleRows = 1 << 15
	// maxDistinct is how many distinct values of a coordinate are listed.
	maxDistinct = 2048
	// maxCopies stops a few much-repeated rows from filling the sample.
	maxCopies = 16
)

// ColumnSummary summarises a coordinate or the time.
type ColumnSummary struct {
	Label     bool
	Period    float64
	Low, High float64
	Distinct  pack.Doubles // ascending; empty if Many
	Many      bool
	// A Covariate may have Gaps.
	Covariate, Gaps bool
	// Degrees marks a longitude or a latitude. A longitude that Wraps lies from Cut up to Cut + 360.
	Degrees, Wraps bool
	Cut            float64
}

// Summary is all that a fit needs to know before it reads the rows again.
type Summary struct {
	Tally
	MissingValues, DroppedRows int64
	// Fingerprint tells these rows from others.
	Fingerprint uint64
	Metadata    string
	Columns     []ColumnSummary // the time is last
	Extremes    Extremes
	// Fractions tells that some value is no whole number.
	Fractions bool
	Timeless  bool
	// Sample holds the rows with the lowest hashes, so merged samples are samples too.
	Sample pack.Doubles
	// Several variables have one of the Strata each.
	Several bool
	Strata  Strata
}

// Modes is the number of coordinates.
func (s *Summary) Modes() int { return len(s.Columns) - 1 }

// Summarize checks every row and summarises the usable ones.
func Summarize(d *Data, pause Pause) (*Summary, error) {
	s := &Summary{Metadata: d.Metadata, Timeless: d.Timeless, Several: d.Several}
	seen := make([]map[float64]struct{}, d.Modes+1)
	for k := range seen {
		s.Columns = append(s.Columns, ColumnSummary{
			Label: d.label(k), Period: d.period(k), Low: math.Inf(1), High: math.Inf(-1), Covariate: d.covariate(k),
		})
		seen[k] = map[float64]struct{}{}
	}
	width, bar, variables := stride(d.Modes), uint64(math.MaxUint64), strata{}
	err := d.each(pause, func(_ int, row []float64, v verdict) error {
		if d.Several && v != usable {
			variables.of(row[d.Modes-1])
		}
		switch v {
		case noValue:
			s.MissingValues++
		case noPlace:
			s.DroppedRows++
		case usable:
			hash := d.Hash(row)
			s.count(hash)
			if s.Fingerprint += hash; len(d.Covariates) > 0 {
				s.Fingerprint += Hash(row)
			}
			s.Fractions = s.Fractions || row[d.Modes+1] != math.Floor(row[d.Modes+1])
			s.Extremes.see(row[d.Modes+1], 1)
			for k := range s.Columns {
				s.Columns[k].see(row[k], seen[k])
			}
			if d.Several {
				variables.see(s, row, hash)
			}
			if hash <= bar {
				s.Sample = append(s.Sample, row...)
			}
			if len(s.Sample) >= 2*SampleRows*width {
				bar = s.thin()
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for k := range s.Columns {
		s.Columns[k].list(slices.Collect(maps.Keys(seen[k])))
	}
	s.thin()
	s.setStrata(variables)
	return s, s.checkLabels()
}

func (c *ColumnSummary) limit() int {
	if c.Label {
		return MaxLabels
	}
	return maxDistinct
}

func (c *ColumnSummary) see(value float64, seen map[float64]struct{}) {
	if math.IsNaN(value) {
		c.Gaps = true
		return
	}
	c.Low, c.High = min(c.Low, value), max(c.High, value)
	if len(seen) <= c.limit() {
		seen[value] = struct{}{}
	}
}

func (c *ColumnSummary) list(values []float64) {
	slices.Sort(values)
	c.Distinct = slices.Compact(values)
	if c.Many = c.Many || len(c.Distinct) > c.limit(); c.Many {
		c.Distinct = nil
	}
}

func (s *Summary) checkLabels() error {
	for k, column := range s.Columns {
		if column.Label && column.Many {
			return fault.About("X").InColumn(k).New(fault.ErrLimit,
				"column %d has over %d labels; group them, or give coordinates in their place", k, MaxLabels)
		}
	}
	return nil
}

// thin sorts the sample and cuts it to size. It returns the highest hash that can still enter.
func (s *Summary) thin() (bar uint64) {
	s.Sample, bar = s.thinned(s.Sample, s.Rows, SampleRows)
	return bar
}

// thinned does that for a sample of some count of rows, and keeps the given number at most.
func (s *Summary) thinned(sample []float64, count int64, most int) (kept []float64, bar uint64) {
	type entry struct {
		hash uint64
		row  []float64
	}
	width, reading := stride(s.Modes()), s.reading()
	entries := make([]entry, 0, len(sample)/width)
	for row := range slices.Chunk(sample, width) {
		entries = append(entries, entry{reading.Hash(row), row})
	}
	slices.SortFunc(entries, func(a, b entry) int {
		if a.hash == b.hash {
			return slices.Compare(a.row, b.row)
		}
		return cmp.Compare(a.hash, b.hash)
	})
	kept = make([]float64, 0, len(sample))
	for i, e := range entries {
		if count > int64(most) && i >= maxCopies && entries[i-maxCopies].hash == e.hash {
			continue
		}
		if kept = append(kept, e.row...); len(kept) == most*width {
			return kept, e.hash
		}
	}
	return kept, math.MaxUint64
}

// Merge makes s the summary of its own rows and the other's.
func (s *Summary) Merge(other *Summary) error {
	sameKind := func(a, b ColumnSummary) bool {
		return a.Label == b.Label && a.Period == b.Period && a.Covariate == b.Covariate
	}
	if !slices.EqualFunc(s.Columns, other.Columns, sameKind) || s.Timeless != other.Timeless ||
		s.Several != other.Several {
		return fault.Argument(
			"the summaries differ in their columns, labels, periods or covariates; summarise every partition alike")
	}
	s.Add(other.Tally)
	s.MissingValues += other.MissingValues
	s.DroppedRows += other.DroppedRows
	s.Fingerprint += other.Fingerprint
	s.Metadata, s.Fractions = max(s.Metadata, other.Metadata), s.Fractions || other.Fractions
	for k, theirs := range other.Columns {
		c := &s.Columns[k]
		c.Low, c.High, c.Many = min(c.Low, theirs.Low), max(c.High, theirs.High), c.Many || theirs.Many
		c.Gaps = c.Gaps || theirs.Gaps
		c.list(append(c.Distinct, theirs.Distinct...))
	}
	s.Extremes.merge(&other.Extremes)
	s.Sample = append(s.Sample, other.Sample...)
	s.thin()
	s.mergeStrata(other)
	return s.checkLabels()
}

// Valid tells whether a summary that came as a message has a possible shape.
func (s *Summary) Valid() bool {
	return s.Modes() >= 1 && s.Modes() <= MaxModes && len(s.Sample)%stride(s.Modes()) == 0 &&
		(s.Rows == 0) == (len(s.Sample) == 0) &&
		(s.Rows == 0) == (len(s.Extremes.Lowest) == 0 || len(s.Extremes.Highest) == 0) && s.validStrata()
}

func (s *Summary) reading() Reading {
	r := Reading{Timeless: s.Timeless, Several: s.Several}
	for _, c := range s.Columns[:s.Modes()] {
		r.Covariates = append(r.Covariates, c.Covariate)
	}
	return r
}

// Sampled is the number of rows in the sample.
func (s *Summary) Sampled() int { return len(s.Sample) / stride(s.Modes()) }

// SampleData presents the sample as data.
func (s *Summary) SampleData() *Data {
	k := s.Modes()
	d := &Data{Modes: k, Reading: s.reading()}
	for _, c := range s.Columns[:k] {
		d.Labels, d.Periods = append(d.Labels, c.Label), append(d.Periods, c.Period)
	}
	for row := range slices.Chunk(s.Sample, stride(k)) {
		d.X, d.T = append(d.X, row[:k]...), append(d.T, row[k])
		d.Y, d.Weights = append(d.Y, row[k+1]), append(d.Weights, row[k+2])
	}
	return d
}

// Identity is a hash, never 0, of the rows and of how their columns are to be read.
func (s *Summary) Identity() uint64 {
	hash := s.Fingerprint
	for _, c := range s.Columns {
		if hash = Mix(hash, math.Float64bits(c.Period)); c.Label {
			hash = Mix(hash, 1)
		}
	}
	return hash | 1
}
