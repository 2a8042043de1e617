// Package ode solves dz/dt = h(z, t) for many rows at once by explicit Runge-Kutta methods, and
// differentiates exactly through the steps taken.
package ode

// Method is a Butcher tableau.
type Method struct {
	Order int
	a     [][]float64
	b, c  []float64
	// errorWeights, over the stages and the rate at the step's end, estimate the local error.
	errorWeights []float64
}

// Methods are the solvers by name.
var Methods = map[string]*Method{
	"euler":    {Order: 1, a: [][]float64{{}}, b: []float64{1}, c: []float64{0}},
	"midpoint": {Order: 2, a: [][]float64{{}, {0.5}}, b: []float64{0, 1}, c: []float64{0, 0.5}},
	"rk4": {
		Order: 4,
		a:     [][]float64{{}, {0.5}, {0, 0.5}, {0, 0, 1}},
		b:     []float64{1. / 6, 1. / 3, 1. / 3, 1. / 6},
		c:     []float64{0, 0.5, 0.5, 1},
	},
	// Dormand and Prince (1980), the 5(4) pair.
	"dopri5": {
		Order: 5,
		a: [][]float64{
			{},
			{1. / 5},
			{3. / 40, 9. / 40},
			{44. / 45, -56. / 15, 32. / 9},
			{19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
			{9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
		},
		b:            []float64{35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
		c:            []float64{0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1},
		errorWeights: []float64{71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40},
	},
}

// Stages is the number of evaluations in one step.
func (m *Method) Stages() int { return len(m.b) }

// Adaptive tells whether the method can choose its own steps.
func (m *Method) Adaptive() bool { return m.errorWeights != nil }

// Evaluations counts those of a solve over the grid; the last gives the rate at its end.
func (m *Method) Evaluations(grid []float32) int { return (len(grid)-1)*m.Stages() + 1 }

// AppendTimes appends the time of each evaluation of a solve over the grid.
func (m *Method) AppendTimes(times, grid []float32) []float32 {
	for i, start := range grid[:len(grid)-1] {
		for _, c := range m.c {
			times = append(times, start+float32(c)*(grid[i+1]-start))
		}
	}
	return append(times, grid[len(grid)-1])
}
