package option

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/support/fault"
)

// Globe names the columns of the longitude and the latitude. The zero value names none.
type Globe struct {
	Columns []int
	// Guessed columns are taken for them only if their ranges fit.
	Guessed bool
}

// The options that tell what the values and the columns are. Columns count from 0.
var (
	families = oneOf(family.Normal, family.Positive, family.Count, family.Direction, family.Auto)
	bounds   = rule{func(text string) (any, bool) {
		var b family.Bounds
		if text == "none" {
			return b, true
		}
		low, high, pair := strings.Cut(text, ",")
		var lowOK, highOK bool
		b.Low, b.HasLow, lowOK = parseBound(low, -1)
		b.High, b.HasHigh, highOK = parseBound(high, 1)
		return b, pair && lowOK && highOK && b.Valid()
	}, `"auto", "none", or a low and a higher number with a comma between, of which either may be left out`}
	columns = rule{
		func(text string) (any, bool) { return parseColumns(text) },
		fmt.Sprintf("different positions of columns, from 0 to %d, with commas between", rows.MaxModes-1),
	}
	globe = rule{func(text string) (any, bool) {
		if text == "none" {
			return Globe{}, true
		}
		text, guessed := strings.CutPrefix(text, "auto:")
		list, ok := parseColumns(text)
		return Globe{list, guessed}, ok && len(list) == 2
	}, `"none", or the positions of the longitude and the latitude with a comma between`}
)

func parseBound(text string, side int) (bound float64, given, ok bool) {
	if text = strings.TrimSpace(text); text == "" {
		return 0, false, true
	}
	bound, err := strconv.ParseFloat(text, 64)
	if math.IsInf(bound, side) {
		return 0, false, true
	}
	return bound + 0, true, err == nil
}

func parseColumns(text string) (list []int, ok bool) {
	for word := range strings.SplitSeq(text, ",") {
		column, err := strconv.Atoi(strings.TrimSpace(word))
		if err != nil || column < 0 || column >= rows.MaxModes || slices.Contains(list, column) {
			return nil, false
		}
		list = append(list, column)
	}
	return list, true
}

// SpellBounds is the option's text for some bounds.
func SpellBounds(b family.Bounds) string {
	var low, high string
	if b.HasLow {
		low = fmt.Sprint(b.Low)
	}
	if b.HasHigh {
		high = fmt.Sprint(b.High)
	} else if !b.HasLow {
		return "none"
	}
	return low + "," + high
}

// Reading is how the options have the rows read.
func (s Set) Reading() rows.Reading {
	r := rows.Reading{Timeless: !Get(s, "time", true), Family: family.Named(Get(s, "family", family.Normal))}
	r.Family.Bounds = Get(s, "bounds", family.Bounds{})
	r.Several, r.Families = Get(s, "variables", false), map[float64]*family.Family{}
	for _, id := range s.NamedVariables() {
		r.Families[id] = new(s.OfVariable(id).Reading().Family)
	}
	if list := Get(s, "covariates", []int{}); len(list) > 0 {
		r.Covariates = make([]bool, slices.Max(list)+1)
		for _, column := range list {
			r.Covariates[column] = true
		}
	}
	return r
}

func (s Set) checkValues() error {
	r := s.Reading()
	switch f := &r.Family; {
	case f.Name == family.Direction && (f.HasLow || f.HasHigh):
		return fault.About("bounds").Bad("bounds is given, but a direction goes all the way round; leave bounds out")
	case f.Skewed() && f.HasHigh && f.High <= 0:
		return fault.About("bounds").Bad("bounds ends at %v, but the family %q has no negative values; "+
			"raise it, or choose another family", f.High, f.Name)
	case r.Timeless && len(Get(s, "seasons", []float64{})) > 0:
		return fault.About("seasons").Bad("seasons is given, but the rows have no time; give t, or leave seasons out")
	}
	return nil
}
