package calibrate

import (
	"math"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/interval"
	"catte/core/internal/numeric/knots"
)

const (
	// stationRows is how many rows a scattered site must have, on average, to count as a station.
	stationRows = 10
	// The lattice has this many nodes along each of two axes, or of three: a few thousand in all.
	planeNodes, spaceNodes = 48, 20
	// A hole has data on several sides, so it costs only this share of carrying a value from one.
	holeShare, stationShare = 0.5, 0.6
	// freeCells is how far held-out rows already show the error, where rows fall at random.
	freeCells = 1.01
)

// holes finds the regions, such as land among ocean floats, that are empty though each of their
// coordinates occurs elsewhere. A node's value is the variogram's cost of reaching it from the
// nearest row.
func holes(known rows.Rows, layout *rows.Layout, variograms []variogram) (l interval.Lattice) {
	sites, scattered := layout.Sites(known)
	stations := scattered && stationRows*sites <= known.Len()
	for k := range layout.Axes {
		axis := &layout.Axes[k]
		measured := !axis.Label && !axis.Season && !axis.Covariate && len(axis.Support) > 1 &&
			(!stations || axis != layout.Time())
		if measured && len(l.Axes) < interval.MaxLatticeAxes {
			l.Axes = append(l.Axes, k)
		}
	}
	if len(l.Axes) < 2 {
		return interval.Lattice{}
	}
	cells, finders := 1, []*knots.Finder{}
	for _, k := range l.Axes {
		nodes := layout.Axes[k].Knots(map[int]int{2: planeNodes, 3: spaceNodes}[len(l.Axes)])
		l.Nodes, cells = append(l.Nodes, nodes), cells*len(nodes)
		finders = append(finders, knots.NewFinder(nodes, layout.Axes[k].Period > 0))
	}
	l.Values = slices.Repeat([]float32{interval.MaxValue}, cells)
	for _, row := range known.All() {
		cell := 0
		for i, k := range l.Axes {
			node, right, fraction := finders[i].Find(row[k])
			if fraction > 0.5 {
				node = right
			}
			cell = cell*len(l.Nodes[i]) + int(node)
		}
		l.Values[cell] = 0
	}
	for i, k := range l.Axes {
		cells /= len(l.Nodes[i])
		relax(&l, l.Nodes[i], cells, &variograms[k], layout.Axes[k].Period > 0, stations)
	}
	if slices.Max(l.Values) == 0 {
		return interval.Lattice{}
	}
	return l
}

// relax lowers each value to the cheapest way of coming along one axis. Held-out rows at stations
// say nothing of the places between, so there no distance is free.
func relax(l *interval.Lattice, nodes []float32, stride int, v *variogram, periodic, stations bool) {
	count, share := len(nodes), holeShare
	cost, free := make([]float32, count*count), freeCells*float64(nodes[count-1]-nodes[0])/float64(max(count-1, 1))
	if stations {
		share, free = stationShare, 0
	}
	for i := range cost {
		distance := math.Abs(float64(nodes[i/count] - nodes[i%count]))
		if periodic {
			distance = min(distance, 1-distance)
		}
		cost[i] = float32(share * v.at(distance-free))
	}
	was := slices.Clone(l.Values)
	for cell := range l.Values {
		node := cell / stride % count
		for from := range count {
			l.Values[cell] = min(l.Values[cell], was[cell+(from-node)*stride]+cost[node*count+from])
		}
	}
}
