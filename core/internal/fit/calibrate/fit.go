// Package calibrate fits the width of a model's intervals to its errors on held-out rows.
package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/interval"
)

const (
	// leastNoiseShare of the held-out RMSE is noise, even if the model has its own rows by heart.
	leastNoiseShare = 0.6
	// trainingWeight is how much a training row's error counts towards the factors.
	trainingWeight = 0.3
	// trustedRows is how many held-out rows it takes to trust their 95th percentile by half.
	trustedRows = 100
	// The model's own share of the error is kept within these, since no data can check it.
	minFieldShare, maxFieldShare = 0.05, 0.9
	// With nothing held out, the error is taken as unjudgedRatio times the training error, and
	// unjudgedRows rows or fewer get the data's own spread. The tails are heavy, to be safe.
	unjudgedRatio, unjudgedRows        = 2, 20
	heaviestUnjudged, lightestUnjudged = 3, 10
	// level is that of the intervals whose coverage is made right.
	level, upperQuantile = 0.95, 0.975
	// leastCovering of the likeliest scale is kept, even if the distance terms cover every row.
	leastCovering = 0.2
	// A shape counts as shallow if its loss is within this ratio of the shallowest's.
	likeShallow = 1.15
	// Rows whose distance terms are distantShare of the rest tell whether those must grow, by up to mostStretch.
	distantShare, mostStretch = 0.25, 6
)

// Evidence is a model that has not seen the held-out rows, and samples of the rows.
type Evidence struct {
	Layout  *rows.Layout
	Predict Predict
	// Probe is a part of Kept, the rows that the model was trained on.
	Probe, Kept rows.Rows
	Held        *holdout.Held
	// Earlier calibrated the model that this one started from, which may have seen Held.
	Earlier *interval.Calibration
	Pause   rows.Pause
}

// Fit calibrates a model. The noise comes from the shallowest gaps, and the deeper ones size the terms
// that grow with the distance from the data.
func Fit(e *Evidence) *interval.Calibration {
	probeMeans, heldMeans := e.Predict(e.Probe), e.Predict(e.Held.Rows)
	shallow := shallowRows(e.Held, heldMeans)
	c := &interval.Calibration{ByMean: interval.Level(1), WeightedShare: weightedShare(e.Held.Rows, heldMeans, shallow)}
	trained := residualsAt(e.Probe, probeMeans, c.WeightedShare, trainingWeight)
	held := residualsAt(e.Held.Rows, heldMeans, c.WeightedShare, 1)
	trainError, heldError := meanSquare(trained), meanSquare(pick(held, shallow))
	c.Factors = slices.Repeat([]interval.Curve{c.ByMean}, len(e.Layout.Axes))
	variograms, signal := make([]variogram, len(e.Layout.Axes)), variance(probeMeans)
	for k := range variograms {
		variograms[k] = newVariogram(e.Predict, e.Probe, e.Layout, k, signal)
		e.Pause()
	}
	stretch := 1.0
	if len(held) == 0 {
		// Nothing vouches for the fit. Few rows get the data's own spread, and many their error's.
		count := float64(len(trained))
		heldError = unjudgedRatio*trainError + signal*min(1, unjudgedRows/count)
		c.Freedom = max(heaviestUnjudged, min(count-1, lightestUnjudged))
		c.Noise = tiny + heldError
		c.Correction, c.Variables = Correct(e.Layout, c.Freedom, nil, atProbe(c, e, probeMeans, 1))
	} else {
		influence := fitFactors(c, e, e.Held.Join(e.Probe), slices.Concat(heldMeans, probeMeans),
			slices.Concat(relativeByShape(e.Held, held), relative(trained)))
		fitDistances(c, e.Kept, e.Layout, variograms, false)
		var predictions []Prediction
		if stretch, predictions = fitScale(c, e, held, heldMeans, shallow, influence); !e.Layout.Linear() {
			flattered := atProbe(c, e, probeMeans, min(trainError/(heldError+tiny), 1))
			c.Correction, c.Variables = Correct(e.Layout, c.Freedom, predictions, flattered)
			c.Score, c.Gaps = ScoreValues(e.Layout, c.Freedom, &c.Correction, c.Variables, e.Held.Shapes, predictions)
		}
	}
	if e.Earlier != nil && len(held) > 0 {
		// Rows that the earlier model saw flatter this one, so its ratio of errors is a floor.
		inflation := max(1, trainError/(1-min(e.Earlier.FieldShare, maxFieldShare))/(heldError+tiny))
		c.Noise, heldError = c.Noise*inflation, heldError*inflation
	}
	c.NoiseStd = math.Sqrt(heldError) * max(leastNoiseShare, math.Pow(min(trainError/(heldError+tiny), 1), 0.25))
	c.FieldShare = max(minFieldShare, min(1-trainError/(heldError+tiny), maxFieldShare))
	fitDistances(c, e.Kept.Join(e.Held.Rows), e.Layout, variograms, true)
	stretchDistances(c, stretch)
	return c
}

// residualsAt are the squared errors that the rows would have had at the mean weight.
func residualsAt(some rows.Rows, means []float32, weightedShare, weight float64) []residual {
	list := make([]residual, len(means))
	for n, row := range some.All() {
		list[n] = residual{evenLoss(row, means[n], weightedShare), weight}
	}
	return list
}

func meanSquare(residuals []residual) (mean float64) {
	for _, r := range residuals {
		mean += r.square / float64(len(residuals))
	}
	return mean
}

func variance(x []float32) float64 {
	sum, squares := 0.0, 0.0
	for _, value := range x {
		shifted := float64(value - x[0])
		sum, squares = sum+shifted, squares+shifted*shifted
	}
	return max(0, squares-sum*sum/float64(len(x))) / float64(len(x))
}

// fitFactors returns how much each row raised the logarithm of its own factor.
func fitFactors(c *interval.Calibration, e *Evidence, some rows.Rows, means []float32, residuals []residual) []float64 {
	factors := []*factor{newFactor(means, nil, false)}
	for k, axis := range e.Layout.Axes {
		var labels []float32
		if axis.Label {
			labels = axis.Support
		}
		factors = append(factors, newFactor(some.Collect(k), labels, axis.Period > 0))
	}
	for range sweeps {
		for _, f := range factors {
			f.improve(residuals)
		}
		e.Pause()
	}
	c.ByMean = factors[0].curve()
	for k, f := range factors[1:] {
		c.Factors[k] = f.curve()
	}
	influence := make([]float64, len(residuals))
	for n, r := range residuals {
		for _, f := range factors {
			influence[n] += f.influence(n, r)
		}
	}
	return influence
}

// fitDistances measures from the given rows, or from all the data if they are a sample of it.
func fitDistances(c *interval.Calibration, known rows.Rows, layout *rows.Layout, variograms []variogram, all bool) {
	c.Extras, c.Holes = nil, holes(known, layout, variograms)
	for k := range layout.Axes {
		axis := &layout.Axes[k]
		support := axis.Support
		if !all {
			support = rows.Support(known.Collect(k), axis.Gridded)
		}
		c.Extras = append(c.Extras, variograms[k].extra(support, axis))
	}
}

// shallowRows lists the held-out rows of the shapes whose error is about that of the shallowest.
func shallowRows(held *holdout.Held, means []float32) (positions []int) {
	byShape, _ := held.ByShape(held.Losses(means))
	last := held.Shallowest()
	for n, gap := range held.Gaps {
		if byShape[gap.Shape] <= likeShallow*byShape[last] {
			positions = append(positions, n)
		}
	}
	return positions
}

func pick(residuals []residual, positions []int) (picked []residual) {
	for _, n := range positions {
		picked = append(picked, residuals[n])
	}
	return picked
}

// relativeByShape divides the residuals of each shape by their own scale.
func relativeByShape(held *holdout.Held, residuals []residual) []residual {
	scaled := slices.Clone(residuals)
	for shape := range held.Shapes {
		var positions []int
		for n, gap := range held.Gaps {
			if gap.Shape == shape {
				positions = append(positions, n)
			}
		}
		for i, r := range relative(pick(residuals, positions)) {
			scaled[positions[i]] = r
		}
	}
	return scaled
}

// fitScale chooses the tails by likelihood, and then the scale by the coverage. Each row is judged
// by the factors as they would be without it. It returns what the distance terms must be multiplied by,
// and the predictions.
func fitScale(
	c *interval.Calibration, e *Evidence, held []residual, means []float32, shallow []int, influence []float64,
) (stretch float64, predictions []Prediction) {
	spread := interval.NewSpread(c, e.Layout)
	factors, extras, scaled := make([]float64, len(held)), make([]float64, len(held)), make([]residual, len(held))
	for n, mean := range means {
		factor, extra := spread.Terms(e.Held.At(n), mean)
		factors[n] = float64(factor)*math.Exp(-influence[n]) + tiny
		extras[n] = float64(extra) / byWeight(e.Held.At(n), c.WeightedShare) // as the residual is
		scaled[n].square = held[n].square / factors[n]
	}
	c.Freedom, c.Noise = likeliestTails(pick(scaled, shallow))
	reach, count := squaredReach(c.Freedom), float64(len(shallow))
	// Each row is covered once Noise reaches its need.
	var needs []float64
	for _, n := range shallow {
		needs = append(needs, (held[n].square/reach-extras[n])/factors[n])
	}
	covering := max(atLevel(needs), leastCovering*c.Noise)
	c.Noise = min((1+2/count)*math.Pow(covering/c.Noise, count/(count+trustedRows))*c.Noise, interval.MaxValue)

	needs, stretch = nil, 1
	for n, r := range held {
		if near := c.Noise * factors[n]; extras[n] > distantShare*near {
			needs = append(needs, (r.square/reach-near)/extras[n])
		}
	}
	if len(needs) >= trustedRows {
		stretch = max(1, min(atLevel(needs), mostStretch))
	}
	losses, covered := make([]float64, len(held)), make([]bool, len(held))
	for n, row := range e.Held.All() {
		near, far, own := c.Noise*factors[n], stretch*extras[n], byWeight(row, c.WeightedShare)
		losses[n], covered[n] = row.Loss(means[n]), held[n].square/reach <= near+far
		predictions = append(predictions,
			NewPrediction(row, e.Held.Gaps[n], float64(means[n]), near+far*own, (near+far)*own, c.Freedom))
	}
	c.Score, c.Gaps = Score(e.Held, e.Layout, losses, covered)
	return stretch, predictions
}

// atLevel is the least that meets the level's share of some needs.
func atLevel(needs []float64) float64 {
	slices.Sort(needs)
	return needs[min(int(level*float64(len(needs))), len(needs)-1)]
}

func stretchDistances(c *interval.Calibration, stretch float64) {
	for _, curve := range append(slices.Clone(c.Extras), interval.Curve{Values: c.Holes.Values}) {
		for i, value := range curve.Values {
			curve.Values[i] = min(value*float32(stretch), interval.MaxValue)
		}
	}
}

// freedoms are the tails that are tried, from very heavy to nearly Gaussian.
var freedoms = []float64{2.5, 3, 4, 5, 7, 10, 20, 50}

func likeliestTails(residuals []residual) (freedom, scale float64) {
	best := math.Inf(-1)
	for _, nu := range freedoms {
		if nu > heaviestUnjudged && nu > float64(len(residuals)) {
			break
		}
		candidate := studentScale(residuals, nu)
		likelihood := float64(len(residuals)) * distuv.StudentsT{Sigma: math.Sqrt(candidate), Nu: nu}.LogProb(0)
		for _, r := range residuals {
			likelihood -= (nu + 1) / 2 * math.Log1p(r.square/(candidate*nu))
		}
		if likelihood > best {
			best, freedom, scale = likelihood, nu, candidate
		}
	}
	return freedom, scale
}
