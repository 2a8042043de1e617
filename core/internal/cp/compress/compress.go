// Package compress rewrites a trained network with fewer components. At each time the network is an
// ordinary CP decomposition, whose nearest of a lower rank can be found by algebra. That undoes what
// gradient descent cannot: twins, and components that take turns in time because their signs do not join up.
package compress

import (
	"slices"

	"catte/core/internal/cp"
	"catte/core/internal/cp/trajectory"
	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/kernel"
)

const (
	// Each mode is read at this many quantiles of the rows, at up to mostTimes of their times.
	nodes, mostTimes = 96, 48
	// scoutedTimes of those tell what a rank loses.
	scoutedTimes = 8
	// The sweeps of least squares from the network's own components, and from the time before.
	coldSweeps, warmSweeps = 12, 4
	// An attempt may have stuck if it loses this many times as much as its neighbour.
	stuckRatio = 3
)

// Field is a network's sum of components, at some nodes and times.
type Field struct {
	state     *cp.State
	nodes     [][]float32 // by mode
	times     []float32
	snapshots []snapshot
	tables    []*trajectory.Table
	// constant is moved from the components to the bias, by one more component that takes it away.
	constant float32
}

// New reads a network where some rows lie.
func New(state *cp.State, probe rows.Rows) *Field {
	f := &Field{state: state, tables: state.Predictor().Tables}
	for k := range probe.Modes() {
		f.nodes = append(f.nodes, quantiles(probe, k, nodes))
	}
	f.times = slices.Compact(quantiles(probe, probe.Modes(), mostTimes))
	f.snapshots = make([]snapshot, len(f.times))
	return f
}

func quantiles(probe rows.Rows, axis, count int) []float32 {
	sorted, picked := make([]float32, probe.Len()), make([]float32, count)
	for n, row := range probe.All() {
		sorted[n] = row[axis]
	}
	slices.Sort(sorted)
	for i := range picked {
		picked[i] = sorted[i*(len(sorted)-1)/(count-1)]
	}
	return picked
}

func (f *Field) at(time int) snapshot {
	if f.snapshots[time] == nil {
		var scratch trajectory.Scratch
		for k, table := range f.tables {
			rank, taken := f.state.Rank(), float32(1)
			if k == 0 {
				taken = -f.constant
			}
			g := kernel.View(slices.Repeat([]float32{taken}, nodes*(rank+1)), nodes, rank+1)
			when := rows.Row{f.times[time]}.Repeated().Column(0)
			table.Factors(g.ColRange(0, rank), rows.ColumnOf(f.nodes[k]), when, &scratch)
			f.snapshots[time] = append(f.snapshots[time], g)
		}
	}
	return f.snapshots[time]
}

// scouted lists a few of the times, evenly.
func (f *Field) scouted() (times []int) {
	count := min(scoutedTimes, len(f.times))
	for i := range count {
		times = append(times, (2*i+1)*len(f.times)/(2*count))
	}
	return times
}

// attempt is the nearest that was found at one time, and the mean square that it loses.
type attempt struct {
	time  int
	fewer snapshot
	lost  float64
}

func (f *Field) attempt(time int, start snapshot) attempt {
	fewer := f.at(time).nearest(start, coldSweeps)
	return attempt{time, fewer, distance(f.at(time), fewer)}
}

// scout finds the nearest of a rank at a few times. Least squares can stick, so one that does far worse than
// its neighbour starts again from that.
func (f *Field) scout(rank int) (found []attempt) {
	for _, time := range f.scouted() {
		if whole := f.at(time); rank == 0 {
			found = append(found, attempt{time: time, lost: inner(whole, whole)})
		} else {
			found = append(found, f.attempt(time, whole.pick(whole.leading()[:rank])))
		}
	}
	retry := func(stuck, neighbour *attempt) {
		if rank > 0 && stuck.lost > stuckRatio*neighbour.lost {
			if again := f.attempt(stuck.time, neighbour.fewer); again.lost < stuck.lost {
				*stuck = again
			}
		}
	}
	for i := 1; i < len(found); i++ {
		retry(&found[i], &found[i-1])
	}
	for i := len(found) - 1; i > 0; i-- {
		retry(&found[i-1], &found[i])
	}
	return found
}

// Loss is the mean square of what the given rank cannot hold.
func (f *Field) Loss(rank int) (mean float64) {
	found := f.scout(rank)
	for _, a := range found {
		mean += a.lost / float64(len(found))
	}
	return mean
}

// Centred is the field less the constant whose going would lower the given rank, if any would. Training may
// leave a part of the bias in the components.
func (f *Field) Centred(rank int) *Field {
	var constants []float32
	for _, a := range f.scout(rank) {
		constants = append(constants, a.fewer.constant())
	}
	slices.Sort(constants)
	centred := *f
	centred.constant, centred.snapshots = f.constant+constants[len(constants)/2], make([]snapshot, len(f.times))
	return &centred
}

// follow gives the nearest of a rank at every time. Each starts from its neighbour, outwards from the time
// whose weakest component is clearest, so a component keeps its identity and its signs.
func (f *Field) follow(rank int, pause rows.Pause) []snapshot {
	followed, start, clearest, without := make([]snapshot, len(f.times)), 0, -1.0, f.scout(rank-1)
	for i, a := range f.scout(rank) {
		if clarity := without[i].lost / (a.lost + tiny); !(clarity <= clearest) {
			followed[a.time], start, clearest = a.fewer, a.time, clarity
		}
	}
	for time := start + 1; time < len(followed); time++ {
		followed[time] = f.at(time).nearest(followed[time-1], warmSweeps)
	}
	pause()
	for time := start - 1; time >= 0; time-- {
		followed[time] = f.at(time).nearest(followed[time+1], warmSweeps)
	}
	return followed
}
