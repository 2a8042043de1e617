package kernel

import "math"

// Matern is a covariance between points of 1 + Space + Time features: an amplitude
// A, up to 64 coordinates in space and up to 8 in time. Feature f of point i, out of
// n, is group f*n + i. With r = min(√(Σ Δ² + 1e-12), 30) over space, and q over time,
//
//	k(i, j) = A_i·A_j·(1 + Shape[0]·r + Shape[1]·r²)·(1 + Shape[2]·q + Shape[3]·q²)·exp(−r − q).
type Matern struct {
	Space, Time int
	Shape       [4]float32
}

const (
	maxSpace, maxTime = 64, 8
	// nearestSquare keeps the distance differentiable where two points meet.
	nearestSquare = 1e-12
	farthest      = 30
	// A root that was estimated may fall just short of farthest.
	nearlyFarthest = 29.9999
	// tinyPull is far below tinyEntry, because the scale of a gradient is the caller's.
	tinyPull = 1e-20
)

func (m *Matern) fits(triangle, points []float32, n int) bool {
	return holdsTriangle(triangle, n) && m.holds(points, n)
}

// holds reports whether m is valid and there are n points.
func (m *Matern) holds(points []float32, n int) bool {
	return uint(m.Space) <= maxSpace && uint(m.Time) <= maxTime && uint(n) <= maxPoints &&
		len(points) >= (1+m.Space+m.Time)*n*Lanes
}

// AddCovariance sets triangle(i, j) += k(i, j) for j ≤ i < n. A k below 1e-12 in
// magnitude counts as zero.
func AddCovariance(triangle, points []float32, n int, m Matern) {
	require(m.fits(triangle, points, n), "AddCovariance: shapes do not match")
	if useSIMD {
		addCovarianceSIMD(first(triangle), first(points), n, m.Space, m.Time,
			m.Shape[0], m.Shape[1], m.Shape[2], m.Shape[3], nearestSquare, farthest*farthest, tinyEntry)
		return
	}
	addCovariancePlain(triangle, points, n, &m)
}

func addCovariancePlain(triangle, points []float32, n int, m *Matern) {
	for i := range n {
		for j := range i + 1 {
			m.add(group(triangleRow(triangle, i), j), pair{points, n, i, j})
		}
	}
}

func (m *Matern) add(entry *[Lanes]float32, p pair) {
	ai, aj := group(p.points, p.i), group(p.points, p.j)
	rs, qs := p.distances(1, m.Space), p.distances(1+m.Space, m.Time)
	for lane, r := range rs {
		q, scale := qs[lane], float64(ai[lane])*float64(aj[lane])
		k := scale * quadratic(m.Shape[:2], r) * quadratic(m.Shape[2:], q) * math.Exp(-r-q)
		entry[lane] += flush(float32(k), tinyEntry)
	}
}

// AddCovarianceTable takes each lane of the n groups of points for a point of its own. Row i of the table
// has the given number of groups, and k(i, j) is added to its number j, with the bits of AddCovariance.
func AddCovarianceTable(table, points []float32, n, groups int, m Matern) {
	require(m.holds(points, n) && groups > 0 && groups <= n && len(table)%(groups*Lanes) == 0 &&
		len(table) <= n*groups*Lanes*Lanes, "AddCovarianceTable: shapes do not match")
	if rows := len(table) / (groups * Lanes); useSIMD && rows > 0 {
		addCovarianceTableSIMD(first(table), first(points), n, rows, groups, m.Space, m.Time,
			m.Shape[0], m.Shape[1], m.Shape[2], m.Shape[3], nearestSquare, farthest*farthest, tinyEntry)
		return
	}
	addCovarianceTablePlain(table, points, n, groups, &m)
}

func addCovarianceTablePlain(table, points []float32, n, groups int, m *Matern) {
	var two [2 * (1 + maxSpace + maxTime) * Lanes]float32
	for entry := range len(table) / Lanes {
		for f := range 1 + m.Space + m.Time {
			*group(two[:], 2*f) = *group(points, f*n+entry%groups)
			for lane := range Lanes {
				group(two[:], 2*f+1)[lane] = points[f*n*Lanes+entry/groups]
			}
		}
		m.add(group(table, entry), pair{two[:], 2, 1, 0})
	}
}

// AddCovarianceGrad adds the gradient of Σ triangleGrad(i, j)·k(i, j), over j ≤ i < n,
// to pointsGrad, which is laid out like points, and to the four groups shapeGrad. It
// leaves out the pairs whose triangleGrad·exp(−r − q) is below 1e-20 in magnitude.
func AddCovarianceGrad(pointsGrad, shapeGrad, triangleGrad, points []float32, n int, m Matern) {
	require(m.fits(triangleGrad, points, n) && m.fits(triangleGrad, pointsGrad, n) &&
		len(shapeGrad) >= len(m.Shape)*Lanes, "AddCovarianceGrad: shapes do not match")
	if useSIMD {
		s := &m.Shape
		addCovarianceGradSIMD(first(pointsGrad), first(shapeGrad), first(triangleGrad), first(points),
			n, m.Space, m.Time, s[0], s[1], s[2], s[3], s[0]-1, 2*s[1]-s[0], s[2]-1, 2*s[3]-s[2],
			nearestSquare, farthest*farthest, nearlyFarthest, tinyPull)
		return
	}
	addCovarianceGradPlain(pointsGrad, shapeGrad, triangleGrad, points, n, &m)
}

func addCovarianceGradPlain(pointsGrad, shapeGrad, triangleGrad, points []float32, n int, m *Matern) {
	for i := range n {
		for j := range i + 1 {
			p := pair{points, n, i, j}
			entry, ai, aj := group(triangleRow(triangleGrad, i), j), group(points, i), group(points, j)
			rs, qs := p.distances(1, m.Space), p.distances(1+m.Space, m.Time)
			var bySpace, byTime [Lanes]float32
			for lane, r := range rs {
				q := qs[lane]
				pull := float64(entry[lane]) * math.Exp(-r-q)
				if math.Abs(pull) < tinyPull {
					continue
				}
				space, time := quadratic(m.Shape[:2], r), quadratic(m.Shape[2:], q)
				group(pointsGrad, i)[lane] += float32(pull*space*time) * aj[lane]
				group(pointsGrad, j)[lane] += float32(pull*space*time) * ai[lane]
				pull *= float64(ai[lane]) * float64(aj[lane])
				for s, slope := range [...]float64{time * r, time * r * r, space * q, space * q * q} {
					group(shapeGrad, s)[lane] += float32(pull * slope)
				}
				bySpace[lane] = float32(pull * time * radialSlope(m.Shape[:2], r))
				byTime[lane] = float32(pull * space * radialSlope(m.Shape[2:], q))
			}
			p.push(pointsGrad, 1, m.Space, &bySpace)
			p.push(pointsGrad, 1+m.Space, m.Time, &byTime)
		}
	}
}

func quadratic(shape []float32, r float64) float64 {
	return 1 + r*(float64(shape[0])+r*float64(shape[1]))
}

// radialSlope returns the derivative of quadratic·exp(−r), divided by r·exp(−r).
func radialSlope(shape []float32, r float64) float64 {
	if r >= farthest {
		return 0
	}
	return (float64(shape[0]) + 2*r*float64(shape[1]) - quadratic(shape, r)) / r
}

// A pair is points i and j out of n.
type pair struct {
	points  []float32
	n, i, j int
}

// distances measures over count features, starting at from.
func (p *pair) distances(from, count int) (r [Lanes]float64) {
	for f := from; f < from+count; f++ {
		xi, xj := group(p.points, f*p.n+p.i), group(p.points, f*p.n+p.j)
		for lane := range r {
			delta := float64(xi[lane] - xj[lane])
			r[lane] += delta * delta
		}
	}
	for lane, square := range r {
		r[lane] = min(math.Sqrt(square+nearestSquare), farthest)
	}
	return r
}

// push adds weight·(x_i − x_j) to the gradient of point i, and takes it from that of j.
func (p *pair) push(grad []float32, from, count int, weight *[Lanes]float32) {
	for f := from; f < from+count; f++ {
		i, j := f*p.n+p.i, f*p.n+p.j
		xi, xj, gradI, gradJ := group(p.points, i), group(p.points, j), group(grad, i), group(grad, j)
		for lane, w := range weight {
			force := w * (xi[lane] - xj[lane])
			gradI[lane] += force
			gradJ[lane] -= force
		}
	}
}
