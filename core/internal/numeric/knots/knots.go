// Package knots finds a position between the knots of an axis.
package knots

// Even returns n ≥ 2 evenly spaced knots from low to high, or one knot if these are equal.
func Even(low, high float32, n int) []float32 {
	at := []float32{low}
	for i := 1; i < n; i++ {
		x := float32(float64(low) + (float64(high)-float64(low))*float64(i)/float64(n-1))
		if x > at[len(at)-1] {
			at = append(at, x)
		}
	}
	return at
}

// Finder locates positions in near-constant time.
type Finder struct {
	At       []float32 // ascending
	periodic bool
	perUnit  float32
	below    []int32 // for each of some even cells, a knot at or before the whole cell
}

// NewFinder prepares a search over ascending knots. Periodic knots lie in [0, 1), on a circle.
func NewFinder(at []float32, periodic bool) *Finder {
	f := &Finder{At: at, periodic: periodic, below: make([]int32, 4*len(at))}
	if span := at[len(at)-1] - at[0]; span > 1e-30 {
		f.perUnit = float32(len(f.below)-1) / span
	}
	knot := 0
	for cell := range f.below {
		for knot+1 < len(at) && f.cell(at[knot+1]) < cell {
			knot++
		}
		f.below[cell] = int32(knot)
	}
	return f
}

func (f *Finder) cell(x float32) int {
	return max(0, min(int((x-f.At[0])*f.perUnit), len(f.below)-1))
}

// Find returns the knots on either side of x and how far x is from left to right. On a knot,
// and beyond the ends of an axis that is not periodic, both are that knot and the fraction is 0.
func (f *Finder) Find(x float32) (left, right int32, fraction float32) {
	at := f.At
	last := int32(len(at) - 1)
	if !(x > at[0] && x < at[last]) {
		return f.findAtEnds(x, last)
	}
	left = f.below[f.cell(x)]
	for at[left+1] <= x {
		left++
	}
	if x == at[left] {
		return left, left, 0
	}
	return left, left + 1, (x - at[left]) / (at[left+1] - at[left])
}

func (f *Finder) findAtEnds(x float32, last int32) (left, right int32, fraction float32) {
	first, final := f.At[0], f.At[last]
	switch {
	case f.periodic && x > final:
		return last, 0, (x - final) / (first + 1 - final)
	case f.periodic && x < first:
		return last, 0, (x + (1 - final)) / (first + (1 - final))
	case x >= final:
		return last, last, 0
	}
	return 0, 0, 0
}

// Interpolate returns the value at x of the broken line through the knots' values.
func (f *Finder) Interpolate(values []float32, x float32) float32 {
	left, right, fraction := f.Find(x)
	return values[left] + fraction*(values[right]-values[left])
}

// Valid tells whether at is a non-empty, strictly ascending list of moderate numbers.
func Valid(at []float32) bool {
	for i, x := range at {
		if !(x > -1e7 && x < 1e7) || i > 0 && x <= at[i-1] {
			return false
		}
	}
	return len(at) > 0
}
