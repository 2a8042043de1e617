package kriging

import (
	"math"

	"catte/core/internal/data/rows"
	"catte/core/internal/gp/covariance"
	"catte/core/internal/gp/krige"
)

const (
	// One part of the rows is asked about at a time. A small table has all of its parts asked.
	likelihoodParts, enoughAsked = 8, 2500
	// Each level knows this many times fewer rows than the last.
	levelRatio = 3
	// The likelihood counts a level as the fraction of the rows that it knows. This power of it shows the long ranges
	// of a large table sooner.
	levelPower = 0.7
	// Its loss is a Student-t's with tails that are nearly normal.
	likelihoodFreedom = 30
	// It takes as many steps as the effort's, within these, and fewer for a handful of rows.
	fewestLikelihoodSteps, mostLikelihoodSteps = 40, 250
	// A term must lower the deviance by termDeviance, which is Akaike's price for its sill and its range. One that
	// stands alone begins at onlyTermPosition.
	termDeviance, onlyTermPosition = 4, 0.55
	// A search's unit of distance then loses this many times the typical error.
	unitLoss = 2
)

// maximiseLikelihood fits the covariance and the trend to the values alone, by Vecchia's likelihood: that of each row
// given its neighbours among those before it. Over random orders, those are a random part of any size. The searches
// are then laid out by what was found.
func (l *learner) maximiseLikelihood() {
	steps := max(fewestLikelihoodSteps, min(l.Effort.LocalSteps, mostLikelihoodSteps))
	steps = min(steps, fewestLikelihoodSteps+l.Thinned.Len())
	if l.Geometry.Series && !l.AtStations {
		steps = max(steps/2, fewestLikelihoodSteps) // few queries lie between stations
	}
	var examples []*example
	count := l.Thinned.Len()
	for part := range min(likelihoodParts, count, 1+enoughAsked*likelihoodParts/count) {
		examples = append(examples, l.likelihoodExamples(part)...)
	}
	start := l.Clone()
	if l.descendLikelihood(examples, steps); l.features.Time == 0 && l.Thinned.Len() <= krige.MostExact {
		// Several terms can mimic one, and then have no meaning each. So one wins unless it is clearly worse.
		several, toBeat := l.Clone(), l.deviance(examples)+termDeviance*float64(len(l.Covariance.Terms)-1)
		*l.Parameters = *start
		l.Covariance.Terms = []covariance.Term{l.newTerm([2]float64{onlyTermPosition}, l.variance)}
		if l.descendLikelihood(examples, steps); !(l.deviance(examples) < toBeat) {
			*l.Parameters = *several
		}
	}
	l.Taper = l.medianVariance(examples)
	l.Searches = l.searches(l.units(unitLoss * l.Taper))
}

func (l *learner) descendLikelihood(examples []*example, steps int) {
	d := newDescent(l.Parameters, float64(l.Thinned.Len()))
	if l.covariancePrior(d, 1); !l.AtStations {
		l.planePrior(d)
	}
	l.learn(d, examples, steps, func(e *example, a *krige.Answer) krige.Slopes {
		const scale = 1 - 2.0/likelihoodFreedom
		slopes := studentSlopes(likelihoodFreedom, a.Mean-float64(e.row.Value()), scale*a.Variance)
		slopes.Variance *= scale
		return slopes
	})
}

// deviance is −2 log of the likelihood of all the rows, less a constant.
func (l *learner) deviance(examples []*example) float64 {
	l.answer(examples)
	sum, weights := 0.0, 0.0
	for _, e := range examples {
		miss := e.Mean - float64(e.row.Value())
		tail := math.Log1p(miss * miss / e.Variance / (likelihoodFreedom - 2))
		sum += e.weight * (math.Log(e.Variance) + (likelihoodFreedom+1)*tail)
		weights += e.weight
	}
	return sum / weights * float64(l.Thinned.Len())
}

// likelihoodExamples asks about one part of the rows from the others, at every level. What is measured of stations and
// labels has not seen the part, or it would seem to know too much.
func (l *learner) likelihoodExamples(part int) (examples []*example) {
	kept, asked := rows.New(l.Layout.Modes(), 0), rows.New(l.Layout.Modes(), 0)
	for i, row := range l.Thinned.All() {
		if i%likelihoodParts == part {
			asked.Append(row)
		} else {
			kept.Append(row)
		}
	}
	all := krige.NewKnown(l.Measured(l.Layout, kept, nil), l.Layout, kept, nil)
	for fraction := 1.0; fraction*float64(all.Len()) >= 1; fraction /= levelRatio {
		weight := math.Pow(fraction, levelPower)
		level := &fold{known: all.Thinned(int(fraction * float64(all.Len())))}
		count := min(asked.Len(), int(math.Ceil(2*enoughAsked*weight)))
		first, offset := len(examples), l.rng.IntN(asked.Len())
		for n := range count {
			row := asked.At((offset + n) % asked.Len())
			examples = append(examples, &example{fold: level, row: row, weight: weight / float64(count)})
		}
		l.ask(level, examples[first:])
	}
	return examples
}

func (l *learner) medianVariance(examples []*example) float64 {
	const measured = 1024
	some := distinct(l.draw(examples, measured))
	l.answer(some)
	variances := make([]float32, len(some))
	for n, e := range some {
		variances[n] = float32(e.Variance)
	}
	return quantile(variances, 0.5)
}
