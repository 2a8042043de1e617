package rank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"catte/core/internal/cp"
	"catte/core/internal/cp/field"
	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/kernel"
)

const (
	// mergeRows is a dozen rows for each unknown of a merger at the highest usual rank.
	mergeRows = 1536
	// The ridge of that regression, relative and absolute, keeps the changes moderate.
	relativeRidge, ridge = 1.0001, 1e-3
	// leastLostShare stops a nearly perfect merger of a large component from looking free.
	leastLostShare = 0.3
	// tiny guards a division.
	tiny = 1e-30
	// mergeCandidates is how many of the weakest components are tried for removal.
	mergeCandidates = 8
)

// mergeOne removes the component that the others best stand in for. In one mode, every other
// component's factor is rescaled and takes a share of the removed one's, by least squares; a
// twin is thus absorbed whole.
func mergeOne(s *cp.State, probe rows.Rows) *cp.State {
	modes := len(s.Network.Modes)
	probe = probe.Head(mergeRows)
	var f field.Factored
	predictor := s.Predictor()
	predictor.Factor(&f, probe)
	order := s.Ordered(func(r int) float64 { return s.Moments.Energy[r] })
	kept := slices.Sorted(slices.Values(order))

	least, dropped, merging := math.Inf(1), order[0], 0
	var changes []float64
	for mode := range modes {
		others := productOfOthers(&f, modes, mode)
		for _, candidate := range order[:min(len(order), mergeCandidates)] {
			if cost, solved := absorb(&f, others, mode, candidate); cost < least {
				least, dropped, merging, changes = cost, candidate, mode, solved
			}
		}
	}
	if j := bestJoin(&f, probe); j.cost < least {
		kept = slices.Delete(kept, j.dropped, j.dropped+1)
		mix := field.New(s.Network).Keeping(kept)
		j.apply(mix)
		return s.Remix(kept, mix)
	}
	kept = slices.Delete(kept, dropped, dropped+1)
	mix := field.New(s.Network).Keeping(kept)
	if changes == nil {
		return s.Remix(kept, mix)
	}
	for to, from := range kept {
		mix[merging].Row(from)[to] += float32(changes[2*to])
		mix[merging].Row(dropped)[to] = float32(changes[2*to+1])
	}
	merged := s.Remix(kept, mix)
	merged.SetBias(predictor.Bias + float32(changes[len(changes)-1]))
	return merged
}

// mergeCost judges a merger by the squares that it loses, out of the removed component's whole.
// A refit recovers the rest of a component that is partly absorbed, and none of one that is not.
func mergeCost(lost, whole float64) float64 {
	share := max(leastLostShare, min(lost/(whole+tiny), 1))
	return lost * share * share * share
}

func productOfOthers(f *field.Factored, modes, mode int) kernel.Matrix {
	count := f.G.Rows / modes
	product := kernel.View(slices.Repeat([]float32{1}, count*f.G.Cols), count, f.G.Cols)
	for k := range modes {
		if k != mode {
			for i, g := range f.G.RowRange(k*count, (k+1)*count).Data {
				product.Data[i] *= g
			}
		}
	}
	return product
}

// absorb regresses the dropped component on each other one, on each other one with the dropped
// factor in the given mode, and on a constant. It returns the cost and the coefficients.
func absorb(f *field.Factored, others kernel.Matrix, mode, dropped int) (float64, []float64) {
	unknowns := 2*others.Cols - 1
	design := kernel.New(others.Rows, unknowns+1)
	for n := range others.Rows {
		row, own, rest := design.Row(n)[:0], f.G.Row(mode*others.Rows+n), others.Row(n)
		for r := range own {
			if r != dropped {
				row = append(row, own[r]*rest[r], own[dropped]*rest[r])
			}
		}
		copy(row[len(row):cap(row)], []float32{1, own[dropped] * rest[dropped]})
	}
	sums := kernel.New(unknowns+1, unknowns+1)
	kernel.TransMulAdd(sums, design, design)
	gram, target := mat.NewSymDense(unknowns, nil), mat.NewVecDense(unknowns, nil)
	for i := range unknowns {
		for j, sum := range sums.Row(i)[:unknowns] {
			gram.SetSym(i, j, float64(sum))
		}
		gram.SetSym(i, i, relativeRidge*gram.At(i, i)+ridge)
		target.SetVec(i, float64(sums.Row(i)[unknowns]))
	}
	var cholesky mat.Cholesky
	var solved mat.VecDense
	if !cholesky.Factorize(gram) || cholesky.SolveVecTo(&solved, target) != nil {
		return math.Inf(1), nil
	}
	whole := float64(sums.Row(unknowns)[unknowns])
	return mergeCost(whole-mat.Dot(&solved, target), whole), solved.RawVector().Data
}
