package season

import (
	"math"
	"testing"

	"catte/core/internal/data/rows"
)

func TestARhythmInTheRowsIsNoSeason(t *testing.T) {
	missing, orbit := &rows.Data{Modes: 1}, &rows.Data{Modes: 2}
	for n := range 300 {
		r := float64(n)
		if n%4 != 1 {
			missing.X, missing.T, missing.Y = append(missing.X, 0), append(missing.T, r),
				append(missing.Y, math.Sin(r/60))
		}
		x, lane := math.Mod(r*math.Phi, 1), float64(n%3)
		orbit.X, orbit.T = append(orbit.X, x, lane), append(orbit.T, r)
		orbit.Y = append(orbit.Y, math.Sin(2*math.Pi*x+r/300)*(1+lane))
	}
	for name, d := range map[string]*rows.Data{"every fourth time missing": missing, "an orbit": orbit} {
		if found := Find(d, nil, &rows.Clock{}, rows.MaxSeasons, func() {}); len(found) > 0 {
			t.Errorf("%s: %v", name, found)
		}
	}
}
