// Package search makes every automatic choice of a fit, in this order: a first recipe from the
// data's statistics, a better one by trials on held-out rows, the rank, the intervals, and a last
// run on all the rows. No choice depends on a clock or on the number of threads.
package search

import (
	"fmt"
	"math"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/fit/train"
	"catte/core/internal/modelfile"
	"catte/core/internal/option"
	"catte/core/internal/support/fault"
)

// Problem is a fit to be done.
type Problem struct {
	Options option.Set
	Summary *rows.Summary
	// Data is nil if the rows lie in shards.
	Data *rows.Data
	// Earlier is the model to start from, if any.
	Earlier *modelfile.Document
	Pool    *train.Pool

	effort effort
	seed   uint64
	// Trials use the sample, and later runs the kept rows: all that are not held out.
	sample, kept, all train.Set
	// plain is the best job of the search, which has real rows alone.
	plain      train.Job
	keptSample []float32
	restarts   int
	// doubtRate tells that a fit at the caller's own learning rate found nothing.
	doubtRate bool
}

// effort is how much each stage may do.
type effort struct {
	name            string
	steps           int // of one trial
	holdout         float64
	rounds, members int
	rankRounds      int
	// progress is the share of the loss that a round of the search must remove to earn another.
	progress float64
}

var efforts = map[string]effort{
	"fast":   {name: "fast", steps: 500, holdout: 0.1, members: 1},
	"normal": {name: "normal", steps: 600, holdout: 0.15, rounds: 2, progress: 0.25, members: 1, rankRounds: 9},
	"best":   {name: "best", steps: 600, holdout: 0.15, rounds: 3, progress: 0.02, members: 8, rankRounds: 12},
}

// probeRows is how many training rows judge a run.
const probeRows = 4096

// Layout chooses the scaling of the rows.
func (p *Problem) Layout() (*rows.Layout, error) {
	if p.Earlier == nil {
		return rows.NewLayout(p.Summary, nil)
	}
	sameKind := func(c rows.Column, a rows.Axis) bool { return c.Label == a.Label && c.Period == a.Period }
	if !slices.EqualFunc(p.Summary.Columns, p.Earlier.Layout.Axes, sameKind) {
		return nil, fault.Argument("the warm start's model has other columns, labels or periods than these rows; give the same, or start afresh")
	}
	return rows.NewLayout(p.Summary, &p.Earlier.Layout)
}

// Solve does the fit.
func (p *Problem) Solve(layout *rows.Layout) (*modelfile.Document, error) {
	p.seed, p.effort = option.Get(p.Options, "seed", uint64(0)), efforts[option.Get(p.Options, "effort", "normal")]
	if err := p.split(layout); err != nil {
		return nil, err
	}
	if p.paper() {
		p.effort.members = 1
	}
	if p.paper() || len(p.sample.Held) == 0 {
		p.effort.rounds, p.effort.rankRounds = 0, 0
	}
	members, err := p.members()
	if err != nil {
		return nil, err
	}
	return p.finish(members)
}

func (p *Problem) paper() bool { return option.Get(p.Options, "network", "") == "paper" }

// split builds the sets of rows.
func (p *Problem) split(layout *rows.Layout) error {
	sample, err := rows.NewTable(p.Summary.SampleData(), layout, p.seed, p.Pool.Pause)
	if err != nil {
		return err
	}
	share := option.Get(p.Options, "holdout_fraction", p.effort.holdout*max(1, min(math.Sqrt(500/float64(sample.Rows)), 2)))
	holdout, err := rows.NewHoldout(sample, option.Get(p.Options, "holdout", rows.ByRows), share, p.seed)
	if err != nil {
		return err
	}
	kept, held := holdout.Split(sample)
	probe := func(values []float32) []float32 {
		return values[:min(len(values), probeRows*rows.Stride(layout.Modes()))]
	}
	keptShare := float64(len(kept)) / float64(len(sample.Values))
	p.keptSample = kept
	p.sample = train.Set{
		Layout: layout, Tables: []*rows.Table{sample}, Without: holdout, Rows: keptShare * float64(sample.Rows), Probe: probe(kept), Held: held,
	}
	p.kept = p.sample
	p.kept.Rows = keptShare * float64(p.Summary.Rows)
	switch {
	case p.Data == nil:
		p.kept.Tables = nil
	case p.Summary.Rows > sample.Rows:
		whole, err := rows.NewTable(p.Data, layout, p.seed, p.Pool.Pause)
		if err != nil {
			return err
		}
		p.kept.Tables = []*rows.Table{whole}
	}
	p.all = train.Set{Layout: layout, Tables: p.kept.Tables, Rows: float64(p.Summary.Rows), Probe: probe(sample.Values)}
	return nil
}

// beyondSample tells whether the kept rows are other than the sample's.
func (p *Problem) beyondSample() bool { return p.Data == nil || p.kept.Rows > p.sample.Rows }

// members trains the model's networks on the kept rows, best first.
func (p *Problem) members() ([]trial, error) {
	if p.Earlier != nil {
		return p.run("train", 0.7, p.warmJobs()...)
	}
	first := p.firstJob()
	if err := checkSize(&first); err != nil {
		return nil, err
	}
	if p.Summary.Constant() && !p.Options.Has("rank") {
		return []trial{p.meanOnly(first)}, nil
	}
	ranked, err := p.tune(first)
	if err != nil {
		return nil, err
	}
	members, err := p.trainMembers(ranked)
	if err != nil || p.Options.Has("rank") || members[0].Recipe.PriorWeight == 0 {
		return members, err
	}
	if plain := p.meanOnly(members[0].Job); p.onlyNoise(&members[0], &plain) {
		plain.Restarts, p.doubtRate = members[0].Restarts, p.Options.Has("learning_rate")
		return []trial{plain}, nil
	}
	members[0], err = p.lowerRank(members[0])
	return members, err
}

func (p *Problem) warnings() []string {
	warnings := p.Summary.Warnings()
	if p.restarts > 0 {
		warnings = append(warnings, fmt.Sprintf("training diverged, and went on at 1/%d of its learning rate; lower learning_rate", 1<<(2*p.restarts)))
	}
	if p.doubtRate {
		warnings = append(warnings, "the fit found nothing but noise, and may have diverged or stalled; leave learning_rate automatic to be sure")
	}
	return warnings
}
