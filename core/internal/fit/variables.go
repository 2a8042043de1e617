package fit

import (
	"fmt"
	"maps"
	"slices"

	"catte/core/internal/data/intake"
	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/option"
	"catte/core/internal/support/fault"
)

// CheckVariables refuses a variable that has no value, and options for one that the rows lack. The fits to parts of the
// rows, which may well lack a rare one, do without it.
func CheckVariables(o option.Set, s *rows.Summary) error {
	for _, own := range s.Strata {
		if own.Rows == 0 {
			return fault.About("y").Bad("variable %v has no value in any row with a place and a time; leave it out",
				own.ID)
		}
	}
	for _, id := range o.NamedVariables() {
		if _, found := slices.BinarySearch(s.Columns[s.Modes()-1].Distinct, id); !found {
			return fault.About("variables").Bad("a family or bounds is given for variable %v, which no row has; "+
				"give ids that are in the last column of X", id)
		}
	}
	return nil
}

// setVariables gives each of a layout's variables the family with its name, its bounds and its link.
func setVariables(in *Input, s *rows.Summary, layout *rows.Layout, names []string) (err error) {
	earlier, position := in.earlierLayout(), 0
	for _, own := range s.EachVariable() {
		v, was := &layout.Variables[position], (*rows.Variable)(nil)
		var wasFamily *family.Family
		if earlier != nil {
			if at, found := slices.BinarySearch(earlier.VariableIDs(), own.ID()); found {
				was, wasFamily = &earlier.Variables[at], &earlier.Variables[at].Family
			}
		}
		v.Family, err = newFamily(in.Options.OfVariable(own.ID()), own, names[position], wasFamily, in.Pool.Pause)
		if err != nil {
			return err
		}
		if intake.ScaleVariable(v, own); was != nil {
			v.Link, v.SineOffset, v.Unit = was.Link, was.SineOffset, was.Unit
		}
		position++
	}
	layout.Family = layout.Variables.Widest()
	return nil
}

// each lists the summary of each variable, which is the whole if there is one.
func each(s *rows.Summary) (list []*rows.Summary) {
	if !s.Several {
		return []*rows.Summary{s}
	}
	for _, own := range s.EachVariable() {
		list = append(list, own)
	}
	return list
}

// withFamilies returns the options with a family for each variable.
func withFamilies(o option.Set, s *rows.Summary, names []string) option.Set {
	if o = maps.Clone(o); !s.Several {
		o["family"] = names[0]
		return o
	}
	families := option.ByVariable{}
	for i, own := range each(s) {
		families[own.ID()] = names[i]
	}
	o["family_by_variable"] = families
	return o
}

// partCount is how many rows the values make.
func partCount(s *rows.Summary, layout *rows.Layout) (count float64) {
	for i, own := range each(s) {
		count += float64(own.Rows) * float64(layout.FamilyOf(i).Parts())
	}
	return count
}

// mostWarned variables are named in warnings, and the others only counted.
const mostWarned = 8

// variableWarnings are those about each variable's values. The kept summary lacks the outliers.
func variableWarnings(given, kept *rows.Summary, exact bool) (warnings []string) {
	var others []string
	all := each(given)
	for i, own := range each(kept) {
		for _, warning := range own.Warnings() {
			others = append(others, fmt.Sprintf("variable %v: %s", own.ID(), warning))
		}
		if own.Rows < all[i].Rows || own.Extremes.Lowest[0] != all[i].Extremes.Lowest[0] ||
			own.Extremes.Highest[0] != all[i].Extremes.Highest[0] {
			warnings = append(warnings, all[i].OutlierWarning(own, exact, fmt.Sprintf(" of variable %v", own.ID())))
		}
	}
	warnings = append(warnings, others...)
	if more := len(warnings) - mostWarned; more > 1 {
		warnings = append(warnings[:mostWarned], fmt.Sprintf("%d more warnings about the values of other variables "+
			"are left out; see the model's outliers", more))
	}
	return warnings
}

// inheritVariables completes a warm start's options with the families and the bounds of the earlier variables.
func inheritVariables(o option.Set, layout *rows.Layout, bounds string) (_ option.Set, err error) {
	families := option.ByVariable{}
	maps.Copy(families, option.Get(o, "family_by_variable", option.ByVariable{}))
	for i, id := range layout.VariableIDs() {
		was := layout.Variables[i].Family.Title()
		if asked := option.Get(o.OfVariable(id), "family", family.Auto); asked != family.Auto && asked != was {
			return nil, fault.About("family").Bad("variable %v: family is %q, but in the warm start's model it is %q; "+
				"leave it out, or start afresh", id, asked, was)
		}
		families[id] = was
	}
	if !o.Has("bounds") && !o.Has("bounds_by_variable") {
		if o, err = o.With("bounds_by_variable", bounds); err != nil {
			return nil, err
		}
	}
	return o.With("family_by_variable", families.Spell())
}
