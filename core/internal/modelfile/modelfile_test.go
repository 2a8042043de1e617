package modelfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
	"catte/core/internal/gp"
	"catte/core/internal/local"
	"catte/core/internal/model"
	"catte/core/internal/modelfile/legacy"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/pack"
)

const first = "../../testdata/format1"

func firstModel() *model.Model { return fixture.Must(Decode(fixture.Must(Read(first + ".catte")))) }

// The answers beside the file are those of the release that wrote it.
func TestFormat1MigratesAndAnswersAsItDid(t *testing.T) {
	var want struct {
		X, T    []float64
		Numbers map[string][]float64
	}
	if err := json.Unmarshal(fixture.Must(os.ReadFile(first+".json")), &want); err != nil {
		t.Fatal(err)
	}
	migrated := firstModel()
	content := fixture.Must(Encode(migrated))
	m := fixture.Must(Decode(content))
	if Kind.DeclaredVersion(fixture.Must(Read(first+".catte"))) != 1 || Kind.DeclaredVersion(content) != Version ||
		!bytes.Equal(fixture.Must(Encode(m)), content) {
		t.Error("format 1 is not saved in the newest format, with the same bytes each time")
	}
	if m.Local != nil || m.Layout.Seasons() != nil || m.Calibration().Gaps != nil {
		t.Error("the migration made parts up")
	}
	out := model.Output{Mean: make([]float64, len(want.T)), Std: make([]float64, len(want.T))}
	if err := model.NewPredictor(m, m.Solve()).Points(want.X, want.T, &out, 1); err != nil {
		t.Fatal(err)
	}
	for n := range want.T {
		// Kernels round differently from one instruction set to another.
		fixture.Near(t, "a mean", out.Mean[n], want.Numbers["mean"][n], 1e-3)
		fixture.Near(t, "a deviation", out.Std[n], want.Numbers["std"][n], 1e-3)
	}
}

// fill gives every exported field a value of its own, so that one which is lost or swapped shows.
func fill(v reflect.Value, rng *rand.Rand) {
	switch kind := v.Kind(); {
	case !v.CanSet() || kind == reflect.Interface:
	case kind == reflect.Struct:
		for i := range v.NumField() {
			fill(v.Field(i), rng)
		}
	case kind == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), rng)
	case kind == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fill(v.Index(0), rng)
		fill(v.Index(1), rng)
	case kind == reflect.Array:
		for i := range v.Len() {
			fill(v.Index(i), rng)
		}
	case kind == reflect.Map:
		v.Set(reflect.ValueOf(map[string]string{"name": "value"}))
	case kind == reflect.String:
		v.SetString(fmt.Sprint(rng.Int()))
	case kind == reflect.Bool:
		v.SetBool(rng.IntN(2) == 0)
	case v.CanInt():
		v.SetInt(rng.Int64N(1 << 30))
	default:
		v.SetFloat(rng.Float64())
	}
}

func TestEveryFieldSurvivesTheFile(t *testing.T) {
	for seed := range uint64(10) {
		var want model.Model
		fill(reflect.ValueOf(&want).Elem(), fixture.Random(seed))
		want.Local = []local.Stage{&legacy.Stage{}, &gp.Stage{}}[seed%2]
		fill(reflect.ValueOf(want.Local).Elem(), fixture.Random(seed))
		for i := range want.Layout.Variables {
			want.Layout.Variables[i].Family.Name = []string{"", "positive", "count", "direction"}[(int(seed)+i)%4]
		}
		want.Local.Facts().Rows = rows.FromFlat(1, []float32{1, 2, 3, 4})
		if stage, ok := want.Local.(*gp.Stage); ok {
			for _, p := range stage.Processes {
				// These are not stored, but follow from the parts that are there.
				p.AtStations, p.RelatesStations, p.RelatesLabels = true, true, true
			}
		}
		// Decode would refuse such a model, so this stops short of its checks.
		got := fixture.Must(readers[Version](Kind, fixture.Must(Encode(&want)))).live()
		if !reflect.DeepEqual(got, &want) {
			t.Fatalf("seed %d:\n got %+v\nwant %+v", seed, *got, want)
		}
	}
}

func TestABadFileIsRefusedWithAReason(t *testing.T) {
	m := firstModel()
	content := fixture.Must(Encode(m))
	relabelled := func(version uint8) []byte {
		return pack.Kind{Name: Kind.Name, Version: version}.Wrap(content[Kind.HeaderSize():])
	}
	twice := documentOf(m)
	twice.Local, twice.Stage = &local3{}, &stage4{}
	m.Members[0].State.Weights = nil
	for want, bad := range map[string][]byte{
		"empty": nil, "not a catte model": []byte("x,t,y\n"), "cut short": content[:len(content)/2],
		"upgrade": relabelled(Version + 1), "altered": relabelled(0), "a network": fixture.Must(Encode(m)),
		"two local stages": fixture.Must(Kind.Seal(twice)),
	} {
		if _, err := Decode(bad); !errors.Is(err, fault.ErrModelFile) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWriteReplacesAFileAndLeavesNothingBeside(t *testing.T) {
	folder, content := t.TempDir(), fixture.Must(Encode(firstModel()))
	path := filepath.Join(folder, "model.catte")
	if err := os.WriteFile(path, []byte("older"), 0o600); err != nil {
		t.Fatal(err)
	}
	mode := fixture.Must(os.Stat(path)).Mode()
	if _, err := Read(path); !errors.Is(err, fault.ErrModelFile) {
		t.Errorf("reading another kind of file: %v", err)
	}
	if err := Write(path, content); err != nil || !bytes.Equal(fixture.Must(Read(path)), content) ||
		fixture.Must(os.Stat(path)).Mode() != mode || len(fixture.Must(os.ReadDir(folder))) != 1 {
		t.Errorf("the bytes, the permissions or the folder differ, with the error %v", err)
	}
	missing := filepath.Join(folder, "absent", "model.catte")
	if err := Write(missing, content); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), missing) {
		t.Errorf("writing to a missing folder: %v", err)
	}
}
