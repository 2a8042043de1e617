package kernel

// Gather sets dst[i] = Σ_j weight[i*taps+j]·src[index[i*taps+j]], summed in the
// order of j. dst must not overlap src.
func Gather(dst, src Matrix, index []int32, weight []float32, taps int) {
	checkTaps(&dst, &src, index, weight, taps)
	if useSIMD && !dst.empty() {
		require(gatherSIMD(first(dst.Data), first(src.Data), first(index), first(weight),
			dst.Rows, dst.Cols, taps, src.Rows, dst.Stride, src.Stride), rowOutOfRange)
		return
	}
	gatherPlain(&dst, &src, index, weight, taps)
}

// Scatter is the adjoint of Gather: dst[index[i*taps+j]] += weight[i*taps+j]·src[i],
// in the order of i and j. Indexes may repeat.
func Scatter(dst, src Matrix, index []int32, weight []float32, taps int) {
	checkTaps(&src, &dst, index, weight, taps)
	if useSIMD && !src.empty() {
		require(scatterSIMD(first(src.Data), first(dst.Data), first(index), first(weight),
			src.Rows, src.Cols, taps, dst.Rows, src.Stride, dst.Stride), rowOutOfRange)
		return
	}
	scatterPlain(&dst, &src, index, weight, taps)
}

// checkTaps checks that each row of points has its taps into table. The loops
// check the values of the indexes as they meet them.
func checkTaps(points, table *Matrix, index []int32, weight []float32, taps int) {
	require(points.valid() && table.is(table.Rows, points.Cols), "gather or scatter: shapes do not match")
	require(holds(len(index), points.Rows, taps) && holds(len(weight), points.Rows, taps),
		"gather or scatter: too few indexes or weights")
}

// holds reports whether length numbers are enough for rows groups of each >= 1.
func holds(length, rows, each int) bool {
	return uint(each-1) < 1<<31 && int64(rows)*int64(each) <= int64(length)
}

func gatherPlain(dst, src *Matrix, index []int32, weight []float32, taps int) {
	for i := range dst.Rows {
		sum := dst.row(i)
		clear(sum)
		for j := i * taps; j < (i+1)*taps; j++ {
			axpyPlain(sum, weight[j], src.row(int(index[j])))
		}
	}
}

func scatterPlain(dst, src *Matrix, index []int32, weight []float32, taps int) {
	for i := range src.Rows {
		for j := i * taps; j < (i+1)*taps; j++ {
			axpyPlain(dst.row(int(index[j])), weight[j], src.row(i))
		}
	}
}
