package fit

import (
	"cmp"

	"catte/core/internal/data/rows"
	"catte/core/internal/option"
	"catte/core/internal/support/fault"
)

// Longitudes are written from −180 or from 0, and a grid's last edge may lie a little beyond.
const farthestLongitude, farthestLatitude = 361, 90

// onGlobe returns the summary with its longitudes wrapped, and the columns of those and of the latitudes.
func onGlobe(in *Input) (*rows.Summary, []int, error) {
	s, globe := in.Summary, option.Get(in.Options, "geographic", option.Globe{})
	var was *rows.Axis
	if earlier := in.earlierLayout(); earlier != nil {
		if globe = (option.Globe{}); earlier.Globe != nil && earlier.Inputs() == s.Modes() {
			globe.Columns = []int{earlier.Source(earlier.Globe[0]), earlier.Source(earlier.Globe[1])}
			was = &earlier.Axes[earlier.Globe[0]]
		}
	}
	if globe.Columns == nil || s.Rows < rows.MinRows {
		return s, nil, nil
	}
	longitude, latitude := globe.Columns[0], globe.Columns[1]
	reach := 2.0 * farthestLongitude
	if globe.Guessed {
		reach = farthestLongitude
	}
	err := cmp.Or(checkDegrees(s, longitude, "longitude", reach, 360),
		checkDegrees(s, latitude, "latitude", farthestLatitude, 0))
	if err != nil && globe.Guessed {
		return s, nil, nil
	} else if err != nil {
		return nil, nil, err
	}
	return s.OnGlobe(longitude, latitude, was), globe.Columns, nil
}

// SiteLayout has the axes of a site and the time alone, for a caller that only asks where rows lie.
func SiteLayout(in *Input) (*rows.Layout, error) {
	summary, _, err := onGlobe(in)
	if err != nil {
		return nil, err
	}
	layout, err := rows.NewLayout(summary, nil)
	if err != nil {
		return nil, err
	}
	return layout.Arranged(func(int) bool { return false }), nil
}

func checkDegrees(s *rows.Summary, column int, name string, reach, period float64) error {
	if column >= s.Modes() {
		return fault.About("geographic").Bad("geographic has the position %d, but X has %d columns, which count "+
			"from 0; give positions among them", column, s.Modes())
	}
	subject := fault.About("geographic").InColumn(column)
	switch c := &s.Columns[column]; {
	case c.Label || c.Covariate || c.Period != 0 && c.Period != period:
		return subject.Bad("column %d is the %s, so it cannot be a label or a covariate, or have a period of its "+
			"own; choose one", column, name)
	case c.Low < -reach || c.High > reach:
		return subject.Bad("column %d runs from %g to %g, which no %s does; give degrees, and the longitude first",
			column, c.Low, c.High, name)
	}
	return nil
}
