package kriging

import (
	"gonum.org/v1/gonum/mat"

	"catte/core/internal/data/holdout"
	"catte/core/internal/gp/krige"
)

const (
	// The components' error is even if, over all the gaps, it is within evenError of that in the shallowest.
	evenError = 1.3
	// A gain in squared error is negligible up to this.
	negligibleGain = 0.04
)

// needless is a test of equivalence: it tells whether the held-out rows show that the components err alike in gaps of
// every depth, and that nothing which kriging knows explains that error. A small table has too few to show it.
func (f *fitter) needless(main *split, learners []*learner) bool {
	losses := main.held.Losses(main.heldDrift)
	byShape, _ := main.held.ByShape(losses)
	// Queries will lie in the table's own voids, and the holdout may have none as deep.
	voids := f.Geometry.Outage > 0 || f.Geometry.Blackout > 0 || f.shapes[0].Kind == holdout.Cluster || f.poles != nil
	if voids || f.Thinned.Len() <= krige.MostExact ||
		main.held.Score(losses) > evenError*byShape[main.held.Shallowest()] {
		return false
	}
	f.addFolds(learners, main)
	examples := allExamples(learners)
	for _, l := range learners {
		f.answer(l.examples)
		l.examples = nil
	}
	const regressors = 3
	gram, target, squares := mat.NewSymDense(regressors, nil),
		mat.NewVecDense(regressors, nil), tiny
	for i := range regressors {
		gram.SetSym(i, i, 1e-6)
	}
	for _, e := range examples {
		x := mat.NewVecDense(regressors, []float64{e.Mean - float64(e.drift), e.Detail, e.Residual})
		miss, weight := float64(e.row.Value()-e.drift), float64(e.row.Weight())/byShape[e.gap.Shape]
		gram.SymRankOne(gram, weight, x)
		target.AddScaledVec(target, weight*miss, x)
		squares += weight * miss * miss
	}
	var slopes mat.VecDense
	// Chance explains 3 ± 2.4 rows' worth, so this is two standard errors above the true gain.
	return slopes.SolveVec(gram, target) == nil &&
		mat.Dot(&slopes, target)/squares+2/float64(len(examples)) < negligibleGain
}

// onlyNoise tells whether, over every fold, the stage gains next to nothing on the values' mean.
func onlyNoise(examples []*example) bool {
	var sum, weights, with, without float64
	for _, e := range examples {
		sum, weights = sum+float64(e.row.Weight()*e.row.Value()), weights+float64(e.row.Weight())
	}
	for _, e := range examples {
		with, without = with+e.row.Loss(float32(e.Mean)), without+e.row.Loss(float32(sum/weights))
	}
	return len(examples) > 0 && with > (1-negligibleGain)*without
}
