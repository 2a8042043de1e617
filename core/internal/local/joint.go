package local

import (
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/joint"
	"catte/core/internal/numeric/kernel"
)

// keptNoise of a point's noise counts as the field's own error, as the marginal spread has it.
const keptNoise = 0.02

// Errors describes the errors of the field at some points, given the components' sum at each.
func (p *Predictor) Errors(points rows.Rows, drift []float32) ([]joint.Metric, func() joint.Covariances) {
	width := p.known.features.Count()
	asked, features := make([]point, points.Len()), make([]float32, 0, points.Len()*width)
	var q Query
	for i, row := range points.All() {
		p.known.locate(&q, row, drift[i])
		asked[i], features = q.point, append(features, q.features...)
	}
	searches := slices.DeleteFunc(slices.Clone(p.Searches[:min(len(p.Searches), distanceCues)]),
		func(s Search) bool { return len(s.Block) > 0 })
	var metrics []joint.Metric
	for _, search := range searches {
		metric := joint.Metric{Count: joint.MostEarlier / len(searches)}
		for i := range asked {
			metric.Places = appendScaled(metric.Places, features[i*width:][:width], search.Scales)
		}
		metric.Dimensions = len(metric.Places) / len(asked)
		metrics = append(metrics, metric)
	}
	return metrics, func() joint.Covariances {
		s := newSystem(&p.Design, p.known.features.layout, p.Weights, joint.MostEarlier)
		var queries [Lanes]Query
		return func(sets [][]int32, matrices [][]float64) {
			s.queries = s.queries[:0]
			for lane, set := range sets {
				q, own := &queries[lane], int(set[len(set)-1])
				p.known.Ask(q, points.At(own), drift[own])
				q.others = q.others[:0]
				for _, i := range set[:len(set)-1] {
					q.others = append(q.others, other{&asked[i], features[int(i)*width:][:width]})
				}
				s.queries = append(s.queries, q)
			}
			s.factorise()
			for lane, set := range sets {
				s.conditional(matrices[lane], lane, len(set))
			}
		}
	}
}

// conditional writes the covariance of the field at a system's last points, given its known neighbours. That
// is the product of the factor's last rows, less the noise.
func (s *System) conditional(matrix []float64, lane, count int) {
	first, n := s.size-count, 0
	var factor [joint.MostEarlier + 1][joint.MostEarlier + 1]float64
	for r := range count {
		row := s.factor[kernel.TriangleLength(first+r)+first*Lanes+lane:]
		for k := range r {
			factor[r][k] = float64(row[k*Lanes])
		}
		factor[r][r] = 1 / float64(row[r*Lanes])
		for k := range r + 1 {
			sum := 0.0
			for j, x := range factor[k][:k+1] {
				sum += x * factor[r][j]
			}
			matrix[n], n = sum, n+1
		}
		matrix[n-1] -= (1 - keptNoise) * float64(s.noise[(first+r)*Lanes+lane])
	}
}
