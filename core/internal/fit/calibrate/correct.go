package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/interval"
	"catte/core/internal/numeric/optim"
)

const (
	// It takes fewestOutcomes to correct anything, and mostOutcomes settle a spread.
	fewestOutcomes, mostOutcomes = 20, 3000
	// The cues are believed between these quantiles.
	cueTail = 0.02
	// newtonSteps settle the mean's weights, and descents the spread's.
	newtonSteps, descents = 6, 14
	// A weight of the spread of 1 costs as much as the CRPS of priorOutcomes.
	priorOutcomes = 3
	// Intervals that cover too little are widened in steps of widening, mostWidenings times at most.
	widening, mostWidenings = 0.04, 12
	// The evidence for correcting the mean must be chanceMargin times what chance gives on average.
	chanceMargin = 2
	// usualZeros is that of showers whose sizes are exponential.
	usualZeros = 0.5
)

// Correct fits what a family's moments must be multiplied by. The mean is made unbiased at every level,
// the spread gets the least CRPS, and the intervals are then widened until they cover. The flattered
// predictions are at rows that the model has learned from. They help with the mean alone, and tell whether
// values can be exactly 0. Several variables have a correction each, and the first result is then zero.
func Correct(
	layout *rows.Layout, freedom float64, predictions, flattered []Prediction,
) (c family.Correction, each interval.Variables) {
	if layout.Family.Name == "" && len(layout.Variables) == 0 {
		return c, nil
	}
	all, learned := outcomes(layout, freedom, predictions), outcomes(layout, freedom, flattered)
	if len(layout.Variables) > 0 {
		return c, correctEach(layout, freedom, all, learned)
	}
	return correct(&layout.Family, freedom, all, learned, false), nil
}

// correct is Correct for one variable, which may be known to have zeros.
func correct(f *family.Family, freedom float64, all, flattered []outcome, zeros bool) (c family.Correction) {
	both := append(flattered, all...)
	if f.Name == family.Positive && (zeros || slices.ContainsFunc(both, func(o outcome) bool { return o.y == 0 })) {
		c.Zeros = usualZeros
	}
	if f.Skewed() && len(both) > 0 {
		measureCues(&c, both)
		correctMean(&c, both)
	}
	if len(all) < fewestOutcomes {
		return c
	}
	var some []outcome
	for n := 0; n < len(all); n += (len(all) + mostOutcomes - 1) / mostOutcomes {
		some = append(some, all[n])
	}
	if f.Skewed() {
		correctSpread(&c, f, freedom, some)
	} else {
		c.Std[0] = -widening * mostWidenings / 2
	}
	if widen(&c, f, freedom, some); c.Zeros > 0 {
		matchZeros(&c, f, freedom, some)
	}
	return c
}

func measureCues(c *family.Correction, all []outcome) {
	for i := range c.Centre {
		cues := make([]float64, len(all))
		for n, o := range all {
			cues[n] = family.RawCues(o.usual)[i]
		}
		slices.Sort(cues)
		tail := int(cueTail * float64(len(cues)))
		c.Low[i], c.Centre[i], c.High[i] = cues[tail], cues[len(cues)/2], cues[len(cues)-1-tail]
	}
}

// correctMean is a Poisson regression, whose weights are shrunk by how much of their evidence is chance.
// The rows of a box err together, so that counts boxes.
func correctMean(c *family.Correction, all []outcome) {
	const count, ridge = family.Cues, 1e-6
	weights, unit := c.Mean, math.Exp(c.Centre[0])
	var believed, level float64
	for step := range newtonSteps {
		score, information := mat.NewVecDense(count, nil), mat.NewSymDense(count, nil)
		place, byBox := map[uint64]int{}, []*mat.VecDense{}
		for _, o := range all {
			cues := c.Cues(o.usual)
			x, mean := mat.NewVecDense(count, cues[:]), o.usual.Mean*family.Factor(&weights, &cues)
			weight := o.Share / (o.ratio * o.ratio) / unit
			if _, seen := place[o.Gap.Box]; !seen {
				place[o.Gap.Box], byBox = len(byBox), append(byBox, mat.NewVecDense(count, nil))
			}
			for _, sum := range []*mat.VecDense{score, byBox[place[o.Gap.Box]]} {
				sum.AddScaledVec(sum, weight*(o.y-mean), x)
			}
			information.SymRankOne(information, weight*mean, x)
		}
		if step == 0 {
			chance := mat.NewSymDense(count, nil)
			for _, sum := range byBox {
				chance.SymRankOne(chance, 1, sum)
			}
			// Much of a noisy value's mean comes of its spread, whose shape is only a guess.
			expected := min(math.Exp(2*c.Centre[1])/3, 1) * information.At(0, 0)
			level = expected * expected / (expected*expected + chance.At(0, 0) + tiny)
			believed = max(0, 1-chanceMargin*count/(mat.Dot(score, solve(chance, score, ridge))+tiny))
		}
		for i, move := range solve(information, score, ridge).RawVector().Data {
			weights[i] += max(-1, min(move, 1))
		}
	}
	for i, weight := range weights {
		c.Mean[i] = believed * weight
	}
	observed, predicted := tiny*unit, tiny*unit
	for _, o := range all {
		weight := o.Share / (o.ratio * o.ratio)
		observed, predicted = observed+weight*o.y, predicted+weight*c.Apply(o.usual).Mean
	}
	c.Mean[0] += level * math.Log(observed/predicted)
}

// solve adds a share of the first element to the diagonal. It gives 0 if that is not enough.
func solve(a *mat.SymDense, b *mat.VecDense, ridge float64) *mat.VecDense {
	x, extra := mat.NewVecDense(b.Len(), nil), ridge*a.At(0, 0)
	for i := range b.Len() {
		a.SetSym(i, i, a.At(i, i)+extra)
	}
	if x.SolveVec(a, b) != nil || math.IsNaN(mat.Sum(x)) {
		x.Zero()
	}
	return x
}

// correctSpread takes each row's CRPS over its own first spread, so that small values get their intervals right too.
func correctSpread(c *family.Correction, f *family.Family, freedom float64, some []outcome) {
	unbounded, zeros := family.Family{Name: f.Name, Log: f.Log}, c.Zeros > 0
	typical := math.Exp(c.Centre[0] + c.Centre[1])
	set := func(x []float64) {
		if copy(c.Std[:], x); zeros {
			c.Zeros = max(1e-3, 1/(1+math.Exp(-x[family.Cues])))
		}
	}
	cost := func(x []float64) (sum float64) {
		set(x)
		law := unbounded.Law(freedom, c, true)
		crps := law.CRPS()
		for _, o := range some {
			sum += o.Share * crps(o.corrected(c), o.y) / math.Sqrt(o.ratio*o.usual.Std+typical)
		}
		return math.Log(sum) + priorOutcomes*floats.Dot(x[:family.Cues], x[:family.Cues])/float64(len(some))
	}
	start := make([]float64, family.Cues, family.Cues+1)
	if zeros {
		start = append(start, 0)
	}
	set(optim.Minimise(cost, start, descents))
}

// matchZeros makes an exact zero as likely as it was frequent. The CRPS hardly tells it from a very small value.
func matchZeros(c *family.Correction, f *family.Family, freedom float64, some []outcome) {
	const halvings = 12
	low, high := 0.0, 1.0
	for range halvings {
		c.Zeros = (low + high) / 2
		law, excess := (&family.Family{Name: f.Name}).Law(freedom, c, true), 0.0
		for _, o := range some {
			if excess += o.Share * law.CDF(o.corrected(c), 0); o.y == 0 {
				excess -= o.Share
			}
		}
		if excess > 0 {
			high = c.Zeros
		} else {
			low = c.Zeros
		}
	}
}

func widen(c *family.Correction, f *family.Family, freedom float64, some []outcome) {
	law := f.Law(freedom, c, true)
	covers, allowed := law.Covers(level), 0.0
	for _, o := range some {
		allowed += (1 - level) * o.Share
	}
	missed := slices.Clone(some)
	for range mostWidenings {
		missed = slices.DeleteFunc(missed, func(o outcome) bool { return covers(o.corrected(c), o.y) })
		share := 0.0
		for _, o := range missed {
			share += o.Share
		}
		if share <= allowed {
			return
		}
		c.Std[0] += widening
	}
}
