package kernel

// Lanes is how many small systems the kriging kernels work on at once, at every
// level. Their operands are runs of groups, and a group holds one number for each
// system. The bits of a lane depend neither on the other lanes nor on its place.
const Lanes = 16

// group returns group i of s.
func group(s []float32, i int) *[Lanes]float32 { return (*[Lanes]float32)(s[i*Lanes:]) }

// sameGroups reports whether a and b both hold length numbers, in whole groups.
func sameGroups(length int, a, b []float32) bool {
	return length%Lanes == 0 && len(a) == length && len(b) == length
}

// MulEach sets dst = a ⊙ b, for whole groups. dst may be a or b.
func MulEach(dst, a, b []float32) {
	require(sameGroups(len(dst), a, b), "MulEach: lengths differ or are not whole groups")
	mulEachPlain(dst, a, b)
}

func mulEachPlain(dst, a, b []float32) {
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

// MulAddEach sets dst += a ⊙ b, for whole groups. dst may be a or b.
func MulAddEach(dst, a, b []float32) {
	require(sameGroups(len(dst), a, b), "MulAddEach: lengths differ or are not whole groups")
	mulAddEachPlain(dst, a, b)
}

func mulAddEachPlain(dst, a, b []float32) {
	for i := range dst {
		dst[i] += a[i] * b[i]
	}
}

// AddLaneDots adds to the one group sums the sum of a ⊙ b over their groups.
func AddLaneDots(sums, a, b []float32) {
	require(len(sums) == Lanes && sameGroups(len(a), a, b), "AddLaneDots: shapes do not match")
	addLaneDotsPlain(sums, a, b)
}

func addLaneDotsPlain(sums, a, b []float32) {
	for lane, dot := range laneDots(a, b, len(a)/Lanes) {
		sums[lane] += dot
	}
}

// laneDots returns the sum of a ⊙ b over their first n groups.
func laneDots(a, b []float32, n int) (dots [Lanes]float32) {
	for i := range n {
		x, y := group(a, i), group(b, i)
		for lane := range dots {
			dots[lane] += x[lane] * y[lane]
		}
	}
	return dots
}
