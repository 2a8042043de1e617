package series

import (
	"math"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/support/pack"
)

// Climate is each site's mean by the phases of the seasons.
type Climate struct {
	// A site's amplitude multiplies the profiles that all share.
	Means, Amplitudes pack.Floats
	Profiles          []Profile
}

// Profile is a broken line round one season.
type Profile struct {
	Axis, Nodes int
	// Values has those at the nodes, for one site after another unless they are Shared.
	Values pack.Floats
	Shared bool
}

// Profiles are added from coarse to fine, for all the sites together and then for each. One is shrunk as alternate
// cycles say, by one of the shrinkages, in rows at a node. It is left out if they cannot predict each other.
var (
	profileNodes = [...]int{4, 8, 16, 48}
	shrinkages   = [...]float64{0.3, 1, 3, 10, 30, 100, 300}
)

const (
	// A season with up to mostNodes steps of time also gets a node at each.
	mostNodes   = 2100
	maxProfiles = 2*(len(profileNodes)+1)*rows.MaxSeasons + 1
	// unseenWidth is the error of a climate where it bridges phases, beside that of the anomalies.
	unseenWidth = 0.25
	// backfits settle the means against the times' own effects.
	backfits = 5
)

// At is a site's climate at a point's phases.
func (c *Climate) At(site int32, point rows.Row) float32 {
	sum := c.Means[site]
	for i := range c.Profiles {
		sum += c.taps(&c.Profiles[i], site, point).read(c.Profiles[i].Values)
	}
	return sum
}

// taps are the two values that a profile is read from, and how much of each is taken.
type taps struct {
	left, right     int
	ofLeft, ofRight float32
}

func (t taps) read(values []float32) float32 {
	return t.ofLeft*values[t.left] + t.ofRight*values[t.right]
}

func (c *Climate) taps(p *Profile, site int32, point rows.Row) taps {
	at, first, size := max(point[p.Axis], 0)*float32(p.Nodes), int(site)*p.Nodes, float32(1)
	if p.Shared {
		first, size = 0, c.Amplitudes[site]
	}
	node := int(at)
	fraction := at - float32(node)
	return taps{first + node%p.Nodes, first + (node+1)%p.Nodes, size * (1 - fraction), size * fraction}
}

func newClimate(r *record, layout *rows.Layout, timeStep float64) Climate {
	c := Climate{Means: r.means(layout)}
	cells := make([]cell, len(r.of))
	for i, site := range r.of {
		r.left[i] -= c.Means[site]
		cells[i] = cell{series: site, value: r.left[i]}
	}
	for _, log := range logSpreads(cells, r.count) {
		c.Amplitudes = append(c.Amplitudes, float32(math.Exp(float64(log))))
	}
	c.addSeasons(r, layout, timeStep)
	return c
}

// newWidths is the climate of the anomalies' sizes, over each site's mean size.
func newWidths(anomalies *record, layout *rows.Layout, timeStep float64) Climate {
	r := *anomalies
	c := Climate{Means: make([]float32, r.count), Amplitudes: slices.Repeat([]float32{1}, r.count)}
	if len(layout.Seasons()) == 0 {
		return c
	}
	sums, counts := make([]float64, r.count), make([]float64, r.count)
	for i, site := range r.of {
		sums[site], counts[site] = sums[site]+math.Abs(float64(r.left[i])), counts[site]+1
	}
	r.left = make([]float32, len(r.of))
	for i, site := range r.of {
		r.left[i] = float32((math.Abs(float64(anomalies.left[i]))+tiny)/(sums[site]/counts[site]+tiny) - 1)
	}
	c.addSeasons(&r, layout, timeStep)
	c.addUnseen(&r, layout, timeStep)
	return c
}

// ladder lists the numbers of nodes that a season's profiles have, and gives its length in the time's units.
func ladder(layout *rows.Layout, axis int, timeStep float64) (nodes []int, cycle float64) {
	nodes, cycle = slices.Clone(profileNodes[:]), layout.Axes[axis].Period/layout.Time().Span
	if steps := math.Round(cycle / timeStep); timeStep > 0 && steps <= mostNodes {
		finest := max(int(steps), 2)
		nodes = append(slices.DeleteFunc(nodes, func(count int) bool { return count >= finest }), finest)
	}
	return nodes, cycle
}

func (c *Climate) addSeasons(r *record, layout *rows.Layout, timeStep float64) {
	for axis := layout.Columns(); axis < layout.Modes(); axis++ {
		counts, cycle := ladder(layout, axis, timeStep)
		for _, nodes := range counts {
			c.add(r, Profile{axis, nodes, make([]float32, nodes), true}, cycle)
			if r.count > 1 && r.count*nodes <= r.Len() {
				c.add(r, Profile{axis, nodes, make([]float32, r.count*nodes), false}, cycle)
			}
		}
	}
}

// addUnseen adds a part of the usual width at the phases of the shortest season that a site never shows, such as a
// satellite's dawn. The climate there is a guess, which no held-out row can test.
func (c *Climate) addUnseen(r *record, layout *rows.Layout, timeStep float64) {
	axis := layout.Columns()
	for k := axis; k < layout.Modes(); k++ {
		if layout.Axes[k].Period < layout.Axes[axis].Period {
			axis = k
		}
	}
	counts, _ := ladder(layout, axis, timeStep)
	p := Profile{Axis: axis, Nodes: slices.Max(counts)}
	if r.count*p.Nodes > r.Len() {
		return
	}
	p.Values = slices.Repeat([]float32{1}, r.count*p.Nodes)
	for i, row := range r.All() {
		t := c.taps(&p, r.of[i], row)
		p.Values[t.left], p.Values[t.right] = max(p.Values[t.left]-t.ofLeft, 0), max(p.Values[t.right]-t.ofRight, 0)
	}
	if kernel.Combine(p.Values, unseenWidth, p.Values, 0, p.Values); slices.Max(p.Values) > 0 {
		c.Profiles = append(c.Profiles, p)
	}
}

// means is a two-way analysis, by site and by time, so that a site which missed the winter does not seem warm.
func (r *record) means(layout *rows.Layout) []float32 {
	moments, on := NewIndex(r.Rows, append(LabelAxes(layout), layout.Modes()))
	means, rest := r.randomEffects(r.left), make([]float32, len(r.left))
	for range backfits {
		sums, counts := make([]float32, moments.Len()), make([]float32, moments.Len())
		for i, moment := range on {
			sums[moment], counts[moment] = sums[moment]+r.left[i]-means[r.of[i]], counts[moment]+1
		}
		for i, moment := range on {
			own := r.left[i] - means[r.of[i]]
			rest[i] = r.left[i] - (sums[moment]-own)/counts[moment]
		}
		means = r.randomEffects(rest)
	}
	return means
}

// add fits a profile to what is left, and keeps it if it helps.
func (c *Climate) add(r *record, p Profile, cycle float64) {
	// Each node has the sums of the even cycles and of the odd ones.
	sums, weights := make([][2]float64, len(p.Values)), make([][2]float64, len(p.Values))
	parity := func(row rows.Row) int { return int(math.Floor(float64(row.Time())/cycle+1e-4)) & 1 }
	for i, row := range r.All() {
		t, half := c.taps(&p, r.of[i], row), parity(row)
		value, size := row.Weight()*r.left[i], row.Weight()*(t.ofLeft+t.ofRight)
		sums[t.left][half] += float64(t.ofLeft * value)
		sums[t.right][half] += float64(t.ofRight * value)
		weights[t.left][half] += float64(t.ofLeft * size)
		weights[t.right][half] += float64(t.ofRight * size)
	}
	var gains [len(shrinkages)]float64
	for i, row := range r.Head(rows.SampleRows).All() {
		t, other := c.taps(&p, r.of[i], row), 1-parity(row)
		for k, prior := range shrinkages {
			guess := float64(t.ofLeft)*sums[t.left][other]/(weights[t.left][other]+prior) +
				float64(t.ofRight)*sums[t.right][other]/(weights[t.right][other]+prior)
			gains[k] += float64(row.Weight()) * guess * (2*float64(r.left[i]) - guess)
		}
	}
	best := slices.Index(gains[:], slices.Max(gains[:]))
	if best < 0 || !(gains[best] > 0) {
		return
	}
	for at, sum := range sums {
		p.Values[at] = float32((sum[0] + sum[1]) / (weights[at][0] + weights[at][1] + shrinkages[best]))
	}
	for i, row := range r.All() {
		r.left[i] -= c.taps(&p, r.of[i], row).read(p.Values)
	}
	c.Profiles = append(c.Profiles, p)
}

func (c *Climate) valid(sites int, layout *rows.Layout) bool {
	return len(c.Means) == sites && len(c.Amplitudes) == sites && len(c.Profiles) <= maxProfiles &&
		pack.Within(-largest, largest, slices.Concat(c.Means, c.Amplitudes)...) &&
		!slices.ContainsFunc(c.Profiles, func(p Profile) bool { return !p.valid(sites, layout) })
}

func (p *Profile) valid(sites int, layout *rows.Layout) bool {
	if p.Shared {
		sites = 1
	}
	return p.Axis >= layout.Columns() && p.Axis < layout.Modes() && p.Nodes >= 1 && p.Nodes <= mostNodes &&
		len(p.Values) == sites*p.Nodes && pack.Within(-largest, largest, p.Values...)
}
