package gp

import (
	"catte/core/internal/data/rows"
	"catte/core/internal/gp/describe"
	"catte/core/internal/gp/series"
)

// Describe is given the drift at the first few rows.
func (s *Stage) Describe(layout *rows.Layout, drift []float32) *describe.Stage {
	first, last := s.Processes[0], s.Processes[len(s.Processes)-1]
	d := &describe.Stage{
		Process: last.Describe(layout, s.Rows, drift), Related: last.Labels, RelatedAxes: series.LabelAxes(layout),
	}
	if d.SeriesOf = d.Features.Label; first != last {
		d.Stations = new(first.Describe(layout, s.Rows, drift))
	}
	if first.RelatesStations {
		index, _ := series.NewIndex(s.Rows, series.SiteAxes(layout))
		d.Related, d.RelatedAxes, d.SeriesOf = first.Stations.Values, series.SiteAxes(layout), index.Find
	}
	return d
}
