package field

import (
	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/support/team"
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

// Columns is the number of modes that are not folded into another.
func (e Ensemble) Columns() int { return len(e[0].Tables) - e[0].Seasons }

// Resolution is the least distance along an axis over which a difference tells a slope well.
func (e Ensemble) Resolution(axis int) (longest float32) {
	const least = 1e-5 // float32 can still take
	for _, member := range e {
		index, time := member.Tables[min(axis, len(member.Tables)-1)].Resolution()
		if axis == len(member.Tables) {
			index = time
		}
		longest = max(longest, index, least)
	}
	return longest
}

// Factor decodes every member at each point.
func (e Ensemble) Factor(f *Factors, points rows.Rows) {
	columns, count := e.Columns(), points.Len()
	f.ByMember, f.Index = nn.Sized(f.ByMember, len(e)), nn.Sized(f.Index, columns*count)
	for i, member := range e {
		own := &f.ByMember[i]
		nn.Resize(&own.G, columns*count, member.Rank)
		for k := range columns {
			member.Decode(own.G.RowRange(k*count, (k+1)*count), k, points.Column(k), points.Columns(), own)
		}
	}
	for n := range count {
		for k := range columns {
			f.Index[n*columns+k] = int32(k*count + n)
		}
	}
}

// Combine sets each point's mean: the members' average of bias + Σ_r Π_k g.
func (e Ensemble) Combine(mean []float32, f *Factors) {
	f.part = nn.Sized(f.part, len(mean))
	clear(mean)
	share, bias := 1/float32(len(e)), float32(0)
	for i, member := range e {
		kernel.Product(f.part, f.ByMember[i].G, f.Index, e.Columns())
		kernel.Axpy(mean, share, f.part)
		bias += share * member.Bias
	}
	for n := range mean {
		mean[n] += bias
	}
}

// Means predicts at each point.
func (e Ensemble) Means(points rows.Rows, pause rows.Pause) []float32 {
	return e.MeansOn(team.New(1), points, pause)
}

// Meaner returns Means for a few points at a time. It reuses its memory, and its result's.
func (e Ensemble) Meaner(pause rows.Pause) func(points rows.Rows) []float32 {
	var f Factors
	var mean []float32
	return func(points rows.Rows) []float32 {
		pause()
		mean = nn.Sized(mean, points.Len())
		e.Factor(&f, points)
		e.Combine(mean, &f)
		return mean
	}
}

// MeansOn is Means on a team of threads.
func (e Ensemble) MeansOn(workers *team.Team, points rows.Rows, pause rows.Pause) []float32 {
	const tasksBetweenPauses = 16
	factors, mean := make([]Factors, workers.Size()), make([]float32, points.Len())
	for first := 0; first < len(mean); first += tasksBetweenPauses * rowsPerTask {
		tasks := min(tasksBetweenPauses, (len(mean)-first+rowsPerTask-1)/rowsPerTask)
		workers.Run(tasks, func(task, worker int) {
			lo := first + task*rowsPerTask
			hi := min(lo+rowsPerTask, len(mean))
			e.Factor(&factors[worker], points.Slice(lo, hi))
			e.Combine(mean[lo:hi], &factors[worker])
		})
		pause()
	}
	return mean
}
