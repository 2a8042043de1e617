package holdout

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"catte/core/internal/data/rows"
)

// Held is held-out rows, with the gap that each lies in.
type Held struct {
	rows.Rows
	Shapes []Shape
	Gaps   []Gap
}

// Gap is a box of one of a rule's shapes.
type Gap struct {
	Shape int
	Box   uint64
}

// Add appends a row.
func (h *Held) Add(row rows.Row, gap Gap) {
	h.Append(row)
	h.Gaps = append(h.Gaps, gap)
}

// Count returns each shape's rows and boxes.
func (h *Held) Count() (rowsOf, boxesOf []int) {
	rowsOf, boxesOf = make([]int, len(h.Shapes)), make([]int, len(h.Shapes))
	seen := map[Gap]bool{}
	for _, gap := range h.Gaps {
		if rowsOf[gap.Shape]++; !seen[gap] {
			seen[gap] = true
			boxesOf[gap.Shape]++
		}
	}
	return rowsOf, boxesOf
}

// Losses returns each row's loss.
func (h *Held) Losses(predicted []float32) []float64 {
	losses := make([]float64, len(predicted))
	for n, mean := range predicted {
		losses[n] = h.At(n).Loss(mean)
	}
	return losses
}

// tiny is a loss below what float32 predictions can resolve.
const tiny = 1e-30

// ByShape is the mean loss in each shape.
func (h *Held) ByShape(losses []float64) (means, counts []float64) {
	means, counts = make([]float64, len(h.Shapes)), make([]float64, len(h.Shapes))
	for n, gap := range h.Gaps {
		means[gap.Shape] += losses[n]
		counts[gap.Shape]++
	}
	for s := range means {
		means[s] = means[s]/max(counts[s], 1) + tiny
	}
	return means, counts
}

// Score is the geometric mean, over the rows, of their shape's mean loss. A tenth less error counts
// the same in every shape, so the deep gaps, whose errors are large and noisy, do not decide alone.
func (h *Held) Score(losses []float64) float64 {
	means, counts := h.ByShape(losses)
	return stat.GeometricMean(means, counts)
}

// StandardError is that of the difference between two scores. The rows of a box err together, so
// it counts boxes.
func (h *Held) StandardError(a, b []float64) float64 {
	meansA, _ := h.ByShape(a)
	meansB, _ := h.ByShape(b)
	place, sums := map[Gap]int{}, []float64{}
	for n, gap := range h.Gaps {
		if _, seen := place[gap]; !seen {
			place[gap], sums = len(sums), append(sums, 0)
		}
		sums[place[gap]] += a[n]/meansA[gap.Shape] - b[n]/meansB[gap.Shape]
	}
	return floats.Norm(sums, 2) / float64(len(a)) * math.Sqrt(h.Score(a)*h.Score(b))
}

// Shallowest is the last shape that has rows: the single rows, if any were held out.
func (h *Held) Shallowest() (shape int) {
	for _, gap := range h.Gaps {
		shape = max(shape, gap.Shape)
	}
	return shape
}
