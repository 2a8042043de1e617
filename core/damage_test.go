package core

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/gp"
	"catte/core/internal/gp/covariance"
	"catte/core/internal/gp/krige"
	"catte/core/internal/gp/series"
	"catte/core/internal/local"
	"catte/core/internal/model"
	"catte/core/internal/modelfile/legacy"
)

// staged is a small file whose local stage has every part: two processes, related stations and variables, a climate.
var staged = sync.OnceValue(func() []byte {
	rng, d := rand.New(rand.NewPCG(1, 1)), Data{Modes: 3, Labels: []bool{false, false, true}}
	for n := range 240 {
		site, label, time := float64(n%10/2), float64(n%2), float64(n/10)
		d.X, d.T = append(d.X, math.Sin(site), math.Cos(3*site), label), append(d.T, time)
		season, weather := math.Sin(time*math.Pi/2), (1-2*label)*math.Sin(site+time/3)+0.2*rng.NormFloat64()
		d.Y = append(d.Y, site/3+season+(1+season/2)*weather)
	}
	var options Options
	for name, value := range map[string]string{
		"effort": "fast", "steps": "20", "width": "8", "rank": "1", "local": "true", "seasons": "4", "threads": "1",
		"variables": "true",
	} {
		must(0, options.Set(name, value))
	}
	return must(must(Fit(d, options)).Bytes())
})

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestWhatEveryStageHasIsChecked(t *testing.T) {
	for name, spoil := range map[string]func(c *local.Common){
		"no rows": func(c *local.Common) { c.Rows = c.Rows.Head(0) },
		"too many rows": func(c *local.Common) {
			c.Rows = rows.FromFlat(c.Rows.Modes(), slices.Repeat(c.Rows.At(0), local.MaxRows+1))
		},
		"a part of a row": func(c *local.Common) { c.Rows = rows.FromFlat(c.Rows.Modes(), c.Rows.Flat()[1:]) },
		"a row's place":   func(c *local.Common) { c.Rows.At(3)[0] = 1e30 },
		"a row's label":   func(c *local.Common) { c.Rows.At(3)[2] = 99 },
		"a NaN value":     func(c *local.Common) { c.Rows.At(3).Observe(float32(math.NaN()), 1) },
		"a row's weight":  func(c *local.Common) { c.Rows.At(3).Observe(0, 0) },
		"the zeros":       func(c *local.Common) { c.Correction.Zeros = 2 },
	} {
		for _, content := range [][]byte{read(t, "testdata/format2.catte"), staged()} {
			checkRefused(t, content, name, func(d *model.Model) { spoil(d.Local.Facts()) })
		}
	}
}

func TestADamagedStageOfAnEarlierFormatIsRefused(t *testing.T) {
	for name, spoil := range map[string]func(s *legacy.Stage){
		"neighbours":    func(s *legacy.Stage) { s.Searches[0].Count = 1 << 30 },
		"a block":       func(s *legacy.Stage) { s.Searches[0].Block = []float32{1} },
		"terms":         func(s *legacy.Stage) { s.Terms++ },
		"stations":      func(s *legacy.Stage) { s.Stations = 1 << 40 },
		"a weight":      func(s *legacy.Stage) { s.Weights[0] = 1e9 },
		"the depths":    func(s *legacy.Stage) { s.ByDepth.Values = nil },
		"a shared part": func(s *legacy.Stage) { s.Shared = []legacy.Shared{{}} },
	} {
		for _, path := range fixtures[1:3] {
			checkRefused(t, read(t, path+".catte"), name, func(d *model.Model) { spoil(d.Local.(*legacy.Stage)) })
		}
	}
}

func TestAnOversizedOrInconsistentStageIsRefused(t *testing.T) {
	for name, spoil := range map[string]func(s *gp.Stage, p *krige.Process){
		"no process":     func(s *gp.Stage, _ *krige.Process) { s.Processes = nil },
		"a third":        func(s *gp.Stage, p *krige.Process) { s.Processes = append(s.Processes, p) },
		"fewer stations": func(s *gp.Stage, _ *krige.Process) { s.Rows = s.Rows.Head(3) },
		"no terms":       func(_ *gp.Stage, p *krige.Process) { p.Covariance.Terms = nil },
		"many terms": func(_ *gp.Stage, p *krige.Process) {
			p.Covariance.Terms = slices.Repeat(p.Covariance.Terms, 9)
		},
		"many parts": func(_ *gp.Stage, p *krige.Process) { p.Covariance.Terms[0].Parts = make([]covariance.Part, 9) },
		"no search":  func(_ *gp.Stage, p *krige.Process) { p.Searches = nil },
		"many searches": func(_ *gp.Stage, p *krige.Process) {
			p.Searches = slices.Repeat([]krige.Search{{Count: 1, Scales: p.Searches[0].Scales}}, 13)
		},
		"many neighbours": func(_ *gp.Stage, p *krige.Process) { p.Searches[0].Count, p.Searches[1].Count = 99, 99 },
		"many profiles": func(_ *gp.Stage, p *krige.Process) {
			p.Stations.Profiles = slices.Repeat(p.Stations.Profiles, 99)
		},
		"many nodes": func(_ *gp.Stage, p *krige.Process) {
			p.Stations.Profiles[0] = series.Profile{Axis: 3, Nodes: 9999, Values: make([]float32, 9999), Shared: true}
		},
		"a profile round no season": func(_ *gp.Stage, p *krige.Process) { p.Stations.Profiles[0].Axis = 0 },
		"a high rank": func(_ *gp.Stage, p *krige.Process) {
			p.Labels = series.Loadings{Rank: 99, Values: make([]float32, 2*99)}
		},
		"a correlation over 1": func(_ *gp.Stage, p *krige.Process) { p.Stations.Values.Values[0] = 1.1 },
		"values without steps": func(_ *gp.Stage, p *krige.Process) { p.Stations.Steps = series.Loadings{} },
		"no step of time":      func(_ *gp.Stage, p *krige.Process) { p.TimeStep = 0 },
		"too many related stations": func(s *gp.Stage, p *krige.Process) {
			s.Processes, s.Rows = s.Processes[:1], rows.New(s.Rows.Modes(), series.MaxRelated+1)
			for n, row := range s.Rows.All() {
				row[0] = float32(n) / series.MaxRelated
				row.Observe(0, 1)
			}
			each := make([]float32, s.Rows.Len())
			climate, loadings := series.Climate{Means: each, Amplitudes: each}, series.Loadings{Rank: 1, Values: each}
			p.Stations = &series.Stations{
				Climate: climate, Widths: climate, Offsets: each, ValueSpreads: each, StepSpreads: each,
				Values: loadings, Steps: loadings,
			}
		},
	} {
		checkRefused(t, staged(), name, func(d *model.Model) {
			stage := d.Local.(*gp.Stage)
			spoil(stage, stage.Processes[0])
		})
	}
}

// checkRefusedOrUsable tells whether the file loaded. Its model must then answer, at a row's place and away from it.
func checkRefusedOrUsable(t *testing.T, name string, content []byte) bool {
	loaded, err := FromBytes(content)
	if err != nil {
		if !errors.Is(err, ErrModelFile) {
			t.Fatalf("%s: %v", name, err)
		}
		return false
	}
	for _, m := range append(loaded.Members(), loaded) {
		info := m.Info()
		var high, low []float64
		for _, axis := range info.Axes {
			high, low = append(high, append(axis.IDs, axis.High)[0]), append(low, append(axis.IDs, axis.Low)[0])
		}
		// The first station of the staged file lies at (0, 1).
		station := slices.Concat([]float64{0}, high[1:])
		if info.Axes[0].Label {
			station = high
		}
		for _, x := range [][]float64{slices.Concat(high, low), slices.Concat(station, station)} {
			times, draws := []float64{info.Time.High, (info.Time.Low + info.Time.High) / 2}, make([]float64, 2)
			a, err := ask(m, x, times)
			err = errors.Join(err, m.Sample(x, times, 1, 1, true, draws, 1))
			numbers := slices.Concat(a.Numbers["mean"], a.Numbers["std"], a.Numbers["average"], draws)
			if err != nil || slices.ContainsFunc(numbers, math.IsNaN) || m.Summary() == "" {
				t.Fatalf("%s: %v: %v", name, err, numbers)
			}
		}
	}
	if c := loaded.Covariance(); c != nil {
		// Some axes have no variogram, and then there are no points.
		points, _ := loaded.EmpiricalVariogram(Time)
		_, err = json.Marshal([]any{c, points})
		if c.Series != nil {
			err = errors.Join(err, loaded.Correlation(make([]float64, len(c.Series.Values)*len(c.Series.Values))))
		}
		if err != nil {
			t.Fatalf("%s: the covariance: %v", name, err)
		}
	}
	return true
}

func TestTheLargestStageThatIsAcceptedAnswers(t *testing.T) {
	for _, block := range [][]float32{nil, {0, 0, 0, 0, 0.01}} {
		content := spoiled(t, staged(), func(d *model.Model) {
			for _, p := range d.Local.(*gp.Stage).Processes {
				search := krige.Search{Count: 1, Scales: p.Searches[0].Scales, Block: block}
				p.Searches = slices.Repeat([]krige.Search{search}, 12)
				p.Searches[0].Count += 192 - p.Neighbours()
				p.Covariance.Terms = slices.Repeat(p.Covariance.Terms, 12)[:12]
			}
		})
		if !checkRefusedOrUsable(t, "the largest", content) {
			t.Error("it is refused")
		}
	}
}
