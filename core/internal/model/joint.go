package model

import (
	"cmp"
	"math"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/joint"
	"catte/core/internal/support/team"
)

// together is a query whose rows' errors are correlated.
type together struct {
	// mean and std are each row's prediction. A part of std, field, is shared with other rows, and the rest is noise.
	mean, std, field []float64
	// pointOf gives each row its point in the chain, or −1. Rows of one group at one place share a point.
	pointOf []int32
	// ends has the position after each group's last point.
	ends  []int
	chain *joint.Chain
}

// bytesPerRow bounds the memory of a query of the model that is taken together.
func (p *Predictor) bytesPerRow() float64 { return joint.Bytes + 100 + 64*float64(len(p.Layout.Axes)) }

// correlate prepares rows, each of which is in one of some groups, or in none (−1).
func (p *Predictor) correlate(
	x, t []float64, groupOf func(row int) int, groups int, noise bool, workers *team.Team,
) (*together, error) {
	count := len(x) / p.Layout.Inputs()
	q := &together{mean: make([]float64, count), std: make([]float64, count), pointOf: make([]int32, count)}
	if q.field = q.std; noise {
		q.field = make([]float64, count)
	}
	if err := p.prepare(workers.Size()); err != nil {
		return nil, err
	}
	points, drift, from, parts := rows.New(p.Layout.Modes(), count), make([]float32, count), p.listed(x, t),
		p.Layout.Family.Parts()
	depth := make([]float32, count)
	err := p.inPasses(count, workers.Size(), func(first, size int, s *pass) error {
		err := p.answer(s, first, size, &Output{Mean: q.mean, Std: q.field, FieldOnly: true}, from)
		if err == nil && noise {
			err = p.answer(s, first, size, &Output{Mean: q.mean, Std: q.std}, from)
		}
		if err == nil {
			p.components(s, nil)
			p.drift(s, nil)
			for n := range size {
				copy(points.At(first+n), s.points.At(n*parts))
				if drift[first+n] = s.mean[n*parts]; p.Local != nil {
					depth[first+n] = s.depth[n*parts]
				}
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	var ordered rows.Rows
	var drifts, depths []float32
	for _, row := range q.order(points, groupOf, groups) {
		ordered.Append(points.At(row))
		drifts, depths = append(drifts, drift[row]), append(depths, depth[row])
	}
	if len(drifts) == 0 {
		return q, nil
	}
	var metrics []joint.Metric
	var covariances func() joint.Covariances
	if p.Local != nil {
		metrics, covariances = p.near.predictor.Errors(ordered, drifts, depths)
	} else {
		metrics, covariances = p.spread.Errors(ordered, drifts, p.Rows)
	}
	q.chain = joint.NewChain(metrics, q.ends, covariances, workers)
	return q, nil
}

// order lists a row for each of a group's distinct points, by their hashes. That is a random order whatever the
// rows' was.
func (q *together) order(points rows.Rows, groupOf func(int) int, groups int) (ordered []int) {
	type entry struct {
		hash       uint64
		group, row int32
	}
	var entries []entry
	for row, point := range points.All() {
		if q.pointOf[row] = -1; groupOf(row) >= 0 && !math.IsNaN(q.mean[row]) {
			hash := uint64(0)
			for _, x := range point.Point() {
				hash = rows.Mix(hash, uint64(math.Float32bits(x+0)))
			}
			entries = append(entries, entry{hash, int32(groupOf(row)), int32(row)})
		}
	}
	slices.SortFunc(entries, func(a, b entry) int {
		if a.group != b.group {
			return cmp.Compare(a.group, b.group)
		}
		return cmp.Compare(a.hash, b.hash)
	})
	q.ends = make([]int, groups)
	for n, e := range entries {
		if n == 0 || e.group != entries[n-1].group || e.hash != entries[n-1].hash {
			ordered = append(ordered, int(e.row))
		}
		q.pointOf[e.row], q.ends[e.group] = int32(len(ordered)-1), len(ordered)
	}
	for group := 1; group < groups; group++ {
		q.ends[group] = max(q.ends[group], q.ends[group-1])
	}
	return ordered
}

// shared is the part of a row's variance that is not noise.
func (q *together) shared(row int) float64 {
	if q.std[row] > q.field[row] {
		return (q.field[row] / q.std[row]) * (q.field[row] / q.std[row])
	}
	return 1
}
