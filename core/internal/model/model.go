// Package model is a fitted model, and the one place where a prediction is assembled.
package model

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"catte/core/internal/cp"
	"catte/core/internal/cp/field"
	"catte/core/internal/cp/trajectory"
	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/interval"
	"catte/core/internal/local"
	"catte/core/internal/option"
	"catte/core/internal/support/pack"
)

// Model is all that a fit leaves. It never changes once the fit has returned it.
type Model struct {
	Release       string
	Metadata      string
	Rows          int64
	MissingValues int64
	DroppedRows   int64
	Warnings      []string
	Settings      map[string]string
	Layout        rows.Layout
	// Members are the networks whose predictions are averaged, best first.
	Members []Member
	// Ensemble calibrates that average, if there is more than one.
	Ensemble *interval.Calibration
	// Local, if given, refines the average by the nearest training rows.
	Local local.Stage
	// Outliers are the positions of the rows that were set aside, ascending.
	Outliers []int64
	// Suggested is the family that the values looked like, if none was asked for and that is not normal.
	Suggested string
}

// Member is one network.
type Member struct {
	Recipe      cp.Recipe
	State       cp.State
	Calibration interval.Calibration
	Settling    field.Settling
	// Shares are the components' of the variance. A model from before format 3 has none.
	Shares []float64
}

// Shares gives each of the best member's components its share of the training values' variance, and the
// local stage its share of what they leave.
func (m *Model) Shares() (components []float64, local float64) {
	best := &m.Members[0]
	if components = slices.Clone(best.Shares); len(components) == 0 {
		components = cp.Apportion(best.State.Moments.Energy, 1-best.State.Moments.Residual)
	}
	if m.Local != nil {
		local = m.Local.Facts().Share * max(0, 1-floats.Sum(components))
	}
	return components, local
}

// Calibration is that of the model's predictions.
func (m *Model) Calibration() *interval.Calibration {
	if m.Ensemble != nil {
		return m.Ensemble
	}
	return &m.Members[0].Calibration
}

// NoiseStd is the components' estimate of the noise. What they miss counts in it, so it is no more
// than the local stage's error in the shallowest gaps.
func (m *Model) NoiseStd() float64 {
	noise := m.Calibration().NoiseStd
	if m.Local != nil && len(m.Local.Facts().Gaps) > 0 {
		noise = min(noise, m.Local.Facts().Gaps[0].Score.RMSE)
	}
	return noise
}

// Solve returns the members, ready to predict.
func (m *Model) Solve() (members field.Ensemble) {
	for i := range m.Members {
		members = append(members, m.Members[i].State.Predictor())
		members[i].Seasons = len(m.Layout.Seasons())
		members[i].Settle(m.Members[i].Settling)
	}
	return members
}

// WithoutLocal returns the model with its components alone, and with settings of its own.
func (m *Model) WithoutLocal() *Model {
	plain := *m
	plain.Local, plain.Settings = nil, map[string]string{}
	if maps.Copy(plain.Settings, m.Settings); m.Local != nil {
		plain.Settings["local"] = "false"
	}
	return &plain
}

// Member returns one member as a model of its own, without the local stage.
func (m *Model) Member(i int) *Model {
	alone := *m.WithoutLocal()
	alone.Members, alone.Ensemble = m.Members[i:i+1], nil
	maps.Copy(alone.Settings, alone.Members[0].Recipe.Describe())
	alone.Settings["members"] = "1"
	return &alone
}

// Flaw names the first part that is impossible, or returns "".
func (m *Model) Flaw() string {
	switch {
	case !m.Layout.Valid():
		return "the layout"
	case min(m.Rows, m.MissingValues, m.DroppedRows) < 0 || len(m.Metadata) > rows.MaxMetadata:
		return "the row counts or the metadata"
	case !slices.IsSorted(m.Outliers) || len(m.Outliers) > 0 && m.Outliers[0] < 0 ||
		!slices.Contains([]string{"", family.Positive, family.Count}, m.Suggested):
		return "the outliers or the suggested family"
	case len(m.Members) < 1 || len(m.Members) > option.MaxMembers || (m.Ensemble != nil) != (len(m.Members) > 1):
		return "the number of members"
	case m.Ensemble != nil && !m.Ensemble.Valid(&m.Layout):
		return "the ensemble's calibration"
	case m.Local != nil && !m.Local.Valid(&m.Layout):
		return "the local stage"
	}
	var networks []field.Spec
	for i := range m.Members {
		switch member := &m.Members[i]; {
		case !member.State.Valid() ||
			!slices.EqualFunc(member.State.Network.Modes, m.Layout.Axes[:m.Layout.Modes()], sameAxis):
			return "a network"
		case !member.Recipe.Valid(&m.Layout) || !member.Settling.Valid():
			return "a recipe"
		case !member.Calibration.Valid(&m.Layout):
			return "a calibration"
		case len(member.Shares) > 0 && len(member.Shares) != member.State.Rank() ||
			!pack.Within(-cp.MaxShare, cp.MaxShare, member.Shares...):
			return "the components' shares"
		}
		networks = append(networks, m.Members[i].State.Network)
	}
	if !field.Solvable(networks...) {
		return "the networks would take too much time or memory to solve"
	}
	return ""
}

func sameAxis(mode trajectory.Spec, axis rows.Axis) bool {
	return mode.Label == axis.Label && mode.Periodic == (axis.Period > 0) &&
		(!axis.Label || len(mode.Knots) == len(axis.IDs))
}
