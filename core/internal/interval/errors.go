package interval

import (
	"math"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/joint"
)

// The components' error has two parts, each with a Matérn 3/2 correlation. The part that comes of being far
// from the data varies as the field does. The other is smoothed noise: a mean over m rows' room errs as
// that of their noise does, which fixes its correlation's volume.
const (
	// earlierPoints is how many a point is conditioned on.
	earlierPoints = 10
	// labelsApart is how many ranges lie between two labels.
	labelsApart = 20
)

func matern(r float64) float64 {
	if r == 0 {
		return 1
	}
	return (1 + r) * math.Exp(-r)
}

// fieldRange is the distance along an axis over which the components lose half of what they can.
func (s *Spread) fieldRange(axis int) float64 {
	const shortest = 1e-3
	curve, last := &s.Extras[axis], slices.Max(s.layout.Axes[axis].Support)
	half := curve.Values[len(curve.Values)-1] / 2
	for i, at := range curve.At {
		if at > last && curve.Values[i] > half {
			return max(shortest, min(float64(at-last), 1))
		}
	}
	return 1
}

// places gives each point coordinates in the field's ranges, and returns the smoothed noise's range in those.
func (s *Spread) places(points rows.Rows, fitted int64) (metric joint.Metric, near float64) {
	var axes []int
	var scales []float64
	density, dimensions := float64(max(fitted, 1)), 0.0
	for k, axis := range s.layout.Axes {
		switch {
		case axis.Season || axis.Covariate || len(axis.Support) < 2:
		case axis.Label:
			axes, scales, density = append(axes, k), append(scales, 0), density/float64(len(axis.Support))
		default:
			axes, scales, dimensions = append(axes, k), append(scales, 1/s.fieldRange(k)), dimensions+1
			density *= s.fieldRange(k)
		}
	}
	// The correlation's integral over d dimensions is 2·π^(d/2)·Γ(d)·(1 + d)/Γ(d/2) times its range to the d.
	d := max(dimensions, 1)
	integral := 2 * math.Pow(math.Pi, d/2) * math.Gamma(d) * (1 + d) / math.Gamma(d/2)
	share := max(0.01, min(s.FieldShare, 0.99))
	near = math.Pow((1-share)/share/density/integral, 1/d)
	for _, point := range points.All() {
		metric.Places = append(metric.Places, 0)
		for n, k := range axes {
			x := float64(point[k])
			switch axis := &s.layout.Axes[k]; {
			case axis.Label:
				metric.Places = append(metric.Places, float32(x*labelsApart*max(near, 1)))
			case axis.Period > 0:
				sin, cos := math.Sincos(2 * math.Pi * x)
				metric.Places = append(metric.Places, float32(sin*scales[n]/(2*math.Pi)),
					float32(cos*scales[n]/(2*math.Pi)))
			default:
				metric.Places = append(metric.Places, float32(x*scales[n]))
			}
		}
	}
	metric.Count, metric.Dimensions = earlierPoints, len(metric.Places)/points.Len()
	return metric, near
}

// Errors describes the errors of the field at some points, given the mean at each and how many rows were fitted.
func (s *Spread) Errors(points rows.Rows, means []float32, fitted int64) ([]joint.Metric, func() joint.Covariances) {
	metric, near := s.places(points, fitted)
	parts := make([][2]float64, points.Len())
	for i, point := range points.All() {
		factor, extra := s.Terms(point, means[i])
		parts[i] = [2]float64{math.Sqrt(s.Noise*s.FieldShare*float64(factor) + 1e-30), math.Sqrt(float64(extra))}
	}
	covariances := func(sets [][]int32, matrices [][]float64) {
		for n, set := range sets {
			matrix := matrices[n][:0]
			for r, i := range set {
				a := metric.Places[int(i)*metric.Dimensions:][:metric.Dimensions]
				for _, j := range set[:r+1] {
					square := float32(0)
					for d, x := range metric.Places[int(j)*metric.Dimensions:][:len(a)] {
						square += (x - a[d]) * (x - a[d])
					}
					distance := math.Sqrt(float64(square))
					covariance := parts[i][0] * parts[j][0] * matern(distance/near)
					if far := parts[i][1] * parts[j][1]; far > 0 {
						covariance += far * matern(distance)
					}
					matrix = append(matrix, covariance)
				}
			}
		}
	}
	return []joint.Metric{metric}, func() joint.Covariances { return covariances }
}
