package kriging

import (
	"slices"

	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/local"
)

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

// askedAtOnce is how many examples one task has.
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
		l.inParts(wanting, func(part []*example, _ int) {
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

func (l *learner) inParts(examples []*example, do func(part []*example, worker int)) {
	for some := range slices.Chunk(examples, askedAtOnce*tasksBetweenPauses) {
		l.workers.Run((len(some)+askedAtOnce-1)/askedAtOnce, func(task, worker int) {
			do(some[task*askedAtOnce:min((task+1)*askedAtOnce, len(some))], worker)
		})
		l.pause()
	}
}
