package kernel

import "math"

const expLimit = 80

// Tanh sets dst = tanh(src), within [−1, 1]. Its error is absolute, below 2.5e-7, also
// near zero. dst may be src.
func Tanh(dst, src []float32) {
	require(len(dst) == len(src), "Tanh: lengths differ")
	if useSIMD {
		tanhSIMD(first(dst), first(src), 1, len(src), 0)
		return
	}
	tanhPlain(dst, src)
}

func tanhPlain(dst, src []float32) {
	for i, x := range src {
		dst[i] = float32(math.Tanh(float64(x)))
	}
}

// SinCos sets sin and cos to the sine and cosine of 2π·turns. Either may be turns.
func SinCos(sin, cos, turns []float32) {
	require(len(sin) == len(turns) && len(cos) == len(turns), "SinCos: lengths differ")
	if useSIMD {
		sinCosSIMD(first(sin), first(cos), first(turns), len(turns))
		return
	}
	sinCosPlain(sin, cos, turns)
}

func sinCosPlain(sin, cos, turns []float32) {
	for i, t := range turns {
		s, c := math.Sincos(2 * math.Pi * (float64(t) - math.RoundToEven(float64(t))))
		sin[i], cos[i] = float32(s), float32(c)
	}
}

// Exp sets dst = exp(src), with src clamped to ±80. dst may be src.
func Exp(dst, src []float32) {
	require(len(dst) == len(src), "Exp: lengths differ")
	if useSIMD {
		expSIMD(first(dst), first(src), len(src))
		return
	}
	expPlain(dst, src)
}

func expPlain(dst, src []float32) {
	for i, x := range src {
		dst[i] = float32(math.Exp(float64(min(max(x, -expLimit), expLimit))))
	}
}
