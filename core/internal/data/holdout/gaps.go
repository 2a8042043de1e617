package holdout

import (
	"bytes"
	"math"
	"slices"

	"catte/core/internal/data/geometry"
	"catte/core/internal/data/rows"
)

// The kinds of gap.
const (
	Single = "rows"
	Run    = "runs"
	End    = "ends"
	Site   = "sites"
	Hole   = "holes"
	// Lone and LoneBlackout take one label alone, and Cluster a whole borehole, survey line or knot of places.
	Lone         = "holes in one label"
	LoneBlackout = "blackouts of one label"
	Cluster      = "clusters"
	Blackout     = "blackouts"
	Latest       = "latest"
)

// A box is exact along an axis, or spans the whole of it, or has a size between.
const exact, whole = 0, 1e9

// Shape is one kind and size of gap. It cuts the axes into boxes, and holds out some at random.
type Shape struct {
	Kind string
	// Sizes has a box's size along each axis, in the model's units; nil for single rows.
	Sizes []float64
	// Clusters gives the boxes of a Cluster.
	Clusters *geometry.Clusters
	// From is the earliest time of an End, which is one box at each site.
	From float32
	// Weight is the shape's part of the held-out rows, beside the other shapes' weights.
	Weight float64
	// Pooled marks a shape whose boxes are gathered over many folds, so that one will do in each.
	Pooled bool
	// Threshold is the highest hash of a box that is held out.
	Threshold uint64
}

// Like tells whether two shapes have the same boxes.
func (s Shape) Like(other Shape) bool {
	return s.Kind == other.Kind && slices.Equal(s.Sizes, other.Sizes)
}

// Extent is a box's mean size along the coordinates, and its size in time, as shares of the axes.
func (s *Shape) Extent(layout *rows.Layout) (width, duration float64) {
	if s.Sizes == nil {
		return 0, 0
	}
	axes := layout.Coordinates()
	for _, k := range axes {
		width += min(s.Sizes[k], 1) / float64(len(axes))
	}
	return width, min(s.Sizes[layout.Modes()], 1)
}

// box hashes the box that a row lies in. The seed also shifts the boxes' edges.
func (s *Shape) box(row rows.Row, key uint32, seed uint64) uint64 {
	if s.Sizes == nil {
		return rows.Mix(seed, uint64(key))
	}
	if s.Clusters != nil {
		return rows.Mix(seed, s.Clusters.Of(row))
	}
	hash, sizes := seed, s.Sizes
	if s.Kind == End {
		if sizes = sizes[:len(sizes)-1]; row.Time() < s.From {
			return math.MaxUint64
		}
	}
	for k, size := range sizes {
		if size == exact {
			hash = rows.RoughHash(hash, row[k:k+1])
		} else if size < whole {
			shift := (float64(seed>>(3*k)&0xff) + 0.318) / 0x100
			hash = rows.Mix(hash, uint64(int64(math.Floor(float64(row[k])/size+shift))))
		}
	}
	return hash
}

// Unit hashes the box that a row would lie in under one fixed seed.
func (s *Shape) Unit(row rows.Row) uint64 {
	seed := rows.Hash(s.Sizes)
	return s.box(row, uint32(rows.RoughHash(0, row)), seed)
}

// The sizes of the shapes. A position runs from one step to the whole axis, on a logarithmic scale.
const (
	shortRunPosition, blackoutPosition = 0.3, 0.2
	// A long run is this share of the time, which also bounds a copy of the data's own outages.
	longRun = 0.1
	// At most this share of the sites lose their ends, or the last scenes would be unlike the rest.
	mostEnds = 0.3
	// The largest hole covers holeShare of a lone scene, and up to mostOfScene of one among many. The
	// smallest has about smallestHole rows.
	holeShare, mostOfScene, smallestHole, holeSizes = 0.06, 0.25, 12, 3
	// It takes this many places for holes to be other than a few sites, and fewestPlaces to spare one.
	placesForHoles, fewestPlaces = 150, 8
	// A shape that the data's own holes have counts ownShape times. Where at most sparse of the
	// cells are there, at random, single rows count as much as all the other shapes.
	ownShape, sparse = 2, 0.9
	// A shape is dropped unless it gets this many rows and boxes, and rowsPerBox sets it apart from single rows.
	fewestRows, fewestBoxes, rowsPerBox = 40, 2, 1.8
	// The one box of a pooled shape may have this many times its quota.
	mostOverQuota = 4
)

// Shapes lists the gaps that rows of this geometry can have, deepest first.
func Shapes(g *geometry.Geometry, layout *rows.Layout) (shapes []Shape) {
	add := func(kind string, weight, label, coordinate, time float64) {
		sizes := slices.Repeat([]float64{whole}, len(layout.Axes))
		for k, axis := range layout.Axes[:layout.SiteAxes()] {
			if layout.Source(k) == rows.NoColumn {
				continue // a value's parts are held out together
			} else if sizes[k] = coordinate; axis.Label {
				sizes[k] = label
			}
		}
		sizes[layout.Modes()] = time
		shapes = append(shapes, Shape{Kind: kind, Sizes: sizes, Weight: weight})
	}
	if g.Clusters != nil {
		add(Cluster, ownShape, whole, g.Clusters.Size, whole)
		shapes[0].Clusters = g.Clusters
	} else if g.Profile >= 0 {
		add(Cluster, ownShape, whole, exact, whole)
		shapes[0].Sizes[g.Profile] = whole
	}
	if g.Series && g.Places >= fewestPlaces {
		add(Site, 1, whole, exact, whole)
	}
	if dimensions := float64(len(layout.Coordinates())); g.Places >= placesForHoles {
		largest, smallest := min(holeShare*math.Sqrt(float64(g.Times)), mostOfScene),
			smallestHole/float64(g.Places)/g.Occupancy
		if !g.Scenes {
			dimensions++
			largest, smallest = holeShare/holeSizes, smallestHole/float64(g.Places)
		}
		sizes := max(1, min(math.Floor(math.Log10(largest/smallest))+1, holeSizes))
		for size := range int(sizes) {
			share := largest * math.Pow(smallest/largest, float64(size)/max(sizes-1, 1))
			width, time := math.Pow(share, 1/dimensions), float64(exact)
			if !g.Scenes {
				time = width
			}
			if add(Hole, 1, whole, width, time); g.Sites > g.Places {
				add(Lone, 1, exact, width, time)
			}
		}
	}
	step := g.TimeStep()
	if g.Blackout > 0 {
		add(Blackout, ownShape, whole, whole, min(g.Blackout, longRun/2))
	}
	if g.Times > 1 && g.Sites > 1 {
		add(Blackout, 1, whole, whole, geometry.Between(step, blackoutPosition))
	}
	if g.Times > 1 && g.Places > 1 && g.Sites > g.Places {
		add(LoneBlackout, 1, exact, whole, max(geometry.Between(step, blackoutPosition), min(g.Outage, longRun)))
	}
	if short := geometry.Between(step, shortRunPosition); g.Series {
		ends, runs := 1.0, 1.0
		if g.Outage > longRun/2 && g.SitesDie {
			ends = ownShape
		} else if g.Outage > longRun/2 {
			runs = ownShape
		}
		if longRun > 2*short {
			// A site that has died has rows on one side only, and its slow changes cannot be interpolated.
			if g.Outage > 0 && g.Sites >= fewestPlaces {
				add(End, ends, exact, exact, longRun)
				shapes[len(shapes)-1].From = slices.Max(layout.Time().Support) - longRun
			}
			add(Run, runs, exact, exact, longRun)
		}
		if g.Outage > 0 && g.Outage <= longRun/2 {
			add(Run, ownShape, exact, exact, g.Outage)
		}
		add(Run, 1, exact, exact, short)
	}
	single := Shape{Kind: Single, Weight: 1}
	if g.Times > 1 && g.Occupancy <= sparse && g.Outage == 0 {
		single.Weight = max(1, TotalWeight(shapes))
	}
	return append(shapes, single)
}

// TotalWeight sums the shapes' weights.
func TotalWeight(shapes []Shape) (total float64) {
	for _, s := range shapes {
		total += s.Weight
	}
	return total
}

// NewGaps holds out about the given share of the table, and of any rows like it, in those of the
// shapes that it has room for. It never holds out every row of a label.
func NewGaps(
	t *rows.Table, layout *rows.Layout, shapes []Shape, share float64, seed uint64, pause rows.Pause,
) Rule {
	if t.Len() < fewestToSplit || share == 0 {
		return Rule{}
	}
	r := Rule{Kind: ByGaps, Seed: seed}
	rowsLeft, weightLeft := share*float64(t.Len()), TotalWeight(shapes)
	for _, shape := range shapes {
		quota := rowsLeft * shape.Weight / weightLeft
		if weightLeft -= shape.Weight; shape.Kind == End {
			quota = min(quota, mostEnds*longRun*float64(t.Len()))
		}
		if taken := shape.fill(t, quota, r.seedOf(len(r.Shapes))); taken > 0 {
			r.Shapes, rowsLeft = append(r.Shapes, shape), rowsLeft-min(taken, 2*quota)
		}
		pause()
	}
	if len(r.Shapes) == 0 {
		return Rule{}
	}
	r.spareLabels(t, layout)
	return r
}

// fill sets the threshold that comes nearest to the quota, and returns the rows that it holds
// out: none if the shape does not suit the table.
func (s *Shape) fill(t *rows.Table, quota float64, seed uint64) float64 {
	hashes := make([]uint64, t.Len())
	for i, row := range t.All() {
		hashes[i] = s.box(row, t.Keys[i], seed)
	}
	hashes = least(hashes, int(quota)+1)
	taken, boxes := 0, 0
	for end := 1; end < len(hashes); end++ {
		if hashes[end] != hashes[end-1] {
			if float64(taken+end)/2 > quota && !(s.Pooled && boxes == 0 && float64(end) <= mostOverQuota*quota) {
				break
			}
			s.Threshold, taken, boxes = hashes[end-1], end, boxes+1
		}
	}
	if s.Sizes != nil && (taken < fewestRows || boxes < fewestBoxes && !s.Pooled ||
		float64(taken) < rowsPerBox*float64(boxes)) {
		return 0
	}
	return float64(taken)
}

// least sorts as few of the hashes as it takes to have the given count of the least, with all their equals.
// One higher hash follows them, if there is any.
func least(hashes []uint64, count int) []uint64 {
	const binBits = 10
	var counts [1 << binBits]int
	for _, hash := range hashes {
		counts[hash>>(64-binBits)]++
	}
	bins, all := uint64(0), len(hashes)
	for ; count > 0 && bins < 1<<binBits; bins++ {
		count -= counts[bins]
	}
	hashes = slices.DeleteFunc(hashes, func(hash uint64) bool { return hash>>(64-binBits) >= bins })
	if slices.Sort(hashes); len(hashes) < all {
		hashes = append(hashes, math.MaxUint64)
	}
	return hashes
}

// spareLabels exempts the labels of which the table would keep no row.
func (r *Rule) spareLabels(t *rows.Table, layout *rows.Layout) {
	var spared []Spared
	for k, axis := range layout.Axes {
		if !axis.Label {
			continue
		}
		lost := bytes.Repeat([]byte{1}, len(axis.Support))
		for i, row := range t.All() {
			if lost[int(row[k])] == 1 && !r.Holds(row, t.Keys[i]) {
				lost[int(row[k])] = 0
			}
		}
		if slices.Contains(lost, 1) {
			spared = append(spared, Spared{k, lost})
		}
	}
	r.Spared = spared
}
