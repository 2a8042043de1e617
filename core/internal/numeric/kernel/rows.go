package kernel

// Transpose sets dst = srcᵀ. They must not overlap.
func Transpose(dst, src Matrix) {
	require(src.valid() && dst.is(src.Cols, src.Rows), "Transpose: shapes do not match")
	if useSIMD && src.Rows >= 8 && src.Cols >= 4 {
		transposeSIMD(first(dst.Data), first(src.Data), src.Rows, src.Cols, dst.Stride, src.Stride)
		return
	}
	transposePlain(&dst, &src)
}

func transposePlain(dst, src *Matrix) {
	for i := range src.Rows {
		for j, x := range src.row(i) {
			dst.Data[j*dst.Stride+i] = x
		}
	}
}

// AddColumnSums adds every row of a to sum.
func AddColumnSums(sum []float32, a Matrix) {
	require(a.is(a.Rows, len(sum)), "AddColumnSums: shapes do not match")
	if useSIMD && !a.empty() {
		addColumnSumsSIMD(first(sum), first(a.Data), a.Rows, a.Cols, a.Stride)
		return
	}
	addColumnSumsPlain(sum, &a)
}

func addColumnSumsPlain(sum []float32, a *Matrix) {
	for i := range a.Rows {
		axpyPlain(sum, 1, a.row(i))
	}
}

// AddRow sets c[i] = a[i] + row for every i. c may be a.
func AddRow(c, a Matrix, row []float32) {
	require(c.is(a.Rows, len(row)) && a.is(c.Rows, len(row)), "AddRow: shapes do not match")
	if useSIMD && !c.empty() {
		addRowSIMD(first(c.Data), first(a.Data), first(row), c.Rows, c.Cols, c.Stride, a.Stride)
		return
	}
	addRowPlain(&c, &a, row)
}

func addRowPlain(c, a *Matrix, row []float32) {
	for i := range c.Rows {
		combinePlain(c.row(i), 1, a.row(i), 1, row)
	}
}
