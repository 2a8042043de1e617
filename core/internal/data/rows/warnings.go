package rows

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

const (
	extremesKept = 3
	// A fill value lies this many ranges of the other values away from them.
	fillDistance = 3
	// fillEvidence is how many other rows it takes to tell.
	fillEvidence = 10
	// smallestFill is the least of the customary codes; beside a constant, only such a size tells.
	smallestFill = 999
)

// Repeat is a value and how often it occurs.
type Repeat struct {
	Value float64
	Count int64
}

// Extremes are the few lowest and highest values of y, from the outside in.
type Extremes struct{ Lowest, Highest []Repeat }

func (e *Extremes) see(value float64, count int64) {
	e.Lowest = rank(e.Lowest, Repeat{value, count}, 1)
	e.Highest = rank(e.Highest, Repeat{value, count}, -1)
}

func (e *Extremes) merge(other *Extremes) {
	for _, r := range other.Lowest {
		e.Lowest = rank(e.Lowest, r, 1)
	}
	for _, r := range other.Highest {
		e.Highest = rank(e.Highest, r, -1)
	}
}

func rank(list []Repeat, r Repeat, sign float64) []Repeat {
	at := len(list)
	for at > 0 && sign*r.Value <= sign*list[at-1].Value {
		at--
	}
	switch {
	case at == extremesKept:
		return list
	case at < len(list) && list[at].Value == r.Value:
		list[at].Count += r.Count
		return list
	}
	return slices.Insert(list[:min(len(list), extremesKept-1)], at, r)
}

// suspects returns the most extremes that stand far apart from all the other values.
func (e *Extremes) suspects(rows int64) (most []Repeat) {
	for i, low := range e.Lowest {
		for j, high := range e.Highest {
			spread, rest := high.Value-low.Value, rows
			outside := slices.Concat(e.Lowest[:i], e.Highest[:j])
			apart := spread >= 0
			for _, r := range outside {
				rest -= r.Count
				apart = apart && max(low.Value-r.Value, r.Value-high.Value) > fillDistance*spread &&
					(spread > 0 || math.Abs(r.Value) >= smallestFill &&
						math.Abs(r.Value) > fillDistance*math.Abs(low.Value))
			}
			if apart && rest >= fillEvidence && len(outside) > len(most) {
				most = outside
			}
		}
	}
	return most
}

// Warnings describe what was left out and what looks wrong.
func (s *Summary) Warnings() (warnings []string) {
	if s.DroppedRows > 0 {
		warnings = append(warnings,
			fmt.Sprintf("left out %s with a missing coordinate or time", rowCount(s.DroppedRows)))
	}
	if s.Several { // whose values are judged for each
		return warnings
	}
	for _, r := range s.Extremes.suspects(s.Rows) {
		warnings = append(warnings, fmt.Sprintf(
			"y is %.6g in %s, far from all its other values; if that marks missing data, replace it with NaN", r.Value,
			rowCount(r.Count)))
	}
	return warnings
}

// OutlierWarning tells that rows were set aside, given the summary of the others. It names the values that
// stand apart from all the rest, which may be markers. Whose follows the count of the rows.
func (s *Summary) OutlierWarning(kept *Summary, exact bool, whose string) string {
	count := rowCount(s.Rows - kept.Rows)
	if !exact && kept.Rows == s.Rows {
		count = "a few rows"
	} else if !exact {
		count = "about " + count
	}
	var values []string
	for _, r := range s.Extremes.suspects(s.Rows) {
		values = append(values, fmt.Sprintf("y is %.6g in %s", r.Value, rowCount(r.Count)))
	}
	warning := "set aside " + count + whose +
		" with a wild value that no neighbour confirms (see the model's outliers)"
	if len(values) > 0 {
		warning += ": " + strings.Join(values, ", ") + ", far from all its other values"
	}
	return warning + "; if that marks missing data, replace it with NaN, and if it is real, set the option " +
		"outliers to false"
}

func rowCount(n int64) string {
	if n == 1 {
		return "1 row"
	}
	return fmt.Sprintf("%d rows", n)
}
