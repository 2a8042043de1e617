package field

import (
	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/nn"
)

// Ensemble is some networks whose predictions are averaged. One alone is an ensemble too, so
// Combine is the only place where factors become a mean.
type Ensemble []*Predictor

// Factors holds every member's factors at some points.
type Factors struct {
	ByMember []Factored
	// Point n uses the rows Index[n·K + k] of each member's G.
	Index []int32
	part  []float32
}

// Factor decodes every member at each point.
func (e Ensemble) Factor(f *Factors, points rows.Rows) {
	f.ByMember = nn.Sized(f.ByMember, len(e))
	for i, member := range e {
		member.Factor(&f.ByMember[i], points)
	}
	f.Index = append(f.Index[:0], f.ByMember[0].Index...)
}

// Combine sets each point's mean: the members' average of bias + Σ_r Π_k g.
func (e Ensemble) Combine(mean []float32, f *Factors) {
	f.part = nn.Sized(f.part, len(mean))
	clear(mean)
	share, bias := 1/float32(len(e)), float32(0)
	for i, member := range e {
		kernel.Product(f.part, f.ByMember[i].G, f.Index, len(member.Tables))
		kernel.Axpy(mean, share, f.part)
		bias += share * member.Bias
	}
	for n := range mean {
		mean[n] += bias
	}
}

// Means predicts at each point.
func (e Ensemble) Means(points rows.Rows, pause rows.Pause) []float32 {
	var f Factors
	mean := make([]float32, points.Len())
	for lo := 0; lo < len(mean); lo += rowsPerTask {
		hi := min(lo+rowsPerTask, len(mean))
		e.Factor(&f, points.Slice(lo, hi))
		e.Combine(mean[lo:hi], &f)
		pause()
	}
	return mean
}
