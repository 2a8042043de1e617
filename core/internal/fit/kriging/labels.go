package kriging

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"catte/core/internal/data/rows"
	"catte/core/internal/gp/feature"
	"catte/core/internal/numeric/knots"
)

const (
	// Labels are compared over up to this many spans of time.
	likenessTimes = 4096
	// likenessIterations of subspace iteration settle the leading directions well enough.
	likenessIterations = 12
	// Positions have this spread, and a random part that keeps any two labels apart.
	positionSpread, positionJitter = 0.3, 0.03
	// A value's parts lie so far apart that each is kriged from its own kind.
	partsApart = 2
)

// labelPositions places the labels of one axis so that those with like series lie together: by the
// leading singular vectors of the standardised series, less what all share.
func labelPositions(known rows.Rows, layout *rows.Layout, axis int) []float32 {
	const width = feature.LabelDimensions
	labels, time := len(layout.Axes[axis].Support), layout.Time()
	label, span, values := make([]int, known.Len()), make([]int, known.Len()), make([]float64, known.Len())
	finder := knots.NewFinder(time.Knots(likenessTimes), false)
	for i, row := range known.All() {
		left, _, _ := finder.Find(row.Time())
		label[i], span[i], values[i] = int(row[axis]), int(left), float64(row.Value())
	}
	if layout.Axes[axis].Covariate || len(time.Support) == 1 && layout.Source(axis) != rows.NoColumn {
		return positionsByMean(values, label, labels)
	} else if layout.Source(axis) == rows.NoColumn {
		return []float32{0, 0, 0, partsApart, partsApart, partsApart}[:width*labels]
	}
	centre(values, label, labels, true)
	counts := centre(values, span, len(finder.At), false)
	perLabel := make([]float64, labels)
	for _, l := range label {
		perLabel[l]++
	}

	rng := rand.New(rand.NewPCG(1, uint64(axis)))
	var vectors [width][]float64
	var strengths [width]float64
	bySpan := make([]float64, len(counts))
	for v := range vectors {
		vector := make([]float64, labels)
		for l := range vector {
			vector[l] = rng.NormFloat64()
		}
		for range likenessIterations {
			clear(bySpan)
			for i, value := range values {
				bySpan[span[i]] += value * vector[label[i]]
			}
			clear(vector)
			for i, value := range values {
				vector[label[i]] += value * bySpan[span[i]] / perLabel[label[i]]
			}
			for _, earlier := range vectors[:v] {
				floats.AddScaled(vector, -floats.Dot(vector, earlier), earlier)
			}
			strengths[v] = floats.Norm(vector, 2) + tiny
			floats.Scale(1/strengths[v], vector)
		}
		vectors[v] = vector
	}
	positions := make([]float32, 0, width*labels)
	for l := range labels {
		for v, vector := range vectors {
			x := positionSpread * vector[l] * math.Sqrt(float64(labels)*min(strengths[v]/strengths[0], 1))
			positions = append(positions, float32(max(-2, min(x, 2))+positionJitter*rng.NormFloat64()))
		}
	}
	return positions
}

// positionsByMean places labels that have no series, such as classes of land, by their mean value.
func positionsByMean(values []float64, label []int, labels int) []float32 {
	const priorRows = 5
	sums, counts, rng := make([]float64, labels), make([]float64, labels), rand.New(rand.NewPCG(1, 1))
	for i, l := range label {
		sums[l], counts[l] = sums[l]+values[i], counts[l]+1
	}
	var positions []float32
	for l, sum := range sums {
		positions = append(positions, float32(max(-1, min(positionSpread*sum/(counts[l]+priorRows), 1))))
		for range feature.LabelDimensions - 1 {
			positions = append(positions, float32(positionJitter*rng.NormFloat64()))
		}
	}
	return positions
}

// tiny guards a division.
const tiny = 1e-12

// centre takes each group's mean from its values, and can divide them by its spread. It returns the
// groups' sizes.
func centre(values []float64, group []int, groups int, standardise bool) []float64 {
	counts, means, squares := make([]float64, groups), make([]float64, groups), make([]float64, groups)
	for i, g := range group {
		counts[g]++
		means[g] += (values[i] - means[g]) / counts[g]
	}
	for i, g := range group {
		values[i] -= means[g]
		squares[g] += values[i] * values[i] / counts[g]
	}
	for i := 0; standardise && i < len(values); i++ {
		values[i] /= math.Sqrt(squares[group[i]] + tiny)
	}
	return counts
}
