// Package option holds the caller's settings by name. Whatever is not set is automatic.
package option

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"catte/core/internal/cp/field"
	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/numeric/ode"
	"catte/core/internal/support/fault"
)

// Limits that no other package sets.
const (
	MaxThreads = 256
	MaxSteps   = 1_000_000
	MaxMembers = 32
)

// A rule parses one option's text, or says what the text must be.
type rule struct {
	parse  func(text string) (value any, ok bool)
	wanted string
}

func integer(low, high int64) rule {
	return rule{func(text string) (any, bool) {
		n, err := strconv.ParseInt(text, 10, 64)
		return int(n), err == nil && low <= n && n <= high
	}, fmt.Sprintf("an integer from %d to %d", low, high)}
}

func number(low, high float64) rule {
	return rule{func(text string) (any, bool) {
		x, err := strconv.ParseFloat(text, 64)
		return x, err == nil && low <= x && x <= high
	}, fmt.Sprintf("a number from %g to %g", low, high)}
}

func oneOf(choices ...string) rule {
	return rule{
		func(text string) (any, bool) { return text, slices.Contains(choices, text) },
		`one of "` + strings.Join(choices, `", "`) + `"`,
	}
}

var (
	boolean = rule{func(text string) (any, bool) {
		value, err := strconv.ParseBool(text)
		return value, err == nil
	}, "true or false"}
	seed = rule{func(text string) (any, bool) {
		value, err := strconv.ParseUint(text, 10, 64)
		return value, err == nil
	}, fmt.Sprintf("an integer from 0 to %d", uint64(math.MaxUint64))}
)

var rules = map[string]rule{
	"rank":               integer(1, field.MaxRank),
	"effort":             oneOf("fast", "normal", "best"),
	"seed":               seed,
	"threads":            integer(0, MaxThreads),
	"steps":              integer(1, MaxSteps),
	"max_rank":           integer(1, field.MaxRank),
	"state_dim":          integer(1, field.MaxState),
	"width":              integer(1, field.MaxWidth),
	"fourier_features":   integer(1, field.MaxFrequencies),
	"solver":             oneOf(slices.Sorted(maps.Keys(ode.Methods))...),
	"solver_steps":       integer(1, ode.MaxSteps),
	"tolerance":          number(1e-7, 1),
	"optimizer":          oneOf("adam", "soap"),
	"learning_rate":      number(1e-9, 1e9),
	"weight_decay":       number(0, 100),
	"batch_size":         integer(1, rows.MaxRows),
	"fard":               boolean,
	"prior_weight":       number(0, 1),
	"frequency_scale":    number(0, 1000),
	"time_scale":         number(0, 1000),
	"drive":              boolean,
	"members":            integer(1, MaxMembers),
	"holdout":            oneOf(holdout.ByGaps, holdout.ByRows, holdout.BySites, holdout.ByLatest),
	"holdout_fraction":   number(0, 0.5),
	"local":              boolean,
	"seasons":            seasons,
	"calendar":           periods,
	"clock":              clock,
	"family":             families,
	"bounds":             bounds,
	"variables":          boolean,
	"family_by_variable": byVariable(families, family.Auto),
	"bounds_by_variable": byVariable(bounds, "auto"),
	"covariates":         columns,
	"geographic":         globe,
	"time":               boolean,
	"outliers":           boolean,
	"network":            oneOf("extended", "paper"),
}

// Names lists the options.
func Names() []string { return slices.Sorted(maps.Keys(rules)) }

// Set is some options' values. It never changes, so copies are safe.
type Set map[string]any

// With returns the set with one option changed; "" makes it automatic.
func (s Set) With(name, text string) (Set, error) {
	r, known := rules[name]
	if !known {
		return s, fault.About(name).Bad("there is no option %q; the options are %s", name, strings.Join(Names(), ", "))
	}
	changed := Set{}
	maps.Copy(changed, s)
	if text == "" || text == "auto" && slices.Contains([]string{"rank", "seasons", "bounds"}, name) {
		delete(changed, name)
		return changed, nil
	}
	value, ok := r.parse(text)
	if !ok {
		return s, fault.About(name).Bad("%s is %q; it must be %s", name, text, r.wanted)
	}
	changed[name] = value
	return changed, nil
}

// Check refuses options that contradict each other.
func (s Set) Check() error {
	rank, ceiling := Get(s, "rank", 1), Get(s, "max_rank", field.MaxRank)
	if rank > ceiling && Get(s, "network", "") != "paper" {
		return fault.About("rank").Bad("rank is %d, above max_rank, %d; leave one of them out", rank, ceiling)
	}
	return cmp.Or(s.checkValues(), s.checkVariables())
}

// Has tells whether the caller set an option.
func (s Set) Has(name string) bool {
	if _, known := rules[name]; !known {
		panic("option: no option " + name)
	}
	return s[name] != nil
}

// Get returns an option's value, or the given one if it is not set.
func Get[T any](s Set, name string, otherwise T) T {
	if s.Has(name) {
		return s[name].(T)
	}
	return otherwise
}

// Deciding spells out the options that decide a model's bits.
func (s Set) Deciding() string {
	deciding, _ := s.With("threads", "")
	return fmt.Sprint(map[string]any(deciding))
}
