package modelfile

import (
	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/gp"
	"catte/core/internal/gp/covariance"
	"catte/core/internal/gp/krige"
	"catte/core/internal/gp/series"
	"catte/core/internal/interval"
	"catte/core/internal/local"
)

// The conversions of the local stage.

func stageOf(s *gp.Stage) *stage4 {
	return &stage4{common4{
		s.Rows.Flat(), s.Freedom, score1(s.Score), each(s.Gaps, gapOf), s.Share, correction3(s.Correction),
		s.MeanFactor,
	}, each(s.Processes, processOf)}
}

func (s *stage4) live(modes int) *gp.Stage {
	return &gp.Stage{Common: s.common4.live(modes), Processes: each(s.Processes, process4.live)}
}

func (c common4) live(modes int) local.Common {
	return local.Common{
		Rows: rows.FromFlat(modes, c.Rows), Freedom: c.Freedom, Score: interval.Score(c.Score),
		Gaps: each(c.Gaps, gap2.live), Share: c.Share, Correction: family.Correction(c.Correction),
		MeanFactor: c.MeanFactor,
	}
}

func processOf(p *krige.Process) process4 {
	searches := each(p.Searches, func(s krige.Search) search2 { return search2(s) })
	return process4{
		each(p.Covariance.Terms, termOf), amplitudeOf(p.Covariance.Nugget), p.Plane, float64(p.Climate),
		headOf(&p.Head),
		design4{p.Positions, p.Floors, searches, p.SiteScales, p.TimeStep, p.Taper}, loadings4(p.Labels),
		optional(p.Stations, stationsOf), curveOf(p.ByDepth), p.Deepest,
	}
}

func (p process4) live() *krige.Process {
	d := &p.Design
	return &krige.Process{
		Parameters: &krige.Parameters{
			Covariance: covariance.Parameters{Terms: each(p.Terms, term4.live), Nugget: p.Nugget.live()},
			Plane:      p.Plane, Climate: float32(p.Climate), Head: p.Head.live(),
		},
		Design: krige.Design{
			Positions: d.Positions, Floors: d.Floors, SiteScales: d.SiteScales, TimeStep: d.TimeStep, Taper: d.Taper,
			Searches:   each(d.Searches, func(s search2) krige.Search { return krige.Search(s) }),
			AtStations: p.Stations != nil, RelatesStations: p.Stations != nil && p.Stations.Values.Rank > 0,
			RelatesLabels: p.Labels.Rank > 0,
		},
		Labels: series.Loadings(p.Labels), Stations: optional(p.Stations, stations4.live), ByDepth: p.ByDepth.live(),
		Deepest: p.Deepest,
	}
}

// Single numbers are stored as float64, which is all that some msgpack libraries write.
func wide(list []float32) []float64 { return each(list, func(x float32) float64 { return float64(x) }) }
func narrow(list []float64) []float32 {
	return each(list, func(x float64) float32 { return float32(x) })
}

func amplitudeOf(a covariance.Amplitude) amplitude4 {
	return amplitude4{float64(a.Log), [4]float64(wide(a.ByTrait[:])), a.ByLabel}
}

func (a amplitude4) live() covariance.Amplitude {
	return covariance.Amplitude{Log: float32(a.Log), ByTrait: [4]float32(narrow(a.ByTrait[:])), ByLabel: a.ByLabel}
}

func headOf(h *krige.Head) head4 {
	cues := func(weights [krige.Cues]float32) [9]float64 { return [9]float64(wide(weights[:])) }
	return head4{
		cues(h.Trust), cues(h.Shrink), cues(h.Spread), float64(h.ByHeight), float64(h.Dispute), float64(h.Light),
		h.ByPlace,
	}
}

func (h *head4) live() krige.Head {
	cues := func(weights [9]float64) [krige.Cues]float32 { return [9]float32(narrow(weights[:])) }
	return krige.Head{
		Trust: cues(h.Trust), Shrink: cues(h.Shrink), Spread: cues(h.Spread), ByHeight: float32(h.ByHeight),
		Dispute: float32(h.Dispute), Light: float32(h.Light), ByPlace: h.ByPlace,
	}
}

func termOf(t covariance.Term) term4 {
	parts := each(t.Parts, func(p covariance.Part) part4 { return part4{int(p.Relation), float64(p.Log)} })
	return term4{amplitudeOf(t.Amplitude), t.Placeless, t.LogRanges, t.Shears,
		[4]float64(wide(t.Smoothness[:])), parts}
}

func (t term4) live() covariance.Term {
	return covariance.Term{
		Amplitude: t.Amplitude.live(), Placeless: t.Placeless, LogRanges: t.LogRanges, Shears: t.Shears,
		Smoothness: [4]float32(narrow(t.Smoothness[:])), Parts: each(t.Parts, func(p part4) covariance.Part {
			return covariance.Part{Relation: covariance.Relation(p.Relation), Log: float32(p.Log)}
		}),
	}
}

func stationsOf(s series.Stations) stations4 {
	return stations4{
		climateOf(s.Climate), s.Offsets, s.ValueSpreads, s.StepSpreads, climateOf(s.Widths), loadings4(s.Values),
		loadings4(s.Steps),
	}
}

func (s stations4) live() series.Stations {
	return series.Stations{
		Climate: s.Climate.live(), Offsets: s.Offsets, ValueSpreads: s.ValueSpreads, StepSpreads: s.StepSpreads,
		Widths: s.Widths.live(), Values: series.Loadings(s.Values), Steps: series.Loadings(s.Steps),
	}
}

func climateOf(c series.Climate) climate4 {
	return climate4{c.Means, c.Amplitudes, each(c.Profiles, func(p series.Profile) profile4 { return profile4(p) })}
}

func (c climate4) live() series.Climate {
	profiles := each(c.Profiles, func(p profile4) series.Profile { return series.Profile(p) })
	return series.Climate{Means: c.Means, Amplitudes: c.Amplitudes, Profiles: profiles}
}
