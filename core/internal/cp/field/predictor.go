package field

import (
	"catte/core/internal/cp/fard"
	"catte/core/internal/cp/trajectory"
	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/numeric/nn"
)

// Predictor is a trained network, solved once. It is immutable.
type Predictor struct {
	Rank   int
	Bias   float32
	Tables []*trajectory.Table
	// Seasons is how many of the last modes an Ensemble folds into the first.
	Seasons int

	settling Settling
	latest   *knots.Finder // nil if it does not settle
}

// NewPredictor solves every mode.
func NewPredictor(n *Network, weights []float32) *Predictor {
	p := &Predictor{Rank: n.Rank(), Bias: n.Bias.Of(weights)[0]}
	for _, m := range n.Modes {
		p.Tables = append(p.Tables, trajectory.NewTable(m, weights, n.drive, n.DrivePath.Mean.In(weights)))
	}
	return p
}

// Solvable tells whether the networks' predictors are quick to build and fit in memory. The
// allowance grows with the weights, so that a small file cannot ask for much.
func Solvable(specs ...Spec) bool {
	numbersLeft, workLeft := 3e7, 1e10
	for _, spec := range specs {
		n := New(spec)
		numbersLeft, workLeft = numbersLeft+32*float64(n.Layout.Size), workLeft+1e4*float64(n.Layout.Size)
		for _, m := range n.Modes {
			numbers, work := trajectory.TableSize(m)
			numbersLeft, workLeft = numbersLeft-numbers, workLeft-work
		}
	}
	return numbersLeft >= 0 && workLeft >= 0
}

// Factored holds the factors of some points: point n uses the rows Index[n·K + k] of G.
type Factored struct {
	G               kernel.Matrix
	Index           []int32
	Scratch         trajectory.Scratch
	season, settled kernel.Matrix
}

// Decode sets g to one column's factors at some points. The points' last axes are their seasons'
// phases and their time. A season's factor depends on the time alone, so it is folded into the
// first column's.
func (p *Predictor) Decode(g kernel.Matrix, column int, index rows.Column, when rows.Columns, f *Factored) {
	modes := len(p.Tables)
	p.factors(g, column, index, when.Column(modes), f)
	for k := modes - p.Seasons; column == 0 && k < modes; k++ {
		nn.Resize(&f.season, g.Rows, g.Cols)
		p.factors(f.season, k, when.Column(k), when.Column(modes), f)
		for i, factor := range f.season.Data {
			g.Data[i] *= factor
		}
	}
}

// Factor decodes every mode at each point.
func (p *Predictor) Factor(f *Factored, points rows.Rows) {
	modes, count := len(p.Tables), points.Len()
	nn.Resize(&f.G, modes*count, p.Rank)
	f.Index = nn.Sized(f.Index, modes*count)
	for k, table := range p.Tables {
		table.Factors(f.G.RowRange(k*count, (k+1)*count), points.Column(k), points.Times(), &f.Scratch)
		for n := range count {
			f.Index[n*modes+k] = int32(k*count + n)
		}
	}
}

// Means predicts at each point.
func (p *Predictor) Means(points rows.Rows) []float32 { return Ensemble{p}.Means(points, func() {}) }

// Moments measures the ELBO's means over some rows, with the latent paths at their means.
func (p *Predictor) Moments(some rows.Rows, variance float32) fard.Moments {
	var f Factored
	var mean, spread, slope [rowsPerTask]float32
	power, energy, share := make([]float32, p.Rank), make([]float32, p.Rank), 1/float64(some.Len())
	m := fard.Moments{Power: make([]float64, p.Rank), Energy: make([]float64, p.Rank)}
	for lo := 0; lo < some.Len(); lo += rowsPerTask {
		part := some.Slice(lo, min(lo+rowsPerTask, some.Len()))
		count := part.Len()
		p.Factor(&f, part)
		kernel.ProductMoments(
			mean[:count], spread[:count], slope[:count], power, energy, f.G, f.Index, len(p.Tables), variance)
		for n, row := range part.All() {
			weight := share * float64(row.Weight())
			m.Residual += family.Loss(mean[n]+p.Bias, row.Value(), weight)
			m.Spread += weight * float64(spread[n])
			m.Slope += weight * float64(slope[n])
		}
	}
	for r := range power {
		m.Power[r], m.Energy[r] = share*float64(power[r]), share*float64(energy[r])
	}
	return m
}
