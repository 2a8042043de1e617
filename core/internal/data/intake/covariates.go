package intake

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"catte/core/internal/data/rows"
)

// A covariate is used if, in pairs of rows, its differences go with those of the value. One that does
// not would only add noise, and time.
const (
	// The ranks of the covariate are tried as this many cosines, of which the first is nearly a line.
	curves = 4
	// Noise passes the first test with the chance firstChance, and each other with otherChance.
	firstChance, otherChance = 0.01, 0.001
	// leastShare of the squared differences must be explained, however sure that is.
	leastShare = 0.004
)

type pair struct{ i, j int }

// Covariates is what the sample shows of them.
type Covariates struct {
	*vicinity
	sample *rows.Data
	ranks  []float64
	// Each row is paired with its nearest at another site, its nearest at another time, and one at random.
	pairings [3][]pair
}

// NewCovariates takes a layout in the caller's order.
func NewCovariates(s *rows.Summary, layout *rows.Layout, pause rows.Pause) (*Covariates, error) {
	sample := s.SampleData()
	v, err := newVicinity(sample, layout, pause)
	if err != nil {
		return nil, err
	}
	c := &Covariates{vicinity: v, sample: sample}
	values := make([]float64, len(v.values))
	for i, y := range v.values {
		point := v.points.At(i)
		switch f := v.layout.FamilyAt(point); {
		case f.Parts() > 1:
			values[i] = f.Transform(y, 0) + f.Transform(y, 1)
		case s.Several:
			values[i] = float64(v.layout.LinkAt(point).Encode(f.Transform(y, 0)))
		default:
			values[i] = y
		}
	}
	c.ranks = ranks(values)
	for i := range v.asked() {
		here, near := v.points.At(i), v.near(i)
		for p, differs := range []func(there rows.Row) bool{
			func(there rows.Row) bool { return !slices.Equal(here.Site(), there.Site()) },
			func(there rows.Row) bool { return here.Time() != there.Time() },
		} {
			if n := slices.IndexFunc(near, func(j int) bool { return differs(v.points.At(j)) }); n >= 0 {
				c.pairings[p] = append(c.pairings[p], pair{i, near[n]})
			}
		}
		c.pairings[2] = append(c.pairings[2], pair{i, (i + 1) % len(values)})
	}
	return c, nil
}

// ranks go from 0 to 1. Ties share one, and a NaN stays one.
func ranks(values []float64) []float64 {
	ascending := sorted(slices.DeleteFunc(slices.Clone(values), math.IsNaN))
	ranked := slices.Clone(values)
	for i, x := range values {
		if !math.IsNaN(x) {
			first, _ := slices.BinarySearch(ascending, x)
			end, _ := slices.BinarySearch(ascending, math.Nextafter(x, math.Inf(1)))
			ranked[i] = float64(first+end) / float64(2*len(ascending))
		}
	}
	return ranked
}

func (c *Covariates) column(k int) []float64 {
	values := make([]float64, len(c.values))
	for i := range values {
		values[i] = c.sample.Site(i)[k]
	}
	return values
}

// Explains tells whether one of the caller's columns has to do with the value.
func (c *Covariates) Explains(column int) bool {
	ranked := ranks(c.column(column))
	for p, pairs := range c.pairings {
		pairs = slices.DeleteFunc(slices.Clone(pairs), func(p pair) bool {
			return math.IsNaN(ranked[p.i] + ranked[p.j])
		})
		// Rows with the same values of the covariate, as at the same stations, are one piece of evidence.
		groups, x, y := make([][2]float64, len(pairs)), make([]float64, len(pairs)), make([]float64, len(pairs))
		for n, pair := range pairs {
			a, b := ranked[pair.i], ranked[pair.j]
			if groups[n], y[n] = [2]float64{min(a, b), max(a, b)}, c.ranks[pair.i]-c.ranks[pair.j]; p == 2 {
				groups[n], y[n] = [2]float64{a, a}, c.ranks[pair.i]
			}
		}
		for curve := 1; curve <= curves; curve++ {
			for n, pair := range pairs {
				if x[n] = math.Cos(float64(curve) * math.Pi * ranked[pair.i]); p < 2 {
					x[n] -= math.Cos(float64(curve) * math.Pi * ranked[pair.j])
				}
			}
			if related(x, y, groups, map[bool]float64{true: firstChance, false: otherChance}[curve == 1]) {
				return true
			}
		}
		// An effect whose sign changes with the season or the place shows in the sizes of the differences.
		for n, pair := range pairs {
			if x[n], y[n] = math.Abs(ranked[pair.i]-ranked[pair.j]), math.Abs(y[n]); c.sample.Labels[column] {
				x[n] = math.Ceil(x[n])
			}
		}
		if p < 2 && related(x, y, groups, otherChance) {
			return true
		}
		// One that multiplies something else makes them larger where it is far from its middle.
		for n, pair := range pairs {
			x[n] = math.Hypot(ranked[pair.i]-0.5, ranked[pair.j]-0.5)
		}
		if p < 2 && related(x, y, groups, otherChance) {
			return true
		}
	}
	return false
}

// related tests the slope of y on x, with a standard error that lets the pairs of a group err together.
func related(x, y []float64, groups [][2]float64, chance float64) bool {
	if len(x) < 3 || !(math.Pow(stat.Correlation(x, y, nil), 2) > leastShare) {
		return false
	}
	intercept, slope := stat.LinearRegression(x, y, nil, false)
	centre, squares := stat.Mean(x, nil), 0.0
	place, scores := map[[2]float64]int{}, []float64{}
	for n, group := range groups {
		squares += (x[n] - centre) * (x[n] - centre)
		if _, seen := place[group]; !seen {
			place[group], scores = len(scores), append(scores, 0)
		}
		scores[place[group]] += (x[n] - centre) * (y[n] - intercept - slope*x[n])
	}
	// A line passes through a few groups exactly, as through those of a flag, so they cannot refute it.
	const fewestGroups = 5
	count, independent := float64(len(scores)), math.Sqrt(stat.Variance(y, nil)/squares)
	if count < fewestGroups {
		return math.Abs(slope) > distuv.UnitNormal.Quantile(1-chance/2)*independent
	}
	grouped := floats.Norm(scores, 2) / squares * math.Sqrt(count/(count-2))
	return math.Abs(slope) > distuv.StudentsT{Sigma: 1, Nu: count - 2}.Quantile(1-chance/2)*grouped
}
