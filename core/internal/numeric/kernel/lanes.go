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
	if useSIMD {
		mulEachSIMD(first(dst), first(a), first(b), len(dst)/Lanes)
		return
	}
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
	if useSIMD {
		mulAddEachSIMD(first(dst), first(a), first(b), len(dst)/Lanes)
		return
	}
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
	if useSIMD {
		addLaneDotsSIMD(first(sums), first(a), first(b), len(a)/Lanes)
		return
	}
	addLaneDotsPlain(sums, a, b)
}

func addLaneDotsPlain(sums, a, b []float32) {
	for i := range len(a) / Lanes {
		mulAddEachPlain(sums, group(a, i)[:], group(b, i)[:])
	}
}

// BoxSquares sets the one group squares to the squared distances from a point to Lanes boxes. low and high
// have a group for each of its coordinates, and are the same for boxes that are points.
func BoxSquares(squares, low, high, point []float32) {
	require(len(squares) == Lanes && sameGroups(len(point)*Lanes, low, high), "BoxSquares: shapes do not match")
	if useSIMD && len(point) > 0 {
		boxSquaresSIMD(&squares[0], &low[0], &high[0], &point[0], len(point))
		return
	}
	boxSquaresPlain(squares, low, high, point)
}

func boxSquaresPlain(squares, low, high, point []float32) {
	clear(squares)
	for d, x := range point {
		for lane := range squares {
			gap := max(group(low, d)[lane]-x, x-group(high, d)[lane], 0)
			squares[lane] += gap * gap
		}
	}
}
