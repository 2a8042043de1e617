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

	"catte/core/internal/data/rows"
	"catte/core/internal/local"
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
	original, folder := read(t, fixture+".catte"), t.TempDir()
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
		"no local rows":  func(d *model.Model, _ *model.Member) { d.Local.Rows = d.Local.Rows.Head(0) },
		"too many rows": func(d *model.Model, _ *model.Member) {
			d.Local.Rows = rows.FromFlat(d.Layout.Modes(), slices.Repeat(d.Local.Rows.At(0), local.MaxRows+1))
		},
		"a row's label":  func(d *model.Model, _ *model.Member) { d.Local.Rows.At(3)[2] = 99 },
		"a NaN value":    func(d *model.Model, _ *model.Member) { d.Local.Rows.At(3).Observe(nan, 1) },
		"a row's weight": func(d *model.Model, _ *model.Member) { d.Local.Rows.At(3).Observe(0, 0) },
		"neighbours":     func(d *model.Model, _ *model.Member) { d.Local.Searches[0].Count = 1 << 30 },
		"a block":        func(d *model.Model, _ *model.Member) { d.Local.Searches[0].Block = []float32{1} },
		"terms":          func(d *model.Model, _ *model.Member) { d.Local.Terms++ },
		"stations":       func(d *model.Model, _ *model.Member) { d.Local.Stations = 1 << 40 },
		"a local weight": func(d *model.Model, _ *model.Member) { d.Local.Weights[0] = 1e9 },
		"the depths":     func(d *model.Model, _ *model.Member) { d.Local.ByDepth.Values = nil },
		"a recipe":       func(_ *model.Model, m *model.Member) { m.Recipe.IndexScales = nil },
	} {
		checkRefused(t, "testdata/format2", name, func(d *model.Model) { spoil(d, &d.Members[0]) })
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
		"the zeros":         func(d *model.Model) { d.Local.Correction.Zeros = 2 },
		"a shared part":     func(d *model.Model) { d.Local.Shared = []local.Shared{{}} },
		"the shares":        func(d *model.Model) { d.Members[0].Shares = make([]float64, 99) },
		"the settling":      func(d *model.Model) { d.Members[0].Settling.Latest = nil },
	} {
		checkRefused(t, fixture, name, spoil)
	}
}

func checkRefused(t *testing.T, fixture, name string, spoil func(d *model.Model)) {
	d, err := modelfile.Decode(read(t, fixture+".catte"))
	if err != nil {
		t.Fatal(err)
	}
	spoil(d)
	content, _ := modelfile.Encode(d)
	if _, err := FromBytes(content); !errors.Is(err, ErrModelFile) {
		t.Errorf("%s gave %v", name, err)
	}
}

// FuzzLoad changes a file's body and gives it a valid checksum. Whatever loads must be usable.
func FuzzLoad(f *testing.F) {
	body := read(f, fixture+".catte")[modelfile.Kind.HeaderSize():]
	f.Add(uint(0), []byte{})
	f.Add(uint(0), bytes.Repeat([]byte{0x91}, 5000))
	for _, key := range []string{"axes", "members", "weights", "width", "rank", "knots", "columns", "nodes",
		"settings", "levels", "clock", "searches", "count", "scales", "block", "terms", "stations", "plane",
		"sources", "unused", "family", "sizes", "axis", "globe", "stand_ins", "shared", "settling", "correction"} {
		at := uint(bytes.Index(body, append([]byte{0xa0 | byte(len(key))}, key...)) + 1 + len(key))
		for _, value := range []string{"\x00", "\xff", "\xc0", "\xdd\x7f\xff\xff\xff", "\xc6\x7f\xff\xff\xff"} {
			f.Add(at, []byte(value))
		}
	}
	f.Fuzz(func(t *testing.T, at uint, patch []byte) {
		changed := bytes.Clone(body)
		copy(changed[at%uint(len(body)):], patch)
		model, err := FromBytes(modelfile.Kind.Wrap(changed))
		if err != nil {
			if !errors.Is(err, ErrModelFile) {
				t.Fatal(err)
			}
			return
		}
		for _, m := range append(model.Members(), model) {
			var x []float64
			for _, axis := range m.Info().Axes {
				x = append(x, append(axis.IDs, axis.High)[0])
			}
			a, err := ask(m, x, []float64{m.Info().Time.High})
			if err != nil || floats.HasNaN(a.Numbers["mean"]) || floats.HasNaN(a.Numbers["std"]) || m.Summary() == "" {
				t.Fatalf("%v: %v", err, a.Numbers)
			}
		}
	})
}
