package modelfile

import (
	"catte/core/internal/cp"
	"catte/core/internal/cp/fard"
	"catte/core/internal/cp/field"
	"catte/core/internal/cp/latent"
	"catte/core/internal/cp/trajectory"
	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/gp"
	"catte/core/internal/interval"
	"catte/core/internal/model"
	"catte/core/internal/modelfile/legacy"
	"catte/core/internal/support/pack"
)

// The conversions between the newest format's structs and the live ones. Where a plain conversion
// serves, a new field in the live struct stops it from compiling, as it should.

// each converts a list, and keeps nil apart from empty so that a file is saved as it was read.
func each[From, To any](list []From, convert func(From) To) []To {
	if list == nil {
		return nil
	}
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}

func optional[From, To any](item *From, convert func(From) To) *To {
	if item == nil {
		return nil
	}
	return new(convert(*item))
}

func documentOf(m *model.Model) *newest {
	d := &newest{document3: document3{
		m.Release, m.Metadata, m.Rows, m.MissingValues, m.DroppedRows, m.Warnings, m.Settings, layoutOf(&m.Layout),
		each(m.Members, memberOf), optional(m.Ensemble, calibrationOf), nil,
		each(m.Outliers, func(row int64) float64 { return float64(row) }), m.Suggested,
	}, Variables: variablesOf(m)}
	switch stage := m.Local.(type) {
	case *legacy.Stage:
		d.Local = legacyOf(stage)
	case *gp.Stage:
		d.Stage = stageOf(stage)
	}
	return d
}

func (d *newest) live() *model.Model {
	position := func(row float64) int64 {
		if !pack.Within(0, 1<<53, row) {
			return -1
		}
		return int64(row)
	}
	m := &model.Model{
		Release: d.Release, Metadata: d.Metadata, Rows: d.Rows, MissingValues: d.MissingValues,
		DroppedRows: d.DroppedRows, Warnings: d.Warnings, Settings: d.Settings, Layout: d.Layout.live(),
		Members: each(d.Members, member3.live), Ensemble: optional(d.Ensemble, calibration3.live),
		Outliers: each(d.Outliers, position), Suggested: d.Suggested,
	}
	if modes := len(d.Layout.Axes) - 1; d.Stage != nil {
		m.Local = d.Stage.live(modes)
	} else if d.Local != nil {
		m.Local = d.Local.live(modes)
	}
	if d.Variables != nil {
		d.Variables.into(m)
	}
	return m
}

func layoutOf(l *rows.Layout) layout3 {
	return layout3{
		each(l.Axes, axisOf), l.Offset, l.Scale, l.MeanWeight, clock2(l.Clock), l.Sources, each(l.Unused, axisOf),
		family3{l.Family.Name, l.Family.Log, bounds3(l.Family.Bounds)}, sizes3(l.Sizes), l.Unit, l.Timeless, l.Globe,
		each(l.StandIns, func(s rows.StandIns) standIns3 { return standIns3(s) }),
	}
}

func (l *layout3) live() rows.Layout {
	return rows.Layout{
		Axes: each(l.Axes, axis3.live), Link: family.Link{Offset: l.Offset, Scale: l.Scale}, MeanWeight: l.MeanWeight,
		Clock: rows.Clock(l.Clock), Sizes: rows.Sizes(l.Sizes), Unit: l.Unit, Timeless: l.Timeless, Globe: l.Globe,
		Arrangement: rows.Arrangement{Sources: l.Sources, Unused: each(l.Unused, axis3.live)},
		Family:      family.Family{Name: l.Family.Name, Log: l.Family.Log, Bounds: family.Bounds(l.Family.Bounds)},
		StandIns:    each(l.StandIns, func(s standIns3) rows.StandIns { return rows.StandIns(s) }),
	}
}

func axisOf(a rows.Axis) axis3 {
	return axis3{
		axis2{a.Label, a.Period, a.Origin, a.Span, a.IDs, a.Low, a.High, a.Support, a.Gridded, a.Levels, a.Season,
			a.Local},
		a.Covariate, a.Gaps, a.Wraps, a.Cut,
	}
}

func (a axis3) live() rows.Axis {
	return rows.Axis{
		Label: a.Label, Period: a.Period, Origin: a.Origin, Span: a.Span, IDs: a.IDs, Low: a.Low, High: a.High,
		Support: a.Support, Gridded: a.Gridded, Levels: a.Levels, Season: a.Season, Local: a.Local,
		Covariate: a.Covariate, Gaps: a.Gaps, Wraps: a.Wraps, Cut: a.Cut,
	}
}

func memberOf(m model.Member) member3 {
	return member3{
		recipeOf(m.Recipe), stateOf(m.State), calibrationOf(m.Calibration), settling3(m.Settling), m.Shares,
	}
}

func (m member3) live() model.Member {
	return model.Member{
		Recipe: m.Recipe.live(), State: m.State.live(), Calibration: m.Calibration.live(),
		Settling: field.Settling(m.Settling), Shares: m.Shares,
	}
}

func recipeOf(r cp.Recipe) recipe3 {
	return recipe3{recipe1{
		shape1(r.Shape), r.SolverSteps, r.Tolerance, r.Knots, r.IndexScales, r.TimeScale, r.LabelWidth, path1(r.Drive),
		r.DriveKnots, r.PathWeight, r.SOAP, r.Rate, r.Decay, r.IndexDecay, r.BatchRows, r.PriorWeight, r.KeepRank,
	}, r.GridWidth}
}

func (r recipe3) live() cp.Recipe {
	return cp.Recipe{
		Shape: trajectory.Shape(r.Shape), SolverSteps: r.SolverSteps, Tolerance: r.Tolerance, Knots: r.Knots,
		IndexScales: r.IndexScales, TimeScale: r.TimeScale, LabelWidth: r.LabelWidth, Drive: latent.Spec(r.Drive),
		DriveKnots: r.DriveKnots, PathWeight: r.PathWeight, SOAP: r.SOAP, Rate: r.Rate, Decay: r.Decay,
		IndexDecay: r.IndexDecay, BatchRows: r.BatchRows, PriorWeight: r.PriorWeight, KeepRank: r.KeepRank,
		GridWidth: r.GridWidth,
	}
}

func stateOf(s cp.State) state1 {
	n, q := &s.Network, &s.Posterior
	modes := each(n.Modes, func(m trajectory.Spec) mode1 {
		return mode1{m.Label, m.Periodic, m.Knots, m.Grid, path1(m.Sites)}
	})
	return state1{
		network1{shape1(n.Shape), modes, path1(n.Drive), n.DriveKnots}, s.Weights,
		posterior1{gamma1(q.Noise), each(q.Components, func(g fard.Gamma) gamma1 { return gamma1(g) }), q.Variance},
		moments1(s.Moments), s.Columns, history1(s.History),
	}
}

func (s state1) live() cp.State {
	n, q := &s.Network, &s.Posterior
	modes := each(n.Modes, func(m mode1) trajectory.Spec {
		return trajectory.Spec{
			Label: m.Label, Periodic: m.Periodic, Knots: m.Knots, Grid: m.Grid, Sites: latent.Spec(m.Sites),
		}
	})
	return cp.State{
		Network: field.Spec{
			Shape: trajectory.Shape(n.Shape), Modes: modes, Drive: latent.Spec(n.Drive), DriveKnots: n.DriveKnots,
		},
		Posterior: fard.Posterior{
			Noise: fard.Gamma(q.Noise), Variance: q.Variance,
			Components: each(q.Components, func(g gamma1) fard.Gamma { return fard.Gamma(g) }),
		},
		Weights: s.Weights, Moments: fard.Moments(s.Moments), Columns: s.Columns, History: cp.History(s.History),
	}
}

func curveOf(c interval.Curve) curve1 { return curve1(c) }

func (c curve1) live() interval.Curve { return interval.Curve(c) }

func calibrationOf(c interval.Calibration) calibration3 {
	return calibration3{calibration2{calibration1{
		c.Noise, c.Freedom, c.FieldShare, c.NoiseStd, curveOf(c.ByMean), each(c.Factors, curveOf),
		each(c.Extras, curveOf), lattice1(c.Holes), score1(c.Score),
	}, each(c.Gaps, gapOf)}, c.WeightedShare, correction3(c.Correction)}
}

func (c calibration3) live() interval.Calibration {
	return interval.Calibration{
		Noise: c.Noise, Freedom: c.Freedom, FieldShare: c.FieldShare, NoiseStd: c.NoiseStd, ByMean: c.ByMean.live(),
		Factors: each(c.Factors, curve1.live), Extras: each(c.Extras, curve1.live), Holes: interval.Lattice(c.Holes),
		Score: interval.Score(c.Score), Gaps: each(c.Gaps, gap2.live), WeightedShare: c.WeightedShare,
		Correction: family.Correction(c.Correction),
	}
}

func gapOf(g interval.Gap) gap2 { return gap2{g.Kind, g.Width, g.Duration, g.Boxes, score1(g.Score)} }

func (g gap2) live() interval.Gap {
	return interval.Gap{Kind: g.Kind, Width: g.Width, Duration: g.Duration, Boxes: g.Boxes,
		Score: interval.Score(g.Score)}
}

func legacyOf(s *legacy.Stage) *local3 {
	return &local3{local2{
		s.Positions, s.Plane, s.Floor, s.Terms, s.Stations,
		each(s.Searches, func(s legacy.Search) search2 { return search2(s) }), s.SiteScales, s.TimeStep, s.Taper,
		s.Weights, s.Rows.Flat(), s.Freedom, curveOf(s.ByDepth), score1(s.Score), each(s.Gaps, gapOf), s.Share,
	}, correction3(s.Correction), s.Forecasts,
		each(s.Shared, func(s legacy.Shared) shared3 { return shared3{s.Scales, curveOf(s.ByDepth)} }), s.MeanFactor}
}

func (l *local3) live(modes int) *legacy.Stage {
	return &legacy.Stage{
		Design: legacy.Design{
			Positions: l.Positions, Plane: l.Plane, Floor: l.Floor, Terms: l.Terms, Stations: l.Stations,
			Searches:   each(l.Searches, func(s search2) legacy.Search { return legacy.Search(s) }),
			SiteScales: l.SiteScales, TimeStep: l.TimeStep, Taper: l.Taper,
		},
		Common:  common4{l.Rows, l.Freedom, l.Score, l.Gaps, l.Share, l.Correction, l.MeanFactor}.live(modes),
		Weights: l.Weights, ByDepth: l.ByDepth.live(), Forecasts: l.Forecasts,
		Shared: each(l.Shared, func(s shared3) legacy.Shared {
			return legacy.Shared{Scales: s.Scales, ByDepth: s.ByDepth.live()}
		}),
	}
}
