package fit

import (
	"maps"
	"math"

	"catte/core/internal/data/holdout"
	"catte/core/internal/data/intake"
	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/model"
	"catte/core/internal/option"
)

const (
	// This share of the sample judges the families, but no more than mostJudges rows.
	judgingShare, mostJudges = 0.25, 6000
	// With under fewestJudges, the look of the values decides.
	fewestJudges = 30
	// A family must lower the CRPS to this share to displace the normal one, whose model is plainer. Counts
	// displace positive values, which they also are, unless they raise it as much.
	clearlyLower = 0.985
)

// chooseFamily fits each possible family quickly to the sample, less the same gaps, and compares their CRPS there.
func chooseFamily(in *Input, s *rows.Summary, globe []int) (string, error) {
	possible := intake.Possible(s)
	if len(possible) == 1 || s.Constant() {
		return family.Normal, nil
	}
	defer in.Pool.StepAside()()
	kept, judges, err := splitSample(in, s, globe)
	if err != nil || len(judges.Y) < fewestJudges {
		return intake.Suggested(s), err
	}
	scores := map[string]float64{family.Count: math.Inf(1)}
	for _, name := range possible {
		m, err := quickFit(in, kept, name)
		if err == nil {
			scores[name], err = meanCRPS(m, judges, in.Pool.Threads)
		}
		if err != nil {
			return "", err
		}
	}
	best := family.Positive
	if clearlyLower*scores[family.Count] < scores[family.Positive] {
		best = family.Count
	}
	if scores[best] < clearlyLower*scores[family.Normal] {
		return best, nil
	}
	return family.Normal, nil
}

// splitSample parts the sample, in the caller's units, by gaps like those that a fit holds out.
func splitSample(in *Input, s *rows.Summary, globe []int) (kept, judges *rows.Data, err error) {
	layout, err := newLayout(in, s, globe, family.Normal)
	if err != nil {
		return nil, nil, err
	}
	sample := s.SampleData()
	split, err := holdout.SplitData(sample, layout, judgingShare,
		rows.Mix(option.Get(in.Options, "seed", uint64(0)), 3),
		in.Pool.Pause)
	if err != nil {
		return nil, nil, err
	}
	count := 0
	return sample.Where(func(i int) bool { return !split[i] }), sample.Where(func(i int) bool {
		if split[i] {
			count++
		}
		return split[i] && count <= mostJudges
	}), nil
}

func quickFit(in *Input, d *rows.Data, name string) (*model.Model, error) {
	quick := &Input{Options: maps.Clone(in.Options), Data: d, Pool: in.Pool}
	maps.Copy(quick.Options, option.Set{"effort": "fast", "family": name, "outliers": false})
	if delete(quick.Options, "members"); in.Data == nil || option.Get(in.Options, "members", 0) == 1 {
		quick.Options["local"] = option.Get(in.Options, "local", false)
	}
	return Whole(quick)
}

func meanCRPS(m *model.Model, d *rows.Data, threads int) (score float64, err error) {
	p, count := model.NewPredictor(m, m.Solve()), len(d.Y)
	out := &model.Output{Mean: make([]float64, count), Std: make([]float64, count), Weights: d.Weights, Lenient: true}
	if err := p.Points(d.X, d.T, out, threads); err != nil {
		return 0, err
	}
	law := p.Law(out)
	crps := law.CRPS()
	for i, y := range d.Y {
		if !math.IsNaN(out.Mean[i]) {
			score += crps(family.Moments{Mean: out.Mean[i], Std: out.Std[i]}, y)
		}
	}
	return score / float64(count), nil
}
