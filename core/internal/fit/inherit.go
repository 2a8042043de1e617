package fit

import (
	"strconv"
	"strings"

	"catte/core/internal/family"
	"catte/core/internal/model"
	"catte/core/internal/option"
	"catte/core/internal/support/fault"
)

// Inherit completes a warm start's options with what the earlier model's values and columns were.
func Inherit(o option.Set, earlier *model.Model) (_ option.Set, err error) {
	layout := &earlier.Layout
	was := layout.Family.Title()
	several := len(layout.Variables) > 0
	if several {
		if o, err = inheritVariables(o, layout, earlier.Settings["bounds_by_variable"]); err != nil {
			return nil, err
		}
	} else if asked := option.Get(o, "family", family.Auto); asked != family.Auto && asked != was {
		return nil, fault.About("family").Bad(
			"family is %q, but the warm start's model is %q; leave it out, or start afresh", asked, was)
	}
	var covariates []string
	for column, axis := range layout.Own() {
		if axis.Covariate {
			covariates = append(covariates, strconv.Itoa(column))
		}
	}
	inherited := map[string]string{"covariates": strings.Join(covariates, ","), "bounds": earlier.Settings["bounds"]}
	if layout.Timeless {
		inherited["time"] = "false"
	}
	if several {
		inherited["variables"] = "true"
	} else if o, _ = o.With("family", ""); was != family.Normal {
		inherited["family"] = was
	}
	for name, text := range inherited {
		if !o.Has(name) && err == nil {
			o, err = o.With(name, text)
		}
	}
	return o, err
}
