// Package kernel holds the float32 inner loops of the library: dense-layer
// products, elementary functions, interpolation, the CP product and kriging.
//
// Each exported function checks its shapes and then runs the widest vector code
// that the processor has, or its plain Go twin. None allocates, except New and
// Aligned. The bits of an output row never depend on the other rows of the call.
// A shape mismatch or an index out of range is a bug in the caller, and panics.
package kernel

import "unsafe"

// Matrix is a row-major view: element (i, j) is Data[i*Stride+j].
type Matrix struct {
	Data               []float32
	Rows, Cols, Stride int
}

const (
	floatBytes = 4
	cacheLine  = 64
)

// Aligned returns n zeros that start on a cache line.
func Aligned(n int) []float32 {
	buffer := make([]float32, n+cacheLine/floatBytes)
	skip := int(-uintptr(unsafe.Pointer(&buffer[0]))%cacheLine) / floatBytes
	return buffer[skip : skip+n : skip+n]
}

// New returns a zeroed, contiguous matrix that starts on a cache line.
func New(rows, cols int) Matrix {
	return View(Aligned(rows*cols), rows, cols)
}

// View wraps the first rows*cols numbers of data.
func View(data []float32, rows, cols int) Matrix {
	m := Matrix{data, rows, cols, cols}
	require(m.valid(), "View: data is too short for the shape")
	m.Data = data[:rows*cols]
	return m
}

// Row returns row i, sharing m's storage.
func (m Matrix) Row(i int) []float32 { return m.row(i) }

// row is Row without the copy of m, which costs more than the slicing.
func (m *Matrix) row(i int) []float32 {
	require(uint(i) < uint(m.Rows), rowOutOfRange)
	if m.Cols == 0 {
		return nil
	}
	return m.Data[i*m.Stride:][:m.Cols:m.Cols]
}

// RowRange returns rows lo to hi-1, sharing m's storage.
func (m Matrix) RowRange(lo, hi int) Matrix {
	require(0 <= lo && lo <= hi && hi <= m.Rows, "RowRange: out of range")
	n := len(m.Data)
	return Matrix{m.Data[min(lo*m.Stride, n):min(hi*m.Stride, n)], hi - lo, m.Cols, m.Stride}
}

// ColRange returns columns lo to hi-1, sharing m's storage.
func (m Matrix) ColRange(lo, hi int) Matrix {
	require(0 <= lo && lo <= hi && hi <= m.Cols, "ColRange: out of range")
	return Matrix{m.Data[min(lo, len(m.Data)):], m.Rows, hi - lo, m.Stride}
}

// valid reports whether every element of m lies inside m.Data. The bound on the
// sizes rejects negative ones and keeps the product from overflowing.
func (m *Matrix) valid() bool {
	return uint(m.Rows|m.Cols|m.Stride) < 1<<31 && m.Cols <= m.Stride &&
		(m.Cols == 0 || int64(m.Rows-1)*int64(m.Stride)+int64(m.Cols) <= int64(len(m.Data)))
}

// is reports whether m is valid and has the given shape.
func (m *Matrix) is(rows, cols int) bool {
	return m.Rows == rows && m.Cols == cols && m.valid()
}

func (m *Matrix) empty() bool { return m.Rows == 0 || m.Cols == 0 }

// first returns where s starts, also if it is empty.
func first[T any](s []T) *T { return unsafe.SliceData(s) }

const rowOutOfRange = "row out of range"

func require(ok bool, fault string) {
	if !ok {
		panic("kernel: " + fault)
	}
}
