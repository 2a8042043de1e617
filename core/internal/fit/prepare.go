package fit

import (
	"cmp"
	"math"

	"catte/core/internal/data/geometry"
	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/local"
	"catte/core/internal/option"
)

const (
	// probeRows is how many training rows judge a run.
	probeRows = 4096
	// Under smallTable rows a larger share is held out, up to mostHoldoutGrowth times, or the
	// held-out error would be too noisy to choose by.
	smallTable, mostHoldoutGrowth = 500, 2
)

// holdOut scales the rows, and splits them into the sets that the stages train on.
func holdOut(in *Input, layout *rows.Layout) (*trial.Setup, error) {
	s := &trial.Setup{
		Options: in.Options, Layout: layout, Pool: in.Pool, Seed: option.Get(in.Options, "seed", uint64(0)),
		Effort: trial.Efforts[option.Get(in.Options, "effort", "normal")],
	}
	sample, whole, err := tables(in, layout, s.Seed)
	if err != nil {
		return nil, err
	}
	if s.Thinned, err = thinned(in, s, sample, whole); err != nil {
		return nil, err
	}
	widest := cmp.Or(s.Thinned, sample)
	s.Geometry = geometry.Measure(widest.Rows, layout)
	in.Pool.Pause()
	rule, err := holdoutRule(s, widest)
	if err != nil {
		return nil, err
	}
	kept, held := rule.Split(sample)
	keptShare, count := float64(kept.Len())/float64(sample.Len()), partCount(in.Summary, layout)
	s.KeptSample = kept
	s.Sample = &train.Set{
		Layout: layout, Tables: []*rows.Table{rule.Hide(sample, in.Pool.Pause)}, Holdout: rule,
		Rows: keptShare * float64(sample.Len()), Probe: kept.Head(probeRows), Held: held,
	}
	s.Kept = &train.Set{Layout: layout, Holdout: rule, Rows: keptShare * count, Probe: s.Sample.Probe, Held: held}
	s.All = &train.Set{Layout: layout, Rows: count, Probe: sample.Head(probeRows)}
	if whole != nil {
		s.Kept.Tables, s.All.Tables = s.Sample.Tables, []*rows.Table{whole}
		if whole != sample {
			s.Kept.Tables = []*rows.Table{rule.Hide(whole, in.Pool.Pause)}
		}
	}
	adaptEffort(in, s)
	return s, nil
}

// adaptEffort fits the effort to the table's size, the caller's options and what was held out.
func adaptEffort(in *Input, s *trial.Setup) {
	if in.Summary.Rows > rows.SampleRows {
		s.Effort = s.Effort.ForLargeTable()
	}
	if in.Summary.Rows > rows.SampleRows/2 && in.Summary.Rows <= local.MaxRows && wantsLocal(in, s) {
		s.Effort = s.Effort.BesideLocalStage()
	}
	if in.Options.Has("steps") {
		s.Effort = s.Effort.Shortened(option.Get(in.Options, "steps", 0))
	}
	if s.Paper() {
		s.Effort.Members = 1
	}
	if s.Paper() || s.Kept.Held.Len() == 0 {
		s.Effort.SearchRounds, s.Effort.RankRounds = 0, 0
	}
}

// tables returns the summary's sample, and all the rows unless they lie in shards.
func tables(in *Input, layout *rows.Layout, seed uint64) (sample, whole *rows.Table, err error) {
	sample, err = rows.NewTable(in.Summary.SampleData(), layout, seed, in.Pool.Pause)
	switch {
	case err != nil || in.Data == nil:
		return sample, nil, err
	case in.Summary.Rows == sample.Tally.Rows:
		return sample, sample, nil
	}
	whole, err = rows.NewTable(in.Data, layout, seed, in.Pool.Pause)
	return sample, whole, err
}

func thinned(in *Input, s *trial.Setup, sample, whole *rows.Table) (_ *rows.Table, err error) {
	if whole == nil && in.Thinned != nil {
		if whole, err = rows.NewTable(in.Thinned, s.Layout, s.Seed, in.Pool.Pause); err == nil &&
			whole.Len() < sample.Len() {
			whole = sample // a few rows are repeated very often, and thinning keeps all of them or none
		}
	}
	if whole == nil || err != nil {
		return nil, err
	}
	return whole.Thinned(local.MaxRows), nil
}

func holdoutRule(s *trial.Setup, table *rows.Table) (holdout.Rule, error) {
	share := s.Effort.Holdout * max(1, min(math.Sqrt(smallTable/float64(table.Len())), mostHoldoutGrowth))
	share = option.Get(s.Options, "holdout_fraction", share)
	if kind := option.Get(s.Options, "holdout", holdout.ByGaps); kind != holdout.ByGaps {
		return holdout.New(table, s.Layout, kind, share, s.Seed)
	}
	return holdout.NewGaps(table, s.Layout, holdout.Shapes(s.Geometry, s.Layout), share, s.Seed, s.Pool.Pause), nil
}
