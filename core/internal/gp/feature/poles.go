package feature

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"catte/core/internal/data/rows"
	"catte/core/internal/family"
)

// Towards a pole the components have ever fewer rows for each longitude, and do not know that the meridians
// meet. So in a cap round it, the drift is a quadratic on the tangent plane that is fitted to them.
const (
	// Rows all round the globe reach a pole if they pass polarLatitude.
	polarLatitude = 80
	// The cap reaches widestCap degrees from the pole, and no more than capShare of the latitudes.
	widestCap, capShare = 22, 0.3
	// The quadratic has capTerms, and is fitted at capNodes. It gives way to the components from innerCap outwards.
	capTerms, capNodes, innerCap = 6, 32, 0.55
)

// Poles mends the drift near them. It is immutable.
type Poles struct {
	sphere *sphere
	layout *rows.Layout
	cap    float64
	// nodes has each one's distance from the pole, in caps, and its longitude, in turns.
	nodes [capNodes][2]float64
	// fit takes the values at the nodes to the terms' coefficients.
	fit mat.Dense
}

// NewPoles returns nil unless the rows lie all round a pole.
func NewPoles(layout *rows.Layout) *Poles {
	p := &Poles{sphere: newSphere(layout), layout: layout}
	if p.sphere == nil || layout.Axes[p.sphere.longitude].Period == 0 {
		return nil
	}
	north := &layout.Axes[p.sphere.latitude]
	if max(north.High, -north.Low) <= polarLatitude {
		return nil
	}
	p.cap = min(widestCap, capShare*(north.High-north.Low))
	terms, identity := mat.NewDense(capNodes, capTerms, nil), mat.NewDense(capNodes, capNodes, nil)
	for n := range p.nodes {
		// A sunflower's seeds cover a disc evenly.
		p.nodes[n] = [2]float64{math.Sqrt((float64(n) + 0.5) / capNodes), math.Mod(float64(n)/math.Phi, 1)}
		terms.SetRow(n, quadratic(p.nodes[n]))
		identity.Set(n, n, 1)
	}
	if p.fit.Solve(terms, identity) != nil {
		return nil
	}
	return p
}

func quadratic(place [2]float64) []float64 {
	y, x := math.Sincos(place[1] * 360 * family.Degree)
	x, y = place[0]*x, place[0]*y
	return []float64{1, x, y, x * x, x * y, y * y}
}

// Mend changes the components' sum at some points into the drift. It does nothing if p is nil.
func (p *Poles) Mend(points rows.Rows, drift []float32, components func(rows.Rows) []float32) {
	if p == nil {
		return
	}
	east, axis := p.sphere.longitude, p.sphere.latitude
	north, around := &p.layout.Axes[axis], rows.New(points.Modes(), capNodes)
	for i, point := range points.All() {
		latitude := north.Origin + north.Span*float64(point[axis])
		distance, reached := (90-math.Abs(latitude))/p.cap, north.High
		if latitude < 0 {
			reached = -north.Low
		}
		if math.Abs(distance) >= 1 || reached <= polarLatitude {
			continue
		}
		for n, node := range around.All() {
			copy(node, point)
			node[axis], _ = north.Scale(math.Copysign(90-p.cap*p.nodes[n][0], latitude))
			node[east] = float32(p.nodes[n][1])
		}
		values, terms, smooth := components(around), quadratic([2]float64{distance, float64(point[east])}), 0.0
		for k, term := range terms {
			for n, value := range values {
				smooth += term * p.fit.At(k, n) * float64(value)
			}
		}
		u := max(0, (distance-innerCap)/(1-innerCap))
		drift[i] = float32(smooth + u*u*(3-2*u)*(float64(drift[i])-smooth))
	}
}
