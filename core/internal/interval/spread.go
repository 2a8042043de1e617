package interval

import (
	"math"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/knots"
)

// meanCells is how finely ByMean is sampled, so that reading it needs no search.
const meanCells = 512

// Spread evaluates a Calibration. It is immutable.
type Spread struct {
	*Calibration
	layout                 *rows.Layout
	columns                int
	byMean                 [meanCells + 2]float32
	lowMean, cellsPerMean  float32
	factors, extras, nodes []*knots.Finder // by axis
	strides                []int32
	// calm marks the lattice's nodes around which all values are zero.
	calm []bool
}

// Place is what some of a point's coordinates give to its spread.
type Place struct {
	factor, extra float32
	cell          int32
	// Along each axis of the lattice: the way to the next node, and how far the point is along it.
	step     [MaxLatticeAxes]int32
	fraction [MaxLatticeAxes]float32
}

// Join adds other coordinates' part.
func (p *Place) Join(other *Place) {
	p.factor, p.extra, p.cell = p.factor*other.factor, p.extra+other.extra, p.cell+other.cell
	for i := range MaxLatticeAxes {
		p.step[i] += other.step[i]
		p.fraction[i] += other.fraction[i]
	}
}

// NewSpread prepares a calibration for use.
func NewSpread(c *Calibration, layout *rows.Layout) *Spread {
	s := &Spread{Calibration: c, layout: layout, columns: layout.Columns(), lowMean: c.ByMean.At[0]}
	span, byMean := c.ByMean.At[len(c.ByMean.At)-1]-s.lowMean, knots.NewFinder(c.ByMean.At, false)
	s.cellsPerMean = meanCells / max(span, 1e-20)
	for cell := range s.byMean {
		s.byMean[cell] = byMean.Interpolate(c.ByMean.Values, s.lowMean+span*float32(cell)/meanCells)
	}
	for k, axis := range layout.Axes {
		s.factors = append(s.factors, knots.NewFinder(c.Factors[k].At, axis.Period > 0))
		s.extras = append(s.extras, knots.NewFinder(c.Extras[k].At, axis.Period > 0))
	}
	s.nodes, s.strides = make([]*knots.Finder, len(layout.Axes)), make([]int32, len(layout.Axes))
	s.calm = make([]bool, max(1, len(c.Holes.Values)))
	for cell := range s.calm {
		s.calm[cell] = len(c.Holes.Values) == 0 || c.Holes.Values[cell] == 0
	}
	for i, stride := len(c.Holes.Axes)-1, 1; i >= 0; i-- {
		k, count, was := c.Holes.Axes[i], len(c.Holes.Nodes[i]), slices.Clone(s.calm)
		s.nodes[k], s.strides[k] = knots.NewFinder(c.Holes.Nodes[i], layout.Axes[k].Period > 0), int32(stride)
		for cell := range s.calm {
			node := cell / stride % count
			s.calm[cell] = was[cell] && was[cell+((node+1)%count-node)*stride]
		}
		stride *= count
	}
	return s
}

// Place reads one axis's curves at x.
func (s *Spread) Place(axis int, x float32) Place {
	p := Place{factor: s.factors[axis].Interpolate(s.Factors[axis].Values, x),
		extra: s.extras[axis].Interpolate(s.Extras[axis].Values, x)}
	if nodes := s.nodes[axis]; nodes != nil {
		left, right, fraction := nodes.Find(x)
		i := slices.Index(s.Holes.Axes, axis)
		p.cell, p.step[i], p.fraction[i] = left*s.strides[axis], (right-left)*s.strides[axis], fraction
	}
	return p
}

// Moment returns the joint Place of a row's time and seasons.
func (s *Spread) Moment(row rows.Row) Place {
	modes := len(s.factors) - 1
	moment := s.Place(modes, row[modes])
	for k := s.columns; k < modes; k++ {
		place := s.Place(k, row[k])
		moment.Join(&place)
	}
	return moment
}

// Beyond is the part of the squared scale that comes of lying past the ends of the first few axes.
func (s *Spread) Beyond(point []float32) (extra float32) {
	for k, x := range point {
		axis := &s.layout.Axes[k]
		if axis.Period == 0 && (x < axis.Support[0] || x > axis.Support[len(axis.Support)-1]) {
			extra += s.extras[k].Interpolate(s.Extras[k].Values, x)
		}
	}
	return extra
}

// Line returns the joint Place of a row's time and of all its coordinates but the last.
func (s *Spread) Line(row rows.Row) Place {
	line := s.Moment(row)
	for k, x := range row[:s.columns-1] {
		place := s.Place(k, x)
		line.Join(&place)
	}
	return line
}

func (s *Spread) meanFactor(mean float32) float32 {
	at := (mean - s.lowMean) * s.cellsPerMean
	if at >= meanCells {
		return s.byMean[meanCells]
	} else if at > 0 {
		cell := int(at)
		return s.byMean[cell] + (at-float32(cell))*(s.byMean[cell+1]-s.byMean[cell])
	}
	return s.byMean[0]
}

// hole interpolates the lattice.
func (s *Spread) hole(line, last *Place) float32 {
	cell, values := line.cell+last.cell, s.Holes.Values
	if s.calm[cell] {
		return 0
	}
	a, b, c := line.step[0]+last.step[0], line.step[1]+last.step[1], line.step[2]+last.step[2]
	u, v, w := line.fraction[0]+last.fraction[0], line.fraction[1]+last.fraction[1], line.fraction[2]+last.fraction[2]
	edge := func(at int32) float32 { return (1-u)*values[at] + u*values[at+a] }
	return (1-w)*((1-v)*edge(cell)+v*edge(cell+b)) + w*((1-v)*edge(cell+c)+v*edge(cell+b+c))
}

// Terms returns what multiplies Noise at one point, and what is added to that.
func (s *Spread) Terms(point rows.Row, mean float32) (factor, extra float32) {
	mode := s.columns - 1
	line, last := s.Line(point), s.Place(mode, point[mode])
	return line.factor * last.factor * s.meanFactor(mean), line.extra + last.extra + s.hole(&line, &last)
}

// Weighted is the standard deviation of an observation of some weight, given that of the mean weight's
// and the field's.
func (s *Spread) Weighted(usual, field, weight float32) float32 {
	noise := float64(usual*usual - field*field)
	if s.WeightedShare > 0 && s.FieldShare < 1 {
		noise *= s.WeightedShare / (1 - s.FieldShare)
	}
	return float32(math.Sqrt(max(0, float64(usual*usual)+noise*(1/float64(weight)-1))))
}

// Std sets the standard deviations of points that share a Line and differ in their last coordinate.
func (s *Spread) Std(std, mean []float32, line *Place, last []Place, fieldOnly bool) {
	noise, tails := float32(s.Noise)*line.factor, float32(s.Freedom/(s.Freedom-2))
	if fieldOnly {
		noise *= float32(s.FieldShare)
	}
	std, last = std[:len(mean)], last[:len(mean)]
	for n, m := range mean {
		std[n] = noise*last[n].factor*s.meanFactor(m) + line.extra + last[n].extra
	}
	for n := 0; n < len(std) && len(s.Holes.Values) > 0; n++ {
		std[n] += s.hole(line, &last[n])
	}
	for n, square := range std {
		std[n] = float32(math.Sqrt(float64(tails * square)))
	}
}
