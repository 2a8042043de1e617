// Package trajectory computes one mode's factors g(i, t):
//
//	e(i)    = [cos 2πb·i, sin 2πb·i, site vector of i]
//	z(i, 0) = Encoder(e)
//	dz/dt   = h(z, t, e)
//	g(i, t) = Decoder(z(i, t), c(t), e)
//
// where c is the drive. The ODE is solved at knots of the index, and interpolated between them.
package trajectory

import (
	"math"
	"math/rand/v2"

	"catte/core/internal/cp/latent"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/numeric/ode"
	"catte/core/internal/support/pack"
)

// Shape holds the sizes that all modes share.
type Shape struct {
	Width       int
	State       int // J
	Rank        int // R
	Frequencies int // M
	// TimeFrequencies is the number of Fourier frequencies of time that h sees.
	TimeFrequencies int
	// IndexInputs gives e to h and to the decoder; the paper gives it to the encoder alone.
	IndexInputs bool
	Solver      string
}

// Spec describes one mode.
type Spec struct {
	Label    bool
	Periodic bool
	Knots    pack.Floats
	Grid     pack.Floats // the solver's nodes in time
	Sites    latent.Spec
}

// Mode is the place of one mode's networks in the weights.
type Mode struct {
	Shape
	Spec
	Method *ode.Method
	Index  *knots.Finder
	nodes  *knots.Finder

	SitePath latent.Path
	// Shared are the tensors that every Block has a gradient for: all but the site path.
	Shared  []nn.Tensor
	Decoder nn.Stack

	indexFeatures, timeFeatures nn.Fourier
	encoderIn, encoderOut       nn.Dense
	dynamics                    nn.Stack
	dynamicsByIndex             nn.Tensor
	dynamicsByTime              nn.Dense
	decoderByIndex              nn.Dense
}

// New reserves a mode's tensors. Their order is part of the model file's format.
func New(l *nn.Layout, shape Shape, spec Spec, driveWidth int) *Mode {
	m := &Mode{Shape: shape, Spec: spec, Method: ode.Methods[shape.Solver]}
	m.Index, m.nodes = knots.NewFinder(spec.Knots, spec.Periodic), knots.NewFinder(spec.Grid, false)
	frequencies, role := shape.Frequencies, nn.Plain
	if spec.Label {
		frequencies = 0
	} else if spec.Periodic {
		role = nn.Fixed // whole numbers, or there would be a seam
	}
	features, direct := 2*frequencies+spec.Sites.Width, 0
	if shape.IndexInputs {
		direct = features
	}
	first := len(l.Tensors)
	m.indexFeatures.Frequencies = l.Add(1, frequencies, role)
	m.timeFeatures.Frequencies = l.Add(1, shape.TimeFrequencies, nn.Plain)
	m.encoderIn, m.encoderOut = nn.NewDense(l, features, shape.Width, nn.IndexMatrix),
		nn.NewDense(l, shape.Width, shape.State, nn.Matrix)
	m.dynamicsByIndex = l.Add(direct, shape.Width, nn.IndexMatrix)
	m.dynamicsByTime = nn.NewDense(l, m.timeFeatures.Width()+1, shape.Width, nn.Matrix)
	m.dynamics = nn.NewStack(l, shape.State, shape.Width, shape.State, nn.Matrix)
	m.decoderByIndex = nn.NewDense(l, direct, shape.Width, nn.IndexMatrix)
	m.Decoder = nn.NewStack(l, shape.State+driveWidth, shape.Width, shape.Rank, nn.OutputMatrix)
	m.Shared = l.Tensors[first:len(l.Tensors):len(l.Tensors)]
	m.SitePath = latent.New(l, spec.Sites, spec.Knots)
	return m
}

// Still tells that the rows have one time, so that a state is the encoder's and there is no ODE.
func (m *Mode) Still() bool { return len(m.Grid) == 1 }

// Evaluations is the number of times one solve evaluates h.
func (m *Mode) Evaluations() int { return m.Method.Evaluations(m.Grid) }

// Start says how a mode's weights are first drawn.
type Start struct {
	// IndexScale and TimeScale are the spreads of the frequencies, in cycles over the axis.
	IndexScale, TimeScale float64
	// The decoder's bias is drawn from N(Level, Spread²), which keeps the product off its
	// saddle at 0. Gain multiplies its last weights.
	Level, Spread, Gain float64
	// Noise is the first deviation of the site vectors.
	Noise float64
}

// Init draws the mode's weights.
func (m *Mode) Init(flat []float32, start Start, rng *rand.Rand) {
	spreadFrequencies(m.indexFeatures.Frequencies.Of(flat), start.IndexScale)
	if m.Periodic {
		for i, b := range m.indexFeatures.Frequencies.Of(flat) {
			m.indexFeatures.Frequencies.Of(flat)[i] = float32(math.Ceil(float64(b)))
		}
	}
	spreadFrequencies(m.timeFeatures.Frequencies.Of(flat), start.TimeScale)
	for _, layer := range []nn.Dense{m.encoderIn, m.encoderOut, m.dynamicsByTime, m.decoderByIndex} {
		layer.Init(flat, rng)
	}
	nn.InitMatrix(m.dynamicsByIndex, flat, rng)
	m.dynamics.Init(flat, rng)
	m.Decoder.Init(flat, rng)
	m.Decoder.Out.Bias.Normal(flat, start.Level, start.Spread, rng)
	out := m.Decoder.Out.Weight.Of(flat)
	kernel.Combine(out, float32(start.Gain), out, 0, out)
	spread := 0.0
	if m.Label {
		spread = 0.7
	}
	m.SitePath.Init(flat, spread, start.Noise, rng)
}

// spreadFrequencies takes even quantiles of |N(0, scale²)|: a random draw leaves gaps.
func spreadFrequencies(b []float32, scale float64) {
	for i := range b {
		b[i] = float32(scale * math.Sqrt2 * math.Erfinv((float64(i)+0.5)/float64(len(b))))
	}
}

// EncodingInputs counts the inputs of the layers that run once for each knot.
func (m *Mode) EncodingInputs() float64 {
	return float64(m.encoderIn.Weight.Rows + m.State + 2*m.dynamicsByIndex.Rows)
}
