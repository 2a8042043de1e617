// Package field is the whole model, ŷ(i, t) = bias + Σ_r Π_k g^k_r(i_k, t): its weights, its
// gradient on a batch of rows, and its predictions.
package field

import (
	"math"
	"math/rand/v2"
	"slices"

	"catte/core/internal/cp/latent"
	"catte/core/internal/cp/trajectory"
	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/numeric/ode"
	"catte/core/internal/support/pack"
)

// Limits on a network's shape.
const (
	MaxWidth       = 512
	MaxState       = 128
	MaxRank        = 256
	MaxFrequencies = 128
	MaxPathWidth   = 64
	MaxDriveKnots  = 4096
)

// Spec describes a network.
type Spec struct {
	Shape      trajectory.Shape
	Modes      []trajectory.Spec
	Drive      latent.Spec
	DriveKnots pack.Floats
}

// Valid tells whether a spec that was read from bytes is possible.
func (s *Spec) Valid() bool {
	between := func(low, n, high int) bool { return low <= n && n <= high }
	path := func(p latent.Spec) bool { return between(0, p.Width, MaxPathWidth) && pack.Within(0, 1e7, p.Length) }
	shape := &s.Shape
	ok := between(1, shape.Width, MaxWidth) && between(1, shape.State, MaxState) && between(0, shape.Rank, MaxRank) &&
		between(1, shape.Frequencies, MaxFrequencies) && between(0, shape.TimeFrequencies, MaxFrequencies) &&
		ode.Methods[shape.Solver] != nil && between(1, len(s.Modes), rows.MaxModes) && path(s.Drive) &&
		len(s.DriveKnots) <= MaxDriveKnots && (s.Drive.Width == 0 || knots.Valid(s.DriveKnots))
	for _, m := range s.Modes {
		ok = ok && knots.Valid(m.Knots) && len(m.Knots) <= rows.MaxLabels && path(m.Sites) &&
			knots.Valid(m.Grid) && between(1, len(m.Grid), ode.MaxSteps+1) &&
			(!m.Periodic || pack.Within(0, 1, m.Knots...))
	}
	return ok
}

// Network is the place of everything in a flat vector of weights. It is immutable.
type Network struct {
	Spec      Spec
	Layout    nn.Layout
	Modes     []*trajectory.Mode
	DrivePath latent.Path
	// Bias is learned, since a field of rank R less its mean has rank R + 1.
	Bias  nn.Tensor
	drive *knots.Finder
}

// New lays a network out. The order is part of the model file's format.
func New(spec Spec) *Network {
	n := &Network{Spec: spec}
	for _, mode := range spec.Modes {
		n.Modes = append(n.Modes, trajectory.New(&n.Layout, spec.Shape, mode, spec.Drive.Width))
	}
	n.DrivePath = latent.New(&n.Layout, spec.Drive, spec.DriveKnots)
	n.Bias = n.Layout.Add(1, 1, nn.Plain)
	if spec.Drive.Width > 0 {
		n.drive = knots.NewFinder(spec.DriveKnots, false)
	}
	return n
}

// Rank is the number of components.
func (n *Network) Rank() int { return n.Spec.Shape.Rank }

// pathNoise is the first deviation of the latent paths.
const pathNoise = 0.2

// Init draws weights, with each mode's frequencies and those of time at the given scales.
func (n *Network) Init(indexScales []float64, timeScale float64, rng *rand.Rand) []float32 {
	weights := kernel.Aligned(n.Layout.Size)
	size := math.Pow(float64(max(n.Rank(), 1)), -0.5/float64(len(n.Modes)))
	for k, m := range n.Modes {
		start := trajectory.Start{IndexScale: indexScales[k], TimeScale: timeScale, Spread: 0.7 * size, Gain: 1,
			Noise: pathNoise}
		if len(n.Modes) > 3 && k > 0 {
			// A product of many factors of random sign is nearly nothing, and has no gradient.
			start.Gain = 1 / math.Sqrt(float64(len(n.Modes)))
			start.Level, start.Spread = size, 0.7*size*start.Gain
		}
		m.Init(weights, start, rng)
	}
	n.DrivePath.Init(weights, 0, pathNoise, rng)
	return weights
}

// Paths are the site paths, mode by mode, and then the drive.
func (n *Network) Paths(visit func(*latent.Path)) {
	for _, m := range n.Modes {
		visit(&m.SitePath)
	}
	visit(&n.DrivePath)
}

// Remix returns a network whose factors are linear in these: mode k's new g is g·mix[k]. It
// drops, reorders, merges or flips components.
func (n *Network) Remix(weights []float32, mix []kernel.Matrix) (*Network, []float32) {
	spec := n.Spec
	spec.Shape.Rank = mix[0].Cols
	to := New(spec)
	mixed := kernel.Aligned(to.Layout.Size)
	for i, t := range to.Layout.Tensors {
		copy(t.Of(mixed), n.Layout.Tensors[i].Of(weights))
	}
	for k, m := range to.Modes {
		from := n.Modes[k].Decoder.Out
		kernel.Mul(m.Decoder.Out.Weight.In(mixed), from.Weight.In(weights), mix[k])
		kernel.Mul(m.Decoder.Out.Bias.In(mixed), from.Bias.In(weights), mix[k])
	}
	return to, mixed
}

// Keeping is the mix that keeps the given components, in that order.
func (n *Network) Keeping(components []int) []kernel.Matrix {
	mix := make([]kernel.Matrix, len(n.Modes))
	for k := range mix {
		mix[k] = kernel.New(n.Rank(), len(components))
		for to, from := range components {
			mix[k].Row(from)[to] = 1
		}
	}
	return mix
}

// Adapted returns the network with the solver's nodes chosen for the given weights.
func (n *Network) Adapted(weights []float32, tolerance float64) *Network {
	spec := n.Spec
	spec.Modes = slices.Clone(spec.Modes)
	for k, m := range n.Modes {
		if !m.Still() {
			spec.Modes[k].Grid = m.AdaptedGrid(weights, tolerance)
		}
	}
	return New(spec)
}

// Work returns the multiplications of a forward pass for each knot and each distinct (index,
// time) pair of one mode. A training step takes three times as many.
func (n *Network) Work(mode int) (knot, pair float64) {
	m := n.Modes[mode]
	width, state := float64(m.Width), float64(m.State)
	return width * (float64(m.Evaluations())*(width+2*state) + m.EncodingInputs()),
		width * (width + float64(m.Decoder.In.Rows+m.Rank))
}
