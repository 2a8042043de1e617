package intake

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"catte/core/internal/data/rows"
	"catte/core/internal/family"
)

const (
	// rowsForFloor values that are not negative show that none can be.
	rowsForFloor = 30
	// Values suggest a skewed family if they have this skewness, and lie within nearZero deviations of
	// 0, or if this share of them are 0.
	clearSkew, nearZero, manyZeros = 0.7, 2.5, 0.05
	// Positive values are fitted by their logarithm if the bulk spans logRange, and the differences
	// between neighbours grow at least as the power logGrowth of their level.
	logRange, logGrowth = 8, 0.8
)

// Floored tells whether the values show that they cannot be negative.
func Floored(s *rows.Summary) bool { return s.Rows >= rowsForFloor && s.Extremes.Lowest[0].Value >= 0 }

// Possible lists the families that the values could have, but for a direction.
func Possible(s *rows.Summary) []string {
	switch {
	case s.Extremes.Lowest[0].Value < 0:
		return []string{family.Normal}
	case s.Fractions:
		return []string{family.Normal, family.Positive}
	}
	return []string{family.Normal, family.Positive, family.Count}
}

// Suggested is the family that the look of the values suggests.
func Suggested(s *rows.Summary) string {
	if !Floored(s) || s.Constant() {
		return family.Normal
	}
	values := sorted(s.SampleData().Y)
	link, zeros := meanLink(values), 0.0
	for i, y := range values {
		if values[i] = (y - link.Offset) / link.Scale; y == 0 {
			zeros++
		}
	}
	if stat.Skew(values, nil) > clearSkew && link.Offset < nearZero*link.Scale ||
		zeros > manyZeros*float64(len(values)) {
		possible := Possible(s)
		return possible[len(possible)-1]
	}
	return family.Normal
}

// FitsByLog tells whether positive values have errors in proportion to their size.
func FitsByLog(s *rows.Summary, pause rows.Pause) (bool, error) {
	if s.Extremes.Lowest[0].Value <= 0 || s.Sampled() < fewestRows {
		return false, nil
	}
	layout, err := rows.NewLayout(s, nil)
	if err != nil {
		return false, err
	}
	v, err := newVicinity(s.SampleData(), layout, pause)
	if err != nil {
		return false, err
	}
	if ascending := sorted(v.values); quantile(ascending, 1-bulkTail) < logRange*quantile(ascending, bulkTail) {
		return false, nil
	}
	var levels, differences []float64
	for i := range v.asked() {
		if a, b := v.values[i], v.values[v.near(i)[0]]; a != b {
			levels, differences = append(levels, math.Log(a+b)), append(differences, math.Log(math.Abs(a-b)))
		}
	}
	_, growth := stat.LinearRegression(levels, differences, nil, false)
	return growth > logGrowth, nil
}

// ScaleValues gives an arranged layout the links of its family's transformed values, or keeps those of an
// earlier one.
func ScaleValues(s *rows.Summary, layout, earlier *rows.Layout, pause rows.Pause) error {
	labelled := slices.ContainsFunc(layout.Axes[:layout.SiteAxes()], func(a rows.Axis) bool { return a.Label })
	if layout.Family.Name == "" && !labelled || s.Several {
		return nil
	}
	scaler, parts := rows.NewScaler(layout), rows.New(layout.Modes(), layout.Family.Parts())
	var points rows.Rows
	var values []float64
	err := s.SampleData().Each(pause, func(i int, row []float64) error {
		err := scaler.Observation(parts, row, i)
		for part, point := range parts.All() {
			points.Append(point)
			values = append(values, layout.Family.Transform(row[len(row)-2], part))
		}
		return err
	})
	if err != nil {
		return err
	}
	if earlier == nil && layout.Family.Name != "" {
		layout.Link = meanLink(sorted(values))
		layout.Scale = max(layout.Scale, 1e-12*math.Abs(layout.Offset), 1e-70)
	}
	switch {
	case earlier != nil && len(earlier.Sizes.Scales) > 0:
		layout.Sizes, _ = sizesAlong(layout, earlier.Sizes.Axis, points, values, meanLink)
		keepSizes(layout, earlier)
	case layout.Family.Parts() > 1:
		// The parts of a direction err alike, so they share a scale.
		layout.Sizes, _ = sizesAlong(layout, layout.AxisOf(rows.NoColumn), points, values, meanLink)
		scale := max(math.Hypot(layout.Sizes.Scales[0], layout.Sizes.Scales[1])/math.Sqrt2, 1e-9)
		layout.Sizes.Scales = []float64{scale, scale}
	case earlier == nil:
		layout.Sizes = labelSizes(layout, points, values, meanLink)
	}
	if !layout.Linear() {
		layout.Unit = unit(layout, points, values)
	}
	return nil
}

// keepSizes gives the labels that an earlier layout had the links that they had there.
func keepSizes(layout, earlier *rows.Layout) {
	sizes := &layout.Sizes
	for label, id := range layout.Axes[sizes.Axis].IDs {
		if was, found := slices.BinarySearch(earlier.Axes[sizes.Axis].IDs, id); found {
			sizes.Offsets[label], sizes.Scales[label] = earlier.Sizes.Offsets[was], earlier.Sizes.Scales[was]
		}
	}
}

// unit is the root mean square of y's slope in the model's value.
func unit(layout *rows.Layout, points rows.Rows, transformed []float64) float64 {
	slopes := make([]float64, len(transformed))
	for i, z := range transformed {
		slopes[i] = slope(&layout.Family, layout.LinkAt(points.At(i)).Scale, z)
	}
	return floats.Norm(slopes, 2) / math.Sqrt(float64(len(slopes)))
}

// slope is y's in the model's value, at a transformed value z whose link has some scale.
func slope(f *family.Family, scale, z float64) float64 {
	switch {
	case f.Log:
		return scale * math.Exp(z)
	case f.Skewed():
		return scale * (2 * z)
	case f.Name == family.Direction:
		return scale * (math.Sqrt2 / family.Degree)
	}
	return scale
}

// ForSeasons presents the sample by its sites alone, with values as the model sees them.
func ForSeasons(s *rows.Summary, layout *rows.Layout) *rows.Data {
	sample := s.SampleData()
	if layout.Linear() && layout.Sources == nil {
		return sample
	}
	plain := &rows.Data{T: sample.T, Weights: sample.Weights}
	for k := range layout.SiteAxes() {
		if column := layout.Source(k); column != rows.NoColumn || k == 0 {
			plain.Modes++
		}
	}
	scaler, parts := rows.NewScaler(layout), rows.New(layout.Modes(), layout.Family.Parts())
	for i, y := range sample.Y {
		for k := range plain.Modes {
			if plain.X = append(plain.X, 0); layout.Source(k) != rows.NoColumn {
				plain.X[len(plain.X)-1] = sample.Site(i)[layout.Source(k)]
			}
		}
		if !layout.Linear() {
			// The rows were scaled once already, so this cannot fail.
			_ = scaler.Observation(parts, append(slices.Clone(sample.Site(i)), sample.T[i], y, 1), i)
			y = float64(parts.At(0).Value())
		}
		plain.Y = append(plain.Y, y)
	}
	return plain
}
