package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

// guard surrounds every operand. Read into a sum, it swamps the result; overwritten, it is missed.
const guard, margin = 1e30, 19

// A sampler makes random operands and remembers their storage.
type sampler struct {
	*rand.Rand
	buffers  [][]float32
	relocate func([]float32) []float32 // if set, it moves each matrix elsewhere
}

func newSampler(seed int) *sampler { return &sampler{Rand: rand.New(rand.NewPCG(uint64(seed), 1))} }

// size is often at an edge of a vector or a tile, and sometimes zero.
func (s *sampler) size() int {
	edges := []int{0, 1, 4, 8, 16, 24, 32, 48, 64, 100, 131}
	if s.IntN(3) == 0 {
		return edges[s.IntN(len(edges))]
	}
	return 1 + s.IntN(70)
}

func (s *sampler) matrix(rows, cols int) Matrix {
	stride := cols + s.IntN(2)*s.IntN(9)
	buffer := make([]float32, rows*stride+2*margin)
	for i := range buffer {
		buffer[i] = guard
	}
	s.buffers = append(s.buffers, buffer)
	m := Matrix{buffer[margin : margin+rows*stride], rows, cols, stride}
	for i := range rows {
		for j := range cols {
			m.row(i)[j] = 2*s.Float32() - 1
		}
	}
	if s.relocate != nil && !m.empty() {
		m.Data = s.relocate(m.Data[:(rows-1)*stride+cols])
	}
	return m
}

// dense has no guards and no gaps between its rows.
func (s *sampler) dense(rows, cols int) Matrix {
	m := New(rows, cols)
	for i := range m.Data {
		m.Data[i] = s.Float32() - 0.5
	}
	return m
}

func (s *sampler) vector(n int) []float32 { return s.matrix(1, n).Row(0) }

func (s *sampler) indexes(n, below int) []int32 {
	index := make([]int32, n)
	for i := range index {
		index[i] = s.Int32N(int32(below))
	}
	return index
}

// cases draws the operands of each kernel, and returns the call.
var cases = map[string]func(s *sampler) func(){
	"Mul":         productCase(Mul),
	"MulAdd":      productCase(MulAdd),
	"MulAddTanh":  productCase(MulAddTanh),
	"MulBias":     biasCase(MulBias),
	"MulBiasTanh": biasCase(MulBiasTanh),
	"MulTanhGrad": func(s *sampler) func() {
		c, a, b := s.factors()
		h := []Matrix{c, s.matrix(c.Rows, c.Cols)}[s.IntN(2)]
		return func() { MulTanhGrad(c, a, b, h) }
	},
	"TransMulAdd": func(s *sampler) func() {
		c, _, b := s.factors()
		a := s.matrix(b.Rows, c.Rows)
		return func() { TransMulAdd(c, a, b) }
	},
	"Tanh": mapCase(Tanh),
	"Exp":  mapCase(Exp),
	"Axpy": mapCase(func(y, x []float32) { Axpy(y, 0.3, x) }),
	"SinCos": func(s *sampler) func() {
		n := s.size()
		sin, cos := s.vector(n), s.vector(n)
		turns := [][]float32{sin, cos, s.vector(n)}[s.IntN(3)]
		return func() { SinCos(sin, cos, turns) }
	},
	"Combine": func(s *sampler) func() {
		n := s.size()
		x, y := s.vector(n), s.vector(n)
		dst := [][]float32{x, y, s.vector(n)}[s.IntN(3)]
		return func() { Combine(dst, 0.3, x, -1.7, y) }
	},
	"Dot": func(s *sampler) func() {
		n := s.size()
		sum, x, y := s.vector(1), s.vector(n), s.vector(n)
		return func() { sum[0] = Dot(x, y) }
	},
	"Adam": func(s *sampler) func() {
		n := s.size()
		mean, square, grad := s.vector(n), s.vector(n), s.vector(n)
		move := [][]float32{grad, s.vector(n)}[s.IntN(2)]
		for i, x := range square {
			square[i] = x * x
		}
		return func() { Adam(move, mean, square, grad, AdamStep{0.7, 0.9, 0.95, 1.3, 2.1, 1e-3}) }
	},
	"Transpose": func(s *sampler) func() {
		src := s.matrix(s.size(), s.size())
		dst := s.matrix(src.Cols, src.Rows)
		return func() { Transpose(dst, src) }
	},
	"AddColumnSums": func(s *sampler) func() {
		a := s.matrix(s.size(), s.size())
		sum := s.vector(a.Cols)
		return func() { AddColumnSums(sum, a) }
	},
	"AddRow": func(s *sampler) func() {
		a := s.matrix(s.size(), s.size())
		c, row := []Matrix{a, s.matrix(a.Rows, a.Cols)}[s.IntN(2)], s.vector(a.Cols)
		return func() { AddRow(c, a, row) }
	},
	"Gather": tapCase(Gather),
	"Scatter": tapCase(func(points, table Matrix, index []int32, weight []float32, taps int) {
		Scatter(table, points, index, weight, taps)
	}),
	"Product": func(s *sampler) func() {
		g, index, rows, modes := s.tensor()
		mean := s.vector(rows)
		return func() { Product(mean, g, index, modes) }
	},
	"ProductMoments": func(s *sampler) func() {
		g, index, rows, modes := s.tensor()
		mean, spread, slope := s.vector(rows), s.vector(rows), s.vector(rows)
		power, energy := s.vector(g.Cols), s.vector(g.Cols)
		return func() { ProductMoments(mean, spread, slope, power, energy, g, index, modes, 0.3) }
	},
	"ProductGrad": func(s *sampler) func() {
		g, index, rows, modes := s.tensor()
		grad, mode, list := s.matrix(g.Rows, g.Cols), s.IntN(modes), s.indexes(rows*2/3, rows)
		pull, shrink, prior := s.vector(rows), s.vector(rows), s.vector(g.Cols)
		return func() { ProductGrad(grad, g, index, modes, mode, list, pull, shrink, prior, 0.3) }
	},
	"Orthonormalize": func(s *sampler) func() {
		rows := s.size()
		q := s.matrix(rows, rows+rows/4+s.IntN(9)) // wide enough to be well conditioned
		return func() { Orthonormalize(q) }
	},
	"AddCovariance":     laneCase("AddCovariance"),
	"AddCovarianceGrad": laneCase("AddCovarianceGrad"),
	"Cholesky":          laneCase("Cholesky"),
	"SolveLower":        laneCase("SolveLower"),
	"SolveUpper":        laneCase("SolveUpper"),
	"AddOuter":          laneCase("AddOuter"),
	"MulEach":           laneCase("MulEach"),
	"MulAddEach":        laneCase("MulAddEach"),
	"AddLaneDots":       laneCase("AddLaneDots"),
	"AddCovarianceTable": func(s *sampler) func() {
		n, m := 1+s.IntN(6), s.matern()
		groups := 1 + s.IntN(n)
		table, points := s.vector(s.IntN(n*Lanes+1)*groups*Lanes), s.cloud(n, m)
		return func() { AddCovarianceTable(table, points, n, groups, m) }
	},
	"BoxSquares": func(s *sampler) func() {
		n := s.size()
		squares, low, high, point := s.vector(Lanes), s.vector(n*Lanes), s.vector(n*Lanes), s.vector(n)
		return func() { BoxSquares(squares, low, high, point) }
	},
}

func (s *sampler) factors() (c, a, b Matrix) {
	rows, depth, cols := s.size(), s.size(), s.size()
	return s.matrix(rows, cols), s.matrix(rows, depth), s.matrix(depth, cols)
}

func (s *sampler) tensor() (g Matrix, index []int32, rows, modes int) {
	g, rows, modes = s.matrix(1+s.size(), s.size()), s.size(), 1+s.IntN(5)
	return g, s.indexes(rows*modes, g.Rows), rows, modes
}

func productCase(kernel func(c, a, b Matrix)) func(*sampler) func() {
	return func(s *sampler) func() {
		c, a, b := s.factors()
		return func() { kernel(c, a, b) }
	}
}

func biasCase(kernel func(c, a, b Matrix, bias []float32)) func(*sampler) func() {
	return func(s *sampler) func() {
		c, a, b := s.factors()
		bias := s.vector(c.Cols)
		return func() { kernel(c, a, b, bias) }
	}
}

func mapCase(kernel func(dst, src []float32)) func(*sampler) func() {
	return func(s *sampler) func() {
		src := s.vector(s.size())
		dst := [][]float32{src, s.vector(len(src))}[s.IntN(2)]
		return func() { kernel(dst, src) }
	}
}

func tapCase(kernel func(points, table Matrix, index []int32, weight []float32, taps int)) func(*sampler) func() {
	return func(s *sampler) func() {
		points, taps := s.matrix(s.size(), s.size()), 1+s.IntN(8)
		table := s.matrix(1+s.size(), points.Cols)
		index, weight := s.indexes(points.Rows*taps, table.Rows), s.vector(points.Rows*taps)
		return func() { kernel(points, table, index, weight, taps) }
	}
}

func atLevel(name string, body func()) {
	defer setLevel(level)
	setLevel(name)
	body()
}

func atEveryLevel(t *testing.T, test func(t *testing.T)) {
	for _, name := range supportedLevels() {
		atLevel(name, func() { t.Run(name, test) })
	}
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}

func draws() int {
	if testing.Short() {
		return 60
	}
	return 300
}

func TestKernelsMatchTheirPlainTwins(t *testing.T) {
	for name, draw := range cases {
		t.Run(name, func(t *testing.T) {
			for seed := range draws() {
				want := newSampler(seed)
				atLevel(generic, draw(want))
				for _, level := range supportedLevels() {
					got := newSampler(seed)
					call := draw(got)
					guards := countGuards(got)
					atLevel(level, call)
					if countGuards(got) != guards {
						t.Fatalf("%s, seed %d: wrote outside its output", level, seed)
					}
					if err := compare(got, want); err != nil {
						t.Fatalf("%s, seed %d: %v", level, seed, err)
					}
				}
			}
		})
	}
}

func countGuards(s *sampler) (count int) {
	for _, buffer := range s.buffers {
		for _, x := range buffer {
			if x == guard {
				count++
			}
		}
	}
	return count
}

func compare(got, want *sampler) error {
	for operand, buffer := range want.buffers {
		for i, x := range buffer {
			if y := got.buffers[operand][i]; !near(float64(y), float64(x), 2e-5) {
				return fmt.Errorf("operand %d has %g at %d, want %g", operand, y, i-margin, x)
			}
		}
	}
	return nil
}

func TestKernelsDoNotAllocate(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		for name, draw := range cases {
			for seed := range 3 {
				if n := testing.AllocsPerRun(2, draw(newSampler(seed))); n != 0 {
					t.Errorf("%s allocates %g times", name, n)
				}
			}
		}
	})
}
