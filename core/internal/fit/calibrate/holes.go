package calibrate

import (
	"math"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/knots"
)

// holes finds the regions, such as land among ocean floats, that are empty though each of their
// coordinates occurs elsewhere. A node's value is the variogram's cost of reaching it from the
// nearest row.
func holes(values []float32, layout *rows.Layout, variograms []variogram) (l Lattice) {
	sites, scattered := layout.Sites(values)
	stations := scattered && 10*sites <= len(values)/rows.Stride(layout.Modes())
	for k := range layout.Axes {
		if axis := &layout.Axes[k]; (!stations || axis != layout.Time()) && !axis.Label && len(axis.Support) > 1 && len(l.Axes) < maxLatticeAxes {
			l.Axes = append(l.Axes, k)
		}
	}
	if len(l.Axes) < 2 {
		return Lattice{}
	}
	cells, finders := 1, []*knots.Finder{}
	for _, k := range l.Axes {
		nodes := layout.Axes[k].Knots(map[int]int{2: 48, 3: 20}[len(l.Axes)])
		l.Nodes, finders, cells = append(l.Nodes, nodes), append(finders, knots.NewFinder(nodes, layout.Axes[k].Period > 0)), cells*len(nodes)
	}
	l.Values = slices.Repeat([]float32{maxValue}, cells)
	for row := range slices.Chunk(values, rows.Stride(layout.Modes())) {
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
		l.reach(l.Nodes[i], cells, &variograms[k], layout.Axes[k].Period > 0, stations)
	}
	if slices.Max(l.Values) == 0 {
		return Lattice{}
	}
	return l
}

// reach lowers each value to the cheapest way of coming along one axis. Where rows fall at
// random, held-out rows already show the error a cell away, and a hole has data on several sides.
// Held-out rows at stations say nothing of the places between, so there no distance is free.
func (l *Lattice) reach(nodes []float32, stride int, v *variogram, periodic, stations bool) {
	count, share := len(nodes), 0.5
	cost, free := make([]float32, count*count), 1.01*float64(nodes[count-1]-nodes[0])/float64(max(count-1, 1))
	if stations {
		share, free = 0.6, 0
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
