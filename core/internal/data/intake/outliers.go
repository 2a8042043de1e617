package intake

import (
	"math"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/family"
)

// An outlier lies far outside the bulk of the values, and far from its neighbours', and none of those
// confirms it.
const (
	// The bulk leaves out this share at each end. An outlier is bulkWidths of it outside, at least.
	bulkTail, bulkWidths = 0.05, 0.5
	// "Far" is a multiple of the largeQuantile of the differences from neighbours. The multiple follows
	// their tail, as margin·(that ÷ the usualQuantile)³, within bounds.
	largeQuantile, usualQuantile, margin = 0.97, 0.85, 1.5
	leastMultiple, mostMultiple          = 5, 15
	// The differences are taken to end at a leap, if there is one in their top mostWild. It is by mostMultiple
	// below the top fewWild. Further down no tail leaps so far, and only whole numbers come near leastLeap.
	mostWild, fewWild, leastLeap = 0.1, 3, 2.5
	// fewestRows show what is usual.
	fewestRows = 12
	// Above mostJudged rows, as in shards, only the sample is judged by its neighbours. Any other row is an
	// outlier if it lies far beyond every value that the sample keeps.
	mostJudged = 1 << 21
)

// screen judges values, each in the units of its own label if labels differ in size.
type screen struct {
	sizes     rows.Sizes
	low, high float64 // the bulk
	far       float64
}

// Outliers returns the rule that sets a few wild values aside, or nil if there are none. The layout is
// in the caller's order, and all is nil if the rows lie in shards.
func Outliers(s *rows.Summary, all *rows.Data, layout *rows.Layout, pause rows.Pause) (*rows.Outliers, error) {
	if s.Sampled() < fewestRows {
		return nil, nil
	}
	sample, err := newVicinity(s.SampleData(), layout, pause)
	if err != nil {
		return nil, err
	}
	c := &screen{sizes: labelSizes(sample.layout, sample.points, sample.values, robustLink)}
	values := c.standardise(sample)
	ascending := sorted(values)
	c.low, c.high = quantile(ascending, bulkTail), quantile(ascending, 1-bulkTail)
	lowest, highest := s.Extremes.Lowest[0].Value, s.Extremes.Highest[0].Value
	maybe := func() bool { return len(c.sizes.Scales) > 0 || c.suspect(lowest) || c.suspect(highest) }
	if !maybe() {
		return nil, nil
	}
	if c.far = farFromNeighbours(sample, values); c.far == 0 || !maybe() {
		return nil, nil
	}
	judged, rule := sample, &rows.Outliers{}
	if all != nil && int64(s.Sampled()) < s.Rows && s.Rows <= mostJudged {
		if judged, err = newVicinity(all, layout, pause); err != nil {
			return nil, err
		}
		values = c.standardise(judged)
	}
	var kept []float64
	for i, wild := range c.judge(judged, values) {
		if wild {
			rule.Marks = append(rule.Marks, rows.Mark(judged.hashes[i]))
		} else {
			kept = append(kept, values[i])
		}
	}
	if int64(len(values)) < s.Rows {
		c.fence(rule, sample.layout, slices.Min(kept)-c.far, slices.Max(kept)+c.far)
	}
	if len(rule.Marks) == 0 &&
		(len(rule.Low) == 0 || slices.Min(rule.Low) <= lowest && highest <= slices.Max(rule.High)) {
		return nil, nil
	}
	return rule, nil
}

func (c *screen) standardise(v *vicinity) []float64 {
	values := slices.Clone(v.values)
	for i := 0; i < len(values) && len(c.sizes.Scales) > 0; i++ {
		label := int(v.points.At(i)[c.sizes.Axis])
		values[i] = (values[i] - c.sizes.Offsets[label]) / c.sizes.Scales[label]
	}
	return values
}

func (c *screen) suspect(y float64) bool {
	return max(y-c.high, c.low-y) > max(bulkWidths*(c.high-c.low), c.far/2)
}

// difference is how far row i lies from its neighbours' median. A row of low weight is expected to lie further.
func difference(v *vicinity, values []float64, i int, near []int) float64 {
	around := make([]float64, len(near))
	for n, j := range near {
		around[n] = values[j]
	}
	slices.Sort(around)
	return math.Abs(values[i]-quantile(around, 0.5)) * math.Sqrt(min(float64(v.points.At(i).Weight()), 1))
}

// farFromNeighbours is 0 if the rows cannot tell. Differences of 0, as between dry days, say nothing of a tail.
func farFromNeighbours(v *vicinity, values []float64) float64 {
	var differences []float64
	for i := range v.asked() {
		if d := difference(v, values, i, v.near(i)); d > 0 {
			differences = append(differences, d)
		}
	}
	slices.Sort(differences)
	differences, midway := beforeLeap(differences)
	if len(differences) < fewestRows/2 {
		return 0
	}
	large := quantile(differences, largeQuantile)
	byTail := margin * math.Pow(large/quantile(differences, usualQuantile), 3)
	return large * max(leastMultiple, min(byTail, mostMultiple, midway/large))
}

// beforeLeap also returns the middle of the leap, or +Inf if there is none.
func beforeLeap(ascending []float64) (before []float64, midway float64) {
	for i := max(1, int((1-mostWild)*float64(len(ascending)))); i < len(ascending); i++ {
		leap := math.Pow(mostMultiple, min(fewWild/float64(len(ascending)-i), 1))
		if ascending[i] > max(leap, leastLeap)*ascending[i-1] {
			return ascending[:i], math.Sqrt(ascending[i]) * math.Sqrt(ascending[i-1])
		}
	}
	return ascending, math.Inf(1)
}

// fence gives the rule its limits, in the caller's units.
func (c *screen) fence(rule *rows.Outliers, layout *rows.Layout, low, high float64) {
	if len(c.sizes.Scales) == 0 {
		rule.Low, rule.High = []float64{low}, []float64{high}
		return
	}
	rule.Column, rule.IDs = layout.Source(c.sizes.Axis), layout.Axes[c.sizes.Axis].IDs
	for label, scale := range c.sizes.Scales {
		offset := c.sizes.Offsets[label]
		rule.Low, rule.High = append(rule.Low, offset+scale*low), append(rule.High, offset+scale*high)
	}
}

// robustLink is the median, and the standard deviation of a normal with the same bulk.
func robustLink(ascending []float64) family.Link {
	const normalBulk = 3.29
	spread := (quantile(ascending, 1-bulkTail) - quantile(ascending, bulkTail)) / normalBulk
	return family.Link{Offset: quantile(ascending, 0.5), Scale: spread}
}
