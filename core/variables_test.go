package core_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"catte/core"
	"catte/core/internal/model"
	"catte/core/internal/modelfile"
)

// sheet has a temperature (id 3), sunlight (7) and a direction (20) at each hour, and no other column.
func sheet(hours int) core.Data {
	d, rng := core.Data{Modes: 1}, rand.New(rand.NewPCG(1, 2))
	for hour := range hours {
		driver := math.Sin(float64(hour) / 7)
		d.X, d.T = append(d.X, 3, 7, 20), append(d.T, slices.Repeat([]float64{float64(hour)}, 3)...)
		d.Y = append(d.Y, 5*driver+rng.NormFloat64()/4, max(0, 800*driver+30*rng.NormFloat64()),
			math.Mod(360+50*driver+2*rng.NormFloat64(), 360))
	}
	return d
}

const ofSheet = "effort=fast steps=100 width=16 variables=true family_by_variable=20=direction "

func TestVariablesKeepTheirOwnUnitsLawsAndOutliers(t *testing.T) {
	d := sheet(200)
	d.Y[90] = 400 // a temperature, though fair for sunlight
	m := must(core.FromBytes(must(must(core.Fit(d, options(ofSheet+"local=true"))).Bytes())))
	if !slices.Equal(m.Variables(), []float64{3, 7, 20}) || !slices.Equal(m.Outliers(), []int64{90}) {
		t.Fatalf("variables %v, outliers %v", m.Variables(), m.Outliers())
	}
	noises, shapes := []float64{0.25, 20, 2}, []core.Shape{core.Student, core.Student, core.Circular}
	for i, v := range m.Info().Variables {
		law := must(m.VariableLaw(v.ID, core.Spread{}))
		if ratio := v.HeldOut.RMSE / noises[i]; ratio < 0.4 || ratio > 15 || law.Shape != shapes[i] ||
			(law.Low == 0) != (v.ID == 7) {
			t.Errorf("variable %v has %+v and %+v", v.ID, *v.HeldOut, law)
		}
	}
	if err := m.Law(core.Spread{}).Quantile(nil, nil, 0.5, nil); err == nil {
		t.Error("several variables share a law")
	}
}

func TestMergedSummariesOfVariablesAreThatOfTheWhole(t *testing.T) {
	// There are more rows of each than its sample holds, and the first partition lacks some of them.
	const variables, times = 1100, 300
	d, rng, o := core.Data{Modes: 1}, rand.New(rand.NewPCG(1, 2)), options("variables=true")
	for i := range variables * times {
		d.X, d.T, d.Y = append(d.X, float64(i/times)), append(d.T, float64(i%times)), append(d.Y, rng.Float64())
	}
	summarize := func(lo, hi int) []byte {
		return must(core.Summarize(core.Data{Modes: 1, X: d.X[lo:hi], T: d.T[lo:hi], Y: d.Y[lo:hi]}, o))
	}
	merged := must(core.MergeSummaries(summarize(1000, len(d.Y)), summarize(0, 1000)))
	if !slices.Equal(merged, summarize(0, len(d.Y))) {
		t.Error("the merged summary differs")
	}
}

func TestBadVariablesAreRefused(t *testing.T) {
	empty := sheet(20)
	for i := 1; i < len(empty.Y); i += 3 {
		empty.Y[i] = math.NaN()
	}
	for settings, want := range map[string]string{
		"variables=true": "variable 7 has no value",
		"variables=true family_by_variable=3=count": "counts are whole numbers",
		"variables=true bounds_by_variable=3=,1":    "past the bound 1",
		"variables=true covariates=0":               "cannot be a covariate",
		"family_by_variable=3=normal":               "set variables to true",
		"variables=true bounds_by_variable=4=none":  "variable 4, which no row has",
	} {
		d := sheet(20)
		if settings == "variables=true" {
			d = empty
		}
		if _, err := core.Fit(d, options(settings)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", settings, err)
		}
	}
}

func TestAFileWithImpossibleVariablesIsRefused(t *testing.T) {
	content := must(must(core.Fit(sheet(30), options(ofSheet+"steps=10 local=true"))).Bytes())
	for name, spoil := range map[string]func(m *model.Model){
		"one too few":  func(m *model.Model) { m.Layout.Variables = m.Layout.Variables[1:] },
		"no scale":     func(m *model.Model) { m.Layout.Variables[0].Link.Scale = 0 },
		"no family":    func(m *model.Model) { m.Layout.Variables[0].Family.Name = "other" },
		"no parts":     func(m *model.Model) { m.Layout.Variables[2].Family.Name = "" },
		"unjudged":     func(m *model.Model) { m.Local.Facts().Variables = nil },
		"a bad factor": func(m *model.Model) { m.Calibration().Variables[1].Correction.Std[0] = math.NaN() },
	} {
		m := must(modelfile.Decode(content))
		spoil(m)
		if _, err := core.FromBytes(must(modelfile.Encode(m))); err == nil {
			t.Errorf("%s: the file was read", name)
		}
	}
}
