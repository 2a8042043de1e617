package train

import (
	"math"
	"math/rand/v2"
	"testing"

	"catte/core/internal/cp"
	"catte/core/internal/cp/latent"
	"catte/core/internal/cp/trajectory"
	"catte/core/internal/data/rows"
	"catte/core/internal/support/team"
)

func table(t *testing.T, d *rows.Data, layout *rows.Layout, lo, hi int) *rows.Table {
	made, err := rows.NewTable(&rows.Data{Modes: 2, X: d.X[2*lo : 2*hi], T: d.T[lo:hi], Y: d.Y[lo:hi]}, layout, 1,
		func() {})
	if err != nil {
		t.Fatal(err)
	}
	return made
}

// example's rows are in order of time.
func example(t *testing.T, count, batch int) (*rows.Data, Job) {
	rng, d := rand.New(rand.NewPCG(1, 1)), &rows.Data{Modes: 2}
	for n := range count {
		a, b, time := rng.Float64(), rng.Float64(), float64(n)
		d.X, d.T, d.Y = append(d.X, a, b), append(d.T, time),
			append(d.Y, math.Sin(3*a+time/float64(count))*b+0.1*rng.NormFloat64())
	}
	summary, _ := rows.Summarize(d, func() {})
	layout, err := rows.NewLayout(summary, nil)
	if err != nil {
		t.Fatal(err)
	}
	whole := table(t, d, layout, 0, count)
	return d, Job{
		Recipe: cp.Recipe{
			Shape: trajectory.Shape{Width: 16, State: 4, Rank: 4, Frequencies: 4, TimeFrequencies: 2,
				IndexInputs: true, Solver: "midpoint"},
			SolverSteps: 4, Knots: 8, IndexScales: []float64{1, 1}, TimeScale: 1,
			Drive: latent.Spec{Width: 2, Length: 0.1}, DriveKnots: 20,
			PathWeight: 1, SOAP: true, Rate: 0.01, Decay: 0.1, IndexDecay: 1, BatchRows: batch, PriorWeight: 1e-3,
			KeepRank: true,
		},
		Set: &Set{Layout: layout, Tables: []*rows.Table{whole}, Rows: float64(count), Probe: whole.Rows}, Steps: 1000,
		Seed: 1, Record: true,
	}
}

func TestAStepAllocatesNothing(t *testing.T) {
	for _, batch := range []int{3000, 1000} {
		_, job := example(t, 3000, batch)
		run, workers := NewRun(job), team.New(2)
		for range 100 {
			run.Work(workers)
		}
		steps := func() {
			for range 30 {
				run.Work(workers)
			}
		}
		// The least of a few, since the runtime itself allocates now and then when a thread sleeps.
		allocations := min(testing.AllocsPerRun(1, steps), testing.AllocsPerRun(1, steps),
			testing.AllocsPerRun(1, steps))
		if allocations > 0 {
			t.Errorf("batches of %d: %v allocations in 30 steps", batch, allocations)
		}
		workers.Close()
	}
}

func TestShardsSumToTheWholeBatch(t *testing.T) {
	for _, batch := range []int{3000, 700} {
		d, job := example(t, 3000, batch)
		run, workers := NewRun(job), team.New(1)
		for range 20 {
			run.Work(workers)
		}
		request, err := (&Pool{waiting: run}).Request()
		if err != nil {
			t.Fatal(err)
		}
		sum := make([]float64, replyLength(4, len(run.State.Weights)))
		for _, cuts := range [][]int{{0, 10, 10, 900}, {900}, {900, 3000}} { // slices of time: uneven, empty, none
			shard, reply := Shard{Layout: job.Set.Layout}, make([]float64, len(sum))
			for i := range len(cuts) - 1 {
				shard.Add(table(t, d, job.Set.Layout, cuts[i], cuts[i+1]))
			}
			if err := shard.Reply(request, reply, 2); err != nil {
				t.Fatal(err)
			}
			for i := range sum {
				sum[i] += reply[i]
			}
		}
		whole := &run.Accumulator
		whole.Start(run.net, run.State.Weights, run.plan(), job.Set.Tables, workers)
		whole.Next(3000, workers)
		for i, want := range whole.Sums {
			if got := sum[replySums+i]; math.Abs(got-want) > 1e-4*(1+math.Abs(want)) {
				t.Errorf("batches of %d, sum %d: %v, want %v", batch, i, got, want)
			}
		}
		var difference, norm float64
		for i, want := range whole.Grad {
			difference, norm = math.Hypot(difference, sum[replySums+len(whole.Sums)+i]-float64(want)),
				math.Hypot(norm, float64(want))
		}
		if !(difference < 1e-5*norm) {
			t.Errorf("batches of %d: the gradients differ by %g of %g", batch, difference, norm)
		}
	}
}

func TestDeadComponentsAreRemoved(t *testing.T) {
	_, job := example(t, 1500, 500)
	job.Steps, job.Recipe.KeepRank, job.Recipe.PriorWeight, job.Recipe.Shape.Rank = 400, false, 0.02, 8
	run, workers := NewRun(job), team.New(1)
	for run.Result() == nil {
		run.Work(workers)
	}
	if r := run.Result(); r.State.Rank() > 3 || r.TrainError > 0.3 {
		t.Errorf("rank %d and error %v for a field of rank 1", r.State.Rank(), r.TrainError)
	}
}
