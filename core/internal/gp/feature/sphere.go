package feature

import (
	"math"

	"catte/core/internal/data/rows"
	"catte/core/internal/family"
)

// A region is flat, and its degrees measure distance as well as the sphere does, if a degree of
// longitude is nowhere over flatRatio times as long as elsewhere, and it spans under flatWidth of them.
const flatRatio, flatWidth = 1.25, 60

// sphere gives a longitude and a latitude their point in space, where distances are chords.
type sphere struct {
	longitude, latitude int // their axes
	// A point counts from the centre of the box that holds the region, in units of its longest side.
	centre [3]float64
	size   float64
}

// newSphere returns nil if the layout has no longitude and latitude, or their region is flat.
func newSphere(layout *rows.Layout) *sphere {
	if len(layout.Globe) == 0 {
		return nil
	}
	s := &sphere{longitude: layout.Globe[0], latitude: layout.Globe[1]}
	east, north := &layout.Axes[s.longitude], &layout.Axes[s.latitude]
	west, width := east.Low, east.High-east.Low
	if east.Period > 0 {
		width = 360
	}
	widest := math.Cos(max(north.Low, min(0, north.High)) * family.Degree)
	narrowest := math.Cos(max(-north.Low, north.High) * family.Degree)
	if len(east.Support) < 2 || len(north.Support) < 2 || width < flatWidth && widest < flatRatio*narrowest {
		return nil
	}
	const steps = 12
	low, high := [3]float64{1, 1, 1}, [3]float64{-1, -1, -1}
	for n := range (steps + 1) * (steps + 1) {
		u, v := float64(n%(steps+1))/steps, float64(n/(steps+1))/steps
		for d, x := range inSpace(west+u*width, north.Low+v*(north.High-north.Low)) {
			low[d], high[d] = min(low[d], x), max(high[d], x)
		}
	}
	for d := range low {
		s.centre[d], s.size = (low[d]+high[d])/2, max(s.size, high[d]-low[d], 1e-9)
	}
	return s
}

func inSpace(longitude, latitude float64) [3]float64 {
	sinEast, cosEast := math.Sincos(longitude * family.Degree)
	sinNorth, cosNorth := math.Sincos(latitude * family.Degree)
	return [3]float64{cosNorth * cosEast, cosNorth * sinEast, sinNorth}
}

// degrees is the length of an axis, in the model's units 1.
func degrees(axis *rows.Axis) float64 {
	if axis.Period > 0 {
		return axis.Period
	}
	return axis.Span
}

func (s *sphere) append(list []float32, layout *rows.Layout, point rows.Row) []float32 {
	east, north := &layout.Axes[s.longitude], &layout.Axes[s.latitude]
	longitude := degrees(east) * float64(point[s.longitude])
	if east.Period == 0 {
		longitude += east.Origin
	}
	for d, x := range inSpace(longitude, north.Origin+north.Span*float64(point[s.latitude])) {
		list = append(list, float32(max(-farthestQuery, min((x-s.centre[d])/s.size, farthestQuery))))
	}
	return list
}

// Stretch is how long a feature's axis is in the feature's units.
func (f *Features) Stretch(feature int) float64 {
	if kind := f.Kinds[feature]; kind != Equatorial && kind != Polar {
		return 1
	}
	return degrees(&f.Layout.Axes[f.Axes[feature]]) * family.Degree / f.sphere.size
}
