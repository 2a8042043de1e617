package calibrate

import (
	"math"

	"catte/core/internal/knots"
	"catte/core/internal/rows"
)

// Spread evaluates a Calibration. It is immutable.
type Spread struct {
	*Calibration
	byMean                 *knots.Finder
	factors, extras, nodes []*knots.Finder // by axis
	strides                []int32
	// calm marks the lattice's nodes around which all values are zero.
	calm []bool
}

// Place is what one axis's coordinate gives to the spread.
type Place struct {
	factor, extra, fraction float32
	offset, step            int32 // in the lattice
}

// NewSpread prepares a calibration for use.
func NewSpread(c *Calibration, layout *rows.Layout) *Spread {
	s := &Spread{Calibration: c, byMean: knots.NewFinder(c.ByMean.At, false)}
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
		k, count, was := c.Holes.Axes[i], len(c.Holes.Nodes[i]), append([]bool(nil), s.calm...)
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
	p := Place{factor: s.factors[axis].Interpolate(s.Factors[axis].Values, x), extra: s.extras[axis].Interpolate(s.Extras[axis].Values, x)}
	if nodes := s.nodes[axis]; nodes != nil {
		left, right, fraction := nodes.Find(x)
		p.offset, p.step, p.fraction = left*s.strides[axis], (right-left)*s.strides[axis], fraction
	}
	return p
}

// parts returns the product and the sum of the package's formula, without Noise, for the point
// whose modes are at places[index[k]].
func (s *Spread) parts(places []Place, index []int32, time *Place, mean float32) (factor, extra float32) {
	factor, extra, cell := time.factor*s.byMean.Interpolate(s.ByMean.Values, mean), time.extra, time.offset
	for _, i := range index {
		p := &places[i]
		factor, extra, cell = factor*p.factor, extra+p.extra, cell+p.offset
	}
	if !s.calm[cell] {
		extra += s.hole(places, index, time, cell)
	}
	return factor, extra
}

func (s *Spread) hole(places []Place, index []int32, time *Place, cell int32) float32 {
	var along [maxLatticeAxes]Place
	for i, k := range s.Holes.Axes {
		if along[i] = *time; k < len(index) {
			along[i] = places[index[k]]
		}
	}
	a, b, c, values := &along[0], &along[1], &along[2], s.Holes.Values
	line := func(at int32) float32 { return values[at] + a.fraction*(values[at+a.step]-values[at]) }
	face := func(at int32) float32 {
		near := line(at)
		return near + b.fraction*(line(at+b.step)-near)
	}
	near := face(cell)
	return max(0, near+c.fraction*(face(cell+c.step)-near))
}

// Std sets each point's standard deviation. Point n has its modes at places[index[n·K + k]], and
// its time at times[n], or at times[0] if there is just one.
func (s *Spread) Std(std, mean []float32, places, times []Place, index []int32, fieldOnly bool) {
	modes, noise, tails := len(s.factors)-1, float32(s.Noise), float32(s.Freedom/(s.Freedom-2))
	if fieldOnly {
		noise *= float32(s.FieldShare)
	}
	for n, m := range mean {
		factor, extra := s.parts(places, index[n*modes:(n+1)*modes], &times[min(n, len(times)-1)], m)
		std[n] = float32(math.Sqrt(float64(tails * (noise*factor + extra))))
	}
}
