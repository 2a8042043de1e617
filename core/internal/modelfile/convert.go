package modelfile

import (
	"catte/core/internal/cp"
	"catte/core/internal/cp/fard"
	"catte/core/internal/cp/field"
	"catte/core/internal/cp/latent"
	"catte/core/internal/cp/trajectory"
	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/interval"
	"catte/core/internal/local"
	"catte/core/internal/model"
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
	l := &m.Layout
	return &newest{
		m.Release, m.Metadata, m.Rows, m.MissingValues, m.DroppedRows, m.Warnings, m.Settings,
		layout2{
			each(l.Axes, func(a rows.Axis) axis2 { return axis2(a) }), l.Offset, l.Scale, l.MeanWeight, clock2(l.Clock),
		},
		each(m.Members, memberOf), optional(m.Ensemble, calibrationOf), optional(m.Local, localOf),
	}
}

func (d *newest) live() *model.Model {
	return &model.Model{
		Release: d.Release, Metadata: d.Metadata, Rows: d.Rows, MissingValues: d.MissingValues,
		DroppedRows: d.DroppedRows, Warnings: d.Warnings, Settings: d.Settings,
		Layout: rows.Layout{
			Axes: each(d.Layout.Axes, func(a axis2) rows.Axis { return rows.Axis(a) }),
			Link: family.Link{Offset: d.Layout.Offset, Scale: d.Layout.Scale}, MeanWeight: d.Layout.MeanWeight,
			Clock: rows.Clock(d.Layout.Clock),
		},
		Members: each(d.Members, member2.live), Ensemble: optional(d.Ensemble, calibration2.live),
		Local: optional(d.Local, func(l local2) local.Stage { return l.live(len(d.Layout.Axes) - 1) }),
	}
}

func memberOf(m model.Member) member2 {
	return member2{recipeOf(m.Recipe), stateOf(m.State), calibrationOf(m.Calibration)}
}

func (m member2) live() model.Member {
	return model.Member{Recipe: m.Recipe.live(), State: m.State.live(), Calibration: m.Calibration.live()}
}

func recipeOf(r cp.Recipe) recipe1 {
	return recipe1{
		shape1(r.Shape), r.SolverSteps, r.Tolerance, r.Knots, r.IndexScales, r.TimeScale, r.LabelWidth, path1(r.Drive),
		r.DriveKnots, r.PathWeight, r.SOAP, r.Rate, r.Decay, r.IndexDecay, r.BatchRows, r.PriorWeight, r.KeepRank,
	}
}

func (r recipe1) live() cp.Recipe {
	return cp.Recipe{
		Shape: trajectory.Shape(r.Shape), SolverSteps: r.SolverSteps, Tolerance: r.Tolerance, Knots: r.Knots,
		IndexScales: r.IndexScales, TimeScale: r.TimeScale, LabelWidth: r.LabelWidth, Drive: latent.Spec(r.Drive),
		DriveKnots: r.DriveKnots, PathWeight: r.PathWeight, SOAP: r.SOAP, Rate: r.Rate, Decay: r.Decay,
		IndexDecay: r.IndexDecay, BatchRows: r.BatchRows, PriorWeight: r.PriorWeight, KeepRank: r.KeepRank,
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

func calibrationOf(c interval.Calibration) calibration2 {
	return calibration2{calibration1{
		c.Noise, c.Freedom, c.FieldShare, c.NoiseStd, curveOf(c.ByMean), each(c.Factors, curveOf),
		each(c.Extras, curveOf), lattice1(c.Holes), score1(c.Score),
	}, each(c.Gaps, gapOf)}
}

func (c calibration2) live() interval.Calibration {
	return interval.Calibration{
		Noise: c.Noise, Freedom: c.Freedom, FieldShare: c.FieldShare, NoiseStd: c.NoiseStd, ByMean: c.ByMean.live(),
		Factors: each(c.Factors, curve1.live), Extras: each(c.Extras, curve1.live), Holes: interval.Lattice(c.Holes),
		Score: interval.Score(c.Score), Gaps: each(c.Gaps, gap2.live),
	}
}

func gapOf(g interval.Gap) gap2 { return gap2{g.Kind, g.Width, g.Duration, g.Boxes, score1(g.Score)} }

func (g gap2) live() interval.Gap {
	return interval.Gap{Kind: g.Kind, Width: g.Width, Duration: g.Duration, Boxes: g.Boxes,
		Score: interval.Score(g.Score)}
}

func localOf(s local.Stage) local2 {
	return local2{
		s.Positions, s.Plane, s.Floor, s.Terms, s.Stations,
		each(s.Searches, func(s local.Search) search2 { return search2(s) }), s.SiteScales, s.TimeStep, s.Taper,
		s.Weights,
		s.Rows.Flat(),
		s.Freedom, curveOf(s.ByDepth), score1(s.Score), each(s.Gaps, gapOf), s.Share,
	}
}

func (l local2) live(modes int) local.Stage {
	return local.Stage{
		Design: local.Design{
			Positions: l.Positions, Plane: l.Plane, Floor: l.Floor, Terms: l.Terms, Stations: l.Stations,
			Searches:   each(l.Searches, func(s search2) local.Search { return local.Search(s) }),
			SiteScales: l.SiteScales, TimeStep: l.TimeStep, Taper: l.Taper,
		},
		Weights: l.Weights, Rows: rows.FromFlat(modes, l.Rows), Freedom: l.Freedom, ByDepth: l.ByDepth.live(),
		Score: interval.Score(l.Score), Gaps: each(l.Gaps, gap2.live), Share: l.Share,
	}
}
