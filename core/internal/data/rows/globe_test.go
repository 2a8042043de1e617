package rows_test

import (
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
)

func TestLongitudesAreCutInTheirWidestGap(t *testing.T) {
	for name, c := range map[string]struct {
		longitudes        []float64
		low, high, period float64
	}{
		"from 0 to 360":       {[]float64{300, 304, 309}, 300, 309, 0},
		"over the date line":  {[]float64{176, 179, -178}, 176, 182, 0},
		"over Greenwich":      {[]float64{355, 359, 4}, -5, 4, 0},
		"in both conventions": {[]float64{-10, 355, 4}, -10, 4, 0},
		"all the way round":   {[]float64{0, 40, 80, 120, 160, 200, 240, 280, 320}, 0, 320, 360},
	} {
		d := &rows.Data{}
		for i, longitude := range c.longitudes {
			fixture.Add(d, float64(i), 0, longitude, float64(i))
		}
		axis := fixture.Must(rows.NewLayout(summarize(d).OnGlobe(0, 1, nil), nil)).Axes[0]
		if axis.Low != c.low || axis.High != c.high || axis.Period != c.period {
			t.Errorf("%s: %v to %v with the period %v", name, axis.Low, axis.High, axis.Period)
		}
		here, _ := axis.Scale(c.low + 1)
		if turned, _ := axis.Scale(c.low + 1 - 360); turned != here {
			t.Errorf("%s: a turn moves %v to %v", name, here, turned)
		}
	}
}
