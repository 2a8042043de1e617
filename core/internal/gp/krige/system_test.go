package krige

import (
	"math"
	"testing"

	"catte/core/internal/fixture"
	"catte/core/internal/gp/covariance"
)

func TestEveryParametersGradientMatchesFiniteDifferences(t *testing.T) {
	slopes := make([]Slopes, Lanes)
	for lane := range slopes {
		slopes[lane] = Slopes{Mean: math.Sin(float64(lane)), Variance: math.Cos(float64(2 * lane))}
	}
	for name, v := range variants {
		e := newExample(v)
		queries, grad := e.queries(), e.Clone()
		for _, number := range grad.Numbers() {
			*number = 0
		}
		s := NewSystem(queries[0].known)
		s.Solve(queries)
		s.AddGradient(grad, slopes)
		numbers, moving := e.Numbers(), 0
		for i, got := range grad.Numbers() {
			const h = 0.01
			was := *numbers[i]
			lossAt := func(step float32) (loss float64) {
				*numbers[i] = was + step
				s.Solve(queries)
				for lane, slope := range slopes {
					loss += slope.Mean*s.Answer(lane).Mean + slope.Variance*s.Answer(lane).Variance
				}
				*numbers[i] = was
				return loss
			}
			want := (lossAt(h) - lossAt(-h)) / (2 * h)
			if !(math.Abs(float64(*got)-want) < 5e-4+0.01*math.Abs(want)) {
				t.Errorf("%s, parameter %d: slope %v, want %v", name, i, *got, want)
			}
			if math.Abs(want) > 2e-3 {
				moving++
			}
		}
		// Without a drift the head has no part, and without stations two of the traits have none.
		enough := map[bool]float64{false: 0.3, true: 0.7}[v.drifted]
		if float64(moving) < enough*float64(len(numbers)) {
			t.Errorf("%s: only %d of %d parameters matter, so the example tests too little", name, moving, len(numbers))
		}
	}
}

func referenceFor(q *Query) *reference {
	var points []int32
	var fading []float64
	for _, n := range q.neighbours {
		points = append(points, n.point)
		fading = append(fading, q.known.Taper*math.Pow(1/float64(n.presence)-1, 2))
	}
	return newReference(q.known, points, fading)
}

func TestWithNoDriftOrNoTrustItIsPlainKriging(t *testing.T) {
	const never = -covariance.MaxParameter
	for name, v := range variants {
		e := newExample(v)
		e.Head = Head{Dispute: never}
		e.Head.Trust[CueConstant], e.Head.Shrink[CueConstant] = never, never
		queries := e.queries()
		for lane, got := range solveAlone(queries) {
			mean, _, variance := referenceFor(queries[lane]).krige(queries[lane])
			fixture.Near(t, name+": a mean", got.Mean, mean, 1e-4)
			fixture.Near(t, name+": a variance", got.Variance, variance, 2e-4*variance)
		}
	}
}

func TestWithATrustOfOneItKrigesTheResiduals(t *testing.T) {
	e := newExample(variants["everything"])
	e.Head = Head{}
	e.Head.Trust[CueConstant], e.Head.Shrink[CueConstant] = float32(-math.Log(mostTrust-1)), -covariance.MaxParameter
	queries := e.queries()
	for lane, got := range solveAlone(queries) {
		_, residual, _ := referenceFor(queries[lane]).krige(queries[lane])
		fixture.Near(t, "a mean", got.Mean, float64(queries[lane].drift)+residual, 1e-4)
	}
}

func TestAnAnswerDoesNotDependOnTheOtherLanes(t *testing.T) {
	queries := newExample(variants["everything"]).queries()
	for lane, want := range solveAlone(queries) {
		if got := solveAlone(queries[lane : lane+1])[0]; got != want {
			t.Errorf("query %d: %v alone and %v with others", lane, got, want)
		}
	}
}

func TestAProcessForStationsServesThemAlone(t *testing.T) {
	for name, v := range variants {
		e := newExample(v)
		known := NewKnown(e.Process, e.layout, e.rows, e.drift)
		for lane, row := range e.asked.All() {
			if got := known.Serves(row); got != (!v.stations || lane%2 == 0) {
				t.Errorf("%s, query %d: served is %v", name, lane, got)
			}
		}
		if !e.Valid(e.layout, e.rows) {
			t.Errorf("%s is not valid", name)
		}
	}
}
