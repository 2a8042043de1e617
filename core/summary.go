package core

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"catte/core/internal/data/holdout"
	"catte/core/internal/family"
	"catte/core/internal/support/fault"
)

// Summary is Info as readable text.
func (m *Model) Summary() string {
	info := m.Info()
	lines := []string{fmt.Sprintf("catte model: rank %d, noise std %.4g", m.Rank(), m.NoiseStd())}
	add := func(format string, args ...any) {
		lines = append(lines, fault.Printable(fmt.Sprintf(format, args...)))
	}
	add("rows: %d fitted, %d without a value, %d without a coordinate or time", info.Rows, info.MissingValues,
		info.DroppedRows)
	lines = append(lines, describeReading(&info)...)
	if info.Variables != nil {
		add("units: the noise and the errors of all variables together are in standard deviations of each")
	}
	if h := info.HeldOut; h != nil {
		add("held-out error (%s, %d of them): RMSE %.4g, MAE %.4g; 95%% intervals cover %.1f%%", h.Kind, h.Rows,
			h.RMSE, h.MAE, 100*h.Coverage)
	} else {
		add("held-out error: not measured, so the intervals are a rough guess")
	}
	for _, g := range info.Gaps {
		if len(info.Gaps) > 1 {
			add("  %-38s RMSE %.4g, cover %.1f%% (%d rows in %d gaps)",
				m.gapName(&g), g.RMSE, 100*g.Coverage, g.Rows, g.Boxes)
		}
	}
	lines = append(lines, tabulateVariables(info.Variables)...)
	lines = append(lines, m.describeShares()...)
	if l := info.Local; l != nil {
		add("local stage: it removes %.0f%% of the components' held-out squared error, so a prediction is not their "+
			"sum alone; the model holds %d training rows (%.2g MB)", 100*l.Share, l.Rows, float64(l.Bytes)/1e6)
	}
	add("settings:")
	for _, name := range slices.Sorted(maps.Keys(info.Settings)) {
		add("  %-17s %s", name, info.Settings[name])
	}
	for _, warning := range info.Warnings {
		add("warning: %s", warning)
	}
	return strings.Join(lines, "\n")
}

// describeShares parts the variance among the components, the local stage and the rest.
func (m *Model) describeShares() []string {
	const perLine = 10
	shares, local := m.fitted.Shares()
	if len(shares) == 0 && m.fitted.Local == nil {
		return nil
	}
	explained, stage := floats.Sum(shares), ""
	if m.fitted.Local != nil {
		stage = fmt.Sprintf(", local stage %.1f%%", 100*local)
	}
	lines := []string{fmt.Sprintf("shares of the variance: components %.1f%%%s, unexplained %.1f%%", 100*explained,
		stage, 100*max(0, 1-explained-local))}
	for first := 0; first < len(shares); first += perLine {
		var parts []string
		for r, share := range shares[first:min(first+perLine, len(shares))] {
			parts = append(parts, fmt.Sprintf("%d: %.1f%%", first+r, 100*share))
		}
		lines = append(lines, "  component "+strings.Join(parts, ", "))
	}
	return lines
}

// describeReading tells what the values and the columns were taken for.
func describeReading(info *Info) (lines []string) {
	add := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	if info.Outliers > 0 {
		add("outliers: %d of those rows were set aside", info.Outliers)
	}
	if info.Variables == nil {
		add("values: %s", spellValues(info.Family, info.Low, info.High))
	}
	if info.Suggested != "" {
		add("  they look skewed, so family=%q may give better intervals", info.Suggested)
	}
	if info.Geographic != nil {
		add("geographic: column %d is a longitude, and column %d a latitude", info.Geographic[0], info.Geographic[1])
	}
	for column, axis := range info.Axes {
		switch {
		case axis.Unused:
			add("covariate: column %d explains nothing, and is not used", column)
		case axis.Covariate:
			add("covariate: column %d is used", column)
		case axis.Sized:
			add("sizes: each label of column %d has an offset and a scale of its own", column)
		}
	}
	return lines
}

func spellValues(name string, low, high *float64) string {
	values := []string{cmp.Or(name, family.Normal)}
	if low != nil {
		values = append(values, fmt.Sprintf("never below %g", *low))
	}
	if high != nil {
		values = append(values, fmt.Sprintf("never above %g", *high))
	}
	return strings.Join(values, ", ")
}

func (m *Model) gapName(g *Gap) string {
	duration := 100 * g.Duration / m.fitted.Layout.Time().Span
	switch g.Kind {
	case holdout.Run, holdout.End, holdout.Blackout, holdout.LoneBlackout:
		return fmt.Sprintf("%s of %.2g%% of the time", g.Kind, duration)
	case holdout.Hole, holdout.Lone:
		return fmt.Sprintf("%s of %.2g%% of each coordinate", g.Kind, 100*g.Width)
	case holdout.Cluster:
		return "whole clusters of places"
	case holdout.Site:
		return "whole sites"
	}
	return "single rows"
}
