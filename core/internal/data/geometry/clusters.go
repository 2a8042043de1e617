package geometry

import (
	"math"
	"slices"

	"catte/core/internal/data/neighbour"
	"catte/core/internal/data/rows"
	"catte/core/internal/support/pack"
)

const (
	// A query is taken to lie as far from the places as this fraction of the points in their hull lie within.
	voidQuantile = 0.75
	// That is 1.4 times their spacing if they lie at random. Beyond voidRatio, no single place is as hard to predict.
	voidRatio = 2.1
	// A cell's side is this fraction of that distance, so that a void parts the cells on its two sides.
	cellFraction = 0.6
	// Cells are joined in up to mostClustered dimensions.
	mostClustered = 4
)

// Clusters are the groups of places that voids keep apart: boreholes, survey lines or towns. Held out whole, they lie
// as far from the rest as queries will (Linnenbrink et al. 2024). They are the connected sets of cells that hold any.
type Clusters struct {
	Axes []int
	// Size is a cell's side. Cells has the occupied ones, ascending, and First the first cell of each one's cluster.
	Size         float64
	Cells, First pack.Doubles
}

// A cell has cellBits for each axis, so that a float64 holds its number.
const cellBits = 13

func (c *Clusters) cell(coordinate func(d int) float32) (cell float64) {
	const middle = 1 << (cellBits - 1)
	for d := range c.Axes {
		cell = cell*(1<<cellBits) + middle + max(1-middle, min(math.Floor(float64(coordinate(d))/c.Size), middle-2))
	}
	return cell
}

// Of names a row's cluster.
func (c *Clusters) Of(row rows.Row) uint64 {
	cell := c.cell(func(d int) float32 { return row[c.Axes[d]] })
	if at, found := slices.BinarySearch(c.Cells, cell); found {
		cell = c.First[at]
	}
	return math.Float64bits(cell)
}

// findClusters takes places in a random order. It returns nil if they fill their hull.
func findClusters(places []float32, axes []int) *Clusters {
	dimensions := len(axes)
	if dimensions == 0 || dimensions > mostClustered || len(places) < 3*dimensions {
		return nil
	}
	void := voidWidth(places, dimensions)
	if !(void > voidRatio*placeSpacing(places, dimensions)) {
		return nil
	}
	c := &Clusters{Axes: axes, Size: max(cellFraction*void, 4.0/(1<<cellBits))}
	for place := range slices.Chunk(places, dimensions) {
		c.Cells = append(c.Cells, c.cell(func(d int) float32 { return place[d] }))
	}
	slices.Sort(c.Cells)
	c.Cells = slices.Clone(slices.Compact(c.Cells))
	if c.join() < 2 {
		return nil
	}
	return c
}

// voidWidth measures from the centres of random triples of places, which lie in their hull.
func voidWidth(places []float32, dimensions int) float64 {
	tree, count := neighbour.New(places, dimensions), uint64(len(places)/dimensions)
	squares, query := make([]float32, spacingQueries), make([]float32, dimensions)
	var found [1]neighbour.Found
	for n := range squares {
		clear(query)
		for corner := range uint64(3) {
			for d, x := range places[int(rows.Mix(uint64(n), corner)%count)*dimensions:][:dimensions] {
				query[d] += x / 3
			}
		}
		squares[n] = tree.Nearest(query, found[:])[0].Square
	}
	slices.Sort(squares)
	return math.Sqrt(float64(squares[int(voidQuantile*spacingQueries)]))
}

// join floods from each cell to those that touch it, and counts the clusters.
func (c *Clusters) join() (count int) {
	offsets := []float64{0}
	for range c.Axes {
		var wider []float64
		for _, offset := range offsets {
			wider = append(wider, offset*(1<<cellBits)-1, offset*(1<<cellBits), offset*(1<<cellBits)+1)
		}
		offsets = wider
	}
	c.First = make([]float64, len(c.Cells))
	for start, first := range c.Cells {
		if c.First[start] != 0 {
			continue
		}
		c.First[start], count = first, count+1
		for open := []float64{first}; len(open) > 0; open = open[1:] {
			for _, offset := range offsets {
				if at, found := slices.BinarySearch(c.Cells, open[0]+offset); found && c.First[at] == 0 {
					c.First[at], open = first, append(open, c.Cells[at])
				}
			}
		}
	}
	return count
}

// findProfile is the axis without which the places are fewest, if a profile then has profileRows on average.
func findProfile(places []float32, axes []int) (axis int) {
	const profileRows = 8
	axis, fewest := -1, len(places)/max(len(axes), 1)/profileRows
	for d := 0; d < len(axes) && len(axes) > 1; d++ {
		var profiles rows.Numbering
		for place := range slices.Chunk(places, len(axes)) {
			profiles.Number(rows.RoughHash(rows.RoughHash(0, place[:d]), place[d+1:]))
		}
		if profiles.Len() <= fewest {
			axis, fewest = axes[d], profiles.Len()
		}
	}
	return axis
}
