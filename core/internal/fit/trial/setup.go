// Package trial has what the stages of a fit share: the fixed facts of the fit, and training jobs
// that have been run and judged on held-out rows.
package trial

import (
	"catte/core/internal/data/geometry"
	"catte/core/internal/data/rows"
	"catte/core/internal/fit/train"
	"catte/core/internal/option"
)

// Effort is how much each stage may do.
type Effort struct {
	Name string
	// Steps is the length of one trial, and RefitSteps that of a run after some components have gone.
	Steps, RefitSteps int
	// Direct takes the best settings straight to all the rows, with no longer run on the sample first.
	Direct bool
	// Holdout is the share of the rows that is held out.
	Holdout               float64
	SearchRounds, Members int
	RankRounds            int
	// Progress is the share of the loss that a round of the search must remove to earn another.
	Progress float64
	// The local stage learns for LocalSteps, from the holdout and from this many more Folds.
	Folds, LocalSteps int
	// A small table gets up to MostFolds.
	MostFolds int
}

// Efforts are the values of the option "effort".
var Efforts = map[string]Effort{
	"fast": {
		Name: "fast", Steps: 500, RefitSteps: 400, Holdout: 0.1, Members: 1,
		Folds: 2, MostFolds: 5, LocalSteps: 200,
	},
	"normal": {
		Name: "normal", Steps: 600, Holdout: 0.15, SearchRounds: 2, Progress: 0.25, Members: 1, RankRounds: 9,
		RefitSteps: 400, Folds: 4, MostFolds: 10, LocalSteps: 500,
	},
	"best": {
		Name: "best", Steps: 600, Holdout: 0.15, SearchRounds: 3, Progress: 0.02, Members: 8, RankRounds: 12,
		RefitSteps: 400, Folds: 6, MostFolds: 24, LocalSteps: 1500,
	},
}

// ForLargeTable has fewer and shorter rounds of the rank search, which refit all the rows, and one round
// less of the search, whose sample says less about the settings that so many rows want.
func (e Effort) ForLargeTable() Effort {
	e.SearchRounds, e.RankRounds = e.SearchRounds-e.SearchRounds/2, e.RankRounds/3
	e.RefitSteps /= 2
	return e
}

// BesideLocalStage spends less on the components, since the local stage will hold a large table's detail.
func (e Effort) BesideLocalStage() Effort {
	const share = 0.7
	e.Steps = int(share * float64(e.Steps))
	e.Direct = e.Members == 1
	return e
}

// Shortened cuts the local stage's work in proportion, for a main fit that is shorter than usual.
func (e Effort) Shortened(steps int) Effort {
	usual := e.Steps
	if e.SearchRounds > 0 {
		usual *= MainFitTrials
	}
	if steps < usual {
		e.LocalSteps, e.Folds = max(fewestLocalSteps, e.LocalSteps*steps/usual), 1+(e.Folds-1)*steps/usual
		e.MostFolds = e.Folds
	}
	return e
}

// FoldsFor gives a small table more folds. The few gaps of the usual number would leave the stage's trust and its
// intervals to chance.
func (e Effort) FoldsFor(count int) int {
	const enoughRows = 8000
	return max(e.Folds, min(e.Folds*enoughRows/count, e.MostFolds))
}

// fewestLocalSteps take the local stage's weights most of the way from where they begin.
const fewestLocalSteps = 30

// MainFitTrials is how many trials' steps a main fit takes.
const MainFitTrials = 3

// Setup is what every stage may read. No stage changes it.
type Setup struct {
	Options  option.Set
	Effort   Effort
	Seed     uint64
	Layout   *rows.Layout
	Geometry *geometry.Geometry
	// Trials use the Sample, later runs the Kept rows (all that are not held out), and the last All.
	Sample, Kept, All *train.Set
	// Thinned has as many of all the rows as a local stage keeps. It is nil if shards have sent none.
	Thinned *rows.Table
	// KeptSample is the sample's rows that are not held out.
	KeptSample rows.Rows
	Pool       *train.Pool
}

// Sharded tells whether the rows lie on other machines.
func (s *Setup) Sharded() bool { return s.Kept.Tables == nil }

// BeyondSample tells whether the kept rows are other than the sample's.
func (s *Setup) BeyondSample() bool { return s.Sharded() || s.Kept.Rows > s.Sample.Rows }

// Paper tells whether the caller asked for the paper's network.
func (s *Setup) Paper() bool { return option.Get(s.Options, "network", "") == "paper" }
