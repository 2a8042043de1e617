package kriging

import (
	"math"
	"slices"

	"catte/core/internal/cp/field"
	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/local"
)

const (
	// A shape is known well from this many boxes. The auxiliary folds hold out more of those with fewer.
	enoughBoxes = 1500
	// Beside a holdout that only judges, they must teach every shape.
	teachingNeed = 0.4
	// auxiliaryShare of the rows is held out in each, and siteShare of the stations besides: their errors
	// differ most from one to the next.
	auxiliaryShare, siteShare = 0.17, 0.22
	// Their drifts train for this share of a trial's steps.
	quickSteps = 0.6
	// A fold keeps up to this many queries of one box.
	mostFromBox = 150
)

// fold is a split of the rows, with a drift that has not seen those held out.
type fold struct {
	known *local.Known
	held  holdout.Held
	drift []float32 // at the held-out rows
	// auxiliary tells that the drift is a quick fit, and not the model's own components.
	auxiliary  bool
	judgesOnly bool
}

// auxiliaryRules hold out more gaps of the shapes of which the main holdout has few, for the folds from
// first up to end.
func (l *learner) auxiliaryRules(
	s *trial.Setup, table *rows.Table, main *holdout.Held, first, end int,
) (rules []holdout.Rule) {
	_, boxes := main.Count()
	var shapes []holdout.Shape
	for _, shape := range l.shapes {
		known := 0.0
		if at := slices.IndexFunc(main.Shapes, shape.Like); at >= 0 {
			known = math.Log1p(float64(boxes[at])) / math.Log(enoughBoxes)
		}
		need := math.Pow(max(0, 1-known), 2)
		if main.Len() < smallHoldout {
			need += teachingNeed * shape.Weight
		}
		if shape.Weight = need; need > 0 {
			shapes = append(shapes, shape)
		}
	}
	share := auxiliaryShare
	if l.Stations > 0 && len(shapes) > 1 && shapes[0].Kind == holdout.Site {
		share, shapes[0].Weight = share+siteShare, holdout.TotalWeight(shapes[1:])*siteShare/auxiliaryShare
	}
	rules = make([]holdout.Rule, end-first)
	l.inPairs(len(rules), func(i int) {
		rules[i] = holdout.NewGaps(table, s.Layout, shapes, share, rows.Mix(s.Seed, uint64(^(first+i))), func() {})
	})
	return slices.DeleteFunc(rules, func(rule holdout.Rule) bool { return rule.Kind == "" })
}

// inPairs does tasks that each take as much memory as the table, so no more than two at once.
func (l *learner) inPairs(count int, do func(i int)) {
	for first := 0; first < count; first += 2 {
		l.workers.Run(min(2, count-first), func(task, _ int) { do(first + task) })
		l.pause()
	}
}

// auxiliaryDrifts trains the quick job on the sample, once without each rule's gaps. A drift is nil
// if its job diverged.
func auxiliaryDrifts(in *Input, rules []holdout.Rule, first int) (drifts []field.Ensemble, err error) {
	s, sample := in.Setup, in.Setup.Sample.Tables[0].Revealed()
	var jobs []train.Job
	for i, rule := range rules {
		kept, _ := rule.Split(sample)
		job := in.Quick
		job.Steps = max(1, int(quickSteps*float64(job.Steps)))
		job.Seed, job.Record, job.Set = rows.Mix(job.Seed, uint64(first+i)), false, &train.Set{
			Layout: s.Layout, Tables: []*rows.Table{rule.Hide(sample, s.Pool.Pause)}, Holdout: rule,
			Rows: float64(kept.Len()), Probe: kept.Head(s.Sample.Probe.Len()),
		}
		jobs = append(jobs, job)
	}
	trials, err := s.Try("finish", driftsTrained, jobs...)
	drifts = make([]field.Ensemble, len(trials))
	for i, t := range trials {
		if t.State != nil {
			drifts[i] = field.Ensemble{t.State.Predictor()}
		}
	}
	return drifts, err
}

// addAuxiliaryFolds adds those from first up to end.
func (l *learner) addAuxiliaryFolds(in *Input, table *rows.Table, main *holdout.Held, first, end int) error {
	rules := l.auxiliaryRules(in.Setup, table, main, first, end)
	drifts, err := auxiliaryDrifts(in, rules, first)
	for first := 0; first < len(drifts); first += 2 {
		var splits []split
		for i, drift := range drifts[first:min(first+2, len(drifts))] {
			if drift != nil {
				splits = append(splits, split{rule: &rules[first+i], components: drift})
			}
		}
		l.inPairs(len(splits), func(i int) { splits[i].kept, splits[i].held = splits[i].rule.Split(table) })
		l.addFolds(true, splits...)
	}
	return err
}

// split is what a fold is made from.
type split struct {
	rule       *holdout.Rule
	kept       rows.Rows
	held       holdout.Held
	components field.Ensemble
}

func (l *learner) addFolds(auxiliary bool, splits ...split) {
	folds, keptDrifts := make([]*fold, len(splits)), make([][]float32, len(splits))
	for i, s := range splits {
		folds[i] = &fold{held: l.queriesOf(&s.held), auxiliary: auxiliary}
		folds[i].drift, keptDrifts[i] = l.driftAt(folds[i].held.Rows, s.components), l.driftAt(s.kept, s.components)
		l.addExamples(folds[i])
	}
	l.inPairs(len(splits), func(i int) {
		folds[i].known = local.NewKnown(l.Design, l.layout, l.stations, splits[i].kept, keptDrifts[i])
	})
	l.folds = append(l.folds, folds...)
}

// queriesOf keeps as many of the held-out rows as there is time to learn from.
func (l *learner) queriesOf(held *holdout.Held) holdout.Held {
	queries := holdout.Held{Shapes: held.Shapes}
	ofShape, ofBox := make([]int, len(held.Shapes)), map[holdout.Gap]int{}
	for n, gap := range held.Gaps {
		if ofShape[gap.Shape] < l.mostQueries*int(max(1, min(held.Shapes[gap.Shape].Weight, 2))) &&
			ofBox[gap] < mostFromBox {
			ofShape[gap.Shape]++
			ofBox[gap]++
			queries.Add(held.At(n), gap)
		}
	}
	return queries
}

func (l *learner) driftAt(points rows.Rows, components field.Ensemble) []float32 {
	means := components.MeansOn(l.workers, points, l.pause)
	l.poles.Mend(points, means, components.Meaner(l.pause))
	return means
}

func (l *learner) addExamples(f *fold) {
	for n, gap := range f.held.Gaps {
		shape := f.held.Shapes[gap.Shape]
		at := slices.IndexFunc(l.groups, func(g *group) bool { return shape.Like(g.shape) })
		if at < 0 {
			if own := slices.IndexFunc(l.shapes, shape.Like); own >= 0 {
				shape.Weight = l.shapes[own].Weight
			}
			at, l.groups = len(l.groups), append(l.groups, &group{shape: shape})
		}
		e := &example{fold: f, row: f.held.At(n), drift: f.drift[n], gap: gap, group: l.groups[at]}
		e.dry = l.layout.Family.Name == family.Positive && l.layout.Observed([]rows.Estimate{{Point: e.row}}) == 0
		l.examples = append(l.examples, e)
	}
}
