package option_test

import (
	"errors"
	"math"
	"reflect"
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
	"catte/core/internal/option"
	"catte/core/internal/support/fault"
)

func TestTextBecomesATypedValue(t *testing.T) {
	for _, c := range []struct {
		name, text string
		want       any
	}{
		{"rank", "256", 256}, {"rank", "auto", nil}, {"width", "", nil}, {"threads", "0", 0},
		{"seed", "18446744073709551615", uint64(math.MaxUint64)}, {"holdout_fraction", "0.5", 0.5},
		{"local", "false", false}, {"holdout", "gaps", "gaps"}, {"solver", "rk4", "rk4"},
		{"seasons", "168, 24", []float64{24, 168}}, {"seasons", "none", []float64{}}, {"seasons", "auto", nil},
		{"clock", "0,1,50,2", rows.Clock{At: []float64{0, 50}, Offsets: []float64{1, 2}}},
	} {
		set, err := fixture.Options("rank=1 width=1 seasons=1").With(c.name, c.text)
		if err != nil || !reflect.DeepEqual(set[c.name], c.want) || set.Has(c.name) != (c.want != nil) {
			t.Errorf("%s=%q gives %#v, %v; want %#v", c.name, c.text, set[c.name], err, c.want)
		}
	}
}

func TestBadTextIsRefusedByName(t *testing.T) {
	bad := map[string][]string{
		"rank": {"0", "257", "1.5"}, "width": {"auto"}, "seed": {"-1"}, "holdout_fraction": {"0.51", "-0.1"},
		"seasons": {"24,24", "0", "-1", "1,2,3,4", "24,", "Inf"}, "calendar": {"none"},
		"clock": {"0,1,2", "5,1,0,2", "0,NaN"}, "ranks": {"1"},
	}
	for _, name := range option.Names() {
		bad[name] = append(bad[name], "NaN", "?")
	}
	for name, texts := range bad {
		for _, text := range texts {
			set, err := option.Set{}.With(name, text)
			e, ok := errors.AsType[*fault.Error](err)
			if !ok || !errors.Is(err, fault.ErrArgument) || e.Argument != name || len(set) != 0 {
				t.Errorf("%s=%q gives %v, %v", name, text, set, err)
			}
		}
	}
}

func TestASetNeverChanges(t *testing.T) {
	set := fixture.Options("rank=2")
	fixture.Must(set.With("rank", ""))
	fixture.Must(set.With("width", "3"))
	if option.Get(set, "rank", 9) != 2 || option.Get(set, "width", 9) != 9 {
		t.Errorf("it became %v", set)
	}
}

func TestARankAboveItsCeilingIsRefused(t *testing.T) {
	for settings, want := range map[string]bool{
		"": true, "rank=4 max_rank=4": true, "rank=5 max_rank=4": false, "rank=5 max_rank=4 network=paper": true,
	} {
		if err := fixture.Options(settings).Check(); (err == nil) != want {
			t.Errorf("%q: %v", settings, err)
		}
	}
}

func TestThreadsDoNotDecideAModel(t *testing.T) {
	deciding := func(settings string) string { return fixture.Options(settings).Deciding() }
	if base := deciding("seed=1 rank=2"); base != deciding("rank=2 threads=3 seed=1") ||
		base == deciding("seed=2 rank=2") || base == deciding("seed=1 rank=2 seasons=none") {
		t.Errorf("the deciding options are %s", base)
	}
}
