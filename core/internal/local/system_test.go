package local

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"catte/core/internal/data/rows"
	"catte/core/internal/support/team"
)

// example has two coordinates, a label, a season, blocks and weights. Its queries are at stations and
// between them.
type example struct {
	layout  *rows.Layout
	design  *Design
	weights []float32
	known   *Known
	rows    rows.Rows
	queries []*Query
}

func newExample(t *testing.T, stations int) *example {
	rng, d := rand.New(rand.NewPCG(1, 1)), &rows.Data{Modes: 3, Labels: []bool{false, false, true}}
	for n := range 400 {
		site := float64(n % 10)
		d.X, d.T = append(d.X, math.Sin(site), math.Cos(3*site), float64(n%2)), append(d.T, float64(n/10))
		d.Y, d.Weights = append(d.Y, math.Sin(site+float64(n/10)/3)+0.3*rng.NormFloat64()),
			append(d.Weights, 0.5+rng.Float64())
	}
	summary, _ := rows.Summarize(d, func() {})
	layout, _ := rows.NewLayout(summary, nil)
	layout.AddSeasons(summary, []rows.Season{{Period: 7}}, rows.Clock{})
	table, err := rows.NewTable(d, layout, 0, func() {})
	if err != nil {
		t.Fatal(err)
	}
	scales := []float32{3, 3, 1, 1, 1, 10, 0, 0}
	e := &example{layout: layout, design: &Design{
		Positions: []float32{0, 0.1, 0.2, 0.3, 0, -0.1}, Plane: []float32{0.1, -0.2, 0, 0, 0, 0.05}, Floor: -2,
		Terms:    2,
		Stations: stations, Taper: 0.1, SiteScales: scales[:5],
		Searches: []Search{{Count: 12, Scales: scales}, {Count: 5, Scales: scales, Block: []float32{0, 0, 0, 2, 0.2}}},
	}}
	start := func(length float64) Start { return Start{slices.Repeat([]float64{length}, 8), 0.4, 2} }
	e.weights = e.design.Begin(layout, []Start{start(0.2), start(1)}, 0.1, rng).Mean
	for i := range e.weights {
		e.weights[i] += float32(0.2 * rng.NormFloat64())
	}
	known, drift := table.Slice(Lanes, table.Len()), make([]float32, table.Len())
	for i, row := range table.All() {
		drift[i] = 0.5*row.Value() + float32(0.3*rng.NormFloat64()) + row[0]
	}
	e.known = NewKnown(e.design, layout, Stations(known, layout, stations), known, drift[Lanes:])
	e.rows = known
	e.known.Index(team.New(1), func() {})
	for lane := range Lanes {
		row, q := slices.Clone(table.At(lane)), &Query{Auxiliary: lane%3 == 0}
		row[0] += 0.05 * float32(lane%2)
		e.known.Ask(q, row, drift[lane])
		e.queries = append(e.queries, q)
	}
	return e
}

func (e *example) answers(weights []float32, queries []*Query) (answers []Answer) {
	s := NewSystem(e.design, e.layout, weights)
	s.Solve(queries)
	for lane := range queries {
		answers = append(answers, *s.Answer(lane))
	}
	return answers
}

func TestEveryWeightsGradientMatchesFiniteDifferences(t *testing.T) {
	for _, stations := range []int{0, 10} {
		e, slopes := newExample(t, stations), make([]Slopes, Lanes)
		for lane := range slopes {
			slopes[lane] = Slopes{Mean: math.Sin(float64(lane)), Variance: math.Cos(float64(2 * lane))}
		}
		s, grad := NewSystem(e.design, e.layout, e.weights), make([]float32, len(e.weights))
		s.Solve(e.queries)
		s.AddGradient(grad, slopes)
		moving := 0
		for i, got := range grad {
			const h = 0.01
			lossAt := func(step float32) (loss float64) {
				moved := slices.Clone(e.weights)
				moved[i] += step
				for lane, a := range e.answers(moved, e.queries) {
					loss += slopes[lane].Mean*a.Mean + slopes[lane].Variance*a.Variance
				}
				return loss
			}
			want := (lossAt(h) - lossAt(-h)) / (2 * h)
			if !(math.Abs(float64(got)-want) < 5e-4+0.01*math.Abs(want)) {
				t.Errorf("%d stations, weight %d: slope %v, want %v", stations, i, got, want)
			}
			if math.Abs(want) > 2e-3 {
				moving++
			}
		}
		if 2*moving < len(grad) {
			t.Errorf("only %d of %d weights matter, so the example tests too little", moving, len(grad))
		}
	}
}

func TestALessonReachesItsOwnWeightsAlone(t *testing.T) {
	e := newExample(t, 10)
	taught := func(lesson Lesson) (weights []int) {
		s, grad := NewSystem(e.design, e.layout, e.weights), make([]float32, len(e.weights))
		s.Solve(e.queries)
		s.AddGradient(grad, slices.Repeat([]Slopes{{1, 1, lesson}}, Lanes))
		for i, g := range grad {
			if g != 0 {
				weights = append(weights, i)
			}
		}
		return weights
	}
	w := newWeighting(e.design, e.design.Features(e.layout))
	if got := taught(AllButStations); slices.Max(got) >= w.stations || slices.Max(taught(Everything)) < w.stations {
		t.Error(got)
	}
	got := taught(OwnDrift)
	if !slices.Equal(got, []int{w.trust + cueOwnDrift, w.shrink + cueOwnDrift, w.spread + cueOwnDrift}) {
		t.Error(got)
	}
}

// The reference is textbook simple kriging in float64, with an exponential covariance.
func TestWithNoTrustItIsPlainKriging(t *testing.T) {
	e := newExample(t, 0)
	w := newWeighting(e.design, e.design.Features(e.layout))
	weights := make([]float32, w.size)
	weights[w.terms[1].byKind], weights[w.trust], weights[w.shrink], weights[w.spreadByDetail] = -15, -15, -15, -15
	weights[w.terms[0].ranges+w.rangeOf[w.spaceFeatures]], weights[w.noise.byKind] = -15, -1
	copy(weights[w.terms[0].smoothness:], []float32{-15, 0, -15, 0})
	covariance := func(a, b []float32) float64 {
		var squares [2]float64
		for f := range a {
			squares[f/5] += math.Pow(float64(a[f]-b[f]), 2)
		}
		return math.Exp(-math.Sqrt(squares[0]) - math.Sqrt(squares[1]))
	}
	for lane, got := range e.answers(weights, e.queries) {
		q := e.queries[lane]
		n := len(q.neighbours)
		K, k, y := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
		for i, a := range q.neighbours {
			for j, b := range q.neighbours {
				K.Set(i, j, covariance(e.known.featuresOf(a.point), e.known.featuresOf(b.point)))
			}
			p := e.known.points[a.point]
			K.Set(i, i, 1+math.Exp(-2)/float64(p.weight)+e.design.Taper*math.Pow(1/float64(a.presence)-1, 2))
			k.SetVec(i, covariance(e.known.featuresOf(a.point), q.features))
			y.SetVec(i, float64(p.value))
		}
		var solution mat.VecDense
		if err := solution.SolveVec(K, k); err != nil {
			t.Fatal(err)
		}
		mean := float64(e.design.plane(q.features)) + mat.Dot(&solution, y)
		variance := 1 + math.Exp(-2)/float64(q.asked) - mat.Dot(&solution, k)
		if math.Abs(got.Mean-mean) > 1e-3 || math.Abs(got.Variance/variance-1) > 1e-3 {
			t.Errorf("query %d: %v and %v, want %v and %v", lane, got.Mean, got.Variance, mean, variance)
		}
	}
}

func TestAnAnswerDoesNotDependOnTheOtherLanes(t *testing.T) {
	e := newExample(t, 10)
	for lane, want := range e.answers(e.weights, e.queries) {
		if got := e.answers(e.weights, e.queries[lane:lane+1])[0]; got != want {
			t.Errorf("query %d: %v alone and %v with others", lane, got, want)
		}
	}
}

func TestASiteWithNoKnownRowIsNoStation(t *testing.T) {
	e := newExample(t, 10)
	for lane, q := range e.queries {
		if q.AtStation() != (lane%2 == 0) {
			t.Errorf("query %d: at a station is %v", lane, q.AtStation())
		}
	}
}
