package fit

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/model"
	"catte/core/internal/option"
)

// describe starts a model from its networks, with the counts, settings and warnings of the fit.
func describe(in *Input, s *trial.Setup, networks []trial.Trial) *model.Model {
	summary := in.Summary
	m := &model.Model{
		Metadata: summary.Metadata, Rows: summary.Rows, MissingValues: summary.MissingValues,
		DroppedRows: summary.DroppedRows, Layout: *s.Layout, Settings: settings(s, networks),
		Warnings: warnings(in, networks),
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

func warnings(in *Input, networks []trial.Trial) []string {
	warnings, restarts := in.Summary.Warnings(), 0
	for _, t := range networks {
		restarts = max(restarts, t.Restarts)
	}
	if restarts > 0 {
		warnings = append(warnings, fmt.Sprintf(
			"training diverged, and went on at 1/%.0f of its learning rate; lower learning_rate",
			math.Pow(train.Backoff, -float64(restarts))))
	}
	foundNothing := in.Earlier == nil && !in.Summary.Constant() && networks[0].State.Rank() == 0
	if foundNothing && in.Options.Has("learning_rate") {
		warnings = append(warnings, "the fit found nothing but noise, and may have diverged or stalled; "+
			"leave learning_rate automatic to be sure")
	}
	return warnings
}
