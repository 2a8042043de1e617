package fit

import (
	"maps"
	"math"
	"slices"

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

// chooseFamilies names each variable's family. Where that is automatic, it fits each possible one quickly to the
// sample, less the same gaps, and compares their CRPS there. The same few fits serve all the variables.
func chooseFamilies(in *Input, s *rows.Summary, globe []int) (names []string, err error) {
	summaries, open, trials := each(s), map[int][]string{}, 0
	for i, own := range summaries {
		names = append(names, option.Get(in.Options.OfVariable(own.ID()), "family", family.Normal))
		if names[i] != family.Auto {
			continue
		}
		if names[i] = family.Normal; len(intake.Possible(own)) > 1 && !own.Constant() {
			open[i] = intake.Possible(own)
			trials = max(trials, len(open[i]))
		}
	}
	if len(open) == 0 {
		return names, nil
	}
	defer in.Pool.StepAside()()
	kept, judges, layout, err := splitSample(in, s, globe)
	if err != nil {
		return nil, err
	}
	counts, scores := make([]int, len(names)), map[string][]float64{}
	for i := range judges.Y {
		counts[layout.VariableOf(judges.Site(i))]++
	}
	for i := range open {
		if counts[i] < fewestJudges {
			names[i] = intake.Suggested(summaries[i])
			delete(open, i)
		}
	}
	for trial := 0; trial < trials && len(open) > 0; trial++ {
		for i, possible := range open {
			names[i] = possible[min(trial, len(possible)-1)]
		}
		m, err := quickFit(in, kept, withFamilies(in.Options, s, names))
		if err == nil {
			scores[triedFamilies[trial]], err = sumCRPS(m, judges, layout, len(names), in.Pool.Threads)
		}
		if err != nil {
			return nil, err
		}
	}
	for i, possible := range open {
		best := family.Positive
		if slices.Contains(possible, family.Count) && clearlyLower*scores[family.Count][i] < scores[best][i] {
			best = family.Count
		}
		if names[i] = family.Normal; scores[best][i] < clearlyLower*scores[family.Normal][i] {
			names[i] = best
		}
	}
	return names, nil
}

// triedFamilies are in the order of [intake.Possible].
var triedFamilies = [...]string{family.Normal, family.Positive, family.Count}

// splitSample parts the sample, in the caller's units, by gaps like those that a fit holds out.
func splitSample(in *Input, s *rows.Summary, globe []int) (kept, judges *rows.Data, _ *rows.Layout, err error) {
	layout, err := newLayout(in, s, globe, slices.Repeat([]string{family.Normal}, max(1, len(s.Strata))))
	if err != nil {
		return nil, nil, nil, err
	}
	sample := s.SampleData()
	split, err := holdout.SplitData(sample, layout, judgingShare,
		rows.Mix(option.Get(in.Options, "seed", uint64(0)), 3),
		in.Pool.Pause)
	if err != nil {
		return nil, nil, nil, err
	}
	count := 0
	return sample.Where(func(i int) bool { return !split[i] }), sample.Where(func(i int) bool {
		if split[i] {
			count++
		}
		return split[i] && count <= mostJudges
	}), layout, nil
}

func quickFit(in *Input, d *rows.Data, options option.Set) (*model.Model, error) {
	quick := &Input{Options: options, Data: d, Pool: in.Pool}
	maps.Copy(quick.Options, option.Set{"effort": "fast", "outliers": false})
	if delete(quick.Options, "members"); in.Data == nil || option.Get(in.Options, "members", 0) == 1 {
		quick.Options["local"] = option.Get(in.Options, "local", false)
	}
	return Whole(quick)
}

// sumCRPS has a sum for each of a layout's variables. The model may lack some of them.
func sumCRPS(m *model.Model, d *rows.Data, layout *rows.Layout, variables, threads int) ([]float64, error) {
	p, count := model.NewPredictor(m, m.Solve()), len(d.Y)
	out := &model.Output{Mean: make([]float64, count), Std: make([]float64, count), Weights: d.Weights, Lenient: true}
	if err := p.Points(d.X, d.T, out, threads); err != nil {
		return nil, err
	}
	sums, crps := make([]float64, variables), model.ForEachLaw(p, out, (*family.Law).CRPS)
	for i, y := range d.Y {
		if x := d.Site(i); !math.IsNaN(out.Mean[i]) {
			sums[layout.VariableOf(x)] += crps(x)(family.Moments{Mean: out.Mean[i], Std: out.Std[i]}, y)
		}
	}
	return sums, nil
}
