package core

import (
	"cmp"
	"math"

	"catte/core/internal/data/rows"
	"catte/core/internal/local"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/memory"
)

// Thin lists the positions of those of a partition's rows that a local stage would keep: about a million of
// all that the merged summary describes, at random, however they are partitioned.
func Thin(data Data, summary []byte, options Options) (positions []int64, err error) {
	var all rows.Summary
	if err := cmp.Or(open(summaryKind, summary, &all), options.settle()); err != nil {
		return nil, err
	}
	partition, err := readPart(data, &all, options)
	if err != nil {
		return nil, err
	}
	highest := local.MaxRows / float64(all.Rows) * math.MaxUint64
	err = partition.Each(func() {}, func(i int, row []float64) error {
		if float64(partition.Hash(row)) <= highest {
			positions = append(positions, int64(i))
		}
		return nil
	})
	return positions, err
}

func readPart(data Data, all *rows.Summary, options Options) (*rows.Data, error) {
	part := data.read(options.set.Reading())
	if err := part.Check(); err != nil {
		return nil, err
	}
	if data.Modes != all.Modes() {
		return nil, fault.Argument("X has %d columns and the summary has %d; give rows that were summarised",
			data.Modes, all.Modes())
	}
	return part, nil
}

// NewThinnedCoordinator is [NewCoordinator] for a model that may have a local stage. It needs the rows that [Thin]
// lists in all the partitions, in any order, and borrows them until the fit is done or closed.
func NewThinnedCoordinator(summary []byte, thinned Data, options Options) (_ *Trainer, err error) {
	f := &session{options: options, summary: new(rows.Summary)}
	if err := cmp.Or(open(summaryKind, summary, f.summary), f.options.settle()); err != nil {
		return nil, err
	}
	if f.thinned, err = readPart(thinned, f.summary, f.options); err != nil {
		return nil, err
	}
	if count := int64(len(thinned.Y)); count > f.summary.Rows ||
		f.summary.Rows <= local.MaxRows && count < f.summary.Rows {
		return nil, fault.Argument("there are %d thinned rows of the %d that were summarised; "+
			"give those of every partition exactly once", count, f.summary.Rows)
	}
	if err := memory.Check(bytesToPrepare(len(thinned.Y)*f.thinned.Family.Parts(), thinned.Modes),
		"set local to false, and give no thinned rows"); err != nil {
		return nil, err
	}
	return start(f), nil
}
