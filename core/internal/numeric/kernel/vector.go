package kernel

// Axpy sets y += a·x.
func Axpy(y []float32, a float32, x []float32) {
	require(len(x) == len(y), "Axpy: lengths differ")
	if useSIMD {
		combineSIMD(first(y), first(x), first(y), len(y), a, 1)
		return
	}
	axpyPlain(y, a, x)
}

func axpyPlain(y []float32, a float32, x []float32) {
	for i, xi := range x[:len(y)] {
		y[i] += a * xi
	}
}

// Combine sets dst = a·x + b·y. dst may be x or y.
func Combine(dst []float32, a float32, x []float32, b float32, y []float32) {
	require(len(x) == len(dst) && len(y) == len(dst), "Combine: lengths differ")
	if useSIMD {
		combineSIMD(first(dst), first(x), first(y), len(dst), a, b)
		return
	}
	combinePlain(dst, a, x, b, y)
}

func combinePlain(dst []float32, a float32, x []float32, b float32, y []float32) {
	for i := range dst {
		dst[i] = a*x[i] + b*y[i]
	}
}

// Dot returns Σ x·y.
func Dot(x, y []float32) float32 {
	require(len(x) == len(y), "Dot: lengths differ")
	if !useSIMD {
		return dotPlain(x, y)
	}
	var sum float32
	addDotSIMD(&sum, first(x), first(y), len(x))
	return sum
}

func dotPlain(x, y []float32) float32 {
	var sum float64
	for i, yi := range y[:len(x)] {
		sum += float64(x[i]) * float64(yi)
	}
	return float32(sum)
}
