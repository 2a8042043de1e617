package fit

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/fit/members"
	"catte/core/internal/fit/search"
	"catte/core/internal/fit/train"
	"catte/core/internal/model"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// input is a field of rank 1 times the given size, in noise of 0.3.
func input(count int, size float64, options string) *Input {
	rng, d := rand.New(rand.NewPCG(1, 1)), &rows.Data{Modes: 2}
	for range count {
		a, b, t := rng.Float64(), rng.Float64(), rng.Float64()
		d.X, d.T = append(d.X, a, b), append(d.T, t)
		d.Y = append(d.Y, size*math.Sin(3*a+t)*math.Cos(3*b)+0.3*rng.NormFloat64())
	}
	in := &Input{Data: d, Summary: must(rows.Summarize(d, func() {}))}
	in.Pool = &train.Pool{Threads: 2, Expired: func() bool { return false }}
	for setting := range strings.FieldsSeq(options) {
		name, value, _ := strings.Cut(setting, "=")
		in.Options = must(in.Options.With(name, value))
	}
	return in
}

func run(in *Input) *model.Model { return must(Run(in, must(Read(in)))) }

func TestStudentsKeepTheirPseudoLabelledRowsInTheLargestEnsemble(t *testing.T) {
	in := input(300, 1, "steps=30 members=32 width=8 max_rank=2")
	s := must(holdOut(in, must(Read(in)).Layout))
	trials := must(search.Tune(s, must(search.Guess(s))))
	trained := must(members.Train(s, trials[:1])).Members
	students := 0
	for _, member := range trained {
		if member.Steps == 30 {
			students++
			if len(member.Set.Tables) != 2 {
				t.Fatalf("a student with the decay %v has real rows alone", member.Recipe.Decay)
			}
		}
	}
	if len(trained) != 32 || students == 0 {
		t.Errorf("%d members, %d students", len(trained), students)
	}
}

func TestTheSettingsGiveTheStepsThatWereAskedFor(t *testing.T) {
	for _, steps := range []string{"60", "120", "200"} {
		if m := run(input(400, 1, "width=8 max_rank=4 steps="+steps)); m.Settings["steps"] != steps {
			t.Errorf("asked for %s steps, and the settings say %s", steps, m.Settings["steps"])
		}
	}
}

func TestARequestedEnsembleHasItsMembersEvenOnNoise(t *testing.T) {
	m := run(input(400, 0, "effort=fast steps=40 members=3"))
	if len(m.Members) != 3 || m.Members[0].State.Rank() != 0 || m.Flaw() != "" {
		t.Errorf("%d members, the best of rank %d", len(m.Members), m.Members[0].State.Rank())
	}
}
