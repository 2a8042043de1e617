// Package optim has the optimisers, Adam and SOAP, and their schedule.
package optim

import (
	"math"
	"slices"

	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/support/team"
)

const (
	// warmSteps is how long a tensor's rate takes to rise after its moments start afresh.
	warmSteps = 15
	maxNorm   = 5
)

// Settings choose and tune the optimiser.
type Settings struct {
	SOAP bool
	// A decay shrinks the matrices of its role by decay·rate each step.
	Decay, IndexDecay float64
	// LatentRate multiplies the rate of the latent paths.
	LatentRate   float64
	Beta1, Beta2 float64
}

// Schedule is the share of the peak rate to use when the given share of the steps is done: all
// of it at first, and then a straight fall to 0.
func Schedule(done float64) float64 { return min(1, (1-done)/0.7) }

// Slot is the optimiser's memory of one tensor.
type Slot struct {
	Steps        int
	Mean, Square []float32
	Rows, Cols   *Basis // nil unless SOAP preconditions the tensor
}

// Optimizer steps a flat vector of weights.
type Optimizer struct {
	Slots []Slot

	settings Settings
	tensors  []nn.Tensor
	order    []int // largest first, which balances the threads
	norms    []float32
	scratch  []scratch

	weights, grad []float32
	rate, scale   float64
	measure, move team.Task
}

// New returns an optimiser with empty memory.
func New(settings Settings, tensors []nn.Tensor) *Optimizer {
	o := &Optimizer{settings: settings}
	o.measure, o.move = o.measureTensor, o.moveTensor
	o.Reshape(tensors)
	return o
}

// Reshape follows a change of layout. Tensors that keep their shape keep their memory.
func (o *Optimizer) Reshape(tensors []nn.Tensor) {
	slots := make([]Slot, len(tensors))
	o.order, o.norms = nil, make([]float32, len(tensors))
	for i, t := range tensors {
		if t.Size() == 0 || t.Role == nn.Fixed {
			continue
		}
		o.order = append(o.order, i)
		if i < len(o.tensors) && o.tensors[i].Size() == t.Size() {
			slots[i] = o.Slots[i]
			continue
		}
		slots[i] = Slot{Mean: kernel.Aligned(t.Size()), Square: kernel.Aligned(t.Size())}
		if o.settings.SOAP && t.Role.IsMatrix() {
			slots[i].Rows, slots[i].Cols = newBasis(t.Rows), newBasis(t.Cols)
		}
	}
	slices.SortStableFunc(o.order, func(a, b int) int { return tensors[b].Size() - tensors[a].Size() })
	o.tensors, o.Slots = tensors, slots
}

// Step moves the weights against scale·grad, with its norm clipped, and overwrites grad. It
// reports false, and changes nothing, if the gradient is not finite.
func (o *Optimizer) Step(weights, grad []float32, scale, rate float64, workers *team.Team) bool {
	o.weights, o.grad, o.rate = weights, grad, rate
	for len(o.scratch) < workers.Size() {
		o.scratch = append(o.scratch, scratch{})
	}
	workers.Run(len(o.order), o.measure)
	sum := 0.0
	for _, norm := range o.norms {
		sum += float64(norm)
	}
	if math.IsNaN(sum) || math.IsInf(sum, 0) {
		return false
	}
	o.scale = min(scale, maxNorm/math.Sqrt(sum))
	workers.Run(len(o.order), o.move)
	return true
}

func (o *Optimizer) measureTensor(task, _ int) {
	grad := o.tensors[o.order[task]].Of(o.grad)
	o.norms[task] = kernel.Dot(grad, grad)
}

func (o *Optimizer) moveTensor(task, worker int) {
	t, slot, s := o.tensors[o.order[task]], &o.Slots[o.order[task]], &o.settings
	slot.Steps++
	adam := kernel.AdamStep{
		GradScale: float32(o.scale), Beta1: float32(s.Beta1), Beta2: float32(s.Beta2), Epsilon: 1e-8,
		MeanScale:   float32(1 / (1 - math.Pow(s.Beta1, float64(slot.Steps)))),
		SquareScale: float32(1 / (1 - math.Pow(s.Beta2, float64(slot.Steps)))),
	}
	move := t.Of(o.grad)
	if slot.Rows != nil {
		slot.precondition(t.In(o.grad), adam, task, &o.scratch[worker])
	} else {
		kernel.Adam(move, slot.Mean, slot.Square, move, adam)
	}
	rate, keep := o.rate*min(1, float64(slot.Steps)/warmSteps), 1.0
	switch t.Role {
	case nn.Matrix:
		keep = max(0, 1-rate*s.Decay)
	case nn.IndexMatrix:
		keep = max(0, 1-rate*s.IndexDecay)
	case nn.Latent:
		rate *= s.LatentRate
	}
	kernel.Combine(t.Of(o.weights), float32(keep), t.Of(o.weights), float32(-rate), move)
}
