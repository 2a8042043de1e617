// Package calibrate fits the width of a model's intervals to its errors on held-out rows.
package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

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
)

// Evidence is a model that has not seen the held-out rows, and samples of the rows.
type Evidence struct {
	Layout  *rows.Layout
	Predict Predict
	// Probe is a part of Kept, the rows that the model was trained on.
	Probe, Kept, Held rows.Rows
	// Earlier calibrated the model that this one started from, which may have seen Held.
	Earlier *interval.Calibration
	Pause   rows.Pause
}

// Fit calibrates a model.
func Fit(e *Evidence) *interval.Calibration {
	probeMeans, heldMeans := e.Predict(e.Probe), e.Predict(e.Held)
	trained, held := residualsAt(e.Probe, probeMeans, trainingWeight), residualsAt(e.Held, heldMeans, 1)
	trainError, heldError := meanSquare(trained), meanSquare(held)
	c := &interval.Calibration{ByMean: interval.Level(1)}
	c.Factors = slices.Repeat([]interval.Curve{c.ByMean}, len(e.Layout.Axes))
	variograms, signal := make([]variogram, len(e.Layout.Axes)), variance(probeMeans)
	for k := range variograms {
		variograms[k] = newVariogram(e.Predict, e.Probe, e.Layout, k, signal)
		e.Pause()
	}
	if len(held) == 0 {
		// Nothing vouches for the fit. Few rows get the data's own spread, and many their error's.
		count := float64(len(trained))
		heldError = unjudgedRatio*trainError + signal*min(1, unjudgedRows/count)
		c.Freedom = max(heaviestUnjudged, min(count-1, lightestUnjudged))
		c.Noise = tiny + heldError
	} else {
		influence := fitFactors(c, e, e.Held.Join(e.Probe), slices.Concat(heldMeans, probeMeans),
			slices.Concat(relative(slices.Clone(held)), relative(trained)))
		fitDistances(c, e.Kept, e.Layout, variograms, false)
		fitScale(c, e, held, heldMeans, influence)
	}
	if e.Earlier != nil && len(held) > 0 {
		// Rows that the earlier model saw flatter this one, so its ratio of errors is a floor.
		inflation := max(1, trainError/(1-min(e.Earlier.FieldShare, maxFieldShare))/(heldError+tiny))
		c.Noise, heldError = c.Noise*inflation, heldError*inflation
	}
	c.NoiseStd = math.Sqrt(heldError) * max(leastNoiseShare, math.Pow(min(trainError/(heldError+tiny), 1), 0.25))
	c.FieldShare = max(minFieldShare, min(1-trainError/(heldError+tiny), maxFieldShare))
	fitDistances(c, e.Kept.Join(e.Held), e.Layout, variograms, true)
	return c
}

// residualsAt are the squared errors that the rows would have had at the mean weight.
func residualsAt(some rows.Rows, means []float32, weight float64) []residual {
	list := make([]residual, len(means))
	for n, row := range some.All() {
		list[n] = residual{row.Loss(means[n]), weight}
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

// fitScale chooses the tails by likelihood, and then the scale by the coverage. Each row is judged
// by the factors as they would be without it.
func fitScale(c *interval.Calibration, e *Evidence, held []residual, means []float32, influence []float64) {
	spread := interval.NewSpread(c, e.Layout)
	factors, extras, scaled := make([]float64, len(held)), make([]float64, len(held)), make([]residual, len(held))
	for n, mean := range means {
		factor, extra := spread.Terms(e.Held.At(n), mean)
		factors[n], extras[n] = float64(factor)*math.Exp(-influence[n])+tiny, float64(extra)
		scaled[n].square = held[n].square / factors[n]
	}
	count := float64(len(held))
	c.Freedom, c.Noise = likeliestTails(scaled)
	reach := math.Pow(distuv.StudentsT{Sigma: 1, Nu: c.Freedom}.Quantile(upperQuantile), 2)
	// Each row is covered once Noise reaches its need.
	needs := make([]float64, len(held))
	for n, r := range held {
		needs[n] = (r.square/reach - extras[n]) / factors[n]
	}
	slices.Sort(needs)
	covering := max(needs[min(int(level*count), len(needs)-1)], leastCovering*c.Noise)
	c.Noise = min((1+2/count)*math.Pow(covering/c.Noise, count/(count+trustedRows))*c.Noise, interval.MaxValue)

	c.Score = interval.Score{Rows: len(held), RMSE: math.Sqrt(meanSquare(held))}
	for n, r := range held {
		c.Score.MAE += math.Sqrt(r.square) / count
		if needs[n] <= c.Noise {
			c.Score.Coverage = float64(n+1) / count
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
