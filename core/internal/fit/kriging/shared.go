package kriging

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"catte/core/internal/data/holdout"
	"catte/core/internal/interval"
	"catte/core/internal/local"
)

const (
	// Up to pairsPerStep pairs for each step of learning are compared, and it takes fewestPairs to learn a share.
	pairsPerStep, fewestPairs = 25, 60
	// A share is learned for up to depthBands of the depths.
	depthBands = 3
	// A part that lasts at a site reaches ownSteps to the others, and one that spans a scene as far in time.
	ownSteps = 0.5
	// The ranges that are tried grow by rangeRatio, up to longestRange times the axis. A longer one must
	// explain longerGain times as much.
	rangeRatio, longestRange, longerGain = 2.5, 4, 1.03
	// A share is shrunk by this many of its squared standard errors.
	doubtedErrors = 1
)

// pair is two rows of one gap, with their errors as standard normal numbers.
type pair struct {
	a, b             *example
	first, second    float64
	expected, common float64 // the covariance's correlation, and a shared part's
}

func (p *pair) depth() float64 { return (p.a.Depth + p.b.Depth) / 2 }

// share finds what the errors within held-out gaps have in common. The covariance is learned from one
// prediction at a time, so it can be right about each error's size and yet wrong about their mean's.
func (l *learner) share(stage *local.Stage, steps int) {
	space := l.features.Space
	l.singleDepth = l.usualSingleDepth()
	var classes [local.MaxShared][]*pair
	all := l.pairs(stage, pairsPerStep*steps)
	for _, p := range all {
		switch sameSite := slices.Equal(p.a.row[:l.layout.SiteAxes()], p.b.row[:l.layout.SiteAxes()]); {
		case sameSite && p.depth() > local.BetweenStations/2:
			classes[0] = append(classes[0], p)
		case sameSite:
			classes[1] = append(classes[1], p)
		case p.depth() < local.BetweenStations/2 || p.a.row.Time() == p.b.row.Time():
			classes[2] = append(classes[2], p)
		}
	}
	for class, pairs := range classes {
		// reach gives each feature its range in steps, for a part of the given length.
		reach := func(feature int, length float64) float64 {
			if class < 2 && feature < space || class == 2 && feature >= space && l.geometry.Scenes {
				return ownSteps
			}
			return length
		}
		if part, found := l.bestPart(pairs, reach); found {
			stage.Shared = append(stage.Shared, part)
		}
	}
	stage.MeanFactor = l.meanFactor(stage, all)
}

// pairs takes each example with the one before it in its gap, but not all where there are too many.
func (l *learner) pairs(stage *local.Stage, most int) (pairs []*pair) {
	last, unit := map[box]*example{}, distuv.StudentsT{Sigma: 1, Nu: stage.Freedom}
	for _, e := range l.examples {
		if before := last[e.box()]; before != nil && l.layout.Part(e.row) == 0 {
			pairs = append(pairs, &pair{a: before, b: e})
		}
		if l.layout.Part(e.row) == 0 {
			last[e.box()] = e
		}
	}
	l.rng.Shuffle(len(pairs), func(i, j int) { pairs[i], pairs[j] = pairs[j], pairs[i] })
	pairs = pairs[:min(len(pairs), most)]
	normal := func(e *example) float64 {
		const rarest = 1e-4
		scale := math.Sqrt(e.Variance * e.factor)
		return distuv.UnitNormal.Quantile(max(rarest, min(unit.CDF((float64(e.row.Value())-e.Mean)/scale), 1-rarest)))
	}
	systems := make([]*local.System, l.workers.Size())
	l.workers.Run((len(pairs)+local.Lanes-1)/local.Lanes, func(task, worker int) {
		if systems[worker] == nil {
			systems[worker] = local.NewPairSystem(l.Design, l.layout, l.weights)
		}
		part := pairs[task*local.Lanes : min((task+1)*local.Lanes, len(pairs))]
		var a, b []*local.Query
		for _, p := range part {
			a, b, p.first, p.second = append(a, &p.a.Query), append(b, &p.b.Query), normal(p.a), normal(p.b)
		}
		for lane, correlation := range systems[worker].Correlations(a, b) {
			part[lane].expected = correlation
		}
	})
	l.pause()
	pairs = slices.DeleteFunc(pairs, func(p *pair) bool { return math.IsNaN(p.expected + p.first + p.second) })
	slices.SortStableFunc(pairs, func(p, q *pair) int { return cmp.Compare(p.depth(), q.depth()) })
	return pairs
}

// bestPart tries lengths from one step up. The pairs are in order of depth.
func (l *learner) bestPart(
	pairs []*pair, reach func(feature int, length float64) float64,
) (best local.Shared, found bool) {
	if len(pairs) < fewestPairs {
		return best, false
	}
	toBeat, finest := 0.0, 1.0
	for _, step := range l.designer.steps {
		if step > 0 {
			finest = min(finest, step)
		}
	}
	for length := 1.0; length*finest < longestRange; length *= rangeRatio {
		part := local.Shared{Scales: make([]float32, len(l.designer.steps))}
		for f, step := range l.designer.steps {
			if step > 0 && !l.features.Covariate(f) {
				part.Scales[f] = float32(min(1/(step*reach(f, length)), local.MaxScale))
			}
		}
		for _, p := range pairs {
			p.common = part.Correlation(p.a.Features(), p.b.Features())
		}
		if gain := l.fitShares(&part.ByDepth, pairs); gain > longerGain*toBeat {
			best, toBeat, found = part, gain, true
		}
	}
	return best, found
}

// fitShares gives a curve a share for each band of depths, and returns the squares that they explain. The
// share is 0 at the depth of single rows, and for a class of depths that has no pairs.
func (l *learner) fitShares(curve *interval.Curve, pairs []*pair) (gain float64) {
	add := func(depth, share float64) {
		if n := len(curve.At); n == 0 || float32(depth) > curve.At[n-1] {
			curve.At, curve.Values = append(curve.At, float32(depth)), append(curve.Values, float32(share))
		}
	}
	const middle = local.BetweenStations / 2
	between := sort.Search(len(pairs), func(n int) bool { return pairs[n].depth() > middle })
	for class, own := range [][]*pair{pairs[:between], pairs[between:]} {
		bands := min(len(own)/fewestPairs, depthBands-class*(depthBands-1))
		if bands == 0 {
			add(middle+float64(class), 0)
		}
		for band := range bands {
			some := own[band*len(own)/bands : (band+1)*len(own)/bands]
			depth := some[len(some)/2].depth()
			if band == 0 && class == 0 {
				add(min(l.singleDepth, depth-0.1), 0)
			} else if band == 0 {
				depth = middle + 1
			}
			share, explained := regress(some)
			if add(depth, share); band == bands-1 && class == 0 {
				add(middle, share)
			}
			gain += explained
		}
	}
	return gain
}

// regress is least squares for the share γ in first·second = expected + γ·(common − expected). The pairs of a
// box err together, so its standard error counts boxes.
func regress(pairs []*pair) (share, explained float64) {
	variance, squares, products := tiny, tiny, 0.0
	for _, p := range pairs {
		variance += (p.first*p.first + p.second*p.second) / float64(2*len(pairs))
	}
	// Half the squared difference says the same as the product, with far less noise where they are alike.
	excess := func(p *pair) float64 { return 1 - (p.first-p.second)*(p.first-p.second)/(2*variance) - p.expected }
	for _, p := range pairs {
		squares, products = squares+(p.common-p.expected)*(p.common-p.expected),
			products+(p.common-p.expected)*excess(p)
	}
	share = products / squares
	place, scores := map[uint64]int{}, []float64{}
	for _, p := range pairs {
		if _, seen := place[p.a.gap.Box]; !seen {
			place[p.a.gap.Box], scores = len(scores), append(scores, 0)
		}
		scores[place[p.a.gap.Box]] += (p.common - p.expected) * (excess(p) - share*(p.common-p.expected)) / squares
	}
	share = max(0, min(share*max(0, 1-doubtedErrors*floats.Dot(scores, scores)/(share*share+tiny)), local.MostShared))
	return share, share * (2*products - share*squares)
}

// usualSingleDepth is the median depth of the single rows, or of the shallowest gaps if there are none.
func (l *learner) usualSingleDepth() float64 {
	var singles []float64
	lowest := math.Inf(1)
	for _, e := range l.examples {
		if lowest = min(lowest, e.Depth); e.group.shape.Kind == holdout.Single {
			singles = append(singles, e.Depth)
		}
	}
	if slices.Sort(singles); len(singles) == 0 {
		return lowest
	}
	return singles[len(singles)/2]
}
