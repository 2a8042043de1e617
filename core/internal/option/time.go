package option

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"catte/core/internal/data/rows"
	"catte/core/internal/support/pack"
)

// The options that tell of the time take lists of numbers in t's units, with commas between.
var (
	periods = rule{
		func(text string) (any, bool) { return parsePeriods(text) },
		fmt.Sprintf("up to %d different positive periods, with commas between", rows.MaxSeasons),
	}
	seasons = rule{func(text string) (any, bool) {
		if text == "none" {
			return []float64{}, true
		}
		return parsePeriods(text)
	}, `"auto", "none", or ` + periods.wanted}
	clock = rule{func(text string) (any, bool) {
		numbers, ok := parseNumbers(text)
		var c rows.Clock
		for i := 0; i+1 < len(numbers); i += 2 {
			c.At, c.Offsets = append(c.At, numbers[i]), append(c.Offsets, numbers[i+1])
		}
		return c, ok && len(numbers)%2 == 0 && c.Valid()
	}, fmt.Sprintf("up to %d pairs of a time and the local clock's lead from then on, in order", rows.MaxClockChanges)}
)

func parseNumbers(text string) (numbers []float64, ok bool) {
	for word := range strings.SplitSeq(text, ",") {
		number, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
		if err != nil {
			return nil, false
		}
		numbers = append(numbers, number)
	}
	return numbers, true
}

// parsePeriods returns them shortest first.
func parsePeriods(text string) ([]float64, bool) {
	const shortest, longest = 1e-150, 1e150
	list, ok := parseNumbers(text)
	slices.Sort(list)
	distinct := len(slices.Compact(slices.Clone(list))) == len(list)
	return list, ok && distinct && len(list) <= rows.MaxSeasons && pack.Within(shortest, longest, list...)
}
