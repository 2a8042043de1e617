package kernel

// A recipe says how a product starts its sums and what it does with them.
type recipe int

const (
	fromBias     recipe = 1 << iota // start from the extra row, not from zero
	fromOutput                      // start from c
	thenTanh                        // store tanh(sum)
	thenTanhGrad                    // store sum·(1 − extra²)
)

// A matmul is one checked product. Element (i, k) of its left operand is
// a[i*aRow+k*aStep], which covers both a and its transpose.
type matmul struct {
	c, a, b, extra                          []float32
	rows, cols, depth                       int
	cStride, aRow, aStep, bStride, extraRow int
	recipe                                  recipe
}

// Mul sets c = a·b. In every product, c must not overlap a or b.
func Mul(c, a, b Matrix) { multiply(&c, &a, &b, nil, 0, 0) }

// MulAdd sets c += a·b.
func MulAdd(c, a, b Matrix) { multiply(&c, &a, &b, nil, 0, fromOutput) }

// MulBias sets c = a·b + bias, with bias added to every row.
func MulBias(c, a, b Matrix, bias []float32) {
	require(len(bias) == c.Cols, "MulBias: bias has the wrong length")
	multiply(&c, &a, &b, bias, 0, fromBias)
}

// MulBiasTanh sets c = tanh(a·b + bias).
func MulBiasTanh(c, a, b Matrix, bias []float32) {
	require(len(bias) == c.Cols, "MulBiasTanh: bias has the wrong length")
	multiply(&c, &a, &b, bias, 0, fromBias|thenTanh)
}

// MulAddTanh sets c = tanh(c + a·b).
func MulAddTanh(c, a, b Matrix) { multiply(&c, &a, &b, nil, 0, fromOutput|thenTanh) }

// MulTanhGrad sets c = (a·b) ⊙ (1 − h²), the gradient behind h = tanh(·). c may be h.
func MulTanhGrad(c, a, b, h Matrix) {
	require(h.is(c.Rows, c.Cols), "MulTanhGrad: h has the wrong shape")
	multiply(&c, &a, &b, h.Data, h.Stride, thenTanhGrad)
}

// TransMulAdd sets c += aᵀ·b.
func TransMulAdd(c, a, b Matrix) {
	require(c.valid() && a.is(b.Rows, c.Rows) && b.is(a.Rows, c.Cols), "TransMulAdd: shapes do not match")
	var m matmul
	m.c, m.a, m.b = c.Data, a.Data, b.Data
	m.rows, m.cols, m.depth = c.Rows, c.Cols, b.Rows
	m.cStride, m.aRow, m.aStep, m.bStride = c.Stride, 1, a.Stride, b.Stride
	m.recipe = fromOutput
	m.run()
}

func multiply(c, a, b *Matrix, extra []float32, extraRow int, r recipe) {
	require(c.valid() && a.is(c.Rows, b.Rows) && b.is(a.Cols, c.Cols), "product: shapes do not match")
	var m matmul
	m.c, m.a, m.b, m.extra = c.Data, a.Data, b.Data, extra
	m.rows, m.cols, m.depth = c.Rows, c.Cols, b.Rows
	m.cStride, m.aRow, m.aStep, m.bStride, m.extraRow = c.Stride, a.Stride, 1, b.Stride, extraRow
	m.recipe = r
	m.run()
}

func (m *matmul) run() {
	if !useSIMD || m.rows == 0 || m.cols == 0 || m.depth == 0 {
		m.plain()
		return
	}
	c := first(m.c)
	var start, h *float32
	var startStride int
	switch {
	case m.recipe&fromBias != 0:
		start = first(m.extra)
	case m.recipe&fromOutput != 0:
		start, startStride = c, m.cStride
	case m.recipe&thenTanhGrad != 0:
		h = first(m.extra)
	}
	mulSIMD(c, first(m.a), first(m.b), start, h, m.rows, m.cols, m.depth,
		m.cStride, m.aRow, m.aStep, m.bStride, startStride, m.extraRow)
	// A second pass over a tile that is still in the cache costs less than the
	// registers that tanh would take from the product.
	switch {
	case m.recipe&thenTanh == 0:
	case m.cStride == m.cols:
		tanhSIMD(c, c, 1, m.rows*m.cols, 0)
	default:
		tanhSIMD(c, c, m.rows, m.cols, m.cStride)
	}
}

func (m *matmul) plain() {
	var buffer [128]float32
	for lo := 0; lo < m.cols; lo += len(buffer) {
		sum := buffer[:min(len(buffer), m.cols-lo)]
		for i := range m.rows {
			c := m.c[i*m.cStride+lo:][:len(sum)]
			switch {
			case m.recipe&fromBias != 0:
				copy(sum, m.extra[lo:])
			case m.recipe&fromOutput != 0:
				copy(sum, c)
			default:
				clear(sum)
			}
			for k := range m.depth {
				axpyPlain(sum, m.a[i*m.aRow+k*m.aStep], m.b[k*m.bStride+lo:])
			}
			switch {
			case m.recipe&thenTanh != 0:
				tanhPlain(c, sum)
			case m.recipe&thenTanhGrad != 0:
				for j, h := range m.extra[i*m.extraRow+lo:][:len(sum)] {
					c[j] = sum[j] * (1 - h*h)
				}
			default:
				copy(c, sum)
			}
		}
	}
}
