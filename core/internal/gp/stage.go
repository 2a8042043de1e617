// Package gp is the local stage of a new fit: Gaussian processes about the components' drift, with the rows that they
// are conditioned on.
package gp

import (
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/gp/krige"
	"catte/core/internal/joint"
	"catte/core/internal/local"
	"catte/core/internal/support/team"
)

// Stage answers a query by the first of its processes that serves it, or else by the last. Where sites recur, the
// first is for those sites, and knows each one's climate and its likeness to the others. A place between has neither.
type Stage struct {
	local.Common
	Processes []*krige.Process
}

// Neighbours is the most that one prediction's system has.
func (s *Stage) Neighbours() (count int) {
	for _, p := range s.Processes {
		count = max(count, p.Neighbours())
	}
	return count
}

// Bytes bounds the memory that Condition takes.
func (s *Stage) Bytes(layout *rows.Layout) (bytes float64) {
	for _, p := range s.Processes {
		bytes += p.Bytes(layout, s.Rows.Len())
	}
	return bytes
}

// Valid tells whether a stage that was read from bytes is possible.
func (s *Stage) Valid(layout *rows.Layout) bool {
	return len(s.Processes) >= 1 && len(s.Processes) <= 2 && s.Possible(layout) &&
		!slices.ContainsFunc(s.Processes, func(p *krige.Process) bool { return !p.Valid(layout, s.Rows) })
}

// Ranges gives, for each axis, the distance over which the correlation falls by half, up to the
// axis's length. It is 0 for labels, seasons and axes with one value.
func (s *Stage) Ranges(layout *rows.Layout) []float64 {
	const shortest = 1e-7
	p := s.Processes[len(s.Processes)-1]
	f, ranges := p.Features(layout), make([]float64, len(layout.Axes))
	for index, k := range f.Axes {
		if axis := &layout.Axes[k]; !axis.Label && !axis.Season {
			ranges[k] = p.Covariance.Lag(f, index, p.Covariance.Sill()/2, shortest, 1) / f.Stretch(index)
		}
	}
	return ranges
}

type posterior struct {
	processes []*krige.Posterior
	freedom   float64
}

// Condition readies the stage for queries, given the drift at its rows.
func (s *Stage) Condition(layout *rows.Layout, drift []float32, workers *team.Team) local.Posterior {
	p := &posterior{freedom: s.Freedom}
	for _, process := range s.Processes {
		p.processes = append(p.processes, krige.Condition(process, layout, s.Rows, drift, workers))
	}
	return p
}

func (p *posterior) serving(point rows.Row) int {
	if p.processes[0].Serves(point) {
		return 0
	}
	return len(p.processes) - 1
}

// Refine answers a batch. No held-out gap has tested the components past the ends of the axes, so their own growth
// there is added. A station's series goes on from its climate, and needs none in time.
func (p *posterior) Refine(b *local.Batch) {
	positions := make([][]int32, len(p.processes))
	for n, point := range b.Points.All() {
		which := p.serving(point)
		positions[which] = append(positions[which], int32(n))
	}
	for which, process := range p.processes {
		if len(positions[which]) == 0 {
			continue
		}
		process.Refine(b, positions[which], p.freedom)
		for _, n := range positions[which] {
			point := b.Points.At(int(n)).Point()
			if p.processes[0].AtStations {
				point = point[:len(point)-1]
			}
			beyond := b.Beyond(point)
			b.Usual[n], b.Asked[n] = b.Usual[n]+beyond, b.Asked[n]+beyond
		}
	}
}

// Errors come from one process that serves every point, so that they have one covariance.
func (p *posterior) Errors(points rows.Rows, drift, _ []float32) ([]joint.Metric, func() joint.Covariances) {
	which := 0
	for _, point := range points.All() {
		which = max(which, p.serving(point))
	}
	return p.processes[which].Errors(points, drift)
}
