package fit

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"catte/core/internal/data/intake"
	"catte/core/internal/family"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/model"
	"catte/core/internal/option"
)

// describe starts a model from its networks, with the counts and settings of the fit.
func describe(in *Input, plan *Plan, s *trial.Setup, networks []trial.Trial) *model.Model {
	summary := in.Summary
	m := &model.Model{
		Metadata: summary.Metadata, Rows: summary.Rows, MissingValues: summary.MissingValues,
		DroppedRows: summary.DroppedRows, Layout: *s.Layout, Settings: settings(s, networks),
		Outliers: plan.SetAside,
	}
	suggested := intake.Suggested(plan.Summary)
	if !in.Options.Has("family") && suggested != family.Normal && !summary.Several {
		m.Suggested = suggested
	}
	for _, t := range networks {
		m.Members = append(m.Members, model.Member{Recipe: t.Recipe, State: *t.State})
	}
	return m
}

func settings(s *trial.Setup, networks []trial.Trial) map[string]string {
	best := &networks[0]
	settings := best.Recipe.Describe()
	settings["effort"], settings["seed"] = s.Effort.Name, fmt.Sprint(s.Seed)
	settings["steps"], settings["members"] = fmt.Sprint(best.Steps), fmt.Sprint(len(networks))
	// A shorter trial, or a longer refit, can do better than the main fit.
	if asked := option.Get(s.Options, "steps", best.Steps); asked != best.Steps {
		settings["steps"], settings["steps_taken"] = fmt.Sprint(asked), settings["steps"]
	}
	settings["network"], settings["holdout"] = "extended", cmp.Or(s.Kept.Holdout.Kind, "none")
	settings["family"], settings["bounds"] = s.Layout.Family.Title(), "auto"
	if s.Options.Has("bounds") {
		settings["bounds"] = option.SpellBounds(option.Get(s.Options, "bounds", family.Bounds{}))
	}
	if len(s.Layout.Variables) > 0 {
		settings["family"], settings["variables"] = "by variable", "true"
		if s.Options.Has("bounds_by_variable") {
			settings["bounds_by_variable"] = option.Get(s.Options, "bounds_by_variable", option.ByVariable{}).Spell()
		}
	}
	var periods []string
	for _, season := range s.Layout.Seasons() {
		periods = append(periods, fmt.Sprintf("%.10g", season.Period))
	}
	settings["seasons"] = cmp.Or(strings.Join(periods, ","), "none")
	if !best.Recipe.Shape.IndexInputs {
		settings["network"] = "paper"
	}
	return settings
}

func warnings(in *Input, plan *Plan, networks []trial.Trial, m *model.Model) []string {
	warnings, restarts := plan.Summary.Warnings(), 0
	if in.Summary.Several {
		warnings = append(warnings, variableWarnings(in.Summary, plan.Summary, in.Data != nil)...)
	} else if plan.Outliers != nil {
		warnings = append(warnings, in.Summary.OutlierWarning(plan.Summary, in.Data != nil, ""))
	}
	for _, t := range networks {
		restarts = max(restarts, t.Restarts)
	}
	if restarts > 0 {
		warnings = append(warnings, fmt.Sprintf(
			"training diverged, and went on at 1/%.0f of its learning rate; lower learning_rate",
			math.Pow(train.Backoff, -float64(restarts))))
	}
	switch {
	case in.Earlier != nil || plan.Summary.Constant() || networks[0].State.Rank() > 0:
	case in.Options.Has("learning_rate"):
		warnings = append(warnings, "the fit found nothing but noise, and may have diverged or stalled; "+
			"leave learning_rate automatic to be sure")
	case m.Local == nil:
		warnings = append(warnings, "the model is a constant, since no pattern beat the mean on held-out rows; if "+
			"there is a weak one, try a higher effort, rank 1, or more rows")
	}
	return warnings
}
