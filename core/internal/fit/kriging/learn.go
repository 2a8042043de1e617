package kriging

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"catte/core/internal/fit/calibrate"
	"catte/core/internal/gp/krige"
)

const (
	// A step has this many systems of queries.
	systemsPerStep = 6
	// In gaps the loss is a Student-t's with these tails, plus errorWeight times the squared error over that
	// which is typical of the shape. The first makes the spreads honest, and the second the mean best.
	lossFreedom, errorWeight = 5, 0.5
	// A zero stands for any root up to dryReach, in the values' deviations.
	dryReach = 0.3
	// A shape teaches by half if it has doubtedGaps, and sizes the intervals by half if it has calibratingGaps.
	doubtedGaps, calibratingGaps = 100, 15
	// The descent is cut into rounds, before each of which the typical errors are measured on so many examples.
	rounds, measuredExamples = 3, 1024
)

// objective gives the gradient of an example's loss.
type objective func(e *example, a *krige.Answer) krige.Slopes

// studentSlopes is that of −log of a Student-t's density, with a squared scale in place of the variance.
func studentSlopes(freedom, residual, scale float64) krige.Slopes {
	robust := (freedom + 1) / (freedom*scale + residual*residual)
	return krige.Slopes{Mean: robust * residual, Variance: (1 - robust*residual*residual) / (2 * scale)}
}

// refine learns from the held-out gaps, so its cost does not grow with the table.
func (l *learner) refine() {
	if len(l.examples) == 0 {
		return
	}
	weigh(l.examples, doubtedGaps)
	d := newDescent(l.Parameters, evidence(l.examples))
	// The likelihood has seen every row of a small table, so gaps cut from them would only count some twice.
	if l.driftPrior(d); l.Thinned.Len() > krige.MostExact {
		l.covariancePrior(d, refining)
	}
	steps := l.Effort.LocalSteps
	if l.Geometry.Series && !l.AtStations {
		steps /= 2 // it has one shape to learn
	}
	l.learn(d, l.examples, steps, l.gapSlopes)
	l.answer(l.examples)
	weigh(l.examples, calibratingGaps)
}

// evidence is how many independent examples some are worth, by Kish's formula. The rows of a gap err together, and so
// do those of a site or a cluster in whichever fold it was held out.
func evidence(examples []*example) float64 {
	units := make([]calibrate.Standardised, len(examples))
	for n, e := range examples {
		units[n] = calibrate.Standardised{Weight: e.weight, Box: e.unit}
	}
	return calibrate.Boxes(units)
}

// importance is that of a row's squared error. The heaviest rows must not be the whole of the evidence.
func (l *learner) importance(e *example) float64 {
	return min(float64(e.row.Weight())/l.usualWeight, 1)
}

func (l *learner) gapSlopes(e *example, a *krige.Answer) krige.Slopes {
	residual := a.Mean - float64(e.row.Value())
	slopes := studentSlopes(lossFreedom, residual, a.Variance)
	if e.dry {
		// Its root would have been below 0 if it could. Taken as exact, such zeros would teach that a dry place can
		// never be wet.
		unit, scale := distuv.StudentsT{Sigma: 1, Nu: lossFreedom}, math.Sqrt(a.Variance)
		z := (dryReach - residual) / scale
		hazard := unit.Prob(z) / max(unit.CDF(z), tiny)
		slopes, residual = krige.Slopes{Mean: hazard / scale, Variance: hazard * z / (2 * a.Variance)}, max(residual, 0)
	}
	typical := cmp.Or(e.group.typical[l.Layout.VariableAt(e.row)], e.group.typical[allVariables])
	slopes.Mean += 2 * errorWeight * l.importance(e) * residual / typical
	return slopes
}

// measure sets each shape's typical errors. A variable that few examples show has nearly that of all.
func (l *learner) measure(examples []*example) {
	const priorExamples = 10
	type key struct {
		*group
		variable int
	}
	some, sums, counts := distinct(l.draw(examples, measuredExamples)), map[key]float64{}, map[key]float64{}
	l.answer(some)
	for _, e := range some {
		for _, variable := range [...]int{allVariables, l.Layout.VariableAt(e.row)} {
			sums[key{e.group, variable}] += l.importance(e) * e.loss(float32(e.Mean)) / float64(e.row.Weight())
			counts[key{e.group, variable}]++
		}
	}
	for _, g := range l.groups {
		g.typical = map[int]float64{allVariables: 1}
	}
	for k, sum := range sums {
		all := key{k.group, allVariables}
		k.typical[k.variable] = (sum+priorExamples*sums[all]/counts[all])/(counts[k]+priorExamples) + tiny
	}
}

const allVariables = -1

// schedule draws so many systems of examples, each from one fold.
func (l *learner) schedule(examples []*example, count int) (systems [][]*example) {
	for _, run := range byFold(l.draw(examples, count*krige.Lanes)) {
		l.rng.Shuffle(len(run), func(i, j int) { run[i], run[j] = run[j], run[i] })
		systems = slices.AppendSeq(systems, slices.Chunk(run, krige.Lanes))
	}
	l.rng.Shuffle(len(systems), func(i, j int) { systems[i], systems[j] = systems[j], systems[i] })
	return systems[:count]
}

// learn takes a descent's steps.
func (l *learner) learn(d *descent, examples []*example, steps int, slopesOf objective) {
	systems, schedule := l.systems(examples[0]), l.schedule(examples, steps*systemsPerStep)
	var grads [systemsPerStep]*krige.Parameters
	var numbers [systemsPerStep][]*float32
	for task := range grads {
		grads[task] = l.Clone()
		numbers[task] = grads[task].Numbers()
	}
	total, own := make([]float64, len(d.parameters)), make([]float64, len(d.parameters))
	for step := range steps {
		if examples[0].group != nil && step%(steps/rounds+1) == 0 {
			l.measure(examples)
		}
		l.workers.Run(systemsPerStep, func(task, worker int) {
			s, part := systems[worker], schedule[step*systemsPerStep+task]
			var slopes [krige.Lanes]krige.Slopes
			solve(s, part)
			for lane, e := range part {
				slopes[lane] = slopesOf(e, s.Answer(lane))
			}
			for _, number := range numbers[task] {
				*number = 0
			}
			s.AddGradient(grads[task], slopes[:])
		})
		clear(total)
		for task := range grads {
			for i, number := range numbers[task] {
				own[i] = float64(*number)
			}
			// A system that float32 could not factor teaches nothing.
			if norm := floats.Dot(own, own); norm < math.MaxFloat64 {
				floats.AddScaled(total, 1.0/(systemsPerStep*krige.Lanes), own)
			}
		}
		d.step(total, float64(step)/float64(steps))
		l.pause()
	}
}
