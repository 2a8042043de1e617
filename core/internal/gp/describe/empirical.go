package describe

import (
	"math"
	"slices"

	"catte/core/internal/data/neighbour"
	"catte/core/internal/data/rows"
	"catte/core/internal/family"
)

const (
	// Each of the first anchors rows seeks a partner on either side at each of so many lags. These grow as squares,
	// so that the short ranges show.
	anchors, lags = 2000, 20
	// The lags reach half the axis, or twice as far as it takes to lose this share of the sill.
	mostLost = 0.95
	// A pair lies along the axis if it strays by no more than tan 22.5° of its lag, each in units of its half range.
	mostAside = 0.414
	// A point needs fewestPairs.
	fewestPairs = 8
	// Labels lie so far apart that no pair has two.
	labelsApart = 1e4
)

// Points are the semivariances of the data themselves, in the caller's units, by ascending lag.
type Points struct {
	// Each is the mean over some Pairs of rows.
	Lags          []float64 `json:"lags"`
	Semivariances []float64 `json:"semivariances"`
	Pairs         []int     `json:"pairs"`
}

// pairing finds pairs of rows that lie along one axis.
type pairing struct {
	*Process
	along int
	// scales has a factor for each axis, after which a distance loses about as much along any.
	scales []float64
}

// Empirical measures the variogram of some rows about the trend, along an axis that [Measures]. They are in a random
// order. It searches for its pairs, since among all of a large table's hardly any lie along an axis.
func (p *Process) Empirical(known rows.Rows, k int) Points {
	pairs := p.newPairing(k)
	places := make([]float32, 0, known.Len()*len(pairs.scales))
	for _, row := range known.All() {
		places = pairs.appendPlace(places, row, 0)
	}
	tree, seen := neighbour.New(places, len(pairs.scales)), map[[2]int]bool{}
	longest := min(p.Features.Layout.Axes[k].Extent()/2, 2*p.reach(k, mostLost))
	var bins [lags + 1]struct{ pairs, weight, lag, square float64 }
	var room [1]neighbour.Found
	var target []float32
	for i, a := range known.Head(anchors).All() {
		for step := -float64(lags); step <= lags; step++ {
			target = pairs.appendPlace(target[:0], a, longest*step*math.Abs(step)/(lags*lags))
			for _, found := range tree.Nearest(target, room[:]) {
				j, b := int(found.ID), known.At(int(found.ID))
				lag, key := pairs.lagOf(a, b), [2]int{min(i, j), max(i, j)}
				if bin := math.Round(lags * math.Sqrt(lag/longest)); lag > 0 && bin <= lags && !seen[key] {
					// By this weight a pair's noise counts as the nugget does.
					weight, sum := 2/float64(1/a.Weight()+1/b.Weight()), &bins[int(bin)]
					apart := float64(a.Value()-p.Trend(a)) - float64(b.Value()-p.Trend(b))
					sum.pairs, sum.weight, seen[key] = sum.pairs+1, sum.weight+weight, true
					sum.lag, sum.square = sum.lag+weight*lag, sum.square+weight*apart*apart
				}
			}
		}
	}
	points := Points{[]float64{}, []float64{}, []int{}}
	for _, sum := range bins {
		if sum.pairs >= fewestPairs {
			points.Lags = append(points.Lags, finite(length(&p.Features.Layout.Axes[k])*sum.lag/sum.weight))
			points.Semivariances = append(points.Semivariances, p.variance(sum.square/sum.weight/2))
			points.Pairs = append(points.Pairs, int(sum.pairs))
		}
	}
	return points
}

// reach is the distance along an axis, up to a few times its length, over which a share of the sill is lost.
func (p *Process) reach(k int, share float64) float64 {
	const shortest, longest = 1e-6, 4
	return p.search(k, shortest, longest, func(lag []float64) bool { return p.Lost(p.Features, lag) >= share*p.Sill() })
}

func (p *Process) newPairing(k int) *pairing {
	axes := p.Features.Layout.Axes
	pairs := &pairing{p, k, make([]float64, len(axes))}
	for other := range axes {
		if Measures(&axes[other]) {
			pairs.scales[other] = 1 / p.reach(other, 0.5)
		}
	}
	widest := slices.Max(pairs.scales)
	for other, axis := range axes {
		if axis.Label {
			pairs.scales[other] = labelsApart * widest
		}
	}
	return pairs
}

// shrinkage is the length of a step along the axis at a row, over that at the middle latitude.
func (p *pairing) shrinkage(row rows.Row) float64 {
	const least = 0.01
	layout := p.Features.Layout
	if !p.onSphere(p.along) || p.along != layout.Globe[0] {
		return 1
	}
	north := &layout.Axes[layout.Globe[1]]
	latitude := (north.Origin + north.Span*float64(row[layout.Globe[1]])) * family.Degree
	return max(math.Cos(latitude), least) / max(math.Cos(p.middleLatitude()), least)
}

// appendPlace adds to a list the place that lies a lag from a row.
func (p *pairing) appendPlace(list []float32, row rows.Row, lag float64) []float32 {
	for k, scale := range p.scales {
		x := float64(row[k])
		if k == p.along && lag != 0 {
			if x += lag / p.shrinkage(row); p.Features.Layout.Axes[k].Period > 0 {
				x -= math.Floor(x)
			}
		}
		list = append(list, float32(scale*x))
	}
	return list
}

// lagOf is the distance between two rows along the axis, or 0 if they do not lie along it.
func (p *pairing) lagOf(a, b rows.Row) (lag float64) {
	aside := 0.0
	for k, scale := range p.scales {
		apart := math.Abs(float64(a[k]) - float64(b[k]))
		if p.Features.Layout.Axes[k].Period > 0 {
			apart = min(apart, 1-apart)
		}
		if k == p.along {
			lag = apart * (p.shrinkage(a) + p.shrinkage(b)) / 2
		} else {
			aside += scale * apart * scale * apart
		}
	}
	if math.Sqrt(aside) > mostAside*p.scales[p.along]*lag {
		return 0
	}
	return lag
}
