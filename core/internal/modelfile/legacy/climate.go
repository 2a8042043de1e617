package legacy

import (
	"math"
	"slices"

	"catte/core/internal/data/rows"
)

// A climate is built by adding profiles of each season, from coarse to fine, for all the sites together and
// then for each. A profile is shrunk as alternate cycles say, and left out if they cannot predict each other.
var (
	profileNodes = []int{4, 8, 16, 48}
	// priorRows are the shrinkages that are tried, in rows at a node.
	priorRows = []float64{0.3, 1, 3, 10, 30, 100, 300}
)

const (
	// A season with up to mostNodes steps of time also gets a node at each.
	mostNodes = 2100
	// leastProfileGain of the squares must be predicted.
	leastProfileGain = 1e-4
)

// climate is each site's mean by the phases of the seasons, about the plane.
type climate struct {
	// A site's amplitude multiplies the profiles that all share.
	means, amplitudes []float64
	profiles          []profile
}

// profile is a broken line round one season.
type profile struct {
	axis, nodes int
	// values has those at the nodes, for one site after another unless they are shared.
	values []float32
	shared bool
}

// taps are the two values that a profile is read from, and how much of each is taken.
type taps struct {
	at     [2]int
	weight [2]float64
}

func (c *climate) taps(p *profile, site int32, point rows.Row) taps {
	at := float64(point[p.axis]) * float64(p.nodes)
	node, first, size := int(at), int(site)*p.nodes, 1.0
	if p.shared {
		first, size = 0, c.amplitudes[site]
	}
	fraction := at - float64(node)
	return taps{[2]int{first + node%p.nodes, first + (node+1)%p.nodes},
		[2]float64{size * (1 - fraction), size * fraction}}
}

// at is a site's climate at a point's phases.
func (c *climate) at(site int32, point rows.Row) float64 {
	sum := c.means[site]
	for i := range c.profiles {
		t, values := c.taps(&c.profiles[i], site, point), c.profiles[i].values
		sum += t.weight[0]*float64(values[t.at[0]]) + t.weight[1]*float64(values[t.at[1]])
	}
	return sum
}

// record is the known rows as each site's series.
type record struct {
	rows.Rows
	site []int32
	// left is what the climate so far leaves of each value. The anomaly is the same for a climate that
	// has not seen the row.
	left, anomaly []float64
}

func newClimate(r *record, sites int, layout *rows.Layout, timeStep float64) *climate {
	c := &climate{means: make([]float64, sites), amplitudes: make([]float64, sites)}
	weights, total := make([]float64, sites), 0.0
	for i, row := range r.All() {
		site, weight := r.site[i], float64(row.Weight())
		weights[site] += weight
		c.means[site] += (r.left[i] - c.means[site]) * weight / weights[site]
	}
	for i, row := range r.All() {
		site, weight := r.site[i], float64(row.Weight())
		r.left[i] -= c.means[site]
		r.anomaly = append(r.anomaly, r.left[i]*weights[site]/max(weights[site]-weight, weights[site]/2))
		c.amplitudes[site] += weight * r.left[i] * r.left[i]
		total += weight * r.left[i] * r.left[i] / float64(r.Len())
	}
	for site, squares := range c.amplitudes {
		c.amplitudes[site] = math.Sqrt((squares/(total+1e-30) + levelSites) / (weights[site] + levelSites))
	}
	for axis := layout.Columns(); axis < layout.Modes(); axis++ {
		cycle, ladder := layout.Axes[axis].Period/layout.Time().Span, profileNodes
		if steps := int(math.Round(cycle / timeStep)); timeStep > 0 && steps <= mostNodes {
			ladder = append(slices.DeleteFunc(slices.Clone(ladder), func(n int) bool { return n >= steps }),
				max(steps, 2))
		}
		for _, nodes := range ladder {
			for _, shared := range []bool{true, false} {
				if shared || sites > 1 && sites*nodes <= r.Len() {
					c.add(r, profile{axis: axis, nodes: nodes, shared: shared}, cycle)
				}
			}
		}
	}
	return c
}

// add fits a profile to what is left, and keeps it if it helps.
func (c *climate) add(r *record, p profile, cycle float64) {
	size := p.nodes
	if !p.shared {
		size *= len(c.means)
	}
	// Each node has the sums of the even cycles and of the odd ones.
	sums, weights := make([][2]float64, size), make([][2]float64, size)
	parity := func(row rows.Row) int { return int(math.Floor(float64(row.Time())/cycle+1e-4)) & 1 }
	for i, row := range r.All() {
		t := c.taps(&p, r.site[i], row)
		for n, at := range t.at {
			weight := float64(row.Weight()) * t.weight[n]
			sums[at][parity(row)] += weight * r.left[i]
			weights[at][parity(row)] += weight * (t.weight[0] + t.weight[1])
		}
	}
	gains, squares := make([]float64, len(priorRows)), 0.0
	for i, row := range r.All() {
		t, other := c.taps(&p, r.site[i], row), 1-parity(row)
		squares += float64(row.Weight()) * r.left[i] * r.left[i]
		for k, prior := range priorRows {
			guess := t.weight[0]*sums[t.at[0]][other]/(weights[t.at[0]][other]+prior) +
				t.weight[1]*sums[t.at[1]][other]/(weights[t.at[1]][other]+prior)
			gains[k] += float64(row.Weight()) * guess * (2*r.left[i] - guess)
		}
	}
	best := slices.Index(gains, slices.Max(gains))
	if best < 0 || !(gains[best] > leastProfileGain*squares) {
		return
	}
	for at := range sums {
		sums[at][0], weights[at][0] = sums[at][0]+sums[at][1], weights[at][0]+weights[at][1]+priorRows[best]
		p.values = append(p.values, float32(sums[at][0]/weights[at][0]))
	}
	for i, row := range r.All() {
		t, left := c.taps(&p, r.site[i], row), r.left[i]
		for n, at := range t.at {
			weight := float64(row.Weight()) * t.weight[n]
			r.left[i] -= t.weight[n] * float64(p.values[at])
			r.anomaly[i] -= t.weight[n] * (sums[at][0] - weight*left) / (weights[at][0] -
				weight*(t.weight[0]+t.weight[1]))
		}
	}
	c.profiles = append(c.profiles, p)
}
