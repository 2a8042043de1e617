package core_test

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"catte/core"
)

func TestBitsDependOnTheSeedAndNotOnThreadsOrRowOrder(t *testing.T) {
	d := observe(waves(2), 700, 0.1, 1)
	fit := func(text string) []byte { return must(must(core.Fit(d, options("steps=60 "+text))).Bytes()) }
	want := fit("threads=1")
	if !bytes.Equal(fit("threads=3"), want) || bytes.Equal(fit("seed=1"), want) {
		t.Error("the threads changed the model, or the seed did not")
	}
	if d = reversed(d); !bytes.Equal(fit("threads=2"), want) {
		t.Error("the rows' order changed the model")
	}
}

func TestAFitResumedInEveryPhaseHasTheSameBits(t *testing.T) {
	d, o := observe(waves(2), 700, 0.1, 1), options("steps=90 width=16 max_rank=6 threads=2")
	trainer, phases, last := must(core.NewTrainer(d, o)), map[string]bool{}, core.Progress{}
	for resumed := 0; !last.Done; {
		progress := must(trainer.Advance(time.Microsecond))
		if progress.Fraction < last.Fraction {
			t.Fatalf("progress fell from %v to %v", last, progress)
		}
		if last = progress; (progress.Steps >= resumed+23 || progress.Steps > resumed && !phases[progress.Phase]) &&
			!progress.Done {
			checkpoint := must(trainer.Checkpoint())
			trainer.Close()
			trainer, resumed, phases[progress.Phase], last = must(core.NewTrainer(d, o)), progress.Steps, true,
				core.Progress{}
			check(t, trainer.Restore(checkpoint))
		}
	}
	if len(phases) != 4 || !bytes.Equal(must(must(trainer.Model()).Bytes()), must(must(core.Fit(d, o)).Bytes())) {
		t.Errorf("resumed in %v, and the models may differ", phases)
	}
}

func TestAnotherFitsCheckpointIsRefused(t *testing.T) {
	d, o := observe(waves(1), 200, 0.1, 1), options("effort=fast")
	trainer := must(core.NewTrainer(d, o))
	defer trainer.Close()
	for must(trainer.Advance(time.Millisecond)).Steps == 0 {
		continue
	}
	checkpoint := must(trainer.Checkpoint())
	for want, other := range map[string]*core.Trainer{
		"other data":    must(core.NewTrainer(part(d, 0, 199), o)),
		"other options": must(core.NewTrainer(d, options("effort=fast seed=1"))),
	} {
		check(t, other.Restore(checkpoint))
		if _, err := other.Advance(time.Hour); !errors.Is(err, core.ErrArgument) ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	if err := must(core.NewTrainer(d, o)).Restore(checkpoint[:len(checkpoint)/2]); !errors.Is(err, core.ErrArgument) {
		t.Errorf("half a checkpoint gave %v", err)
	}
}

func TestCloseEndsASliceThatIsUnderWay(t *testing.T) {
	trainer := must(core.NewTrainer(observe(waves(1), 500, 0.1, 1), options("effort=fast steps=1000000 max_rank=1")))
	ended := make(chan core.Progress)
	go func() {
		progress, _ := trainer.Advance(math.MaxInt64)
		ended <- progress
	}()
	time.Sleep(50 * time.Millisecond)
	trainer.Close()
	if _, err := trainer.Model(); (<-ended).Done || !errors.Is(err, core.ErrArgument) {
		t.Errorf("the fit went on, or its model gave %v", err)
	}
}

func TestShardsTrainAsWellAsOneMachineAndRefuseAWrongSum(t *testing.T) {
	d, o := observe(waves(2), 3000, 0.1, 1), options("effort=fast steps=150 batch_size=600")
	partitions := []core.Data{part(d, 0, 0), part(d, 0, 100), part(d, 100, 3000)}
	summary := must(core.Summarize(partitions[0], o))
	for _, partition := range partitions[1:] {
		summary = must(core.MergeSummaries(must(core.Summarize(partition, o)), summary))
	}
	coordinator := must(core.NewCoordinator(summary, o))
	var shards []*core.Shard
	var stale []float64
	for must(coordinator.Advance(time.Minute)).NeedsGradient {
		for _, partition := range partitions[len(shards):] {
			shards = append(shards, must(core.NewShard(must(coordinator.Layout()))))
			check(t, shards[len(shards)-1].Add(partition))
		}
		request := must(coordinator.Request())
		sum, reply := make([]float64, must(core.GradientLength(request))),
			make([]float64, must(core.GradientLength(request)))
		for _, shard := range shards {
			check(t, shard.Gradient(request, reply, 1))
			for i := range sum {
				sum[i] += reply[i]
			}
		}
		for _, wrong := range [][]float64{reply, stale} {
			if err := coordinator.Apply(wrong); !errors.Is(err, core.ErrArgument) {
				t.Fatalf("a partial or stale sum gave %v", err)
			}
		}
		check(t, coordinator.Apply(sum))
		stale = sum
	}
	truth := observe(waves(2), 1000, 0.1, 2)
	sharded, local := rmse(must(coordinator.Model()), truth), rmse(must(core.Fit(d, o)), truth)
	if math.Abs(sharded/local-1) > 0.05 {
		t.Errorf("error %v on shards and %v on one machine", sharded, local)
	}
}

func TestThinningKeepsTheSameMillionRowsHoweverTheyArePartitioned(t *testing.T) {
	const count, cut, kept = 1_400_000, 500_000, 1 << 20
	d, o := core.Data{Modes: 1, X: make([]float64, count), T: make([]float64, count)}, core.Options{}
	for i := range count {
		d.Y = append(d.Y, float64(i))
	}
	summary := must(core.Summarize(d, o))
	whole, parts := must(core.Thin(d, summary, o)), must(core.Thin(part(d, 0, cut), summary, o))
	early := len(parts)
	for _, position := range must(core.Thin(part(d, cut, count), summary, o)) {
		parts = append(parts, cut+position)
	}
	if !slices.Equal(whole, parts) || math.Abs(float64(len(whole))/kept-1) > 0.01 ||
		math.Abs(float64(early)/kept*count/cut-1) > 0.01 {
		t.Errorf("%d rows of the whole, and %d of the parts, with %d of the first", len(whole), len(parts), early)
	}
	d.Modes, d.X = 2, make([]float64, 2*count)
	if _, err := core.Thin(d, summary, o); !errors.Is(err, core.ErrArgument) {
		t.Errorf("other columns gave %v", err)
	}
}
