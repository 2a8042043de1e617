package family

import "math"

const (
	// JointFreedom is the least that the Student-t of a draw or of a mean has. With heavier tails its variance
	// would lie in draws too
	// rare to be seen, and any ensemble would look narrower than its standard deviation.
	JointFreedom = 8
	// Its quantiles are tabled for normal numbers up to widestNormal, at stepsPerUnit.
	widestNormal, stepsPerUnit = 6, 32
)

// FromNormal returns the function that takes a standard normal number to the value of the same rank.
func (l *Law) FromNormal() func(m Moments, z float64) float64 {
	if l.skewed(Moments{}) != nil {
		return func(m Moments, z float64) float64 {
			return l.Clip(l.skewed(m).quantile(normalCDF(max(-widestNormal, min(z, widestNormal)))))
		}
	}
	unit := (&Law{Freedom: max(l.Freedom, JointFreedom)}).unit()
	var table [widestNormal*stepsPerUnit + 2]float64
	for i := range table {
		table[i] = -unit.Quantile(normalCDF(-float64(i) / stepsPerUnit))
	}
	return func(m Moments, z float64) float64 {
		at := min(math.Abs(z), widestNormal) * stepsPerUnit
		i := int(at)
		y := m.Mean + m.Std*math.Copysign(table[i]+(at-float64(i))*(table[i+1]-table[i]), z)
		if l.Shape == Circular {
			return Wrap(y)
		}
		return l.Clip(y)
	}
}
