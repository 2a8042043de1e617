package kriging

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/local"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/support/team"
)

const (
	// A step has this many systems of queries.
	systemsPerStep = 6
	batch          = systemsPerStep * local.Lanes
	// Adam's rate falls from peakRate to 0. Its gradient is clipped to longestGradient.
	peakRate, longestGradient = 0.08, 2.0
	tiedRate                  = 0.7
	beta1, beta2              = 0.9, 0.99
	// The loss is a Student-t's with these tails, plus errorWeight times the squared error over that
	// which is typical of the shape. The first makes the spreads honest, and the second the mean best.
	lossFreedom, errorWeight = 5, 0.5
	// A zero stands for any root up to dryReach, in the values' deviations.
	dryReach = 0.3
	// typicalMemory is how many examples the typical error is averaged over.
	typicalMemory = 500
)

// learner fits a stage's weights to the predictions in held-out gaps, so its cost does not grow
// with the table.
type learner struct {
	*designer
	stations map[uint64]int16
	workers  *team.Team
	pause    rows.Pause
	rng      *rand.Rand

	// mostQueries is how many a fold keeps of a shape of weight 1.
	mostQueries int
	shapes      []holdout.Shape // that the rows can have
	folds       []*fold
	groups      []*group
	examples    []*example
	// singleDepth is the depth at which a row shares no error with others.
	singleDepth float64

	prior   local.Prior
	weights []float32
	// Adam has a place for each weight, and then for each tie.
	mean, square, moves []float32
	steps               int
}

// draw picks among some examples at random, each shape as often as its weight says.
func (l *learner) draw(from []*example, count int) (drawn []*example) {
	upTo := floats.CumSum(make([]float64, len(from)), shares(from))
	for range count {
		at, _ := slices.BinarySearch(upTo, upTo[len(upTo)-1]*l.rng.Float64())
		drawn = append(drawn, from[at])
	}
	return drawn
}

// shares parts each shape's weight among its examples.
func shares(examples []*example) (shares []float64) {
	counts := map[*group]float64{}
	for _, e := range examples {
		counts[e.group]++
	}
	for _, e := range examples {
		shares = append(shares, e.group.shape.Weight/counts[e.group])
	}
	return shares
}

func (l *learner) systems() (systems []*local.System) {
	for range l.workers.Size() {
		systems = append(systems, local.NewSystem(l.Design, l.layout, l.weights))
	}
	return systems
}

func solve(s *local.System, examples []*example) {
	var queries [local.Lanes]*local.Query
	for lane, e := range examples {
		queries[lane] = &e.Query
	}
	s.Solve(queries[:len(examples)])
}

// answer predicts at the examples, with the weights as they are.
func (l *learner) answer(examples []*example) {
	l.ask(examples)
	systems := l.systems()
	l.inParts(examples, func(some []*example, worker int) {
		for part := range slices.Chunk(largestFirst(slices.Clone(some)), local.Lanes) {
			solve(systems[worker], part)
			for lane, e := range part {
				if e.Answer = *systems[worker].Answer(lane); !usable(&e.Answer) {
					e.Answer = local.Answer{Mean: float64(e.drift), Variance: 1, Usual: 1, NoiseShare: 1}
				}
			}
		}
	})
}

// largestFirst sorts examples so that those of one system have about as many neighbours.
func largestFirst(examples []*example) []*example {
	slices.SortStableFunc(examples, func(a, b *example) int { return b.Neighbours() - a.Neighbours() })
	return examples
}

func usable(a *local.Answer) bool {
	return !math.IsNaN(a.Mean+a.Variance+a.Depth) && !math.IsInf(a.Mean+a.Variance, 0)
}

// slopes is the gradient of an example's loss.
func (e *example) slopes(a *local.Answer) local.Slopes {
	residual := a.Mean - float64(e.row.Value())
	if e.dry {
		return e.drySlopes(a, residual)
	}
	robust := (lossFreedom + 1) / (lossFreedom*a.Variance + residual*residual)
	return local.Slopes{
		Mean:     robust*residual + 2*errorWeight*float64(e.row.Weight())*residual/e.group.typical,
		Variance: (1 - robust*residual*residual) / (2 * a.Variance),
		Teaches:  e.lesson(),
	}
}

// drySlopes is that of a root that would have been below 0 if it could. Taken as exact, such zeros would
// teach that a dry place can never be wet.
func (e *example) drySlopes(a *local.Answer, residual float64) local.Slopes {
	unit, scale := distuv.StudentsT{Sigma: 1, Nu: lossFreedom}, math.Sqrt(a.Variance)
	z := (dryReach - residual) / scale
	hazard := unit.Prob(z) / max(unit.CDF(z), tiny)
	return local.Slopes{
		Mean:     hazard/scale + 2*errorWeight*float64(e.row.Weight())*max(residual, 0)/e.group.typical,
		Variance: hazard * z / (2 * a.Variance),
		Teaches:  e.lesson(),
	}
}

// learn takes the steps of a drawn schedule, while the share of the fit that is done goes from one
// value to another.
func (l *learner) learn(schedule []*example, from, to float64) {
	l.ask(schedule)
	systems, grads := l.systems(), kernel.New(systemsPerStep, len(l.weights))
	var losses [batch]float64
	for step := range len(schedule) / batch {
		examples := largestFirst(schedule[step*batch:][:batch])
		l.workers.Run(systemsPerStep, func(task, worker int) {
			s, grad, part := systems[worker], grads.Row(task), examples[task*local.Lanes:][:local.Lanes]
			var slopes [local.Lanes]local.Slopes
			solve(s, part)
			for lane, e := range part {
				slopes[lane], losses[task*local.Lanes+lane] = e.slopes(s.Answer(lane)),
					e.loss(float32(s.Answer(lane).Mean))
			}
			clear(grad)
			s.AddGradient(grad, slopes[:])
			if norm := float64(kernel.Dot(grad, grad)); math.IsNaN(norm) || math.IsInf(norm, 0) {
				clear(grad) // a system that float32 could not factor teaches nothing
			}
		})
		for n, e := range examples {
			if losses[n] < math.MaxFloat32 {
				e.group.typical += (losses[n] + tiny - e.group.typical) / typicalMemory
			}
		}
		for task := 1; task < systemsPerStep; task++ {
			kernel.Axpy(grads.Row(0), 1, grads.Row(task))
		}
		done := from + (to-from)*float64(step*batch)/float64(len(schedule))
		l.descend(grads.Row(0), 1.0/batch, peakRate*(1+math.Cos(math.Pi*done))/2)
		l.pause()
	}
}

func (l *learner) descend(grad []float32, scale, rate float64) {
	l.steps++
	scale = min(scale, longestGradient/(math.Sqrt(float64(kernel.Dot(grad, grad)))+tiny))
	p, perExample, moves := &l.prior, 1/float32(len(l.examples)), l.moves[:0]
	for i, weight := range l.weights {
		moves = append(moves, float32(scale)*grad[i]+perExample*p.Precision[i]*(weight-p.Mean[i]))
	}
	for _, tie := range p.Ties {
		sum := float32(0)
		for _, i := range tie {
			sum += moves[i]
		}
		moves = append(moves, sum)
	}
	kernel.Adam(moves, l.mean, l.square, moves, kernel.AdamStep{
		GradScale: 1, Beta1: beta1, Beta2: beta2, Epsilon: 1e-8,
		MeanScale:   float32(1 / (1 - math.Pow(beta1, float64(l.steps)))),
		SquareScale: float32(1 / (1 - math.Pow(beta2, float64(l.steps)))),
	})
	kernel.Combine(moves, float32(rate), moves, 0, moves)
	for n, tie := range p.Ties {
		for _, i := range tie {
			l.weights[i] -= tiedRate * moves[len(l.weights)+n]
		}
	}
	for i, weight := range l.weights {
		l.weights[i] = max(-local.MaxWeight, min(weight-p.Rate[i]*moves[i], local.MaxWeight))
	}
}

// measure sets each shape's typical error from some examples, and returns their median variance.
func (l *learner) measure(examples []*example) float64 {
	distinct, seen := []*example{}, map[*example]bool{}
	for _, e := range examples {
		if !seen[e] {
			seen[e], distinct = true, append(distinct, e)
		}
	}
	l.answer(distinct)
	var variances []float64
	counts := map[*group]float64{}
	for _, e := range distinct {
		counts[e.group]++
		e.group.typical += (e.loss(float32(e.Mean)) + tiny - e.group.typical) / counts[e.group]
		variances = append(variances, e.Variance)
	}
	slices.Sort(variances)
	return variances[len(variances)/2]
}
