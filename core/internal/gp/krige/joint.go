package krige

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"catte/core/internal/data/rows"
	"catte/core/internal/gp/feature"
	"catte/core/internal/joint"
	"catte/core/internal/numeric/kernel"
)

// keptNoise of a point's noise counts as the field's own error, as the marginal spread has it.
const keptNoise = 0.02

// Errors describes the errors of the field at some points, given the drift at each.
func (p *Posterior) Errors(points rows.Rows, drift []float32) ([]joint.Metric, func() joint.Covariances) {
	width := p.function.Features.Count()
	asked, features := make([]point, points.Len()), make([]float32, 0, points.Len()*width)
	var q Query
	for i, row := range points.All() {
		p.locate(&q, row, drift[i])
		asked[i], features = q.point, append(features, q.features...)
	}
	searches := slices.DeleteFunc(slices.Clone(p.Searches[:min(len(p.Searches), distanceCues)]),
		func(s Search) bool { return len(s.Block) > 0 })
	var metrics []joint.Metric
	for _, search := range searches {
		metric := joint.Metric{Count: joint.MostEarlier / len(searches)}
		for i := range asked {
			metric.Places = feature.AppendScaled(metric.Places, features[i*width:][:width], search.Scales)
		}
		metric.Dimensions = len(metric.Places) / len(asked)
		metrics = append(metrics, metric)
	}
	return metrics, func() joint.Covariances {
		s := NewSystem(p.Known)
		s.others = joint.MostEarlier
		var queries [Lanes]Query
		return func(sets [][]int32, matrices [][]float64) {
			lanes := s.queries[:0]
			for lane, set := range sets {
				q, own := &queries[lane], int(set[len(set)-1])
				p.Ask(q, points.At(own), drift[own])
				q.others = q.others[:0]
				for _, i := range set[:len(set)-1] {
					q.others = append(q.others, other{&asked[i], features[int(i)*width:][:width]})
				}
				lanes = append(lanes, q)
			}
			s.begin(lanes)
			s.covariances()
			s.factorise()
			for lane, set := range sets {
				s.correlations(matrices[lane], lane, len(set), 1-keptNoise)
			}
		}
	}
}

// correlations writes those of observations at a system's last points, given its known neighbours: the
// products of the factor's last rows. A share of the noise is then taken from the diagonal.
func (s *System) correlations(matrix []float64, lane, count int, noiseShare float64) {
	first, n := s.size-count, 0
	var factor [joint.MostEarlier + 1][joint.MostEarlier + 1]float64
	for r := range count {
		row := s.factor[kernel.TriangleLength(first+r)+first*Lanes+lane:]
		for k := range r {
			factor[r][k] = float64(row[k*Lanes])
		}
		factor[r][r] = 1 / float64(row[r*Lanes])
		length := floats.Norm(factor[r][:r+1], 2)
		floats.Scale(1/length, factor[r][:r+1])
		for k := range r + 1 {
			sum := 0.0
			for j, x := range factor[k][:k+1] {
				sum += x * factor[r][j]
			}
			matrix[n], n = sum, n+1
		}
		matrix[n-1] -= noiseShare * min(float64(s.noise[(first+r)*Lanes+lane])/(length*length), 1)
	}
}
