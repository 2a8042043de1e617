package describe

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/fixture"
	"catte/core/internal/gp/covariance"
	"catte/core/internal/gp/feature"
)

const sure = covariance.MaxParameter

// oneTerm has a sill of 1 and a nugget of 0.1 in the model's units, the order 3/2, and one range in every feature.
func oneTerm(layout *rows.Layout, length float64) *Process {
	f := feature.New(layout, nil)
	term := covariance.Term{
		LogRanges: slices.Repeat([]float32{float32(math.Log(length))}, f.Count()+1),
		Shears:    make([]float32, len(covariance.Sheared(f))), Smoothness: [4]float32{sure, -sure, sure, -sure},
	}
	p := &Process{Features: f, Trend: func(rows.Row) float32 { return 0 }}
	p.Terms, p.Nugget.Log, layout.Scale = []covariance.Term{term}, float32(math.Log(0.1)/2), 1
	return p
}

func matern(distance, length float64) float64 {
	r := math.Sqrt(3) * distance / length
	return (1 + r) * math.Exp(-r)
}

func TestTheLevelOfARangeIsMaterns(t *testing.T) {
	for order, want := range map[float64]float64{
		0.5: math.Exp(-1), 1.5: matern(1, 1), 2.5: (1 + math.Sqrt(5) + 5.0/3) * math.Exp(-math.Sqrt(5)),
	} {
		fixture.Near(t, "the correlation at one range", maternAtItsRange(order), want, 1e-9)
	}
}

func TestARotatedEllipseIsReadBackInTheCallersUnits(t *testing.T) {
	const long, short, width, height = 24.0, 8.0, 100, 40
	for _, angle := range []float64{30, 90, 125} {
		layout, _ := fixture.Scaled(fixture.Grid(width+1, height+1, 1))
		p := oneTerm(layout, 1)
		layout.Scale = 3
		// The squared distance is xx·x² + 2·xy·x·y + yy·y², and a term has its Cholesky factor.
		sin, cos := math.Sincos(angle * family.Degree)
		a, b := 3/(long*long), 3/(short*short)
		xx, xy, yy := a*cos*cos+b*sin*sin, (a-b)*sin*cos, a*sin*sin+b*cos*cos
		term, rest := &p.Terms[0], math.Sqrt(yy-xy*xy/xx)
		term.LogRanges[0], term.LogRanges[1] = float32(-math.Log(math.Sqrt(xx)*width)), float32(-math.Log(rest*height))
		term.Shears[0] = float32(xy / math.Sqrt(xx) / rest)

		sum := p.Sum()
		got := sum.Terms[0]
		for name, pair := range map[string][2]float64{
			"the nugget": {sum.Nugget, 0.9}, "the sill": {got.Sill, 9}, "the smoothness": {got.Smoothness, 1.5},
			"the angle": {got.Angle, angle}, "the ratio": {got.Ratio, long / short},
			"the range in x": {got.Ranges[0], math.Sqrt(3 / xx)}, "the range in y": {got.Ranges[1], math.Sqrt(3 / yy)},
			"the range in time": {got.Ranges[2], 0}, "the smoothness in time": {got.TimeSmoothness, 0},
			"the variogram":      {p.Variogram(1, -5), 0.9 + 9*(1-matern(5, math.Sqrt(3/yy)))},
			"the variogram at 0": {p.Variogram(1, 0), 0}, "the variogram far away": {p.Variogram(0, 1e300), 9.9},
		} {
			fixture.Near(t, name, pair[0], pair[1], 1e-4*pair[1])
		}
	}
}

func TestTheVariogramInTimeFollowsTheSeasons(t *testing.T) {
	layout, _ := fixture.Scaled(fixture.Grid(3, 3, 101), rows.Season{Period: 10})
	p := oneTerm(layout, 0.2)
	fixture.Near(t, "the range", p.Sum().Terms[0].Ranges[2], math.Sqrt(3)*20, 1e-3)
	for _, lag := range []float64{2.5, 5, 10, 33} {
		a, b := rows.New(3, 1).At(0), rows.New(3, 1).At(0)
		layout.SetTime(a, 7)
		layout.SetTime(b, 7+lag)
		want := 1.1 - plainCovariance(p, a, b)
		fixture.Near(t, "the variogram", p.Variogram(3, lag), want, 1e-5)
	}
}

func plainCovariance(p *Process, a, b rows.Row) float64 {
	from, lag := p.Features.Append(nil, a), make([]float64, p.Features.Count())
	for i, x := range p.Features.Append(nil, b) {
		lag[i] = float64(x - from[i])
	}
	return p.Terms[0].Correlation(p.Features, lag, 0)
}

// region is a map of random places from the equator to a latitude, or the unit square if that is 0.
func region(count int, north float64) (*rows.Layout, rows.Rows) {
	d := fixture.Moving(count, fixture.Flat, 1)
	for i := range d.T {
		if d.T[i] = 0; north > 0 {
			d.Site(i)[0], d.Site(i)[1] = 170*d.Site(i)[0], north*d.Site(i)[1]
		}
	}
	layout, table := fixture.Scaled(d)
	if north > 0 {
		layout.Globe = []int{0, 1}
	}
	return layout, table.Rows
}

func TestDegreesOnTheSphereAreThoseOfTheMiddleLatitude(t *testing.T) {
	layout, _ := region(2000, 80)
	p := oneTerm(layout, 0.05)
	got, shrunk := p.Sum().Terms[0], math.Cos(40*family.Degree)
	fixture.Near(t, "the ranges' ratio", got.Ranges[1]/got.Ranges[0], shrunk, 2e-3)
	fixture.Near(t, "the anisotropy", got.Ratio, 1/shrunk, 2e-3)
	fixture.Near(t, "its angle", math.Sin(got.Angle*family.Degree), 0, 1e-6)
	for k := range 2 {
		a, b := rows.Row{0.5, 0.5, 0, 0, 1}, rows.Row{0.5, 0.5, 0, 0, 1}
		half := float32(got.Ranges[k] / layout.Axes[k].Span / 2)
		a[k], b[k] = a[k]-half, b[k]+half
		fixture.Near(t, "the correlation one range apart", plainCovariance(p, a, b), matern(1, 1), 2e-3)
		fixture.Near(t, "the variogram there", p.Variogram(k, got.Ranges[k]), 1.1-plainCovariance(p, a, b), 1e-4)
	}
}

// drawer returns a function that gives the rows new values from the process.
func drawer(p *Process, known rows.Rows) func() {
	matrix, rng := mat.NewSymDense(known.Len(), nil), fixture.Random(1)
	for i, a := range known.All() {
		for j, b := range known.Head(i).All() {
			matrix.SetSym(i, j, plainCovariance(p, a, b))
		}
		matrix.SetSym(i, i, 1.1)
	}
	var factor mat.Cholesky
	factor.Factorize(matrix)
	return func() {
		var values mat.VecDense
		normal := mat.NewVecDense(known.Len(), nil)
		for i := range known.Len() {
			normal.SetVec(i, rng.NormFloat64())
		}
		values.MulVec(factor.RawU().T(), normal)
		for i, row := range known.All() {
			row.Observe(float32(values.AtVec(i)), 1)
		}
	}
}

func TestThePointsOfAProcessesOwnDrawsLieOnItsVariogram(t *testing.T) {
	const draws = 12
	square, scattered := region(400, 0)
	globe, places := region(400, 80)
	network, stations := fixture.Scaled(fixture.Stations(10, 40))
	for name, c := range map[string]struct {
		layout *rows.Layout
		known  rows.Rows
		along  int
	}{
		"x": {square, scattered, 0}, "y": {square, scattered, 1}, "the longitude": {globe, places, 0},
		"the time": {network, stations.Rows, 2},
	} {
		p := oneTerm(c.layout, 0.04)
		if c.layout == square {
			p.Terms[0].LogRanges[1] += 0.7
		}
		var points Points
		var ratios [lags + 1]float64
		draw := drawer(p, c.known)
		for range draws {
			draw()
			points = p.Empirical(c.known, c.along)
			for n, lag := range points.Lags {
				ratios[n] += points.Semivariances[n] / p.Variogram(c.along, lag) / draws
			}
		}
		if len(points.Lags) < 8 || !slices.IsSorted(points.Lags) || points.Semivariances[0] > 0.5 {
			t.Errorf("along %s the points are %v", name, points)
		}
		for n, pairs := range points.Pairs {
			// The first part is the noise of a few pairs, and the second that of a few fields.
			fixture.Near(t, "a point over the curve, along "+name, ratios[n], 1,
				3*math.Sqrt(2/float64(draws*pairs))+0.12)
		}
	}
}

func TestACoordinateIsRestoredToTheCallersOwnNumber(t *testing.T) {
	for name, c := range map[string]struct {
		axis   rows.Axis
		values []float64
	}{
		"plain":    {rows.Axis{Origin: -3.7, Span: 12.1}, []float64{-3.7, 0, 0.125, 8.4}},
		"far":      {rows.Axis{Origin: 5_400_000, Span: 900}, []float64{5_400_000, 5_400_123.45}},
		"periodic": {rows.Axis{Period: 360, Low: -170, High: 175}, []float64{-170, -0.5, 0, 175}},
		"levels":   {rows.Axis{Span: 1000, Levels: []float64{0, 5, 20, 100, 1000}}, []float64{0, 5, 100, 1000}},
		"labels":   {rows.Axis{Label: true, IDs: []float64{-2, 7, 1e15 + 1}}, []float64{-2, 1e15 + 1}},
	} {
		for _, want := range c.values {
			scaled, _ := c.axis.Scale(want)
			fixture.Near(t, name, restore(&c.axis, scaled), want, 0)
		}
	}
}
