package fit

import (
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/data/season"
	"catte/core/internal/option"
	"catte/core/internal/support/fault"
)

// Layout chooses the scaling of the rows, and their seasons. A warm start keeps the earlier model's.
func Layout(in *Input) (*rows.Layout, error) {
	var earlier *rows.Layout
	if in.Earlier != nil {
		if earlier = &in.Earlier.Layout; !in.Summary.SameColumns(earlier) {
			return nil, fault.About("warm_start").Bad("the warm start's model has other columns, labels or periods " +
				"than these rows; give the same, or start afresh")
		}
	}
	layout, err := rows.NewLayout(in.Summary, earlier)
	if err != nil {
		return nil, err
	}
	clock := option.Get(in.Options, "clock", rows.Clock{})
	if earlier != nil && !in.Options.Has("clock") {
		clock = earlier.Clock
	}
	seasons, err := chooseSeasons(in, &clock)
	layout.AddSeasons(in.Summary, seasons, clock)
	return layout, err
}

func chooseSeasons(in *Input, clock *rows.Clock) ([]rows.Season, error) {
	calendar, room := option.Get(in.Options, "calendar", []float64{}), rows.MaxModes-in.Summary.Modes()
	given, asked := season.Given(option.Get(in.Options, "seasons", []float64{}), calendar), in.Options.Has("seasons")
	switch {
	case in.Earlier != nil:
		kept := in.Earlier.Layout.Seasons()
		if asked && !slices.EqualFunc(given, kept, func(a, b rows.Season) bool { return a.Period == b.Period }) {
			return nil, fault.About("seasons").Bad(
				"seasons differs from those of the warm start's model; leave it automatic, or start afresh")
		}
		return kept, nil
	case len(given) > room:
		return nil, fault.About("seasons").Bad("X has %d columns and there are %d seasons, but together they can "+
			"be %d at most; give fewer", in.Summary.Modes(), len(given), rows.MaxModes)
	case asked || option.Get(in.Options, "network", "") == "paper":
		return given, nil
	}
	return season.Find(in.Summary.SampleData(), calendar, clock, min(room, rows.MaxSeasons), in.Pool.Pause), nil
}
