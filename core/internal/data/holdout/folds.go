package holdout

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"catte/core/internal/data/geometry"
	"catte/core/internal/data/rows"
	"catte/core/internal/support/fault"
)

// NoFold is the fold of a row that is never predicted.
const NoFold = -1

// The folds of the latest times part latestShare of the rows. Those of gaps have the shapes that could fill dealtShare.
const latestShare, dealtShare = 0.5, 0.5

// Folds deals some rows into folds of one kind. Those of ByLatest are in order of time.
func Folds(some rows.Rows, layout *rows.Layout, kind string, count int, seed uint64) ([]int, error) {
	units := make([]uint64, some.Len()) // the rows of a unit share a fold
	switch coordinates := layout.Coordinates(); kind {
	case ByLatest:
		if len(layout.Time().Support) == 1 {
			return nil, fault.About("holdout").Bad(
				`holdout is "latest", but the rows have one time or none; give "gaps"`)
		}
		return latestFolds(some, count)
	case ByGaps:
		gapUnits(units, some, layout, count, seed)
	case BySites:
		for i, row := range some.All() {
			units[i] = rows.Mix(seed, rows.HashAxes(row, coordinates))
		}
	default:
		for i, row := range some.All() {
			units[i] = rows.RoughHash(seed, row)
		}
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(units)))
	if len(distinct) < count {
		return nil, fault.About("folds").Bad("folds is %d, but holdout %q finds only %d parts in these rows (a label "+
			"is no site, since a new one cannot be predicted); give fewer folds, or another holdout", count, kind,
			len(distinct))
	}
	folds := make([]int, len(units))
	for i, unit := range units {
		place, _ := slices.BinarySearch(distinct, unit)
		folds[i] = place % count
	}
	return folds, nil
}

// gapUnits gives every row a box, of the shapes that a fit would hold out. Each shape takes its share of
// the boxes that the deeper ones have left.
func gapUnits(units []uint64, some rows.Rows, layout *rows.Layout, count int, seed uint64) {
	table := &rows.Table{Rows: some}
	for _, row := range some.All() {
		table.Keys = append(table.Keys, rows.Key(row, seed))
	}
	all := Shapes(geometry.Measure(some, layout), layout)
	shapes := NewGaps(table, layout, all, dealtShare, seed, func() {}).Shapes
	for i, row := range some.All() {
		units[i] = rows.RoughHash(seed, row)
		for s := range shapes {
			box := shapes[s].box(row, table.Keys[i], rows.Mix(seed, uint64(s)))
			if box != math.MaxUint64 && float64(box)/math.MaxUint64 < shapes[s].Weight/TotalWeight(shapes[s:]) {
				// The shape leads the hash, so that each shape's boxes are dealt evenly.
				units[i] = uint64(s)<<56 | rows.Mix(box, 0)>>8
				break
			}
		}
	}
}

func latestFolds(some rows.Rows, count int) ([]int, error) {
	times := some.Collect(some.Modes())
	slices.Sort(times)
	distinct := slices.Compact(slices.Clone(times))
	if len(distinct) <= count {
		return nil, fault.About("folds").Bad(
			"folds is %d, but the rows have only %d times, and the first must be kept; "+
				"give fewer folds, or another holdout", count, len(distinct))
	}
	starts, previous := make([]float32, count), 0
	for fold := range starts {
		share := 1 - latestShare*float64(count-fold)/float64(count)
		at, _ := slices.BinarySearchFunc(distinct, times[int(share*float64(len(times)))], cmp.Compare)
		previous = min(max(at, previous+1), len(distinct)-count+fold)
		starts[fold] = distinct[previous]
	}
	folds := make([]int, some.Len())
	for i, row := range some.All() {
		folds[i] = sort.Search(count, func(fold int) bool { return starts[fold] > row.Time() }) - 1
	}
	return folds, nil
}
