package calibrate

import (
	"math"
	"slices"

	"catte/core/internal/cp/field"
	"catte/core/internal/data/rows"
	"catte/core/internal/interval"
	"catte/core/internal/numeric/knots"
)

const (
	// This many times are tried as the anchor, on this many rows.
	anchors, settlingRows = 24, 1536
	// The lags double, from a step or from shortestSettling, to longestSettling of the time.
	shortestSettling, longestSettling = 1.0 / 512, 0.51
	// fewestSettling rows show what lasts.
	fewestSettling = 20
)

// Settle finds how a network with seasons should forecast, by predicting known rows from the state of a
// lag before them. It also returns what that adds to the squared error, at the settling's times.
func Settle(predict Predict, probe rows.Rows, layout *rows.Layout) (s field.Settling, added []float32) {
	probe = probe.Head(settlingRows)
	time, now := layout.Time(), predict(probe)
	first, last := time.Support[0], time.Support[len(time.Support)-1]
	// at predicts the rows, with their own phases, from the state of other times.
	at := func(when func(own float32) float32) []float32 {
		moved := probe.Clone()
		for _, row := range moved.All() {
			row[layout.Modes()] = when(row.Time())
		}
		return predict(moved)
	}
	var settled []float32
	least := math.Inf(1)
	for _, anchor := range time.Knots(anchors) {
		if means := at(func(float32) float32 { return anchor }); probe.MeanLoss(means) < least {
			s.Anchor, settled, least = float64(anchor), means, probe.MeanLoss(means)
		}
	}
	s.Times, s.Latest, added = []float32{last}, []float32{1}, []float32{0}
	extent := last - first
	lasted, size := lasting(at, settled, last, extent)
	for lag := extent * max(shortestSettling, 1/float32(len(time.Support))); lag < longestSettling*extent; lag *= 2 {
		before := at(func(own float32) float32 { return own - lag })
		var across, squares, anomalies, count float64
		for n, row := range probe.All() {
			if was, is := float64(before[n]-settled[n]), float64(now[n]-settled[n]); row.Time()-lag >= first {
				across, squares, anomalies, count = across+was*is, squares+was*was, anomalies+is*is, count+1
			}
		}
		if count < fewestSettling || last+lag <= slices.Max(s.Times) {
			break
		}
		latest := max(0, min(across/(squares+tiny), float64(slices.Min(s.Latest))))
		miss := (anomalies - 2*latest*across + latest*latest*squares) / count
		if lasted > 0 {
			latest = max(latest, interval.Staying(float64(lag), lasted))
			miss = max(miss, (1-latest)*size/2)
		}
		s.Times, s.Latest = append(s.Times, last+lag), append(s.Latest, float32(latest))
		added = append(added, max(float32(miss), slices.Max(added)))
	}
	return s, added
}

// lasting is how long the latest anomaly has been there, or 0 if that is no longer than weather lasts. It also
// gives the anomaly's mean square.
func lasting(
	at func(when func(float32) float32) []float32, settled []float32, last, extent float32,
) (duration, size float64) {
	const steps, kept = 48, 0.6
	latest := at(func(float32) float32 { return last })
	for n, mean := range latest {
		size += math.Pow(float64(mean-settled[n]), 2) / float64(len(latest))
	}
	for step := 1.0; step < steps; step++ {
		across := 0.0
		for n, mean := range at(func(float32) float32 { return last - extent*float32(step/steps) }) {
			across += float64((mean-settled[n])*(latest[n]-settled[n])) / float64(len(latest))
		}
		if !(across > kept*size) {
			break
		} else if step/steps >= interval.LeastLasting {
			duration = float64(extent) * step / steps
		}
	}
	return duration, size
}

// Settled makes a calibration grow past the last time by what settling was seen to add.
func Settled(c *interval.Calibration, s *field.Settling, added []float32) {
	curve, finder := &c.Extras[len(c.Extras)-1], knots.NewFinder(s.Times, false)
	longest, lasting := slices.Max(s.Times)-s.Times[0], float64(slices.Min(s.Latest))
	// That is a variance, and the curve holds the squared scale of a Student-t with the same interval.
	tails := float32(squaredReach(math.MaxInt16) / squaredReach(c.Freedom))
	for i, time := range curve.At {
		if lag := time - s.Times[0]; lag > 0 && longest > 0 {
			// Past the longest lag that was tried, what lasted until then goes on wandering.
			wander := float32(math.Pow(float64(max(1, lag/longest)), lasting))
			curve.Values[i] = min(tails*finder.Interpolate(added, time)*wander, interval.MaxValue)
		}
	}
}
