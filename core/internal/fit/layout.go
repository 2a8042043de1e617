package fit

import (
	"math"
	"slices"

	"catte/core/internal/data/intake"
	"catte/core/internal/data/rows"
	"catte/core/internal/data/season"
	"catte/core/internal/family"
	"catte/core/internal/option"
	"catte/core/internal/support/fault"
)

// Plan is how a fit reads its rows.
type Plan struct {
	Layout *rows.Layout
	// Summary is that of the rows that are no outliers.
	Summary *rows.Summary
	// Outliers is nil if there are none. SetAside has their positions, unless the rows lie in shards.
	Outliers *rows.Outliers
	SetAside []int64
}

// Read looks at the rows, and plans how to read them. A warm start keeps the earlier model's ways.
func Read(in *Input) (*Plan, error) {
	summary, globe, err := onGlobe(in)
	if err != nil {
		return nil, err
	}
	earlier := in.earlierLayout()
	if earlier != nil && !summary.SameColumns(earlier) {
		return nil, fault.About("warm_start").Bad("the warm start's model has other columns, labels, periods, " +
			"covariates or variables than these rows; give the same, or start afresh")
	}
	plan := &Plan{Summary: summary}
	if err := plan.screen(in); err != nil {
		return nil, err
	}
	names, err := chooseFamilies(in, plan.Summary, globe)
	if err != nil {
		return nil, err
	}
	plan.Layout, err = newLayout(in, plan.Summary, globe, names)
	return plan, err
}

// screened returns the input without its outliers.
func (p *Plan) screened(in *Input) *Input {
	kept := *in
	kept.Summary, kept.Data, kept.Thinned = p.Summary, p.withoutOutliers(in.Data), p.withoutOutliers(in.Thinned)
	return &kept
}

func (p *Plan) withoutOutliers(d *rows.Data) *rows.Data {
	if d == nil {
		return nil
	}
	kept := *d
	kept.Outliers = p.Outliers
	return &kept
}

func (in *Input) earlierLayout() *rows.Layout {
	if in.Earlier == nil {
		return nil
	}
	return &in.Earlier.Layout
}

// screen sets the outliers aside.
func (p *Plan) screen(in *Input) error {
	layout, err := rows.NewLayout(p.Summary, nil)
	if err != nil || !option.Get(in.Options, "outliers", true) {
		return err
	} else if p.Summary.Several {
		return p.screenEach(in)
	} else if option.Get(in.Options, "family", "") == family.Direction {
		return nil
	}
	if p.Outliers, err = intake.Outliers(p.Summary, in.Data, layout, in.Pool.Pause); p.Outliers != nil {
		p.Summary, p.SetAside, err = p.Summary.Without(p.Outliers, in.Data, in.Pool.Pause)
	}
	return err
}

func (p *Plan) screenEach(in *Input) error {
	direction := func(id float64) bool { return in.Options.OfVariable(id)["family"] == family.Direction }
	all := in.Data
	if in.Thinned != nil && int64(len(in.Thinned.Y)) == p.Summary.Rows {
		all = in.Thinned
	}
	rule, strata, err := intake.OutliersByVariable(p.Summary, all, direction, in.Pool.Pause)
	if p.Outliers = rule; rule != nil {
		if p.Summary, p.SetAside, err = p.Summary.Without(rule, in.Data, in.Pool.Pause); err == nil {
			p.Summary.Strata = strata
		}
	}
	return err
}

// newLayout scales the rows, arranges their axes and adds their seasons. Each variable has the name of its family.
func newLayout(in *Input, s *rows.Summary, globe []int, names []string) (*rows.Layout, error) {
	earlier := in.earlierLayout()
	layout, err := rows.NewLayout(s, earlier)
	if err != nil {
		return nil, err
	}
	switch layout.Globe = globe; {
	case s.Several:
		err = setVariables(in, s, layout, names)
	case earlier != nil:
		layout.Family, err = newFamily(in.Options, s, names[0], &earlier.Family, in.Pool.Pause)
	default:
		layout.Family, err = newFamily(in.Options, s, names[0], nil, in.Pool.Pause)
	}
	if err != nil {
		return nil, err
	}
	if layout, err = arrange(in, s, layout); err != nil {
		return nil, err
	}
	if err := intake.ScaleValues(s, layout, earlier, in.Pool.Pause); err != nil {
		return nil, err
	}
	clock := option.Get(in.Options, "clock", rows.Clock{})
	if earlier != nil && !in.Options.Has("clock") {
		clock = earlier.Clock
	}
	seasons, err := chooseSeasons(in, s, layout, &clock)
	layout.AddSeasons(s, seasons, clock)
	for i := range layout.StandIns {
		layout.StandIns[i].MakeRoomForSeasons(len(seasons))
	}
	return layout, err
}

// newFamily is that of one variable's summary. The earlier one is a warm start's, or nil.
func newFamily(
	o option.Set, s *rows.Summary, name string, earlier *family.Family, pause rows.Pause,
) (f family.Family, err error) {
	f = family.Named(name)
	f.Bounds = option.Get(o, "bounds", family.Bounds{HasLow: f.Name == "" && intake.Floored(s)})
	if f.Skewed() {
		f.Low, f.HasLow = max(f.Low, 0), true
	}
	switch {
	case f.Name == family.Count && (!f.HasHigh || math.Ceil(f.Low) < math.Floor(f.High)):
		f.Low, f.High = math.Ceil(f.Low), math.Floor(f.High)
	case f.Name != family.Positive:
	case earlier == nil:
		f.Log, err = intake.FitsByLog(s, pause)
	case earlier.Log && s.Extremes.Lowest[0].Value == 0:
		err = fault.About("warm_start").Bad("the warm start's model fits the logarithm of y, which is now 0 in " +
			"some rows; start afresh")
	default:
		f.Log = earlier.Log
	}
	return f, err
}

// arrange makes modes of the covariates that explain something, and readies those that have gaps.
func arrange(in *Input, s *rows.Summary, layout *rows.Layout) (_ *rows.Layout, err error) {
	var covariates *intake.Covariates
	if in.Options.Has("covariates") {
		if covariates, err = intake.NewCovariates(s, layout, in.Pool.Pause); err != nil {
			return nil, err
		}
	}
	layout = layout.Arranged(func(column int) bool {
		if in.Earlier != nil {
			return in.Earlier.Layout.AxisOf(column) >= 0
		}
		return covariates.Explains(column)
	})
	if layout.Modes() > rows.MaxModes {
		return nil, fault.About("X").Bad("X has %d columns, and this fit needs a mode besides; give %d at most",
			s.Modes(), rows.MaxModes-1)
	}
	for axis := layout.SiteAxes(); axis < layout.Columns(); axis++ {
		if layout.Axes[axis].Gaps {
			layout.StandIns = append(layout.StandIns, covariates.StandIns(layout, axis))
		}
	}
	return layout, nil
}

func chooseSeasons(in *Input, s *rows.Summary, layout *rows.Layout, clock *rows.Clock) ([]rows.Season, error) {
	calendar, room := option.Get(in.Options, "calendar", []float64{}), rows.MaxModes-layout.Modes()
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
			"be %d at most; give fewer", layout.Modes(), len(given), rows.MaxModes)
	case asked || option.Get(in.Options, "network", "") == "paper":
		return given, nil
	}
	return season.Find(intake.ForSeasons(s, layout), calendar, clock, min(room, rows.MaxSeasons), in.Pool.Pause), nil
}
