package main

import "math/bits"

// A machine writes the instructions of one instruction set. The kernels are
// written once, against this interface. Destinations come first.
type machine interface {
	traits() traits

	set(d gpr, s scalar)
	add(d gpr, s scalar)
	sub(d gpr, s scalar)
	mul(d gpr, s scalar)
	address(d gpr, at mem)
	loadInt32(d gpr, at mem)
	label(name string)
	jump(to string)
	jumpIf(a gpr, c condition, b scalar, to string)
	countDown(counter gpr, to string) // decrement, and jump unless zero
	leave(ok bool)                    // return; kernels that check indexes return ok

	// setTail fixes how many lanes of a partial vector are live: at least one, not all.
	setTail(lanes gpr, spare vec)
	load(d vec, at mem)  // zeroes the dead lanes
	store(at mem, s vec) // may destroy a partial s
	trim(v vec)          // zeroes the dead lanes
	loadQuad(d vec, quad int, at mem)
	broadcast(d vec, at mem)
	broadcastArg(d vec, a arg)
	splat(d vec, value float32)
	zero(d vec)
	unary(op operation, d, a vec)
	binary(op operation, d, a, b vec)
	horner(d, a, b vec)                       // d = d·a + b
	mulAddNumber(d, a vec, at mem, spare vec) // d += a·(the number at)
	shiftLeft(d, a vec, bits int)
	flush(v, tiny, spare vec)    // zeroes the lanes of magnitude below tiny
	addSum(at mem, v, spare vec) // adds the sum of v's lanes to one number; destroys v
}

type traits struct {
	lanes, vectors, gprs int
	halves               bool // half-width vectors cost less than whole ones
	estimates            bool // it has opInverseRoot
}

type operation int

const (
	opMove operation = iota
	opSqrt
	opInverseRoot // 1/√a, to 14 bits
	opRound
	opAdd
	opSub
	opMul
	opDiv
	opMin // a NaN in b comes through
	opMax // likewise
	opXor
	opMulAdd  // d += a·b
	opMulSub  // d −= a·b
	opZipLow  // a0 b0 a1 b1, within each four lanes
	opZipHigh // a2 b2 a3 b3
)

type condition int

const (
	equal condition = iota
	unequal
	less
	lessOrEqual
	greater
	greaterOrEqual
	outside // not in [0, b)
)

// A scalar is a gpr, an imm or an arg.
type scalar any

type (
	gpr int // a general register, counted from 1
	imm int
	arg string // a parameter of the kernel, by name
)

// asShift returns the shift that multiplies by s, if there is one.
func asShift(s scalar) (int, bool) {
	factor, _ := s.(imm)
	return bits.TrailingZeros(uint(factor)), bits.OnesCount(uint(factor)) == 1
}

// A vec is a vector register. An instruction is as wide as its destination.
type vec struct {
	id            int
	half, partial bool
}

// like returns v with the width and the live lanes of other.
func (v vec) like(other vec) vec { return vec{v.id, other.half, other.partial} }

// A mem is the address base + index·scale + offset. Index 0 means none.
type mem struct {
	base, index   gpr
	scale, offset int
}

const floatBytes = 4

func at(base gpr) mem { return mem{base: base} }

// element addresses base[index], for numbers of four bytes.
func element(base, index gpr) mem { return mem{base, index, floatBytes, 0} }

func (m mem) plus(numbers int) mem {
	m.offset += numbers * floatBytes
	return m
}
