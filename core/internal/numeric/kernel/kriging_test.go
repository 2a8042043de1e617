package kernel

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// smooth is Matérn 5/2 in space and 3/2 in time.
var smooth = [4]float32{1, 1.0 / 3, 1, 0}

// laneCases draws the operands of each kriging kernel, all made of groups, and returns the call.
var laneCases = map[string]func(s *sampler) (operands [][]float32, call func()){
	"AddCovariance": func(s *sampler) ([][]float32, func()) {
		n, m := s.points(), s.matern()
		triangle, points := s.vector(TriangleLength(n)), s.cloud(n, m)
		return [][]float32{triangle, points}, func() { AddCovariance(triangle, points, n, m) }
	},
	"AddCovarianceGrad": func(s *sampler) ([][]float32, func()) {
		n, m := s.points(), s.matern()
		pull, points := scaled(s.vector(TriangleLength(n)), 1/float32(n)), s.cloud(n, m)
		grad, shapeGrad := s.vector(len(points)), s.vector(4*Lanes)
		return [][]float32{grad, shapeGrad, pull, points},
			func() { AddCovarianceGrad(grad, shapeGrad, pull, points, n, m) }
	},
	"Cholesky": func(s *sampler) ([][]float32, func()) {
		n := s.points()
		triangle := s.dominant(n)
		return [][]float32{triangle}, func() { Cholesky(triangle, n) }
	},
	"SolveLower": solveCase(SolveLower),
	"SolveUpper": solveCase(SolveUpper),
	"AddOuter": func(s *sampler) ([][]float32, func()) {
		n := s.points()
		triangle, a, b := s.vector(TriangleLength(n)), s.vector(n*Lanes), s.vector(n*Lanes)
		return [][]float32{triangle, a, b}, func() { AddOuter(triangle, a, b, n) }
	},
	"MulEach":    eachCase(MulEach),
	"MulAddEach": eachCase(MulAddEach),
	"AddLaneDots": func(s *sampler) ([][]float32, func()) {
		n := s.size()
		sums, a, b := s.vector(Lanes), s.vector(n*Lanes), s.vector(n*Lanes)
		return [][]float32{sums, a, b}, func() { AddLaneDots(sums, a, b) }
	},
}

func laneCase(name string) func(*sampler) func() {
	return func(s *sampler) func() {
		_, call := laneCases[name](s)
		return call
	}
}

func solveCase(kernel func(x, factor []float32, n int)) func(*sampler) ([][]float32, func()) {
	return func(s *sampler) ([][]float32, func()) {
		n := s.points()
		x, factor := s.vector(n*Lanes), s.dominant(n+3*s.IntN(2))
		return [][]float32{x, factor}, func() { kernel(x, factor, n) }
	}
}

func eachCase(kernel func(dst, a, b []float32)) func(*sampler) ([][]float32, func()) {
	return func(s *sampler) ([][]float32, func()) {
		n := s.size() * Lanes
		operands := [][]float32{s.vector(n), s.vector(n), s.vector(n)}
		dst := operands[s.IntN(3)]
		return operands, func() { kernel(dst, operands[0], operands[1]) }
	}
}

// points is mostly small, since the work grows fast and the tiles are small too.
func (s *sampler) points() int {
	if s.IntN(12) == 0 {
		return s.size()
	}
	return s.IntN(19)
}

func (s *sampler) matern() Matern {
	m := Matern{s.IntN(8), s.IntN(maxTime + 1), [4]float32{s.Float32(), s.Float32() / 3, s.Float32(), s.Float32() / 3}}
	if s.IntN(20) == 0 {
		m.Space = maxSpace
	}
	return m
}

// cloud has some zero amplitudes, points that coincide, and points beyond the clamp.
func (s *sampler) cloud(n int, m Matern) []float32 {
	points := s.vector((1 + m.Space + m.Time) * n * Lanes)
	for i := range points {
		switch odd := s.IntN(40); {
		case odd < 8:
			points[i] = 0
		case odd == 8 && i >= n*Lanes:
			points[i] *= 100
		}
	}
	return points
}

// dominant is well conditioned, both as a matrix and as a factor.
func (s *sampler) dominant(n int) []float32 {
	triangle := scaled(s.vector(TriangleLength(n)), 1/float32(n))
	for i := range n {
		for lane := range Lanes {
			group(triangleRow(triangle, i), i)[lane] = 1 + s.Float32()
		}
	}
	return triangle
}

func scaled(x []float32, by float32) []float32 {
	for i := range x {
		x[i] *= by
	}
	return x
}

// system returns points with amplitude 1 in a box of the given width, and their covariance.
func (s *sampler) system(n int, m Matern, width, nugget float32) (triangle, points []float32) {
	triangle, points = Aligned(TriangleLength(n)), scaled(s.dense(1+m.Space+m.Time, n*Lanes).Data, width)
	for i := range n * Lanes {
		points[i] = 1
		group(triangleRow(triangle, i/Lanes), i/Lanes)[i%Lanes] = nugget
	}
	AddCovariance(triangle, points, n, m)
	return triangle, points
}

func laneOf(groups []float32, lane int) []float64 {
	out := make([]float64, len(groups)/Lanes)
	for i := range out {
		out[i] = float64(group(groups, i)[lane])
	}
	return out
}

// exactCovariance is the documented formula for one system. Its parameters are the
// points and then the shape.
func exactCovariance(parameters []float64, n int, m Matern) (triangle []float64) {
	shape := parameters[len(parameters)-4:]
	for i := range n {
		for j := range i + 1 {
			k, f := parameters[i]*parameters[j], 1
			for axis, count := range []int{m.Space, m.Time} {
				square := 1e-12
				for end := f + count; f < end; f++ {
					delta := parameters[f*n+i] - parameters[f*n+j]
					square += delta * delta
				}
				r := min(math.Sqrt(square), 30)
				k *= (1 + shape[2*axis]*r + shape[2*axis+1]*r*r) * math.Exp(-r)
			}
			triangle = append(triangle, k)
		}
	}
	return triangle
}

func parametersOf(points []float32, m Matern, lane int) []float64 {
	parameters := laneOf(points, lane)
	for _, x := range m.Shape {
		parameters = append(parameters, float64(x))
	}
	return parameters
}

func TestCovarianceIsAccurate(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		const n = 40
		s, m := newSampler(0), Matern{3, 2, smooth}
		for _, test := range [][2]float64{{0, 3e-7}, {1e-3, 3e-7}, {0.03, 3e-7}, {0.2, 3e-7}, {1, 6e-7}, {8, 4e-6}} {
			triangle, points := s.system(n, m, float32(test[0]), 0)
			clear(triangle)
			copy(points, s.vector(n*Lanes))
			AddCovariance(triangle, points, n, m)
			worst := 0.0
			for lane := range Lanes {
				for i, want := range exactCovariance(parametersOf(points, m, lane), n, m) {
					worst = max(worst, (math.Abs(float64(group(triangle, i)[lane])-want)-tinyEntry)/math.Abs(want))
				}
			}
			if t.Logf("width %g: relative error %.2g", test[0], worst); !(worst <= test[1]) {
				t.Errorf("want at most %g", test[1])
			}
		}
	})
}

func TestATableHasTheBitsOfATriangle(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		const n, groups, count = 3, 2, 3 * Lanes
		s := newSampler(0)
		m := s.matern()
		points, table := s.cloud(n, m), make([]float32, count*groups*Lanes)
		AddCovarianceTable(table, points, n, groups, m)
		var spread []float32
		for _, x := range points {
			spread = append(spread, slices.Repeat([]float32{x}, Lanes)...)
		}
		triangle := make([]float32, TriangleLength(count))
		AddCovariance(triangle, spread, count, m)
		for i := range count {
			for j := range min(i+1, groups*Lanes) {
				if got, want := table[i*groups*Lanes+j], triangleRow(triangle, i)[j*Lanes]; got != want {
					t.Fatalf("entry (%d, %d) is %g, want %g", i, j, got, want)
				}
			}
		}
	})
}

func TestCovarianceGradMatchesFiniteDifferences(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		const n, step = 9, 1e-7
		for seed := range 6 {
			s := newSampler(seed)
			m := s.matern()
			m.Space = seed
			points, pull := s.cloud(n, m), s.vector(TriangleLength(n))
			grad := make([]float32, len(points)+4*Lanes)
			AddCovarianceGrad(grad[:len(points)], grad[len(points):], pull, points, n, m)
			lane := s.IntN(Lanes)
			parameters := parametersOf(points, m, lane)
			loss := func(at int, shift float64) (sum float64) {
				moved := slices.Clone(parameters)
				moved[at] += shift
				for i, k := range exactCovariance(moved, n, m) {
					sum += float64(group(pull, i)[lane]) * k
				}
				return sum
			}
			for i, got := range laneOf(grad, lane) {
				if want := (loss(i, step) - loss(i, -step)) / (2 * step); !near(got, want, 3e-6) {
					t.Errorf("seed %d: parameter %d has %g, want %g", seed, i, got, want)
				}
			}
		}
	})
}

func TestAClampedDistanceHasNoSlope(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		points := slices.Repeat([]float32{1}, 4*Lanes)
		copy(points[3*Lanes:], []float32{31, 32, 1e6, 1e30})
		grad, pull := make([]float32, len(points)), slices.Repeat([]float32{1}, TriangleLength(2))
		AddCovarianceGrad(grad, make([]float32, 4*Lanes), pull, points, 2, Matern{1, 0, smooth})
		if slopes := grad[2*Lanes:]; !slices.Equal(slopes, make([]float32, 2*Lanes)) {
			t.Errorf("the slopes are %g", slopes)
		}
	})
}

func TestCholeskyAndSolvesMatchGonum(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		for _, n := range []int{1, 2, 8, 64, 131} {
			s, lane, leading := newSampler(n), n%Lanes, (n+1)/2
			triangle, _ := s.system(n, Matern{3, 2, smooth}, 3, 0.1)
			k, entries := mat.NewSymDense(n, nil), laneOf(triangle, lane)
			for i := range n {
				for j := range i + 1 {
					k.SetSym(i, j, entries[i*(i+1)/2+j])
				}
			}
			var exact mat.Cholesky
			if !exact.Factorize(k) {
				t.Fatal("not positive definite")
			}
			Cholesky(triangle, n)
			for i := range n {
				for j, got := range laneOf(triangleRow(triangle, i), lane) {
					if i == j {
						got = 1 / got
					}
					if want := exact.RawU().At(j, i); !near(got, want, 5e-6) {
						t.Fatalf("n = %d: L(%d, %d) is %g, want %g", n, i, j, got, want)
					}
				}
			}
			for _, size := range []int{n, leading} {
				x, upper := s.vector(size*Lanes), mat.DenseCopyOf(exact.RawU()).Slice(0, size, 0, size)
				check := func(solve func(x, factor []float32, n int), by mat.Matrix) {
					var want mat.VecDense
					if err := want.SolveVec(by, mat.NewVecDense(size, laneOf(x, lane))); err != nil {
						t.Fatal(err)
					}
					solve(x, triangle, size)
					if !mat.EqualApprox(mat.NewVecDense(size, laneOf(x, lane)), &want, 1e-4) {
						t.Errorf("the solution for %d of %d rows is wrong", size, n)
					}
				}
				check(SolveLower, upper.T())
				check(SolveUpper, upper)
			}
		}
	})
}

func TestPivotsAreFlooredByTheirOwnRow(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		const n = 13
		triangle, a := make([]float32, TriangleLength(n)), make([]float32, n*Lanes)
		for i := range a {
			a[i] = float32(int(1) << (i / Lanes))
		}
		AddCovariance(triangle, a, n, Matern{Shape: smooth}) // of rank one
		Cholesky(triangle, n)
		for i := 1; i < n; i++ {
			if got := group(triangleRow(triangle, i), i)[0] * a[i*Lanes]; !near(float64(got), 1e3, 1e-5) {
				t.Errorf("row %d: √K_ii/L_ii is %g, want 1000", i, got)
			}
		}
	})
}

func TestAddOuterIsTheGradientOfABilinearForm(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		got := make([]float32, TriangleLength(2))
		pair := func(x, y float32) []float32 {
			return append(slices.Repeat([]float32{x}, Lanes), slices.Repeat([]float32{y}, Lanes)...)
		}
		AddOuter(got, pair(2, 3), pair(5, 7), 2)
		if want := []float64{2 * 5, 3*5 + 7*2, 3 * 7}; !slices.Equal(laneOf(got, 9), want) {
			t.Errorf("got %g, want %g", laneOf(got, 9), want)
		}
	})
}

func TestFarPointsLeaveNoTinyNumbers(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		const n = 30
		check := func(name string, x []float32, tiny float32) {
			if i := slices.IndexFunc(x, func(x float32) bool { return flush(x, tiny) != x }); i >= 0 {
				t.Errorf("%s leaves %g", name, x[i])
			}
		}
		s, m := newSampler(0), Matern{3, 2, smooth}
		triangle, points := s.system(n, m, 40, 0.1)
		check("AddCovariance", triangle, tinyEntry)
		grad := make([]float32, len(points))
		AddCovarianceGrad(grad, make([]float32, 4*Lanes), triangle, points, n, m)
		check("AddCovarianceGrad", grad, 0x1p-126)
		x := slices.Clone(triangleRow(triangle, n-1))
		Cholesky(triangle, n)
		check("Cholesky", triangle, tinyEntry)
		SolveLower(x, triangle, n-1)
		check("SolveLower", x, tinyEntry)
		SolveUpper(x, triangle, n-1)
		check("SolveUpper", x, tinyEntry)
	})
}

func TestALaneDoesNotDependOnItsCompany(t *testing.T) {
	company := []float32{float32(math.NaN()), float32(math.Inf(1)), 0, -1e30, 0.7}
	atEveryLevel(t, func(t *testing.T) {
		for name, draw := range laneCases {
			for seed := range 2 * Lanes {
				s := newSampler(seed)
				want, call := draw(s)
				got, callMoved := draw(newSampler(seed))
				from, to := s.IntN(Lanes), seed%Lanes
				for k, operand := range got {
					for i := range operand {
						if operand[i] = company[s.IntN(len(company))]; i%Lanes == to {
							operand[i] = want[k][i-to+from]
						}
					}
				}
				call()
				callMoved()
				for k := range got {
					if !slices.EqualFunc(laneOf(got[k], to), laneOf(want[k], from), func(a, b float64) bool {
						return math.Float64bits(a) == math.Float64bits(b)
					}) {
						t.Fatalf("%s, seed %d: operand %d differs", name, seed, k)
					}
				}
			}
		}
	})
}

func TestMisshapenSystemsPanic(t *testing.T) {
	of := func(groups int) []float32 { return make([]float32, groups*Lanes) }
	m, ample, odd := Matern{Space: 1, Time: 1}, of(200), of(2)[1:]
	atEveryLevel(t, func(t *testing.T) {
		for name, call := range map[string]func(){
			"AddCovariance, triangle":   func() { AddCovariance(of(2), ample, 2, m) },
			"AddCovariance, points":     func() { AddCovariance(ample, of(5), 2, m) },
			"a table's ragged row":      func() { AddCovarianceTable(of(3), ample, 2, 2, Matern{}) },
			"a table too wide":          func() { AddCovarianceTable(of(3), ample, 2, 3, Matern{}) },
			"a table's points":          func() { AddCovarianceTable(of(2), of(5), 2, 2, m) },
			"too much space":            func() { AddCovariance(ample, ample, 2, Matern{Space: 65}) },
			"too much time":             func() { AddCovariance(ample, ample, 2, Matern{Time: 9}) },
			"negative space":            func() { AddCovariance(ample, ample, 2, Matern{Space: -1}) },
			"AddCovarianceGrad, grad":   func() { AddCovarianceGrad(of(5), ample, ample, ample, 2, m) },
			"AddCovarianceGrad, shape":  func() { AddCovarianceGrad(ample, of(3), ample, ample, 2, m) },
			"AddCovarianceGrad, pull":   func() { AddCovarianceGrad(ample, ample, of(2), ample, 2, m) },
			"AddCovarianceGrad, points": func() { AddCovarianceGrad(ample, ample, ample, of(5), 2, m) },
			"Cholesky":                  func() { Cholesky(of(2), 2) },
			"negative n":                func() { Cholesky(ample, -1) },
			"overflowing n":             func() { Cholesky(ample, math.MaxInt) },
			"SolveLower, x":             func() { SolveLower(odd, ample, 2) },
			"SolveLower, factor":        func() { SolveLower(ample, of(2), 2) },
			"SolveUpper, x":             func() { SolveUpper(odd, ample, 2) },
			"SolveUpper, factor":        func() { SolveUpper(ample, of(2), 2) },
			"AddOuter, triangle":        func() { AddOuter(of(2), ample, ample, 2) },
			"AddOuter, a":               func() { AddOuter(ample, odd, ample, 2) },
			"AddOuter, b":               func() { AddOuter(ample, ample, odd, 2) },
			"MulEach":                   func() { MulEach(of(2), of(1), of(2)) },
			"MulEach, part of a group":  func() { MulEach(odd, odd, odd) },
			"MulAddEach":                func() { MulAddEach(of(2), of(2), of(1)) },
			"AddLaneDots, sums":         func() { AddLaneDots(of(2), ample, ample) },
			"BoxSquares":                func() { BoxSquares(of(1), of(2), of(2), ample[:3]) },
			"AddLaneDots, b":            func() { AddLaneDots(of(1), of(2), of(1)) },
		} {
			if !panics(call) {
				t.Errorf("%s did not panic", name)
			}
		}
	})
}
