package core_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"catte/core"
)

var recordReleased = flag.Bool("record", false, "write the answers of the models in testdata/released that have none")

// releasedFixture is the file beside each model in testdata/released; fit.go there tells how both were made.
type releasedFixture struct {
	X, T    []float64
	Answers map[string][]float64
}

// Rows of one kind, such as those in a hole or after the last time, come in groups of this many.
const releasedGroup = 20

func releasedAnswers(t *testing.T, m *core.Model, x, times []float64) map[string][]float64 {
	count, groups, got := len(times), len(times)/releasedGroup, map[string][]float64{}
	out := func(name string, length int) []float64 {
		got[name] = make([]float64, length)
		return got[name]
	}
	by, weights := make([]int64, count), make([]float64, count)
	for i := range by {
		by[i], weights[i] = int64(i/releasedGroup), float64(1+i%3)
	}
	noisy, field, unused := core.Spread{}, core.Spread{FieldOnly: true}, make([]float64, count)
	check(t, m.PredictDist(x, times, out("mean", count), out("std", count), noisy, 1))
	check(t, m.PredictDist(x, times, unused, out("field std", count), field, 1))
	law := m.Law(noisy)
	if id := x[m.Modes()-1]; len(m.Info().Variables) > 0 { // the fixture's are all of one family
		law = must(m.VariableLaw(id, noisy))
	}
	check(t, law.Quantile(got["mean"], got["std"], 0.025, out("low", count)))
	check(t, law.Quantile(got["mean"], got["std"], 0.975, out("high", count)))
	check(t, m.Sample(x, times, 1, 7, false, out("field draw", count), 1))
	check(t, m.Sample(x, times, 1, 8, true, out("noisy draw", count), 1))
	check(t, m.PredictWeighted(x[:releasedGroup*m.Modes()], times[:releasedGroup], weights[:releasedGroup],
		unused[:releasedGroup], out("weighted std", releasedGroup), noisy, 1))
	if m.Info().Local != nil {
		check(t, m.WithoutLocal().PredictDist(x, times, out("components' mean", count), out("components' std", count),
			noisy, 1))
	}
	if m.Info().Family != "direction" && len(m.Info().Variables) == 0 {
		check(t, m.Average(x, times, nil, by, false, out("area mean", groups), out("area std", groups), 1))
		check(t, m.Average(x, times, weights, by, true, out("noisy area mean", groups),
			out("noisy area std", groups), 1))
		check(t, m.AverageLaw().Quantile(got["area mean"], got["area std"], 0.975, out("area high", groups)))
	}
	return got
}

// releasedMiss is the largest difference, in standard deviations of a new observation at its row or group.
func releasedMiss(name string, got []float64, want map[string][]float64, directions bool) (miss float64, at int) {
	std := want["std"]
	if strings.Contains(name, "area") {
		std = want["noisy area std"]
	} else if strings.HasPrefix(name, "components") {
		std = want["components' std"]
	}
	for i, wanted := range want[name] {
		difference := got[i] - wanted
		if directions {
			difference = math.Remainder(difference, 360)
		}
		if share := math.Abs(difference) / std[i]; math.IsNaN(share) {
			return math.Inf(1), i
		} else if share > miss {
			miss, at = share, i
		}
	}
	return miss, at
}

// Kernels round differently from one instruction set to another. A draw magnifies that where its row all but
// repeats another, since it takes the root of what little variance is left.
func releasedTolerance(name string) float64 {
	if strings.HasSuffix(name, "draw") {
		return 0.05
	}
	return 2e-3
}

func writeReleased(t *testing.T, path string, f releasedFixture) {
	var lines []string
	for name, numbers := range f.Answers {
		var texts []string
		for _, number := range numbers {
			texts = append(texts, strconv.FormatFloat(number, 'g', 6, 64))
		}
		lines = append(lines, fmt.Sprintf("%q:[%s]", name, strings.Join(texts, ",")))
	}
	slices.Sort(lines)
	check(t, os.WriteFile(path, fmt.Appendf(nil, "{\"X\":%s,\n\"T\":%s,\n\"Answers\":{\n%s}}\n",
		must(json.Marshal(f.X)), must(json.Marshal(f.T)), strings.Join(lines, ",\n")), 0o644))
}

func TestReleasedModelsAnswerAsTheyDidAndStaySoWhenSavedAgain(t *testing.T) {
	paths := must(filepath.Glob("testdata/released/*.catte"))
	if len(paths) < 15 {
		t.Fatalf("there are only %d models", len(paths))
	}
	for _, path := range paths {
		stem := strings.TrimSuffix(path, ".catte")
		t.Run(filepath.Base(stem), func(t *testing.T) {
			var f releasedFixture
			check(t, json.Unmarshal(must(os.ReadFile(stem+".json")), &f))
			m, err := core.Load(path)
			check(t, err)
			got := releasedAnswers(t, m, f.X, f.T)
			if *recordReleased && f.Answers == nil {
				f.Answers = got
				writeReleased(t, stem+".json", f)
			}
			saved, err := core.FromBytes(must(m.Bytes()))
			check(t, err)
			again := releasedAnswers(t, saved, f.X, f.T)
			if len(got) != len(f.Answers) || len(again) != len(got) {
				t.Fatalf("%d kinds of answer, and %d when saved again; want %d", len(got), len(again), len(f.Answers))
			}
			for name, numbers := range got {
				if len(numbers) != len(f.Answers[name]) {
					t.Fatalf("%s has %d numbers, want %d", name, len(numbers), len(f.Answers[name]))
				}
				miss, at := releasedMiss(name, numbers, f.Answers, m.Info().Family == "direction")
				if miss > releasedTolerance(name) {
					t.Errorf("%s[%d] is %v, %.2g deviations from %v", name, at, numbers[at], miss, f.Answers[name][at])
				}
				if !slices.Equal(again[name], numbers) {
					t.Errorf("%s changes when the model is saved again", name)
				}
			}
		})
	}
}
