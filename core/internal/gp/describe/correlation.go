package describe

import (
	"math"
	"slices"
	"strconv"

	"catte/core/internal/data/rows"
)

// Series says which rows some series are.
type Series struct {
	// Columns tell them apart, and Values has each one's coordinates or label ids in those, in ascending order.
	Columns []int       `json:"columns"`
	Values  [][]float64 `json:"values"`

	numbers []int32
}

// Series lists those whose correlations were measured on the stage's rows, or returns nil if they are under two. A
// direction's are those of its cosine.
func (s *Stage) Series(known rows.Rows) *Series {
	if s.Related.Rank == 0 {
		return nil
	}
	layout, found := s.Features.Layout, &Series{}
	hidden := layout.AxisOf(rows.NoColumn)
	axes := slices.DeleteFunc(slices.Clone(s.RelatedAxes), func(k int) bool { return k == hidden })
	values := make([][]float64, len(s.Related.Values)/s.Related.Rank)
	for _, row := range known.All() {
		if own := s.SeriesOf(row); values[own] == nil && layout.Part(row) == 0 {
			values[own], found.numbers = make([]float64, len(axes)), append(found.numbers, own)
			for n, k := range axes {
				values[own][n] = restore(&layout.Axes[k], row[k])
			}
		}
	}
	if len(found.numbers) < 2 {
		return nil
	}
	slices.SortFunc(found.numbers, func(a, b int32) int { return slices.Compare(values[a], values[b]) })
	for _, number := range found.numbers {
		found.Values = append(found.Values, values[number])
	}
	for _, k := range axes {
		found.Columns = append(found.Columns, layout.Source(k))
	}
	return found
}

// Correlations writes that of every pair of the series, row by row.
func (s *Stage) Correlations(of *Series, out []float64) {
	table := s.Related.Correlations()
	for i, a := range of.numbers {
		for j, b := range of.numbers {
			// One triangle serves both, so that the table is symmetric to the bit.
			out[i*len(of.numbers)+j] = max(-1, min(float64(table.Row(int(max(a, b)))[min(a, b)]), 1))
		}
	}
}

// restore is the shortest decimal that an axis scales to a row's coordinate. Most often it is the caller's own.
func restore(axis *rows.Axis, scaled float32) float64 {
	x := axis.Origin + axis.Span*float64(scaled)
	switch last := float64(len(axis.Levels) - 1); {
	case axis.Label:
		return axis.IDs[int(scaled)]
	case axis.Period > 0:
		x = axis.Period * float64(scaled)
		x += axis.Period * math.Round(((axis.Low+axis.High)/2-x)/axis.Period)
	case last > 0 && scaled >= 0 && scaled <= 1:
		below := min(math.Floor(last*float64(scaled)), last-1)
		low, high := axis.Levels[int(below)], axis.Levels[int(below)+1]
		x = low + (high-low)*(last*float64(scaled)-below)
	}
	if at, _ := axis.Scale(0); at == scaled && math.Abs(x) < length(axis)/2 {
		return 0
	}
	for digits := 1; digits < 17; digits++ {
		short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
		// A periodic axis scales a value of another turn alike.
		if at, _ := axis.Scale(short); at == scaled && math.Abs(short-x) < length(axis)/2 {
			return short
		}
	}
	return max(-math.MaxFloat64, finite(x))
}
