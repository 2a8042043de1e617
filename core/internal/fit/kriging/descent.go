package kriging

import (
	"math"

	"catte/core/internal/gp/covariance"
	"catte/core/internal/gp/krige"
)

const (
	// Adam's rate falls from peakRate to 0. Its gradient is clipped to longestGradient.
	peakRate, longestGradient = 0.12, 2.0
	// A parameter that starts from an estimate moves at startedPace of the usual.
	startedPace  = 0.5
	beta1, beta2 = 0.85, 0.99
)

// descent finds the mode of a posterior by Adam. Each parameter is a sum of effects, some of which it shares with
// others, and each effect has a normal prior about 0. A parameter with none stays as it is.
type descent struct {
	parameters []*float32
	indexOf    map[*float32]int
	effects    []effect
	// evidence is how many independent examples the gradients are the mean of.
	evidence float64
	steps    int
}

type effect struct {
	members []int
	// An effect moves at pace times the rate.
	deviation, pace, value, mean, square float64
}

func newDescent(p *krige.Parameters, evidence float64) *descent {
	d := &descent{parameters: p.Numbers(), indexOf: map[*float32]int{}, evidence: evidence}
	for i, place := range d.parameters {
		d.indexOf[place] = i
	}
	return d
}

// add gives some parameters an effect, whose prior is centred on where they are.
func (d *descent) add(deviation float64, places ...*float32) {
	e := effect{deviation: deviation, pace: min(math.Sqrt(deviation/wide), 1)}
	for _, place := range places {
		e.members = append(e.members, d.indexOf[place])
	}
	d.effects = append(d.effects, e)
}

// addAbout gives a parameter a prior with another centre. It has no other effect.
func (d *descent) addAbout(centre, deviation float64, place *float32) {
	d.add(deviation, place)
	e := &d.effects[len(d.effects)-1]
	e.value, e.pace = float64(*place)-centre, e.pace*startedPace
}

// step takes the mean gradient of some examples, when a fraction of the descent is done.
func (d *descent) step(grad []float64, done float64) {
	d.steps++
	squares, rate := tiny, peakRate*(1+math.Cos(math.Pi*done))/2
	for _, slope := range grad {
		squares += slope * slope
	}
	clip := min(1, longestGradient/math.Sqrt(squares))
	meanScale, squareScale := 1/(1-math.Pow(beta1, float64(d.steps))), 1/(1-math.Pow(beta2, float64(d.steps)))
	for n := range d.effects {
		e := &d.effects[n]
		slope := e.value / (e.deviation * e.deviation * d.evidence)
		for _, i := range e.members {
			slope += clip * grad[i]
		}
		e.mean, e.square = beta1*e.mean+(1-beta1)*slope, beta2*e.square+(1-beta2)*slope*slope
		move := rate * e.pace * meanScale * e.mean / (math.Sqrt(squareScale*e.square) + 1e-6)
		e.value -= move
		for _, i := range e.members {
			*d.parameters[i] = bounded(*d.parameters[i] - float32(move))
		}
	}
}

func bounded(parameter float32) float32 {
	return max(-covariance.MaxParameter, min(parameter, covariance.MaxParameter))
}
