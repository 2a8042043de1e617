//go:build ignore

// This program made the models here, and the queries beside them. Run in the checkout of a release, it fits
// what that release's format can hold:
//
//	go run fit.go FOLDER
//
// Format 1 is commit c8fc5a6, format 2 is 1b5099c and format 3 is c82a56b. The answers of all three were then
// added by `go test ./core -run Released -record` with the core of c82a56b. Those of format 4
// came from the core that fitted them.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"catte/core"
)

// A table has rows at sites that recur, or else scattered. Coordinates are drawn from 0 to 1, and times are hours.
type table struct {
	name, options string
	formats       []int
	sites, times  int // with no sites, times is the number of rows
	columns       []column
	lattice       bool
	weighted      bool
	observe       func(field float64, u []float64, r *rand.Rand) float64
}

type column struct {
	low, high, period float64
	labels            int
	covariate         bool
}

var (
	east, north, label = column{high: 50}, column{low: -10, high: 30}, column{labels: 4}
	plane              = []column{east, north}
)

func noisy(field float64, _ []float64, r *rand.Rand) float64 { return 2*field + 0.2*r.NormFloat64() }

var tables = []table{
	{name: "scattered", options: "local=false", formats: []int{1, 3}, times: 700, weighted: true, observe: noisy,
		columns: []column{east, {high: 360, period: 360}, label}},
	{name: "ensemble", options: "local=false members=2", formats: []int{1, 2}, sites: 36, times: 20, lattice: true,
		columns: plane, observe: noisy},
	{name: "scenes", options: "local=true", formats: []int{2, 3}, sites: 196, times: 8, lattice: true,
		columns: plane, observe: noisy},
	{name: "stations", options: "local=true seasons=24", formats: []int{2, 3, 4}, sites: 12, times: 144,
		columns: plane, observe: noisy},
	{name: "labels", options: "local=true seasons=24 clock=0,1,60,2 members=2", formats: []int{2, 3}, sites: 8,
		times: 120, columns: []column{{labels: 8}},
		observe: func(field float64, u []float64, r *rand.Rand) float64 {
			return math.Pow(1000, u[0]) * (3 + field + 0.1*r.NormFloat64())
		}},
	{name: "variables", options: "local=true variables=true seasons=24", formats: []int{4}, sites: 16, times: 72,
		columns: []column{east, north, {labels: 2}},
		observe: func(field float64, u []float64, r *rand.Rand) float64 {
			return noisy(field, u, r) * (1 - 40*math.Floor(2*u[2]))
		}},
	{name: "globe", options: "local=true geographic=0,1 covariates=2", formats: []int{3, 4}, times: 900, weighted: true,
		columns: []column{{low: -180, high: 180}, {low: -60, high: 89}, {high: 2000, covariate: true}},
		observe: func(field float64, u []float64, r *rand.Rand) float64 { return noisy(field, u, r) - 4*u[2] }},
	{name: "rain", options: "local=true family=positive", formats: []int{3}, sites: 20, times: 50, columns: plane,
		observe: func(field float64, _ []float64, r *rand.Rand) float64 {
			return math.Pow(max(0, 0.5+field+0.2*r.NormFloat64()), 2)
		}},
	{name: "counts", options: "local=false family=count seasons=24", formats: []int{3}, sites: 8, times: 96,
		columns: []column{{labels: 8}},
		observe: func(field float64, _ []float64, r *rand.Rand) float64 {
			return math.Floor(math.Exp(1.5 + field + 0.3*r.NormFloat64()))
		}},
	{name: "directions", options: "local=true family=direction", formats: []int{3}, sites: 10, times: 50,
		columns: plane,
		observe: func(field float64, _ []float64, r *rand.Rand) float64 {
			return math.Mod(720+50*field+8*r.NormFloat64(), 360)
		}},
	{name: "map", options: "local=true time=false bounds=-2,2", formats: []int{3, 4}, times: 500, columns: plane,
		observe: func(field float64, u []float64, r *rand.Rand) float64 {
			return max(-2, min(2, noisy(field, u, r)))
		}},
}

// weather is a smooth field with a daily cycle, and travelling waves that a few components cannot hold.
func weather(r *rand.Rand) func(a, b, t float64) float64 {
	var waves [24][4]float64
	for i := range waves {
		waves[i] = [4]float64{5 * r.NormFloat64(), 5 * r.NormFloat64(), 0.2 * r.NormFloat64(), 7 * r.Float64()}
	}
	return func(a, b, t float64) float64 {
		sum := 0.7 * math.Cos(2*a+b) * math.Cos(2*math.Pi*t/24)
		for _, w := range waves {
			sum += 0.15 * math.Sin(w[0]*a+w[1]*b+w[2]*t+w[3])
		}
		return sum
	}
}

func rounded(x float64) float64 { return math.Round(100*x) / 100 }

func (tb *table) point(r *rand.Rand) (u []float64) {
	for range tb.columns {
		u = append(u, r.Float64())
	}
	return u
}

func (tb *table) site(i int, r *rand.Rand) []float64 {
	if side := int(math.Sqrt(float64(tb.sites))); tb.lattice {
		return []float64{float64(i/side) / float64(side-1), float64(i%side) / float64(side-1)}
	} else if tb.columns[0].labels > 0 {
		return []float64{(float64(i) + 0.5) / float64(tb.sites)}
	}
	return tb.point(r)
}

func (tb *table) inUnits(u []float64) (x []float64) {
	for k, c := range tb.columns {
		if c.labels > 0 {
			x = append(x, 10+math.Floor(max(0, min(0.999, u[k]))*float64(c.labels)))
		} else {
			x = append(x, rounded(c.low+u[k]*(c.high-c.low)))
		}
	}
	return x
}

// queries has the rows in groups of groupRows, two groups of each kind.
type queries struct{ X, T []float64 }

const groupRows = 20

func (tb *table) generate() (d core.Data, q queries) {
	r := rand.New(rand.NewPCG(uint64(len(tb.name)), 1))
	field, timeless, end := weather(r), strings.Contains(tb.options, "time=false"), float64(tb.times-1)
	var sites [][]float64
	for i := range tb.sites {
		sites = append(sites, tb.site(i, r))
	}
	if sites == nil {
		end = 40
	}
	type row struct {
		u []float64
		t float64
	}
	var seen, hole []row
	d.Modes = len(tb.columns)
	for _, c := range tb.columns {
		d.Labels, d.Periods = append(d.Labels, c.labels > 0), append(d.Periods, c.period)
	}
	for i := range max(1, tb.sites) * tb.times {
		u, t := tb.point(r), rounded(end*r.Float64())
		if sites != nil {
			u, t = sites[i%tb.sites], float64(i/tb.sites)
		} else if timeless {
			t = 0
		}
		inTime := math.Abs(t/end-0.5) < 0.2 || timeless && math.Abs(u[1]-0.5) < 0.2
		if inTime && math.Abs(u[0]-0.5) < 0.2 {
			hole = append(hole, row{u, t})
			continue
		} else if r.Float64() < 0.05 {
			continue
		}
		seen = append(seen, row{u, t})
		x := tb.inUnits(u)
		if tb.columns[d.Modes-1].covariate && i%25 == 0 {
			x[d.Modes-1] = math.NaN()
		}
		d.X, d.T = append(d.X, x...), append(d.T, t)
		d.Y = append(d.Y, tb.observe(field(u[0], u[min(1, d.Modes-1)], t), u, r))
		if tb.weighted {
			d.Weights = append(d.Weights, 0.5+2*r.Float64())
		}
	}

	pick := func(rows []row) row { return rows[r.IntN(len(rows))] }
	for _, kind := range []func(i int) row{
		func(int) row { return pick(seen) },
		func(int) row { return pick(hole) },
		func(int) row { return row{tb.point(r), end * r.Float64()} },
		func(i int) row { // beside the data, or before them
			at := pick(seen)
			if i >= groupRows {
				return row{at.u, -0.3 * end * r.Float64()}
			}
			u := slices.Clone(at.u)
			u[0] = 1 + r.Float64()*r.Float64()
			return row{u, at.t}
		},
		// Forecasts: the next steps at one site, then anywhere as far again as the data reach.
		func(i int) row { return row{seen[i/groupRows].u, end + float64(1+i%groupRows)} },
		func(i int) row {
			if i >= groupRows {
				return row{tb.point(r), end * (1 + r.Float64())}
			}
			return row{pick(seen).u, math.Ceil(end * (1 + r.Float64()))}
		},
	} {
		for i := range 2 * groupRows {
			at := kind(i)
			q.X, q.T = append(q.X, tb.inUnits(at.u)...), append(q.T, rounded(at.t))
		}
	}
	return d, q
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	for _, tb := range tables {
		if !slices.Contains(tb.formats, core.FormatVersion) {
			continue
		}
		var options core.Options
		for _, setting := range strings.Fields("width=12 state_dim=4 rank=3 steps=150 threads=1 " + tb.options) {
			if name, value, _ := strings.Cut(setting, "="); name != "local" || core.FormatVersion > 1 {
				check(options.Set(name, value))
			}
		}
		data, q := tb.generate()
		model, err := core.Fit(data, options)
		check(err)
		path := filepath.Join(os.Args[1], fmt.Sprintf("format%d-%s", core.FormatVersion, tb.name))
		check(model.Save(path + ".catte"))
		text, err := json.Marshal(q)
		check(err)
		check(os.WriteFile(path+".json", text, 0o644))
	}
}
