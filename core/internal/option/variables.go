package option

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"catte/core/internal/family"
	"catte/core/internal/support/fault"
)

// ByVariable is an option's values for some of several variables, by their ids. Bounds that are automatic are nil.
type ByVariable map[float64]any

// byVariable makes a rule for a list such as "0=a;3=b" from that of one value.
func byVariable(one rule, automatic string) rule {
	return rule{func(text string) (any, bool) {
		values := ByVariable{}
		for entry := range strings.SplitSeq(text, ";") {
			key, own, _ := strings.Cut(entry, "=")
			id, err := strconv.ParseFloat(strings.TrimSpace(key), 64)
			value, ok := one.parse(strings.TrimSpace(own))
			if strings.TrimSpace(own) == automatic && !ok {
				value, ok = nil, true
			}
			if _, twice := values[id]; err != nil || !ok || twice || math.IsNaN(id) {
				return nil, false
			}
			values[id+0] = value
		}
		return values, true
	}, "entries id=value with semicolons between, one at most for each variable, where a value is " + one.wanted}
}

// Spell is the text of such an option.
func (b ByVariable) Spell() string {
	var entries []string
	for _, id := range slices.Sorted(maps.Keys(b)) {
		text := "auto"
		switch value := b[id].(type) {
		case string:
			text = value
		case family.Bounds:
			text = SpellBounds(value)
		}
		entries = append(entries, strconv.FormatFloat(id, 'g', -1, 64)+"="+text)
	}
	return strings.Join(entries, ";")
}

// OfVariable returns the options "family" and "bounds" as they hold for one variable.
func (s Set) OfVariable(id float64) Set {
	own := Set{}
	for _, name := range [...]string{"family", "bounds"} {
		value, given := Get(s, name+"_by_variable", ByVariable{})[id]
		if !given {
			value = s[name]
		}
		if value != nil {
			own[name] = value
		}
	}
	// Bounds for all are meant for those that can have them.
	if _, given := Get(s, "bounds_by_variable", ByVariable{})[id]; !given && own["family"] == family.Direction {
		delete(own, "bounds")
	}
	return own
}

// NamedVariables lists the ids that have a family or bounds of their own.
func (s Set) NamedVariables() []float64 {
	ids := slices.Collect(maps.Keys(Get(s, "family_by_variable", ByVariable{})))
	ids = slices.AppendSeq(ids, maps.Keys(Get(s, "bounds_by_variable", ByVariable{})))
	slices.Sort(ids)
	return slices.Compact(ids)
}

func (s Set) checkVariables() error {
	for _, id := range s.NamedVariables() {
		if !Get(s, "variables", false) {
			return fault.About("variables").Bad("a family or bounds is given by variable, but the rows are of one " +
				"variable; set variables to true, and put each row's in the last column of X")
		}
		if err := s.OfVariable(id).checkValues(); err != nil {
			return fault.About("bounds").Bad("variable %v: %v", id, err)
		}
	}
	return nil
}
