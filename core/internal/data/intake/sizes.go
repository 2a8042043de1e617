package intake

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"catte/core/internal/data/rows"
	"catte/core/internal/family"
)

const (
	// Labels differ widely in size if all the values spread wideRatio times as far as those of a small
	// label, which is the one at smallQuantile.
	wideRatio, smallQuantile = 8, 0.1
	// It takes sizingRows to know a label's size, and most rows must have such a label.
	sizingRows, sizedShare = 10, 0.8
	// Its level is known from offsetRows.
	offsetRows = 3
)

// meanLink is the mean and the standard deviation. It scales first, so that no square overflows.
func meanLink(ascending []float64) family.Link {
	low, span := ascending[0], ascending[len(ascending)-1]-ascending[0]
	if span == 0 {
		return family.Link{Offset: low}
	}
	scaled := make([]float64, len(ascending))
	for i, y := range ascending {
		scaled[i] = (y - low) / span
	}
	mean, sd := stat.PopMeanStdDev(scaled, nil)
	return family.Link{Offset: low + span*mean, Scale: span * sd}
}

// labelSizes gives an offset and a scale to each label of the axis whose labels differ most, if they differ widely.
func labelSizes(layout *rows.Layout, points rows.Rows, values []float64, link func([]float64) family.Link) rows.Sizes {
	var widest rows.Sizes
	toBeat := float64(wideRatio)
	for k, axis := range layout.Axes[:layout.SiteAxes()] {
		if axis.Label && len(axis.IDs) > 1 {
			if sizes, ratio := sizesAlong(layout, k, points, values, link); ratio > toBeat {
				widest, toBeat = sizes, ratio
			}
		}
	}
	return widest
}

// sizesAlong also returns how many times as far all the values spread as those of a small label.
func sizesAlong(
	layout *rows.Layout, axis int, points rows.Rows, values []float64, link func([]float64) family.Link,
) (sizes rows.Sizes, ratio float64) {
	byLabel := make([][]float64, len(layout.Axes[axis].IDs))
	for i, point := range points.All() {
		byLabel[int(point[axis])] = append(byLabel[int(point[axis])], values[i])
	}
	links, sized := make([]family.Link, len(byLabel)), 0
	var spreads []float64
	for label, own := range byLabel {
		if slices.Sort(own); len(own) > 0 {
			links[label] = link(own)
		}
		if len(own) >= sizingRows && links[label].Scale > 0 {
			spreads, sized = append(spreads, links[label].Scale), sized+len(own)
		}
	}
	overall := link(sorted(values))
	if slices.Sort(spreads); float64(sized) < sizedShare*float64(len(values)) {
		return sizesOf(axis, links, byLabel, overall, overall.Scale), 0
	}
	// A label that is rare but huge lies outside the bulk of all the values, and must count too.
	spread := overall.Scale
	for label, own := range byLabel {
		if len(own) >= offsetRows {
			reach := math.Hypot(links[label].Scale, links[label].Offset-overall.Offset)
			spread = max(spread, reach*math.Sqrt(float64(len(own))/float64(len(values))))
		}
	}
	return sizesOf(axis, links, byLabel, overall, quantile(spreads, 0.5)), spread / quantile(spreads, smallQuantile)
}

// sizesOf gives a label with few rows at least the usual scale, and one with none the link of all the values.
func sizesOf(axis int, links []family.Link, byLabel [][]float64, overall family.Link, usual float64) rows.Sizes {
	const resolution = 1e-12
	sizes := rows.Sizes{Axis: axis}
	for label, link := range links {
		if len(byLabel[label]) == 0 {
			link = overall
		}
		if len(byLabel[label]) < sizingRows || link.Scale == 0 {
			link.Scale = max(link.Scale, usual)
		}
		sizes.Offsets = append(sizes.Offsets, link.Offset)
		sizes.Scales = append(sizes.Scales, max(link.Scale, resolution*math.Abs(link.Offset), 1e-100))
	}
	return sizes
}
