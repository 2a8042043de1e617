// Package validate is cross-validation: a whole fit without each fold, judged on that fold beside some
// simple baselines.
package validate

import (
	"math"
	"slices"

	"catte/core/internal/data/geometry"
	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/fit"
	"catte/core/internal/model"
	"catte/core/internal/option"
	"catte/core/internal/support/fault"
)

// MaxFolds bounds the number of folds.
const MaxFolds = 100

// Plan is a cross-validation to be done.
type Plan struct {
	Folds int
	// Holdout is one of the package holdout's kinds.
	Holdout string
}

// Check refuses a plan that no rows could serve.
func (p *Plan) Check() error {
	if p.Folds < 2 && (p.Folds < 1 || p.Holdout != holdout.ByLatest) || p.Folds > MaxFolds {
		return fault.About("folds").Bad("folds is %d; it must be from 2 to %d, or 1 for the latest times", p.Folds,
			MaxFolds)
	}
	_, err := option.Set{}.With("holdout", p.Holdout)
	if p.Holdout == "" {
		err = fault.About("holdout").Bad(`holdout is empty; give "gaps", "rows", "sites" or "latest"`)
	}
	return err
}

// Rows has what was predicted at each of the caller's rows, or NaN.
type Rows struct {
	Mean, Std []float64
	// Low and High are the ends of the 95% interval.
	Low, High []float64
	// Distance is that to the nearest row of the other folds, in the usual steps between rows.
	Distance []float64
	// Fold is holdout.NoFold where there is none.
	Fold []int
}

// validation is one under way.
type validation struct {
	Plan
	Rows
	in     *fit.Input
	layout *rows.Layout
	// points are the usable rows, in the order of their hashes, and positions are theirs among the caller's.
	points    rows.Rows
	positions []int
	metric    geometry.Metric
	outcomes  []outcome
}

// Run does the fits. It calls begin before each, with its fold.
func Run(in *fit.Input, plan Plan, begin func(fold int)) (*Report, *Rows, error) {
	v := &validation{Plan: plan, in: in}
	if err := v.deal(); err != nil {
		return nil, nil, err
	}
	for fold := range plan.Folds {
		begin(fold)
		if err := v.try(fold); err != nil {
			return nil, nil, err
		}
	}
	if len(v.outcomes) == 0 {
		return nil, nil, fault.About("holdout").Bad(
			"no held-out row could be predicted, since each has a label that the other folds lack; try another holdout")
	}
	return v.report(), &v.Rows, nil
}

func (v *validation) deal() (err error) {
	if v.layout, err = fit.SiteLayout(v.in); err != nil {
		return err
	}
	d, scaler, parts := v.in.Data, rows.NewScaler(v.layout), rows.New(v.layout.Modes(), 1)
	var unsorted rows.Rows
	var positions []int
	var hashes []uint64
	err = d.Each(v.in.Pool.Pause, func(i int, row []float64) error {
		err := scaler.Observation(parts, row, i)
		unsorted.Append(parts.At(0))
		positions, hashes = append(positions, i), append(hashes, d.Hash(row))
		return err
	})
	if err != nil {
		return err
	}
	for _, n := range rows.OrderOf(hashes) {
		v.points.Append(unsorted.At(int(n)))
		v.positions = append(v.positions, positions[n])
	}
	v.metric = geometry.Measure(v.points, v.layout).InSteps(v.layout)
	folds, err := holdout.Folds(v.points, v.layout, v.Holdout, v.Folds,
		rows.Mix(option.Get(v.in.Options, "seed", uint64(0)), 4))
	for _, list := range []*[]float64{&v.Mean, &v.Std, &v.Low, &v.High, &v.Distance} {
		*list = slices.Repeat([]float64{math.NaN()}, len(d.Y))
	}
	v.Fold = slices.Repeat([]int{holdout.NoFold}, len(d.Y))
	for n, fold := range folds {
		v.Fold[v.positions[n]] = fold
	}
	return err
}

// trains tells whether a row is fitted for a fold. A forecast is never fitted to what comes after it.
func (v *validation) trains(row, fold int) bool {
	return v.Fold[row] < fold || v.Fold[row] > fold && v.Holdout != holdout.ByLatest
}

func (v *validation) try(fold int) error {
	d := v.in.Data
	count := 0
	for _, row := range v.positions {
		if v.trains(row, fold) {
			count++
		}
	}
	if count < rows.MinRows {
		return fault.About("folds").Bad(
			"a fold leaves %d rows to fit, and a fit needs %d; give more rows, or more folds", count, rows.MinRows)
	}
	m, err := fit.Whole(&fit.Input{
		Options: v.in.Options, Pool: v.in.Pool, Data: d.Where(func(i int) bool { return v.trains(i, fold) }),
	})
	if err != nil {
		return err
	}
	var asked []int // among the points
	for n, row := range v.positions {
		if v.Fold[row] == fold {
			asked = append(asked, n)
		}
	}
	p, simple := model.NewPredictor(m, m.Solve()), v.newBaselines(fold, &m.Layout)
	const rowsBetweenPauses = 2048
	for part := range slices.Chunk(asked, rowsBetweenPauses) {
		v.in.Pool.Pause()
		if err := v.judge(p, simple, part); err != nil {
			return err
		}
	}
	return nil
}

const level = 0.95

// judge is a law that is ready to score predictions.
type judge struct {
	*family.Law
	crps      func(family.Moments, float64) float64
	covers    func(family.Moments, float64) bool
	low, high func(family.Moments) float64
}

func newJudge(law *family.Law) judge {
	return judge{law, law.CRPS(), law.Covers(level), law.Quantiles((1 - level) / 2), law.Quantiles((1 + level) / 2)}
}

func (v *validation) judge(p *model.Predictor, simple []*baselines, asked []int) error {
	d, out := v.in.Data,
		&model.Output{Mean: make([]float64, len(asked)), Std: make([]float64, len(asked)), Lenient: true}
	var x []float64
	t := make([]float64, len(asked))
	for k, n := range asked {
		row := v.positions[n]
		if x = append(x, d.Site(row)...); !d.Timeless {
			t[k] = d.T[row]
		}
		if len(d.Weights) > 0 {
			out.Weights = append(out.Weights, d.Weights[row])
		}
	}
	if err := p.Points(x, t, out, v.in.Pool.Threads); err != nil {
		return err
	}
	judgeOf := model.ForEachLaw(p, out, newJudge)
	for k, n := range asked {
		row, m := v.positions[n], family.Moments{Mean: out.Mean[k], Std: out.Std[k]}
		if math.IsNaN(m.Mean) {
			continue
		}
		y, law := d.Y[row], judgeOf(d.Site(row))
		variable := v.layout.VariableAt(v.points.At(n))
		guesses, distance := simple[variable].at(v.points.At(n))
		o := outcome{miss: law.Error(m.Mean, y), crps: law.crps(m, y), covered: law.covers(m, y), distance: distance}
		o.variable = variable
		for b, guess := range guesses {
			o.baselines[b] = law.Error(guess, y)
		}
		v.Mean[row], v.Std[row], v.Distance[row] = m.Mean, m.Std, distance
		v.Low[row], v.High[row] = law.low(m), law.high(m)
		v.outcomes = append(v.outcomes, o)
	}
	return nil
}
