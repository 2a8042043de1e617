package core

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"catte/core/internal/cp"
	"catte/core/internal/cp/field"
	"catte/core/internal/cp/trajectory"
	"catte/core/internal/data/rows"
	"catte/core/internal/fit/train"
	"catte/core/internal/support/team"
)

// sampleGrid observes a share of a grid's cells at random; the last size is that of the time.
func sampleGrid(share float64, sizes ...int) *rows.Data {
	rng, d, count := rand.New(rand.NewPCG(1, 1)), &rows.Data{Modes: len(sizes) - 1}, share
	for _, size := range sizes {
		count *= float64(size)
	}
	for range int(count) {
		t, y := float64(rng.IntN(sizes[d.Modes])), 1.0
		for _, size := range sizes[:d.Modes] {
			x := float64(rng.IntN(size))
			d.X, y = append(d.X, x), y*math.Sin(5*x/float64(size)+3*t/float64(sizes[d.Modes]))
		}
		d.T, d.Y = append(d.T, t), append(d.Y, y+0.1*rng.NormFloat64())
	}
	return d
}

// benchTable reads the training rows of the numeric table that CATTE_BENCH_TABLE names, whose
// last columns are time, value and test. Without one it generates a table.
func benchTable(b *testing.B) *rows.Data {
	path := os.Getenv("CATTE_BENCH_TABLE")
	if path == "" {
		return sampleGrid(0.12, 10, 20, 10, 34)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		b.Fatal(err)
	}
	records, err := csv.NewReader(strings.NewReader(string(content))).ReadAll()
	if err != nil {
		b.Fatal(err)
	}
	d := &rows.Data{Modes: len(records[0]) - 3}
	for _, record := range records[1:] {
		row := make([]float64, len(record))
		for i, text := range record {
			if row[i], err = strconv.ParseFloat(text, 64); err != nil {
				b.Fatal(err)
			}
		}
		if row[d.Modes+2] == 0 {
			d.X, d.T, d.Y = append(d.X, row[:d.Modes]...), append(d.T, row[d.Modes]), append(d.Y, row[d.Modes+1])
		}
	}
	return d
}

// benchSteps times whole steps over all the rows: forward, ELBO, backward and optimiser.
func benchSteps(b *testing.B, d *rows.Data, recipe cp.Recipe, threads, warmSteps int) {
	summary, _ := rows.Summarize(d, func() {})
	layout, _ := rows.NewLayout(summary, nil)
	table, err := rows.NewTable(d, layout, 0, func() {})
	if err != nil {
		b.Fatal(err)
	}
	recipe.BatchRows, recipe.PriorWeight, recipe.KeepRank = len(d.Y), 1e-3, true
	for range d.Modes {
		recipe.IndexScales = append(recipe.IndexScales, 1)
	}
	set := &train.Set{Layout: layout, Tables: []*rows.Table{table}, Rows: float64(table.Len())}
	run, workers := train.NewRun(train.Job{Recipe: recipe, Set: set, Steps: 1e6}), team.New(threads)
	defer workers.Close()
	step := func() {
		for from := run.Step; run.Step == from; {
			run.Work(workers)
		}
	}
	for range warmSteps {
		step()
	}
	for b.Loop() {
		step()
	}
	b.ReportMetric(stepFlops(field.New(run.State.Network), table)*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
	p := run.Accumulator.Profile()
	phases := map[string]time.Duration{"ode": p.ODE, "decoder": p.Decoder, "elbo": p.ELBO,
		"optimiser": run.Optimising * time.Duration(threads)}
	for name, spent := range phases {
		b.ReportMetric(100*float64(spent)/float64(p.ODE+p.Decoder+p.ELBO+phases["optimiser"]), name+"-%")
	}
}

// stepFlops counts the networks' matrix products alone, once for each knot and distinct pair.
func stepFlops(net *field.Network, table *rows.Table) (flops float64) {
	for k, mode := range net.Modes {
		pairs := map[[2]float32]bool{}
		for _, row := range table.All() {
			pairs[[2]float32{row[k], row.Time()}] = true
		}
		knot, pair := net.Work(k)
		flops += 6 * (knot*float64(len(mode.Knots)) + pair*float64(len(pairs)))
	}
	return flops
}

// BenchmarkStep uses the network of tests/bench/torch_step.py.
func BenchmarkStep(b *testing.B) {
	d := benchTable(b)
	recipe := cp.Recipe{
		Shape: trajectory.Shape{Width: 64, State: 16, Rank: 20, Frequencies: 32, TimeFrequencies: 8,
			IndexInputs: true, Solver: "midpoint"},
		SolverSteps: 16, Knots: 128, TimeScale: 4, SOAP: true, Rate: 0.01,
	}
	for _, threads := range []int{1, 2} {
		b.Run(fmt.Sprint("threads=", threads), func(b *testing.B) { benchSteps(b, d, recipe, threads, 30) })
	}
}

// BenchmarkPaperPass runs the cases of the paper's study of scale, with its network.
func BenchmarkPaperPass(b *testing.B) {
	recipe := cp.Recipe{
		Shape:       trajectory.Shape{Width: 100, State: 5, Rank: 5, Frequencies: 32, Solver: "dopri5"},
		SolverSteps: 8, Tolerance: 1e-3, Knots: 128, Rate: 0.005,
	}
	for _, c := range paperCases {
		name := strings.ReplaceAll(strings.Trim(fmt.Sprint(c.sizes), "[]"), " ", "x")
		b.Run(name, func(b *testing.B) { benchSteps(b, sampleGrid(c.share, c.sizes...), recipe, team.Threads(0), 1) })
	}
}

var paperCases = []struct {
	share float64
	sizes []int
}{
	{0.05, []int{50, 50, 100}},
	{0.05, []int{200, 200, 100}},
	{0.05, []int{200, 200, 200}},
	{0.05, []int{200, 200, 500}},
	{0.01, []int{20, 20, 20, 25}},
	{0.01, []int{20, 20, 20, 20, 25}},
	{0.01, []int{20, 20, 20, 20, 20, 25}},
}
