package core

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"catte/core/internal/model"
	"catte/core/internal/modelfile"
)

// The fixtures are never rewritten: a new format adds a pair of files. Between them, the last two have
// every part.
const fixture = "testdata/format3"

var fixtures = []string{"testdata/format1", "testdata/format2", fixture}

func read(t testing.TB, path string) []byte {
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// answers is all that a model says about some rows.
type answers struct {
	X, T     []float64
	Numbers  map[string][]float64
	Metadata string
	Info     Info
}

func ask(m *Model, x, t []float64) (answers, error) {
	history := m.History()
	a := answers{x, t, map[string][]float64{
		"power": m.Power(), "precision": m.Precision(), "elbo": history.ELBO,
		"constants": {m.Offset(), m.Scale(), m.NoiseStd(), m.DegreesOfFreedom(Spread{})},
		"shares":    m.Shares(), "slope": make([]float64, len(t)), "factors": make([]float64, len(t)*m.Rank()),
	}, m.Metadata(), m.Info()}
	err := m.Factors(0, x[:1], t, a.Numbers["factors"])
	if !m.Timeless() {
		err = errors.Join(err, m.Derivative(x, t, Time, a.Numbers["slope"], 1))
	}
	for name, spread := range map[string]Spread{"std": {}, "field": {FieldOnly: true},
		"uncalibrated": {Uncalibrated: true}} {
		a.Numbers["mean"], a.Numbers[name] = make([]float64, len(t)), make([]float64, len(t))
		err = errors.Join(err, m.PredictDist(x, t, a.Numbers["mean"], a.Numbers[name], spread, 1))
	}
	law, count := m.Law(Spread{}), len(t)
	if len(a.Info.Variables) > 0 {
		law = must(m.VariableLaw(x[m.Modes()-1], Spread{}))
	}
	a.Numbers["quantile"], a.Numbers["average"] = make([]float64, count), make([]float64, 2)
	for _, position := range m.Outliers() {
		a.Numbers["outliers"] = append(a.Numbers["outliers"], float64(position))
	}
	return a, errors.Join(err, law.Quantile(a.Numbers["mean"], a.Numbers["std"], 0.9, a.Numbers["quantile"]),
		m.Average(x, t, nil, nil, true, a.Numbers["average"][:1], a.Numbers["average"][1:], 1))
}

func TestEveryFormatOpensWholeAndStaysSoWhenSavedAgain(t *testing.T) {
	for _, fixture := range fixtures {
		loaded, err := Load(fixture + ".catte")
		if err != nil {
			t.Fatal(err)
		}
		content, _ := loaded.Bytes()
		saved, err := FromBytes(content)
		if err != nil {
			t.Fatal(err)
		}
		checkAnswers(t, fixture, loaded)
		checkAnswers(t, fixture, saved)
	}
}

func checkAnswers(t *testing.T, fixture string, model *Model) {
	var want answers
	if err := json.Unmarshal(read(t, fixture+".json"), &want); err != nil {
		t.Fatal(err)
	}
	got, err := ask(model, want.X, want.T)
	for name, numbers := range want.Numbers {
		// Kernels round differently from one instruction set to another, and kriging magnifies that.
		tolerance := 1e-4
		if want.Info.Local != nil {
			tolerance = 1e-3
		}
		if !floats.EqualApprox(got.Numbers[name], numbers, tolerance) {
			t.Errorf("%s: %v, want %v", name, got.Numbers[name], numbers)
		}
	}
	if got.Info.Local != nil && floats.EqualApprox(got.Info.Local.Ranges, want.Info.Local.Ranges, 1e-6) {
		got.Info.Local.Ranges = want.Info.Local.Ranges // they are computed, and the rest is stored
	}
	gotInfo, _ := json.Marshal(got.Info)
	wantInfo, _ := json.Marshal(want.Info)
	if err != nil || got.Metadata != want.Metadata || !bytes.Equal(gotInfo, wantInfo) || len(want.Numbers) == 0 {
		t.Errorf("%v: %q %s", err, got.Metadata, gotInfo)
	}
}

func TestSavingKeepsEveryBitAndAFailureKeepsTheOldFile(t *testing.T) {
	original, folder := staged(), t.TempDir()
	model, _ := FromBytes(original)
	path, link := filepath.Join(folder, "model"), filepath.Join(folder, "link")
	if err := errors.Join(os.WriteFile(path, nil, 0o600), os.Symlink(path, link), model.Save(link)); err != nil {
		t.Fatal(err)
	}
	var pathError *os.PathError
	if err := model.Save(filepath.Join(path, "below a file")); !errors.As(err, &pathError) {
		t.Errorf("saving below a file gave %v", err)
	}
	info, _ := os.Stat(path)
	entries, _ := os.ReadDir(folder)
	if !bytes.Equal(read(t, path), original) || len(entries) != 2 || info.Mode().Perm() != 0o600 {
		t.Errorf("the file differs, or the folder holds %v, or the mode is %v", entries, info.Mode())
	}
}

func TestATruncationOrAFlippedBitIsRefused(t *testing.T) {
	content := read(t, fixture+".catte")
	for at := 0; at < len(content); at += 1 + at/2000 {
		_, cut := FromBytes(content[:at])
		content[at] ^= 1 << (at % 8)
		_, flipped := FromBytes(content)
		content[at] ^= 1 << (at % 8)
		if !errors.Is(cut, ErrModelFile) || !errors.Is(flipped, ErrModelFile) {
			t.Fatalf("byte %d: %v and %v", at, cut, flipped)
		}
	}
	newer := modelfile.Kind
	newer.Version = 9
	if _, err := FromBytes(newer.Wrap(nil)); !errors.Is(err, ErrModelFile) ||
		!strings.Contains(err.Error(), "format version 9") {
		t.Errorf("a newer file gave %v", err)
	}
}

func TestAbsurdContentsBehindAValidChecksumAreRefused(t *testing.T) {
	nan := float32(math.NaN())
	for name, spoil := range map[string]func(d *model.Model, m *model.Member){
		"no members":     func(d *model.Model, _ *model.Member) { d.Members = nil },
		"no axes":        func(d *model.Model, _ *model.Member) { d.Layout.Axes = nil },
		"a zero scale":   func(d *model.Model, _ *model.Member) { d.Layout.Scale = 0 },
		"a lattice axis": func(d *model.Model, _ *model.Member) { d.Ensemble.Holes.Axes[0] = 9 },
		"a huge width":   func(_ *model.Model, m *model.Member) { m.State.Network.Shape.Width = 1 << 40 },
		"another width":  func(_ *model.Model, m *model.Member) { m.State.Network.Shape.Width = 512 },
		"a NaN weight":   func(_ *model.Model, m *model.Member) { m.State.Weights[20] = nan },
		"a solver":       func(_ *model.Model, m *model.Member) { m.State.Network.Shape.Solver = "magic" },
		"knots":          func(_ *model.Model, m *model.Member) { slices.Reverse(m.State.Network.Modes[0].Knots) },
		"a column":       func(_ *model.Model, m *model.Member) { m.State.Columns[0] = 99 },
		"the tails":      func(_ *model.Model, m *model.Member) { m.Calibration.Freedom = 1 },
		"a season":       func(d *model.Model, _ *model.Member) { d.Layout.Axes[0].Season = true },
		"levels":         func(d *model.Model, _ *model.Member) { slices.Reverse(d.Layout.Axes[0].Levels) },
		"a clock":        func(d *model.Model, _ *model.Member) { d.Layout.Clock.Offsets = nil },
		"a recipe":       func(_ *model.Model, m *model.Member) { m.Recipe.IndexScales = nil },
	} {
		checkRefused(t, read(t, "testdata/format2.catte"), name, func(d *model.Model) { spoil(d, &d.Members[0]) })
	}
	for name, spoil := range map[string]func(d *model.Model){
		"a source twice":    func(d *model.Model) { d.Layout.Sources[0] = d.Layout.Sources[1] },
		"a source too far":  func(d *model.Model) { d.Layout.Sources[0] = 9 },
		"no sources":        func(d *model.Model) { d.Layout.Sources = nil },
		"a family":          func(d *model.Model) { d.Layout.Family.Name = "magic" },
		"a missing part":    func(d *model.Model) { d.Layout.Family.Name = "direction" },
		"crossed bounds":    func(d *model.Model) { d.Layout.Family.Low = 1e9 },
		"a label's scale":   func(d *model.Model) { d.Layout.Sizes.Scales[0] = 0 },
		"the sizes' axis":   func(d *model.Model) { d.Layout.Sizes.Axis = 0 },
		"the globe":         func(d *model.Model) { d.Layout.Globe[1] = 40 },
		"a stand-in's axis": func(d *model.Model) { d.Layout.StandIns[0].Axis = 0 },
		"a stand-in":        func(d *model.Model) { d.Layout.StandIns[0].Values[0] = nan },
		"an outlier":        func(d *model.Model) { d.Outliers[0] = -1 },
		"the shares":        func(d *model.Model) { d.Members[0].Shares = make([]float64, 99) },
		"the settling":      func(d *model.Model) { d.Members[0].Settling.Latest = nil },
	} {
		checkRefused(t, read(t, fixture+".catte"), name, spoil)
	}
}

// spoiled changes a file's model, and gives it a valid checksum.
func spoiled(t testing.TB, content []byte, spoil func(d *model.Model)) []byte {
	d, err := modelfile.Decode(content)
	if err != nil {
		t.Fatal(err)
	}
	spoil(d)
	if content, err = modelfile.Encode(d); err != nil {
		t.Fatal(err)
	}
	return content
}

func checkRefused(t *testing.T, content []byte, name string, spoil func(d *model.Model)) {
	if _, err := FromBytes(spoiled(t, content, spoil)); !errors.Is(err, ErrModelFile) {
		t.Errorf("%s gave %v", name, err)
	}
}
