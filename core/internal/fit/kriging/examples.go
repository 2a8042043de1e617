package kriging

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/gp/krige"
)

// fold is a conditioning set that has not seen some rows.
type fold struct {
	known *krige.Known
	// number is 0 where the drift is the model's own components, and counts the folds whose drift is a quick fit.
	number int
}

// example is such a row as a query.
type example struct {
	krige.Query
	krige.Answer
	fold  *fold
	group *group
	row   rows.Row
	gap   holdout.Gap
	// unit names its gap in the same way in every fold.
	unit  uint64
	drift float32
	// dry marks a positive value that is exactly 0.
	dry bool
	// weight is how much it counts, and factor calibrates its answer's variance.
	weight, factor float64
}

// group is what the held-out examples of one shape share, in every fold.
type group struct {
	shape holdout.Shape
	// typical is their mean loss, for each variable.
	typical map[int]float64
}

// loss is that of a mean. Below a dry row's value, any is right.
func (e *example) loss(mean float32) float64 {
	if e.dry {
		mean = max(mean, e.row.Value())
	}
	return e.row.Loss(mean)
}

// weigh parts each shape's weight among its examples. A shape that has as few gaps as the doubt counts half.
func weigh(examples []*example, doubt float64) {
	counts, gaps, seen := map[*group]float64{}, map[*group]float64{}, map[uint64]bool{}
	for _, e := range examples {
		if counts[e.group]++; !seen[e.unit] {
			seen[e.unit] = true
			gaps[e.group]++
		}
	}
	for _, e := range examples {
		e.weight = e.group.shape.Weight / counts[e.group] * (gaps[e.group] + 1) / (gaps[e.group] + 1 + doubt)
	}
}

// draw picks among some examples at random, by their weights, and keeps their order.
func (f *fitter) draw(from []*example, count int) (drawn []*example) {
	upTo := make([]float64, len(from))
	for n, e := range from {
		upTo[n] = e.weight
	}
	floats.CumSum(upTo, upTo)
	// Systematic sampling takes each as nearly in proportion as can be.
	for n, offset := 0, f.rng.Float64(); n < count; n++ {
		at, _ := slices.BinarySearch(upTo, upTo[len(upTo)-1]*(float64(n)+offset)/float64(count))
		drawn = append(drawn, from[min(at, len(from)-1)])
	}
	return drawn
}

func distinct(drawn []*example) []*example { return slices.Compact(drawn) }

// byFold cuts a list wherever the fold changes.
func byFold(examples []*example) (runs [][]*example) {
	for first, n := 0, 1; n <= len(examples); n++ {
		if n == len(examples) || examples[n].fold != examples[first].fold {
			runs, first = append(runs, examples[first:n]), n
		}
	}
	return runs
}

const (
	// askedAtOnce is how many examples one task has, and tasksBetweenPauses keeps a fit quick to stop.
	askedAtOnce, tasksBetweenPauses = 128, 64
)

func (f *fitter) inParts(examples []*example, do func(part []*example, worker int)) {
	for some := range slices.Chunk(examples, askedAtOnce*tasksBetweenPauses) {
		f.workers.Run((len(some)+askedAtOnce-1)/askedAtOnce, func(task, worker int) {
			do(some[task*askedAtOnce:min((task+1)*askedAtOnce, len(some))], worker)
		})
		f.pause()
	}
}

// ask finds the neighbours of a fold's examples. One fold's trees exist at a time.
func (f *fitter) ask(from *fold, examples []*example) {
	from.known.Index(f.workers, f.pause)
	f.inParts(examples, func(part []*example, _ int) {
		for _, e := range part {
			from.known.Ask(&e.Query, e.row, e.drift)
			e.Auxiliary = from.number > 0
		}
	})
	from.known.Forget()
}

func (f *fitter) systems(like *example) (systems []*krige.System) {
	for range f.workers.Size() {
		systems = append(systems, krige.NewSystem(like.fold.known))
	}
	return systems
}

func solve(s *krige.System, examples []*example) {
	var queries [krige.Lanes]*krige.Query
	for lane, e := range examples {
		queries[lane] = &e.Query
	}
	s.Solve(queries[:len(examples)])
}

// answer predicts at some examples of one process, with the parameters as they are.
func (f *fitter) answer(examples []*example) {
	if len(examples) == 0 {
		return
	}
	systems := f.systems(examples[0])
	f.inParts(examples, func(some []*example, worker int) {
		for _, run := range byFold(slices.Clone(some)) {
			slices.SortStableFunc(run, func(a, b *example) int { return b.Neighbours() - a.Neighbours() })
			for part := range slices.Chunk(run, krige.Lanes) {
				solve(systems[worker], part)
				for lane, e := range part {
					if e.Answer = *systems[worker].Answer(lane); !e.Usable() {
						e.Answer = krige.Answer{Mean: float64(e.drift), Variance: 1, Usual: 1, NoiseShare: 1}
					}
				}
			}
		}
	})
}
