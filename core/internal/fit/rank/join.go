package rank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"catte/core/internal/cp/field"
	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/kernel"
)

const (
	// joinRanks is the highest rank at which every pair is tried as twins that take turns.
	joinRanks = 12
	// joinSpans is how many spans of time a refit is expected to size the joint component in.
	joinSpans = 24
)

// join makes one component of two that take turns in time: in every mode, its factor is the kept
// one's plus the dropped one's, with the sign at which they agree where they overlap.
type join struct {
	kept, dropped int
	signs         []float32
	// size scales the joint component to the pair's sum. Where they overlap, every mode doubles it.
	size float32
	// cost is that of what the joint component leaves out, once a refit has set its size in each
	// span of time.
	cost float64
}

func bestJoin(f *field.Factored, probe rows.Rows) join {
	best := join{cost: math.Inf(1)}
	for kept := 0; kept < f.G.Cols && f.G.Cols <= joinRanks; kept++ {
		for dropped := range kept {
			if j := tryJoin(f, probe, kept, dropped); j.cost < best.cost {
				best = j
			}
		}
	}
	return best
}

func tryJoin(f *field.Factored, probe rows.Rows, kept, dropped int) join {
	j, count := join{kept: kept, dropped: dropped}, probe.Len()
	for k := range probe.Modes() {
		agreement := 0.0
		for n := range count {
			g := f.G.Row(k*count + n)
			agreement += float64(g[kept] * g[dropped])
		}
		j.signs = append(j.signs, float32(math.Copysign(1, agreement)))
	}
	var cross, squares [joinSpans]float64
	var lost, firsts, seconds float64
	for n := range count {
		first, second, joint := float32(1), float32(1), float32(1)
		for k, sign := range j.signs {
			g := f.G.Row(k*count + n)
			first, second, joint = first*g[kept], second*g[dropped], joint*(g[kept]+sign*g[dropped])
		}
		span := max(0, min(int(joinSpans*probe.At(n).Time()), joinSpans-1))
		cross[span] += float64(joint * (first + second))
		squares[span] += float64(joint * joint)
		lost += float64((first + second) * (first + second))
		firsts, seconds = firsts+float64(first*first), seconds+float64(second*second)
	}
	j.size = float32(floats.Sum(cross[:]) / (floats.Sum(squares[:]) + tiny))
	for span, sum := range squares {
		lost -= cross[span] * max(cross[span], 0) / (sum + tiny)
	}
	j.cost = mergeCost(lost, min(firsts, seconds))
	return j
}

// apply changes a mix that leaves the dropped component out.
func (j *join) apply(mix []kernel.Matrix) {
	for k, sign := range j.signs {
		kernel.Axpy(mix[k].Row(j.dropped), sign, mix[k].Row(j.kept))
	}
	joint := slices.Index(mix[0].Row(j.kept), 1)
	mix[0].Row(j.kept)[joint] *= j.size
	mix[0].Row(j.dropped)[joint] *= j.size
}
