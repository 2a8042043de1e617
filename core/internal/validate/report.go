package validate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Errors sums up some predictions' errors, in y's units.
type Errors struct {
	RMSE float64 `json:"rmse"`
	MAE  float64 `json:"mae"`
}

// Score also judges their distributions. Coverage is that of the 95% intervals.
type Score struct {
	Rows int `json:"rows"`
	Errors
	CRPS     float64 `json:"crps"`
	Coverage float64 `json:"coverage"`
}

// Band is the score of the rows at about one Distance from the data, which is their median one.
type Band struct {
	Distance float64 `json:"distance"`
	Score
}

// Report is the result of a cross-validation.
type Report struct {
	Folds   int    `json:"folds"`
	Holdout string `json:"holdout"`
	Score
	// Baselines has "mean", "nearest" and, unless the rows have no time, "linear".
	Baselines map[string]Errors `json:"baselines"`
	// ByDistance is nearest first.
	ByDistance []Band `json:"by_distance"`
	// ByVariable has a report for each of several variables that had a row predicted, in its own units. In the
	// figures above, each error is then over its variable's standard deviation.
	ByVariable []VariableReport `json:"by_variable,omitempty"`
}

// VariableReport is the report on one of several variables.
type VariableReport struct {
	ID float64 `json:"id"`
	Report
}

// outcome is one held-out row's.
type outcome struct {
	miss, crps, distance float64
	variable             int
	covered              bool
	baselines            [len(baselineNames)]float64
}

func errorsOf(outcomes []outcome, miss func(o *outcome) float64) Errors {
	misses := make([]float64, len(outcomes))
	for n := range outcomes {
		misses[n] = miss(&outcomes[n])
	}
	count := float64(len(misses))
	return Errors{floats.Norm(misses, 2) / math.Sqrt(count), floats.Norm(misses, 1) / count}
}

func scoreOf(outcomes []outcome) Score {
	s, covered := Score{Rows: len(outcomes), Errors: errorsOf(outcomes, func(o *outcome) float64 { return o.miss })},
		0.0
	for _, o := range outcomes {
		if s.CRPS += o.crps / float64(s.Rows); o.covered {
			covered++
		}
	}
	s.Coverage = covered / float64(s.Rows)
	return s
}

// A band reaches bandRatio times as far as its nearest row, and further until it has leastBand rows and
// leastBandShare of them all.
const bandRatio, leastBand, leastBandShare = 1.5, 30, 0.02

func (v *validation) report() *Report {
	if len(v.layout.Variables) == 0 {
		return v.reportOn(v.outcomes)
	}
	each := make([][]outcome, len(v.layout.Variables))
	for n := range v.outcomes {
		o := &v.outcomes[n]
		each[o.variable] = append(each[o.variable], *o)
		unit := v.layout.UnitOf(o.variable)
		o.miss, o.crps = o.miss/unit, o.crps/unit
		floats.Scale(1/unit, o.baselines[:])
	}
	r := v.reportOn(v.outcomes)
	for variable, own := range each {
		if len(own) > 0 {
			r.ByVariable = append(r.ByVariable, VariableReport{v.layout.VariableIDs()[variable], *v.reportOn(own)})
		}
	}
	return r
}

func (v *validation) reportOn(outcomes []outcome) *Report {
	r := &Report{Folds: v.Folds, Holdout: v.Holdout, Score: scoreOf(outcomes), Baselines: map[string]Errors{}}
	for b, name := range baselineNames {
		if name != "linear" || !v.layout.Timeless {
			r.Baselines[name] = errorsOf(outcomes, func(o *outcome) float64 { return o.baselines[b] })
		}
	}
	left, least := outcomes, max(leastBand, int(leastBandShare*float64(len(outcomes))))
	slices.SortStableFunc(left, func(a, b outcome) int { return cmp.Compare(a.distance, b.distance) })
	for len(left) > 0 {
		end := min(least, len(left))
		reach := max(bandRatio*left[0].distance, 1.001*left[end-1].distance)
		for end < len(left) && (left[end].distance <= reach || len(left)-end < least) {
			end++
		}
		r.ByDistance, left = append(r.ByDistance, Band{left[end/2].distance, scoreOf(left[:end])}), left[end:]
	}
	return r
}
