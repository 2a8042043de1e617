package rows

import (
	"iter"
	"math"
	"slices"

	"catte/core/internal/family"
	"catte/core/internal/support/pack"
)

// stride is the length of a row: its coordinates, then its time, value and weight.
func stride(modes int) int { return modes + 3 }

// Row is one observation in the model's units. It shares the storage of its Rows.
type Row []float32

// Site is the row's coordinates, which end with the phase of each season.
func (r Row) Site() []float32 { return r[:len(r)-3] }

// Point is the row's coordinates and then its time: a number for each axis of the Layout.
func (r Row) Point() []float32 { return r[:len(r)-2] }

// Time is the row's time.
func (r Row) Time() float32 { return r[len(r)-3] }

// Value is what was observed.
func (r Row) Value() float32 { return r[len(r)-2] }

// Weight is the row's precision, over the mean one.
func (r Row) Weight() float32 { return r[len(r)-1] }

// Observe sets the value and the weight.
func (r Row) Observe(value, weight float32) { r[len(r)-2], r[len(r)-1] = value, weight }

// Loss is that of a prediction at the row.
func (r Row) Loss(predicted float32) float64 {
	return family.Loss(predicted, r.Value(), float64(r.Weight()))
}

// Rows is a list of rows. Like a slice, a copy shares its storage.
type Rows struct {
	modes  int
	values []float32
}

// New returns count rows of zeros.
func New(modes, count int) Rows { return Rows{modes, make([]float32, count*stride(modes))} }

// FromFlat takes over what Flat returned. Check the result with Valid.
func FromFlat(modes int, values []float32) Rows { return Rows{max(modes, 0), values} }

// Flat returns the rows end to end, for a file.
func (r Rows) Flat() []float32 { return r.values }

// Bytes is the memory that the rows take.
func (r Rows) Bytes() int { return 4 * len(r.values) }

// Valid tells whether rows that were read from bytes are possible in a layout.
func (r Rows) Valid(layout *Layout) bool {
	if r.modes != layout.Modes() || len(r.values)%stride(r.modes) != 0 {
		return false
	}
	for _, row := range r.All() {
		for k, x := range row.Point() {
			axis := &layout.Axes[k]
			if !pack.Within(-farthest, farthest, x) || axis.Label && !pack.Within(0, float32(len(axis.Support)-1), x) {
				return false
			}
		}
		if !pack.Within(-largestValue, largestValue, row.Value()) ||
			!pack.Within(leastWeight, mostWeight, row.Weight()) {
			return false
		}
	}
	return true
}

// Modes is the number of coordinates.
func (r Rows) Modes() int { return r.modes }

// Len is the number of rows.
func (r Rows) Len() int { return len(r.values) / stride(r.modes) }

// At returns row i.
func (r Rows) At(i int) Row { return r.values[i*stride(r.modes):][:stride(r.modes):stride(r.modes)] }

// All yields each row with its position.
func (r Rows) All() iter.Seq2[int, Row] {
	return func(yield func(int, Row) bool) {
		for i, count := 0, r.Len(); i < count && yield(i, r.At(i)); i++ {
		}
	}
}

// Slice returns the rows from lo up to hi.
func (r Rows) Slice(lo, hi int) Rows {
	return Rows{r.modes, r.values[lo*stride(r.modes) : hi*stride(r.modes)]}
}

// Head returns the first rows, up to the given number.
func (r Rows) Head(most int) Rows { return r.Slice(0, min(most, r.Len())) }

// Clone returns a copy that shares nothing.
func (r Rows) Clone() Rows { return Rows{r.modes, slices.Clone(r.values)} }

// Join returns a copy with the other's rows after these.
func (r Rows) Join(other Rows) Rows { return Rows{r.modes, slices.Concat(r.values, other.values)} }

// Append copies a row to the end.
func (r *Rows) Append(row Row) { r.modes, r.values = len(row.Site()), append(r.values, row...) }

// Resize makes room for count rows, whose contents are undefined. It allocates only to grow.
func (r *Rows) Resize(modes, count int) {
	r.modes, r.values = modes, slices.Grow(r.values[:0], count*stride(modes))[:count*stride(modes)]
}

// Column returns a view of one axis: a coordinate or, after the last, the time.
func (r Rows) Column(axis int) Column {
	return r.Columns().Column(axis)
}

// Times returns a view of the time.
func (r Rows) Times() Column { return r.Column(r.modes) }

// Values returns a view of what was observed.
func (r Rows) Values() Column { return r.Column(r.modes + 1) }

// Weights returns a view of the weights.
func (r Rows) Weights() Column { return r.Column(r.modes + 2) }

// Collect copies one axis.
func (r Rows) Collect(axis int) []float32 {
	values := make([]float32, r.Len())
	for i, row := range r.All() {
		values[i] = row[axis]
	}
	return values
}

// MeanValue is the weighted mean of the values.
func (r Rows) MeanValue() float32 {
	sum, weights := 0.0, 0.0
	for _, row := range r.All() {
		sum, weights = sum+float64(row.Weight())*float64(row.Value()), weights+float64(row.Weight())
	}
	return float32(sum / weights)
}

// MeanLoss is the loss of a prediction at each row, for a unit of weight; NaN if there are none.
func (r Rows) MeanLoss(predicted []float32) float64 {
	if r.Len() == 0 {
		return math.NaN()
	}
	sum, weights := 0.0, 0.0
	for i, row := range r.All() {
		sum, weights = sum+row.Loss(predicted[i]), weights+float64(row.Weight())
	}
	return sum / weights
}

// Column is a view of one number for each of some points.
type Column struct {
	values []float32
	stride int
}

// ColumnOf views a plain list.
func ColumnOf(values []float32) Column { return Column{values, 1} }

// Columns gives a view of each axis of some points.
type Columns struct {
	values []float32
	stride int
}

// Columns views the rows by axis.
func (r Rows) Columns() Columns { return Columns{r.values, stride(r.modes)} }

// Repeated views one row as that of every point.
func (r Row) Repeated() Columns { return Columns{r, 0} }

// Column returns the view of one axis.
func (c Columns) Column(axis int) Column {
	return Column{c.values[min(axis, len(c.values)):], c.stride}
}

// At returns point i's number.
func (c Column) At(i int) float32 { return c.values[i*c.stride] }
