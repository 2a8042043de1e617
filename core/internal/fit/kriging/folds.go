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
	for i := first; i < end; i++ {
		rule := holdout.NewGaps(table, s.Layout, shapes, share, rows.Mix(s.Seed, uint64(^i)), s.Pool.Pause)
		if rule.Kind != "" {
			rules = append(rules, rule)
		}
	}
	return rules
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
	for i, drift := range drifts {
		if drift != nil {
			kept, held := rules[i].Split(table)
			l.addFold(kept, held, drift, true)
		}
	}
	return err
}

func (l *learner) addFold(kept rows.Rows, held holdout.Held, drift field.Ensemble, auxiliary bool) {
	f := &fold{held: holdout.Held{Shapes: held.Shapes}, auxiliary: auxiliary}
	ofShape, ofBox := make([]int, len(held.Shapes)), map[holdout.Gap]int{}
	for n, gap := range held.Gaps {
		if ofShape[gap.Shape] < l.mostQueries*int(max(1, min(held.Shapes[gap.Shape].Weight, 2))) &&
			ofBox[gap] < mostFromBox {
			ofShape[gap.Shape]++
			ofBox[gap]++
			f.held.Add(held.At(n), gap)
		}
	}
	driftAt := func(points rows.Rows) []float32 {
		means := drift.MeansOn(l.workers, points, l.pause)
		l.poles.Mend(points, means, drift.Meaner(l.pause))
		return means
	}
	f.drift = driftAt(f.held.Rows)
	f.known = local.NewKnown(l.Design, l.layout, l.stations, kept, driftAt(kept))
	l.folds = append(l.folds, f)
	for n, gap := range f.held.Gaps {
		shape := held.Shapes[gap.Shape]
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
	l.pause()
}

// example is a held-out row as a query.
type example struct {
	local.Query
	local.Answer
	fold            *fold
	group           *group
	row             rows.Row
	gap             holdout.Gap
	drift           float32
	asked, reserved bool
	// dry marks a positive value that is exactly 0.
	dry bool
	// factor calibrates the answer's variance.
	factor float64
}

// box tells a gap of one fold from every other.
type box struct {
	fold *fold
	gap  holdout.Gap
}

func (e *example) box() box { return box{e.fold, e.gap} }

// loss is that of a mean. Below a dry row's value, any is right.
func (e *example) loss(mean float32) float64 {
	if e.dry {
		mean = max(mean, e.row.Value())
	}
	return e.row.Loss(mean)
}

// lesson is what the example may teach. The stations' weights are many, and flatter the rows that they
// learn from. A new site never teaches them, or its neighbours would learn its level.
func (e *example) lesson() local.Lesson {
	switch {
	case e.fold.judgesOnly:
		return local.OwnDrift
	case e.reserved || !e.AtStation():
		return local.AllButStations
	}
	return local.Everything
}

// Every fold reserves the same one in reservedOneIn of each site's reservedSpans spans of time. A
// holdout of under smallHoldout rows is too easily flattered even by the other weights, so it only
// judges, and its rows are reserved in every fold.
const reservedOneIn, reservedSpans, smallHoldout = 3, 8, 3000

func (l *learner) reserve() {
	judging := map[uint64]bool{}
	if first := l.folds[0]; len(l.folds) > 1 && !first.auxiliary && first.held.Len() < smallHoldout {
		first.judgesOnly = true
		for _, row := range first.held.All() {
			judging[rows.RoughHash(0, row)] = true
		}
	}
	for _, e := range l.examples {
		span := rows.Mix(rows.RoughHash(0, e.row[:l.layout.SiteAxes()]), uint64(int64(reservedSpans*e.row.Time())))
		e.reserved = span%reservedOneIn == 0 || judging[rows.RoughHash(0, e.row)]
	}
}

// group is what the examples of one shape share, in every fold.
type group struct {
	shape holdout.Shape
	// typical follows their mean loss.
	typical float64
}

// askedAtOnce is how many searches one task does.
const askedAtOnce = 256

// ask finds the neighbours of the examples that have none yet. One fold's trees exist at a time.
func (l *learner) ask(examples []*example) {
	for _, f := range l.folds {
		var wanting []*example
		for _, e := range examples {
			if e.fold == f && !e.asked {
				e.asked, wanting = true, append(wanting, e)
			}
		}
		if len(wanting) == 0 {
			continue
		}
		f.known.Index(l.workers, l.pause)
		l.inParts(wanting, askedAtOnce, func(part []*example, _ int) {
			for _, e := range part {
				f.known.Ask(&e.Query, e.row, e.drift)
				e.Auxiliary = f.auxiliary
			}
		})
		f.known.Forget()
	}
}

// tasksBetweenPauses keeps a fit quick to stop.
const tasksBetweenPauses = 32

func (l *learner) inParts(examples []*example, size int, do func(part []*example, worker int)) {
	for some := range slices.Chunk(examples, size*tasksBetweenPauses) {
		l.workers.Run((len(some)+size-1)/size, func(task, worker int) {
			do(some[task*size:min((task+1)*size, len(some))], worker)
		})
		l.pause()
	}
}
