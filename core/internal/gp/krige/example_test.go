package krige

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
	"catte/core/internal/gp/covariance"
	"catte/core/internal/interval"
	"catte/core/internal/support/team"
)

// variant says which parts an example's process has.
type variant struct{ drifted, stations, relatedStations, relatedLabels bool }

var variants = map[string]variant{
	"plain":          {},
	"drifted":        {drifted: true},
	"related labels": {drifted: true, relatedLabels: true},
	"stations":       {stations: true},
	"everything":     {true, true, true, true},
}

// example has two coordinates, a label, a season, blocks and weights. Every other query lies between the stations.
type example struct {
	*Process
	layout      *rows.Layout
	rows, asked rows.Rows
	// drift is that at the rows, or nil, and askedDrift that at the queries.
	drift, askedDrift []float32
}

func newExample(v variant) *example {
	rng, d := fixture.Random(1), &rows.Data{Labels: []bool{false, false, true}}
	for n := range 360 {
		site, label, time := float64(n%12/2), float64(n%2), float64(n/12)
		season, weather := math.Sin(2*math.Pi*time/5), (1-2*label)*math.Sin(site+time/3)+(0.1+site/10)*rng.NormFloat64()
		fixture.Add(d, site/4+season+(1+season/2)*weather, time, math.Sin(site), math.Cos(3*site), label)
		d.Weights = append(d.Weights, 0.5+rng.Float64())
	}
	layout, table := fixture.Scaled(d, rows.Season{Period: 5})
	e := &example{layout: layout, rows: table.Slice(Lanes, table.Len()), asked: table.Head(Lanes).Clone()}
	var drift []float32
	for _, row := range table.All() {
		drift = append(drift, 0.5*row.Value()+float32(0.3*rng.NormFloat64())+row[0])
	}
	if e.askedDrift = drift[:Lanes]; v.drifted {
		e.drift = drift[Lanes:]
	}
	for lane, row := range e.asked.All() {
		row[0] += 0.05 * float32(lane%2)
	}
	p := v.process(layout)
	for _, number := range p.Numbers() {
		*number += float32(0.2 * rng.NormFloat64())
	}
	e.Process = p.Measured(layout, e.rows, e.drift)
	return e
}

func (v variant) process(layout *rows.Layout) *Process {
	scales := []float32{3, 3, 1, 1, 1, 10, 0, 0}
	p := &Process{
		Parameters: &Parameters{Plane: make([]float32, 6), Climate: 0.7}, ByDepth: interval.Level(1),
		Design: Design{
			Positions: []float32{0, 0.1, 0.2, 0.3, 0, -0.1}, Floors: []float32{-2, -1.5},
			Taper: 0.1, SiteScales: scales[:5],
			TimeStep: 1.0 / 29, AtStations: v.stations, RelatesStations: v.relatedStations,
			RelatesLabels: v.relatedLabels, Searches: []Search{
				{Count: 12, Scales: scales}, {Count: 6, Scales: []float32{1, 1, 0, 0, 0, 40, 0, 0}},
				{Count: 5, Scales: scales, Block: []float32{0, 0, 0, 2, 0.2}},
			},
		},
	}
	add := func(logRange float32, placeless, related bool, relations ...covariance.Relation) {
		t := covariance.Term{
			Amplitude: covariance.Amplitude{Log: -0.7, ByLabel: make([]float32, 2)}, Placeless: placeless,
			LogRanges: slices.Repeat([]float32{logRange}, len(scales)+1),
			// Without a shear in time, a station's own rows would lie on the kink at the distance 0.
			Shears: []float32{0.3, 0.6, -0.6},
		}
		for i := 0; related && i < len(relations); i++ {
			t.Parts = append(t.Parts, covariance.Part{Relation: relations[i], Log: -0.7})
		}
		p.Covariance.Terms = append(p.Covariance.Terms, t)
	}
	add(-1.5, false, false)
	if add(-0.5, false, v.relatedLabels, covariance.Constant, covariance.Labels); v.relatedStations {
		add(-2, true, true, covariance.Values, covariance.Steps, covariance.Same)
	}
	p.Covariance.Nugget = covariance.Amplitude{Log: -1, ByLabel: make([]float32, 2)}
	p.Head = Head{Dispute: -1, ByPlace: make([]float32, 5)}
	return p
}

func (e *example) queries() (queries []*Query) {
	known := NewKnown(e.Process, e.layout, e.rows, e.drift)
	known.Index(team.New(1), fixture.NoPause)
	for lane, row := range e.asked.All() {
		queries = append(queries, &Query{Auxiliary: lane%3 == 0})
		known.Ask(queries[lane], row, e.askedDrift[lane])
	}
	return queries
}

func solveAlone(queries []*Query) (answers []Answer) {
	s := NewSystem(queries[0].known)
	s.Solve(queries)
	for lane := range queries {
		answers = append(answers, *s.Answer(lane))
	}
	return answers
}

// reference is textbook kriging in float64 from some known points, each of which may have more noise.
type reference struct {
	known  *Known
	points []int32
	factor mat.Cholesky
}

func newReference(k *Known, points []int32, moreNoise []float64) *reference {
	r, matrix := &reference{known: k, points: points}, mat.NewSymDense(len(points), nil)
	for i, a := range points {
		own := &k.points[a].Point
		for j := range i + 1 {
			matrix.SetSym(i, j, r.covariance(own, k.featuresOf(a), points[j]))
		}
		matrix.SetSym(i, i, (1+jitter)*matrix.At(i, i)+r.nugget(own)/float64(own.Weight)+moreNoise[i])
	}
	if !r.factor.Factorize(matrix) {
		panic("the covariance is not positive definite")
	}
	return r
}

func (r *reference) nugget(p *covariance.Point) float64 {
	return math.Pow(r.known.Covariance.Nugget.Deviation(p), 2)
}

func (r *reference) covariance(p *covariance.Point, features []float32, other int32) float64 {
	lag := make([]float64, len(features))
	for i, x := range r.known.featuresOf(other) {
		lag[i] = float64(features[i]) - float64(x)
	}
	return r.known.function.At(p, &r.known.points[other].Point, lag)
}

// krige returns the mean about the trend, the kriged residual from the drift, and a new observation's variance.
func (r *reference) krige(q *Query) (mean, residual, variance float64) {
	k, towards := r.known, mat.NewVecDense(len(r.points), nil)
	for i, point := range r.points {
		towards.SetVec(i, r.covariance(&q.Point, q.features, point))
	}
	var weights mat.VecDense
	fixture.Must(0, r.factor.SolveVecTo(&weights, towards))
	mean = float64(k.trend(&q.point, q.features))
	for i, point := range r.points {
		p := &k.points[point]
		mean += weights.AtVec(i) * float64(p.value-k.trend(p, k.featuresOf(point)))
		residual += weights.AtVec(i) * float64(p.value-p.drift)
	}
	prior := k.function.At(&q.Point, &q.Point, make([]float64, len(q.features)))
	return mean, residual, prior + r.nugget(&q.Point)/float64(q.asked) - mat.Dot(&weights, towards)
}
