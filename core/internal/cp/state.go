package cp

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"catte/core/internal/cp/fard"
	"catte/core/internal/cp/field"
	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/support/pack"
)

// State is a network as training left it. Once a job has returned it, it never changes.
type State struct {
	Network   field.Spec
	Weights   pack.Floats
	Posterior fard.Posterior
	Moments   fard.Moments
	// Columns gives each component's place in the history.
	Columns []int
	History History
}

// History has a row for each recorded step: the ELBO, the training and the held-out RMSE, each
// component's power, and each one's E[λ]. NaN marks what was not measured, or was pruned.
type History struct {
	Components int
	Values     pack.Floats
}

// The columns of a History.
const (
	HistoryELBO = iota
	HistoryTrainError
	HistoryHeldError
	HistoryPower
)

// Stride is the length of a row.
func (h *History) Stride() int { return HistoryPower + 2*h.Components }

// Rank is the number of components.
func (s *State) Rank() int { return s.Network.Shape.Rank }

// Predictor solves the network.
func (s *State) Predictor() *field.Predictor {
	return field.NewPredictor(field.New(s.Network), s.Weights)
}

// SetBias changes the constant that is added to the components.
func (s *State) SetBias(bias float32) {
	s.Weights = slices.Clone(s.Weights)
	field.New(s.Network).Bias.Of(s.Weights)[0] = bias
}

// maxWeight is far beyond any trained weight, and keeps a layer's sums finite.
const maxWeight = 1e6

// Valid tells whether a state that was read from bytes is possible.
func (s *State) Valid() bool {
	rank, h, q, m := s.Rank(), &s.History, &s.Posterior, &s.Moments
	if !s.Network.Valid() || h.Components < rank || h.Components > field.MaxRank || len(h.Values)%h.Stride() != 0 ||
		len(s.Columns) != rank || len(q.Components) != rank || len(m.Power) != rank || len(m.Energy) != rank {
		return false
	}
	columns := slices.Compact(slices.Sorted(slices.Values(s.Columns)))
	ok := len(columns) == rank && (rank == 0 || columns[0] >= 0 && columns[rank-1] < h.Components)
	for _, g := range append([]fard.Gamma{q.Noise}, q.Components...) {
		ok = ok && pack.Within(1e-30, 1e30, g.Shape, g.Rate)
	}
	return ok && pack.Within(0, 1e30,
		slices.Concat(m.Power, m.Energy, []float64{m.Residual, m.Spread, m.Slope, q.Variance})...) &&
		pack.Within(-maxWeight, maxWeight, s.Weights...) && field.New(s.Network).Layout.Size == len(s.Weights)
}

// Clone copies all that a run changes.
func (s *State) Clone() State {
	c := *s
	c.Weights = kernel.Aligned(len(s.Weights))
	copy(c.Weights, s.Weights)
	c.Posterior.Components, c.History.Values = slices.Clone(s.Posterior.Components), slices.Clone(s.History.Values)
	c.Moments.Power, c.Moments.Energy = slices.Clone(s.Moments.Power), slices.Clone(s.Moments.Energy)
	return c
}

// Alive lists the components whose mean square reaches the given share of the error. The
// strongest always counts.
func (s *State) Alive(share float64) (components []int) {
	m := &s.Moments
	strongest := 0.0
	for _, energy := range m.Energy {
		strongest = max(strongest, energy)
	}
	for r, energy := range m.Energy {
		if energy >= min(share*(m.Residual+m.Spread), strongest) {
			components = append(components, r)
		}
	}
	return components
}

// Ordered lists the components by a key, least first.
func (s *State) Ordered(key func(component int) float64) []int {
	order := make([]int, s.Rank())
	for r := range order {
		order[r] = r
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(key(a), key(b)) })
	return order
}

// Canonical orders the components by power, and signs them so that in every mode but the first a
// factor has a positive sum over the probe.
func (s *State) Canonical(probe rows.Rows) *State {
	order := s.Ordered(func(r int) float64 { return -s.Moments.Power[r] })
	mix := field.New(s.Network).Keeping(order)
	var f field.Factored
	s.Predictor().Factor(&f, probe)
	for k := 1; k < len(mix); k++ {
		for to, from := range order {
			sum := 0.0
			for n := range probe.Len() {
				sum += float64(f.G.Row(k*probe.Len() + n)[from])
			}
			if sum < 0 {
				mix[k].Row(from)[to] *= -1
				mix[0].Row(from)[to] *= -1
			}
		}
	}
	return s.Remix(order, mix)
}

// Shares parts the share of the rows' variance that the network explains among its components, by each
// one's covariance with their sum.
func (s *State) Shares(probe rows.Rows) []float64 {
	var f field.Factored
	predictor, count := s.Predictor(), probe.Len()
	predictor.Factor(&f, probe)
	sums, values, weights := make([]float64, count), make([]float64, count), make([]float64, count)
	means := predictor.Means(probe)
	for n, row := range probe.All() {
		sums[n], values[n], weights[n] = float64(means[n]), float64(row.Value()), float64(row.Weight())
	}
	floats.Scale(1/floats.Sum(weights), weights)
	floats.AddConst(-floats.Dot(sums, weights), sums)
	shares := make([]float64, s.Rank())
	for r := range shares {
		for n, sum := range sums {
			component := 1.0
			for k := range probe.Modes() {
				component *= float64(f.G.Row(k*count + n)[r])
			}
			shares[r] += weights[n] * component * sum
		}
	}
	return Apportion(shares, 1-probe.MeanLoss(means)/stat.PopVariance(values, weights))
}

// Apportion scales some parts to sum to a share, which is 0 if it would be less.
func Apportion(parts []float64, share float64) []float64 {
	scaled := make([]float64, len(parts))
	if total := floats.Sum(parts); share > 0 && total > 0 {
		for r, part := range parts {
			scaled[r] = max(-MaxShare, min(share*part/total, MaxShare))
		}
	}
	return scaled
}

// MaxShare bounds the shares of components that cancel each other.
const MaxShare = 1e6

// Keep returns the state with the given components alone, in that order.
func (s *State) Keep(components []int) *State {
	return s.Remix(components, field.New(s.Network).Keeping(components))
}

// Remix is Keep with each mode's factors g replaced by g·mix[k].
func (s *State) Remix(components []int, mix []kernel.Matrix) *State {
	kept := *s
	net, weights := field.New(s.Network).Remix(s.Weights, mix)
	kept.Network, kept.Weights = net.Spec, weights
	kept.Columns, kept.Posterior.Components = pick(s.Columns, components), pick(s.Posterior.Components, components)
	kept.Moments.Power, kept.Moments.Energy = pick(s.Moments.Power, components), pick(s.Moments.Energy, components)
	return &kept
}

// Widened returns the state with spare components up to a rank, which start small. Its history starts afresh.
func (s *State) Widened(rank int, rng *rand.Rand) *State {
	const spareSize = 0.3
	net, wide := field.New(s.Network), s.Clone()
	mix := make([]kernel.Matrix, len(net.Modes))
	for k := range mix {
		mix[k] = kernel.New(s.Rank(), rank)
		for r := range s.Rank() {
			mix[k].Row(r)[r] = 1
		}
	}
	net, wide.Weights = net.Remix(s.Weights, mix)
	drawn := net.Init(make([]float64, len(mix)), 0, rng)
	for _, m := range net.Modes {
		for _, t := range []nn.Tensor{m.Decoder.Out.Weight, m.Decoder.Out.Bias} {
			for i := range t.Rows {
				kernel.Axpy(t.In(wide.Weights).Row(i)[s.Rank():], float32(math.Pow(spareSize, 1/float64(len(mix)))),
					t.In(drawn).Row(i)[s.Rank():])
			}
		}
	}
	spare := make([]float64, rank-s.Rank())
	wide.Moments.Power = append(wide.Moments.Power, spare...)
	wide.Moments.Energy = append(wide.Moments.Energy, spare...)
	wide.Posterior.Components = append(wide.Posterior.Components, fard.NewPosterior(len(spare)).Components...)
	wide.Network, wide.History, wide.Columns = net.Spec, History{Components: rank}, nil
	for r := range rank {
		wide.Columns = append(wide.Columns, r)
	}
	return &wide
}

func pick[T any](from []T, positions []int) []T {
	picked := make([]T, len(positions))
	for i, position := range positions {
		picked[i] = from[position]
	}
	return picked
}

// Record appends a row to the history.
func (s *State) Record(elbo, trainError, heldError float64) {
	h := &s.History
	for range h.Stride() {
		h.Values = append(h.Values, float32(math.NaN()))
	}
	row := h.Values[len(h.Values)-h.Stride():]
	row[HistoryELBO], row[HistoryTrainError], row[HistoryHeldError] = float32(elbo), float32(trainError),
		float32(heldError)
	for r, column := range s.Columns {
		row[HistoryPower+column] = float32(s.Moments.Power[r])
		row[HistoryPower+h.Components+column] = float32(s.Posterior.Components[r].Mean())
	}
}
