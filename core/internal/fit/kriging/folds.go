package kriging

import (
	"math"
	"slices"

	"catte/core/internal/cp/field"
	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/fit/train"
	"catte/core/internal/gp/krige"
	"catte/core/internal/gp/series"
)

const (
	// A shape is known well from this many boxes. The auxiliary folds hold out more of those with fewer.
	enoughBoxes = 1500
	// Beside a holdout of under smallHoldout rows, they must teach every shape.
	smallHoldout, teachingNeed = 3000, 0.4
	// auxiliaryShare of the rows is held out in each, and siteShare of the stations or clusters besides: their errors
	// differ most from one to the next.
	auxiliaryShare, siteShare = 0.17, 0.22
	// Their drifts train for this share of a trial's steps.
	quickSteps = 0.6
	// A fold keeps up to mostFromBox queries of one box, and of each shape queriesPerStep for each step.
	mostFromBox, queriesPerStep = 150, 7
)

// split is some rows that are held out, and the rest, with a drift that has not seen the first.
type split struct {
	kept                 rows.Rows
	held                 holdout.Held
	keptDrift, heldDrift []float32
	number               int
}

// auxiliaryRules hold out more gaps of the shapes of which the main holdout has few.
func (f *fitter) auxiliaryRules(main *holdout.Held) []holdout.Rule {
	_, boxes := main.Count()
	var shapes []holdout.Shape
	for _, shape := range f.shapes {
		known := 0.0
		if at := slices.IndexFunc(main.Shapes, shape.Like); at >= 0 {
			known = math.Log1p(float64(boxes[at])) / math.Log(enoughBoxes)
		}
		need := math.Pow(max(0, 1-known), 2)
		if main.Len() < smallHoldout {
			need += teachingNeed * shape.Weight
		}
		if shape.Weight, shape.Pooled = need, true; need > 0 {
			shapes = append(shapes, shape)
		}
	}
	share := auxiliaryShare
	if len(shapes) > 1 && (shapes[0].Kind == holdout.Cluster ||
		shapes[0].Kind == holdout.Site && f.Geometry.Sites <= series.MaxRelated) {
		share, shapes[0].Weight = share+siteShare, holdout.TotalWeight(shapes[1:])*siteShare/auxiliaryShare
	}
	rules := make([]holdout.Rule, f.Effort.FoldsFor(f.Thinned.Len()))
	f.inPairs(len(rules), func(i int) {
		rules[i] = holdout.NewGaps(f.Thinned, f.Layout, shapes, share, rows.Mix(f.Seed, uint64(^i)), func() {})
	})
	return slices.DeleteFunc(rules, func(rule holdout.Rule) bool { return rule.Kind == "" })
}

// auxiliaryDrifts trains the quick job on the sample, once without each rule's gaps. A drift is nil
// if its job diverged.
func auxiliaryDrifts(in *Input, rules []holdout.Rule) (drifts []field.Ensemble, err error) {
	s, sample := in.Setup, in.Setup.Sample.Tables[0].Revealed()
	var jobs []train.Job
	for i, rule := range rules {
		kept, _ := rule.Split(sample)
		job := in.Quick
		job.Steps = max(1, int(quickSteps*float64(job.Steps)))
		job.Seed, job.Record, job.Set = rows.Mix(job.Seed, uint64(i)), false, &train.Set{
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

func (f *fitter) addAuxiliaryFolds(in *Input, learners []*learner, main *holdout.Held) error {
	rules := f.auxiliaryRules(main)
	drifts, err := auxiliaryDrifts(in, rules)
	for first := 0; first < len(drifts) && err == nil; first += 2 {
		var splits []*split
		for i := first; i < min(first+2, len(drifts)); i++ {
			if drifts[i] != nil {
				kept, held := rules[i].Split(f.Thinned)
				splits = append(splits, f.newSplit(kept, &held, drifts[i]))
				splits[len(splits)-1].number = i + 1
			}
		}
		f.addFolds(learners, splits...)
	}
	return err
}

// newSplit keeps as many of the held-out rows as there is time to learn from.
func (f *fitter) newSplit(kept rows.Rows, held *holdout.Held, components field.Ensemble) *split {
	s := &split{kept: kept, held: holdout.Held{Shapes: held.Shapes}}
	ofShape, ofBox := make([]int, len(held.Shapes)), map[holdout.Gap]int{}
	for n, gap := range held.Gaps {
		if ofShape[gap.Shape] < queriesPerStep*f.Effort.LocalSteps*int(max(1, min(held.Shapes[gap.Shape].Weight, 2))) &&
			ofBox[gap] < mostFromBox {
			ofShape[gap.Shape]++
			ofBox[gap]++
			s.held.Add(held.At(n), gap)
		}
	}
	s.keptDrift, s.heldDrift = f.driftAt(kept, components), f.driftAt(s.held.Rows, components)
	return s
}

func (f *fitter) driftAt(points rows.Rows, components field.Ensemble) []float32 {
	means := components.MeansOn(f.workers, points, f.pause)
	f.poles.Mend(points, means, components.Meaner(f.pause))
	return means
}

// addFolds gives each held-out row to the process that would answer it.
func (f *fitter) addFolds(learners []*learner, splits ...*split) {
	waiting := make([][]*example, len(splits))
	for i, s := range splits {
		for n := range s.held.Gaps {
			waiting[i] = append(waiting[i], f.newExample(s, n))
		}
	}
	for position, l := range learners {
		folds := make([]*fold, len(splits))
		f.inPairs(len(splits), func(i int) {
			if s := splits[i]; len(waiting[i]) > 0 {
				measured := l.Measured(f.Layout, s.kept, s.keptDrift)
				folds[i] = &fold{krige.NewKnown(measured, f.Layout, s.kept, s.keptDrift), s.number}
			}
		})
		for i, own := range folds {
			first := len(l.examples)
			waiting[i] = slices.DeleteFunc(waiting[i], func(e *example) bool {
				if position == len(learners)-1 || own.known.Serves(e.row) {
					e.fold, l.examples = own, append(l.examples, e)
				}
				return e.fold != nil
			})
			if len(l.examples) > first {
				f.ask(own, l.examples[first:])
			}
		}
	}
}

func (f *fitter) newExample(s *split, n int) *example {
	shape := s.held.Shapes[s.held.Gaps[n].Shape]
	at := slices.IndexFunc(f.groups, func(g *group) bool { return shape.Like(g.shape) })
	if at < 0 {
		if own := slices.IndexFunc(f.shapes, shape.Like); own >= 0 {
			shape.Weight = f.shapes[own].Weight
		}
		at, f.groups = len(f.groups), append(f.groups, &group{shape: shape})
	}
	e := &example{row: s.held.At(n), drift: s.heldDrift[n], gap: s.held.Gaps[n], group: f.groups[at]}
	e.unit = shape.Unit(e.row)
	e.dry = f.Layout.FamilyAt(e.row).Name == family.Positive &&
		f.Layout.Observed([]rows.Estimate{{Point: e.row}}) == 0
	return e
}
