package holdout_test

import (
	"testing"

	"catte/core/internal/data/geometry"
	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
)

func TestSitesThatDieGetTheirEndsHeldOut(t *testing.T) {
	d := &rows.Data{Modes: 1}
	for site := range 40 {
		for time := range 400 - 80*min(1, site%4) {
			d.X, d.T, d.Y = append(d.X, float64(site)), append(d.T, float64(time)), append(d.Y, float64(site*time%7))
		}
	}
	summary, _ := rows.Summarize(d, func() {})
	layout, _ := rows.NewLayout(summary, nil)
	table, _ := rows.NewTable(d, layout, 0, func() {})
	shapes := holdout.Shapes(geometry.Measure(table.Rows, layout), layout)
	rule := holdout.NewGaps(table, layout, shapes, 0.03, 1, func() {})
	_, held := rule.Split(table)
	ends := 0
	for n, gap := range held.Gaps {
		if shape := held.Shapes[gap.Shape]; shape.Kind == holdout.End {
			if ends++; held.At(n).Time() < 0.9 || shape.Weight < 2 {
				t.Fatalf("a row at the time %v, in %+v", held.At(n).Time(), shape)
			}
		}
	}
	if ends == 0 {
		t.Errorf("no end among %+v", rule.Shapes)
	}
}
