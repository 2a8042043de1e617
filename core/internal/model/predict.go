package model

import (
	"math"

	"catte/core/internal/cp/field"
	"catte/core/internal/data/rows"
	"catte/core/internal/interval"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/nn"
)

// Predictor is a model ready for queries in the caller's units. It is immutable. A point's result
// has the same bits whatever else is asked with it, and whether it is asked alone or on a grid.
type Predictor struct {
	*Model
	Networks field.Ensemble
	spread   *interval.Spread
	scaler   *rows.Scaler
	// chain takes a pass from its factors to its distribution. A new stage joins it in NewPredictor.
	chain []stage
	near  lazyLocal
}

// A stage reads and refines a pass's means and deviations, which are in the model's units.
type stage func(s *pass, out *Output)

// NewPredictor prepares a model, given its solved members.
func NewPredictor(m *Model, networks field.Ensemble) *Predictor {
	p := &Predictor{Model: m, Networks: networks, spread: interval.NewSpread(m.Calibration(), &m.Layout)}
	p.scaler = rows.NewScaler(&m.Layout)
	p.chain = []stage{p.components, p.calibrated, p.uncalibrated}
	if m.Local != nil {
		p.chain = []stage{p.components, p.drift, p.local, p.uncalibrated}
	}
	return p
}

// Output receives the results. Std may be nil.
type Output struct {
	Mean, Std               []float64
	FieldOnly, Uncalibrated bool
	// Weights, if given, has the weight of each observation that is asked about, or one for them all.
	Weights []float64
	// Lenient gives NaN, and no error, at a row with a label that is not known or a covariate that is missing.
	Lenient bool
}

// heaviestTails keeps the paper's Student-t from having an infinite variance on very few rows.
const heaviestTails = 2.5

// Freedom is the Student-t's degrees of freedom.
func (p *Predictor) Freedom(out *Output) float64 {
	if out.Uncalibrated {
		_, _, freedom := p.Members[0].State.Posterior.Predictive(0)
		return max(freedom, heaviestTails)
	}
	if p.Local != nil {
		return p.Local.Facts().Freedom
	}
	return p.spread.Freedom
}

// pass is some points on their way through the chain, and one thread's memory for them.
type pass struct {
	// points are set if they are scattered, or if the chain needs them. A value's parts lie side by side.
	points  rows.Rows
	moment  rows.Rows // a tile's time and seasons
	factors field.Factors
	// std is the deviation that was asked for, and usual that of an observation of the mean weight.
	mean, std, usual []float32
	// depth is how deep each point's gap is, if there is a local stage.
	depth []float32
	// The points lie in lines of equal length. Line l's places along the last axis start at
	// lastPlaces[l·lineStep].
	lines, lastPlaces []interval.Place
	lineStep          int

	// unplaced are the rows with a missing coordinate or time.
	unplaced []int

	places                 []interval.Place
	values, unused, totals []float32
}

// run takes a pass of count points, whose factors are decoded, through the chain.
func (p *Predictor) run(s *pass, count int, out *Output) {
	s.mean, s.std, s.usual = nn.Sized(s.mean, count), nn.Sized(s.std, count), nn.Sized(s.usual, count)
	for _, stage := range p.chain {
		stage(s, out)
	}
}

func (p *Predictor) components(s *pass, _ *Output) { p.Networks.Combine(s.mean, &s.factors) }

// calibrated is the components' spread, as fitted to held-out rows.
func (p *Predictor) calibrated(s *pass, out *Output) {
	spread := func(std []float32, fieldOnly bool) {
		length := len(s.mean) / len(s.lines)
		for l := range s.lines {
			lo, hi := l*length, (l+1)*length
			p.spread.Std(std[lo:hi], s.mean[lo:hi], &s.lines[l], s.lastPlaces[l*s.lineStep:], fieldOnly)
		}
	}
	wanted := out.Std != nil && !out.Uncalibrated
	weighted := wanted && !out.FieldOnly && (out.Weights != nil || len(p.Layout.StandIns) > 0)
	if weighted || p.Layout.Family.Name != "" {
		spread(s.usual, false)
	}
	if wanted {
		spread(s.std, out.FieldOnly || weighted)
	}
	for n := 0; weighted && n < len(s.std); n++ {
		s.std[n] = p.spread.Weighted(s.usual[n], s.std[n], s.points.At(n).Weight())
	}
}

// uncalibrated is the paper's spread. Its leverage is the slope of the moments at σ² = 0.
func (p *Predictor) uncalibrated(s *pass, out *Output) {
	if out.Std == nil || !out.Uncalibrated {
		return
	}
	g, freedom, count := s.factors.ByMember[0].G, p.Freedom(out), len(s.mean)
	s.unused, s.totals = nn.Sized(s.unused, 2*count), nn.Sized(s.totals, 2*g.Cols)
	kernel.ProductMoments(s.unused[:count], s.unused[count:], s.std, s.totals[:g.Cols], s.totals[g.Cols:],
		g, s.factors.Index, p.Layout.Columns(), 0)
	for n, leverage := range s.std {
		noise, own, _ := p.Members[0].State.Posterior.Predictive(float64(leverage))
		if out.FieldOnly {
			noise = 0
		} else if out.Weights != nil {
			noise /= float64(s.points.At(n).Weight())
		}
		s.std[n] = float32(math.Sqrt((noise + own) * freedom / (freedom - 2)))
	}
}
