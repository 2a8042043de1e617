package kriging

import (
	"math"
	"slices"

	"catte/core/internal/data/geometry"
	"catte/core/internal/gp/covariance"
	"catte/core/internal/gp/feature"
	"catte/core/internal/gp/krige"
)

// A term's ranges begin at a position in space and one in time, from one step (0) to the whole axis (1).
var (
	// The last of a field that changes is what never does, such as the terrain.
	spaceTimeTerms = [][2]float64{{0.25, 0.1}, {0.9, 0.1}, {0.5, 0.4}, {0.1, 0.7}, {0.8, 0.8}, {0.35, 1.1}}
	timeTerms      = [][2]float64{{0.8, 0.1}, {0.8, 0.4}, {0.8, 0.7}, {0.8, 1.05}}
	// Of stations that are related, brief changes are alike as their steps are, and slow ones as their values are.
	stationTerms = []struct{ position, values, steps, same float32 }{
		{0.05, -1.5, -0.5, -2}, {0.35, -0.2, -2.5, -2.5}, {0.75, -0.3, -3, -1.5},
	}
)

const (
	// A map has a term for each factor of termRatio between its step and its width.
	termRatio = 8
	// Related stations take the first briefTerms of space and time, since their own terms hold what lasts.
	briefTerms = 4
	// A term that lasts beyond lasting begins with seasons that matter, and a briefer one without.
	lasting, seasonRange, noSeasonRange = 0.3, 0.3, 4
	// The height begins by mattering little, and so do the positions of labels that are related.
	heightRange, relatedLabelRange = 20, 3
	// The nugget begins with this fraction of the variance.
	firstNugget = 0.06
	// The head begins near plain kriging. Its variance is the squared scale of a Student-t that fits normal errors.
	firstTrust, firstShrink, firstDispute, studentScale = -1, -3, -4, 0.73
)

func log32(x float64) float32 { return float32(math.Log(x)) }

func (l *learner) termPositions() (positions [][2]float64) {
	switch placed := len(l.Layout.Coordinates()) > 0; {
	case placed && l.RelatesStations:
		return spaceTimeTerms[:briefTerms]
	case placed && l.features.Time > 0:
		return spaceTimeTerms
	case l.features.Time > 0:
		return timeTerms
	}
	count := max(2, min(math.Ceil(-math.Log(slices.Min(append(l.steps, 1)))/math.Log(termRatio)), 4))
	shortest, longest := 0.5-0.1*count, 0.55+0.125*count
	for j := range int(count) {
		positions = append(positions, [2]float64{shortest + (longest-shortest)*float64(j)/(count-1)})
	}
	return positions
}

// begin sets the parameters to the centre of their prior.
func (l *learner) begin() {
	positions, variance := l.termPositions(), l.variance
	if l.AtStations {
		l.Climate, variance = 1, variance/2
	}
	if l.RelatesStations {
		variance /= 2
	}
	c := &l.Covariance
	for _, position := range positions {
		c.Terms = append(c.Terms, l.newTerm(position, variance/float64(len(positions))))
	}
	for n := 0; n < len(stationTerms) && l.RelatesStations; n++ {
		own := stationTerms[n]
		t := l.newTerm([2]float64{1, float64(own.position)}, variance/float64(len(stationTerms)))
		t.Placeless, t.Parts = true, []covariance.Part{
			{Relation: covariance.Values, Log: own.values}, {Relation: covariance.Steps, Log: own.steps},
			{Relation: covariance.Same, Log: own.same},
		}
		c.Terms = append(c.Terms, t)
	}
	c.Nugget.Log, l.Taper = log32(firstNugget*variance*l.usualWeight)/2, firstNugget*variance
	if c.Nugget.ByLabel = make([]float32, l.features.Labels); l.AtStations {
		c.Nugget.ByTrait[covariance.StepSpread], c.Nugget.ByTrait[covariance.PhaseSpread] = 1, 0.7
	}
	h := &l.Head
	h.ByPlace = make([]float32, l.features.Space)
	h.Trust[krige.CueConstant], h.Shrink[krige.CueConstant], h.Dispute = firstTrust, firstShrink, firstDispute
	// Where the values are rough and their residuals are not, the components know something.
	h.Trust[krige.CueRoughValues], h.Trust[krige.CueRoughResiduals] = 0.5, -0.5
	h.Spread[krige.CueConstant] = log32(studentScale)
}

func (l *learner) newTerm(position [2]float64, variance float64) covariance.Term {
	t := covariance.Term{
		LogRanges: make([]float32, len(l.steps)+1), Shears: make([]float32, len(covariance.Sheared(l.features))),
	}
	if t.Log, t.LogRanges[l.features.Space] = log32(variance)/2, log32(heightRange); l.AtStations {
		t.ByTrait[covariance.ValueSpread], t.ByTrait[covariance.StepSpread] = 0.6, 0.2
		t.ByTrait[covariance.PhaseSpread] = 0.7
	}
	if t.ByLabel = make([]float32, l.features.Labels); l.RelatesLabels {
		t.Parts = []covariance.Part{{Relation: covariance.Constant, Log: -2}, {Relation: covariance.Labels}}
	}
	for index, step := range l.steps {
		length := geometry.Between(step, position[0])
		switch {
		case step == 0 && position[1] > lasting:
			length = seasonRange
		case step == 0:
			length = noSeasonRange
		case index >= l.features.Space:
			length = geometry.Between(step, position[1])
		case !l.sloped(index) && l.RelatesLabels:
			length = relatedLabelRange
		}
		t.LogRanges[covariance.Input(l.features, index)] = log32(length)
	}
	return t
}

// The standard deviations of the normal priors. Most parameters are logarithms.
const (
	wide, moderate, narrow = 1.5, 0.7, 0.3
	// anisotropy is that of a map's stretch and tilt. With more columns, one is often a depth, and free.
	anisotropy = 0.5
	// Held-out gaps move the covariance from its likeliest under priors that are this much tighter.
	refining = 0.12
)

// covariancePrior is hierarchical. A field's tilt, stretch and smoothness are much the same at every scale, so the
// short ranges, which every row shows, teach the long ones.
func (l *learner) covariancePrior(d *descent, tightness float64) {
	c, f := &l.Covariance, l.features
	add := func(deviation float64, places ...*float32) { d.add(tightness*deviation, places...) }
	across := func(deviation float64, places func(t *covariance.Term) []*float32) {
		var all []*float32
		for j := range c.Terms {
			add(narrow, places(&c.Terms[j])...)
			all = append(all, places(&c.Terms[j])...)
		}
		add(deviation, all...)
	}
	sills := []*float32{&c.Nugget.Log}
	add(wide, &c.Nugget.Log)
	for j := range c.Terms {
		t := &c.Terms[j]
		sills = append(sills, &t.Log)
		add(moderate, &t.Log)
		var coordinates []*float32
		for index, kind := range f.Kinds {
			if place := &t.LogRanges[covariance.Input(f, index)]; index < f.Space && l.sloped(index) &&
				!f.Covariate(index) {
				coordinates = append(coordinates, place)
			} else if kind == feature.Straight || kind == feature.Position {
				add(moderate, place)
			}
		}
		add(1, coordinates...)
		for i := range t.Parts {
			add(wide, &t.Parts[i].Log)
		}
		add(1, covariance.Pointers(t.Smoothness[:2])...)
		add(1, covariance.Pointers(t.Smoothness[2:])...)
	}
	add(moderate, sills...)
	for index := 0; index < f.Count(); index++ {
		first, width, deviation := covariance.Input(f, index), 1, anisotropy
		if kind := f.Kinds[index]; kind == feature.Circle || kind == feature.Equatorial {
			width, index = 2, index+1
		}
		if index >= f.Space || f.Covariate(index) || !l.sloped(index) || len(l.Layout.Coordinates()) > 2 {
			deviation = wide
		}
		ranges := func(t *covariance.Term) []*float32 { return covariance.Pointers(t.LogRanges[first:][:width]) }
		across(deviation, ranges)
		for j := 0; j < len(c.Terms) && l.steps[index] == 0; j++ {
			add(wide, ranges(&c.Terms[j])...)
		}
	}
	for n := range c.Terms[0].Shears {
		across(anisotropy, func(t *covariance.Term) []*float32 { return []*float32{&t.Shears[n]} })
	}
	for i := range c.Terms[0].Smoothness {
		across(wide, func(t *covariance.Term) []*float32 { return []*float32{&t.Smoothness[i]} })
	}
	for trait := covariance.ValueSpread; trait < covariance.Traits && l.AtStations; trait++ {
		across(narrow, func(t *covariance.Term) []*float32 { return []*float32{&t.ByTrait[trait]} })
		add(narrow, &c.Nugget.ByTrait[trait])
	}
	for label := range c.Nugget.ByLabel {
		across(narrow, func(t *covariance.Term) []*float32 { return []*float32{&t.ByLabel[label]} })
		add(moderate, &c.Nugget.ByLabel[label])
	}
	if l.AtStations {
		add(narrow, &l.Climate)
	}
}

// planePrior is centred on a level plane: least squares believes rows that lie together too well.
func (l *learner) planePrior(d *descent) {
	for index := range l.Plane {
		if index == l.features.Space || l.sloped(index) {
			d.addAbout(0, 1, &l.Plane[index])
		}
	}
}

// driftPrior is that of the parameters that only components bring into play.
func (l *learner) driftPrior(d *descent) {
	// The cues must hold in gaps deeper than any that was held out.
	const cue, byHeight = 0.25, 0.5
	h, c := &l.Head, &l.Covariance
	for _, weights := range []*[krige.Cues]float32{&h.Trust, &h.Shrink, &h.Spread} {
		for i := range weights {
			switch {
			case i == krige.CueConstant:
				d.add(2*wide, &weights[i])
			case i == krige.CueOwnDrift && weights == &h.Spread:
				// The rows that chose the components flatter them, and must not narrow the intervals.
			case i == krige.CueOwnDrift:
				d.add(wide, &weights[i])
			default:
				d.add(cue, &weights[i])
			}
		}
	}
	d.add(byHeight, &h.ByHeight)
	d.add(wide, &h.Dispute)
	d.add(wide, &h.Light)
	for i := range h.ByPlace {
		d.add(wide, &h.ByPlace[i])
	}
	d.add(narrow, &c.Nugget.ByTrait[covariance.Height])
	for j := range c.Terms {
		d.add(narrow, &c.Terms[j].ByTrait[covariance.Height])
		d.add(1, &c.Terms[j].LogRanges[l.features.Space])
	}
}
