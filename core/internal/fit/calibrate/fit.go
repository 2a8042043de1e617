package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"catte/core/internal/data/rows"
)

const (
	// leastNoiseShare of the held-out RMSE is noise, even if the model has its own rows by heart.
	leastNoiseShare = 0.6
	// trainingSay is how much a training row's error counts towards the factors.
	trainingSay = 0.3
	// trustedRows is how many held-out rows it takes to trust their 95th percentile by half.
	trustedRows = 100
)

// Evidence is a model that has not seen the held-out rows, and samples of the rows.
type Evidence struct {
	Layout  *rows.Layout
	Predict Predict
	// Probe is a part of Kept, the rows that the model was trained on.
	Probe, Kept, Held []float32
	// Earlier calibrated the model that this one started from, which may have seen Held.
	Earlier *Calibration
	Pause   rows.Pause
}

// Fit calibrates a model.
func Fit(e *Evidence) *Calibration {
	probeMeans, heldMeans := e.Predict(e.Probe), e.Predict(e.Held)
	trained, held := e.misses(e.Probe, probeMeans, trainingSay), e.misses(e.Held, heldMeans, 1)
	trainError, heldError := meanSquare(trained), meanSquare(held)
	c := &Calibration{ByMean: level(1), Factors: slices.Repeat([]Curve{level(1)}, len(e.Layout.Axes))}
	variograms := make([]variogram, len(e.Layout.Axes))
	for k := range variograms {
		variograms[k] = newVariogram(e.Predict, e.Probe, e.Layout, k, variance(probeMeans))
		e.Pause()
	}
	if len(held) == 0 {
		// Nothing vouches for the fit. Few rows get the data's own spread, and many their error's.
		count := float64(len(trained))
		heldError = 2*trainError + variance(probeMeans)*min(1, 20/count)
		c.Freedom = max(3, min(count-1, 10))
		c.Noise = tiny + heldError
	} else {
		influence := c.fitFactors(e, slices.Concat(e.Held, e.Probe), slices.Concat(heldMeans, probeMeans),
			slices.Concat(relative(slices.Clone(held)), relative(trained)))
		c.fitDistances(e.Kept, e.Layout, variograms, false)
		c.fitScale(e, held, heldMeans, influence)
	}
	if e.Earlier != nil && len(held) > 0 {
		// Rows that the earlier model saw flatter this one, so its ratio of errors is a floor.
		inflation := max(1, trainError/(1-min(e.Earlier.FieldShare, maxFieldShare))/(heldError+tiny))
		c.Noise, heldError = c.Noise*inflation, heldError*inflation
	}
	c.NoiseStd = math.Sqrt(heldError) * max(leastNoiseShare, math.Pow(min(trainError/(heldError+tiny), 1), 0.25))
	c.FieldShare = max(minFieldShare, min(1-trainError/(heldError+tiny), maxFieldShare))
	c.fitDistances(slices.Concat(e.Kept, e.Held), e.Layout, variograms, true)
	return c
}

const minFieldShare, maxFieldShare = 0.05, 0.9

// misses are the squared errors that the rows would have had at the mean weight.
func (e *Evidence) misses(values, means []float32, say float64) []miss {
	stride, misses := rows.Stride(e.Layout.Modes()), make([]miss, len(means))
	for n, mean := range means {
		residual := float64(mean - values[(n+1)*stride-2])
		misses[n] = miss{residual * residual * float64(values[(n+1)*stride-1]), say}
	}
	return misses
}

func meanSquare(misses []miss) (mean float64) {
	for _, m := range misses {
		mean += m.square / float64(len(misses))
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

func column(values []float32, k int, layout *rows.Layout) (x []float32) {
	for row := range slices.Chunk(values, rows.Stride(layout.Modes())) {
		x = append(x, row[k])
	}
	return x
}

// fitFactors returns how much each row raised the logarithm of its own factor.
func (c *Calibration) fitFactors(e *Evidence, values, means []float32, misses []miss) []float64 {
	factors := []*factor{newFactor(means, nil, false)}
	for k, axis := range e.Layout.Axes {
		var labels []float32
		if axis.Label {
			labels = axis.Support
		}
		factors = append(factors, newFactor(column(values, k, e.Layout), labels, axis.Period > 0))
	}
	for range sweeps {
		for _, f := range factors {
			f.improve(misses)
		}
		e.Pause()
	}
	c.ByMean = factors[0].curve()
	for k, f := range factors[1:] {
		c.Factors[k] = f.curve()
	}
	influence := make([]float64, len(misses))
	for n, m := range misses {
		for _, f := range factors {
			influence[n] += f.influence(n, m)
		}
	}
	return influence
}

// fitDistances measures from the given rows, or from all the data if they are a sample of it.
func (c *Calibration) fitDistances(values []float32, layout *rows.Layout, variograms []variogram, all bool) {
	c.Extras, c.Holes = nil, holes(values, layout, variograms)
	for k := range layout.Axes {
		axis := &layout.Axes[k]
		support := axis.Support
		if !all {
			support = rows.Support(column(values, k, layout), axis.Gridded)
		}
		c.Extras = append(c.Extras, variograms[k].extra(support, axis))
	}
}

// fitScale chooses the tails by likelihood, and then the scale by the coverage. Each row is judged
// by the factors as they would be without it.
func (c *Calibration) fitScale(e *Evidence, held []miss, means []float32, influence []float64) {
	spread, modes := NewSpread(c, e.Layout), e.Layout.Modes()
	factors, extras, scaled := make([]float64, len(held)), make([]float64, len(held)), make([]miss, len(held))
	for n, mean := range means {
		row := e.Held[n*rows.Stride(modes):]
		line, last := spread.Line(row), spread.Place(modes-1, row[modes-1])
		factor, extra := line.factor*last.factor*spread.meanFactor(mean), line.extra+last.extra+spread.hole(&line, &last)
		factors[n], extras[n] = float64(factor)*math.Exp(-influence[n])+tiny, float64(extra)
		scaled[n].square = held[n].square / factors[n]
	}
	count := float64(len(held))
	c.Freedom, c.Noise = likeliestTails(scaled)
	reach := math.Pow(distuv.StudentsT{Sigma: 1, Nu: c.Freedom}.Quantile(0.975), 2)
	// Each row is covered once Noise reaches its need.
	needs := make([]float64, len(held))
	for n, m := range held {
		needs[n] = (m.square/reach - extras[n]) / factors[n]
	}
	slices.Sort(needs)
	covering := max(needs[min(int(0.95*count), len(needs)-1)], 0.2*c.Noise)
	c.Noise = min((1+2/count)*math.Pow(covering/c.Noise, count/(count+trustedRows))*c.Noise, maxValue)

	c.Score = Score{Rows: len(held), RMSE: math.Sqrt(meanSquare(held))}
	for n, m := range held {
		c.Score.MAE += math.Sqrt(m.square) / count
		if needs[n] <= c.Noise {
			c.Score.Coverage = float64(n+1) / count
		}
	}
}

func likeliestTails(misses []miss) (freedom, scale float64) {
	best := math.Inf(-1)
	for _, nu := range []float64{2.5, 3, 4, 5, 7, 10, 20, 50} {
		if nu > 3 && nu > float64(len(misses)) {
			break
		}
		candidate := studentScale(misses, nu)
		likelihood := float64(len(misses)) * distuv.StudentsT{Sigma: math.Sqrt(candidate), Nu: nu}.LogProb(0)
		for _, m := range misses {
			likelihood -= (nu + 1) / 2 * math.Log1p(m.square/(candidate*nu))
		}
		if likelihood > best {
			best, freedom, scale = likelihood, nu, candidate
		}
	}
	return freedom, scale
}
