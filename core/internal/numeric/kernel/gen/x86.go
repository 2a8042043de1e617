package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// x86 writes AVX-512 or AVX2 through avo. AX is its scratch register. The live
// lanes of a partial vector are in K1, or for AVX2 in the stack frame.
type x86 struct {
	*build.Context
	kernel              kernel
	wide                bool
	constants           map[uint32]operand.Mem
	maskTable           operand.Mem
	tailMask, tailLanes operand.Mem
	callerMode          operand.Mem // the caller's MXCSR
	pieces              int         // labels made by storePieces
}

// amd64Assembly gives each kernel one function, which picks its body by useAVX512.
func amd64Assembly(kernels []kernel) ([]byte, error) {
	x := &x86{Context: build.NewContext(), constants: map[uint32]operand.Mem{}}
	x.ConstraintExpr("!purego")
	x.maskTable = x.StaticGlobal("masks")
	x.DataAttributes(attr.RODATA | attr.NOPTR)
	for lane := range 16 {
		x.AppendDatum(operand.I32(lane/8 - 1))
	}
	for _, k := range kernels {
		x.kernel = k
		x.Function(k.name)
		x.Attributes(attr.NOSPLIT)
		x.SignatureExpr("func" + k.signature())
		x.tailMask, x.tailLanes = x.AllocLocal(32), x.AllocLocal(8)
		if k.flushes {
			x.flushDenormals()
		}
		x.CMPB(operand.NewDataAddr(operand.Symbol{Name: "·useAVX512"}, 0), operand.U8(0))
		x.JEQ(operand.LabelRef("avx2"))
		x.wide = true
		k.write(x, "avx512")
		x.Label("avx2")
		x.wide = false
		k.write(x, "avx2")
	}
	file, err := x.Result()
	if err != nil {
		return nil, err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return nil, err
	}
	return printer.NewGoAsm(printer.Config{Name: generator}).Print(file)
}

var x86Scalars = []reg.Register{nil, reg.RBX, reg.RCX, reg.RDX, reg.RSI, reg.RDI,
	reg.R8, reg.R9, reg.R10, reg.R11, reg.R12, reg.R13, reg.R14, reg.R15}

func (x *x86) traits() traits {
	if x.wide {
		return traits{lanes: 16, vectors: 32, gprs: len(x86Scalars) - 1, halves: true, estimates: true}
	}
	return traits{lanes: 8, vectors: 16, gprs: len(x86Scalars) - 1}
}

func sized(v vec, size reg.Spec) reg.Register { return reg.Vector.Lookup(reg.Index(v.id), size) }
func xmm(v vec) reg.Register                  { return sized(v, reg.S128) }
func ymm(v vec) reg.Register                  { return sized(v, reg.S256) }

func (x *x86) vector(v vec) reg.Register {
	if x.wide && !v.half {
		return sized(v, reg.S512)
	}
	return ymm(v)
}

func (x *x86) scalar(s scalar) operand.Op {
	switch s := s.(type) {
	case gpr:
		return x86Scalars[s]
	case imm:
		return operand.I32(s)
	default:
		return operand.NewParamAddr(string(s.(arg)), x.kernel.offset(s.(arg)))
	}
}

func x86Address(m mem) operand.Mem {
	return operand.Mem{Base: x86Scalars[m.base], Index: x86Scalars[m.index], Scale: uint8(m.scale), Disp: m.offset}
}

func (x *x86) set(d gpr, s scalar)     { x.MOVQ(x.scalar(s), x.scalar(d)) }
func (x *x86) add(d gpr, s scalar)     { x.ADDQ(x.scalar(s), x.scalar(d)) }
func (x *x86) sub(d gpr, s scalar)     { x.SUBQ(x.scalar(s), x.scalar(d)) }
func (x *x86) address(d gpr, at mem)   { x.LEAQ(x86Address(at), x.scalar(d)) }
func (x *x86) loadInt32(d gpr, at mem) { x.MOVLQSX(x86Address(at), x.scalar(d)) }
func (x *x86) label(name string)       { x.Label(name) }
func (x *x86) jump(to string)          { x.JMP(operand.LabelRef(to)) }

func (x *x86) mul(d gpr, s scalar) {
	if shift, ok := asShift(s); ok {
		x.SHLQ(operand.U8(shift), x.scalar(d))
		return
	}
	x.IMULQ(x.scalar(s), x.scalar(d))
}

func (x *x86) jumpIf(a gpr, c condition, b scalar, to string) {
	x.CMPQ(x.scalar(a), x.scalar(b))
	map[condition]func(operand.Op){
		equal: x.JEQ, unequal: x.JNE, less: x.JLT, lessOrEqual: x.JLE,
		greater: x.JGT, greaterOrEqual: x.JGE, outside: x.JCC,
	}[c](operand.LabelRef(to))
}

func (x *x86) countDown(counter gpr, to string) {
	x.DECQ(x.scalar(counter))
	x.JNE(operand.LabelRef(to))
}

// flushDenormals holds until leave. Go never preempts assembly, so no other code sees it.
func (x *x86) flushDenormals() {
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
	x.callerMode = x.AllocLocal(8)
	x.VSTMXCSR(x.callerMode)
	x.MOVL(x.callerMode, reg.EAX)
	x.ORL(operand.U32(flushToZero|denormalsAreZero), reg.EAX)
	x.MOVL(reg.EAX, x.callerMode.Offset(4))
	x.VLDMXCSR(x.callerMode.Offset(4))
}

func (x *x86) leave(ok bool) {
	if x.kernel.checks {
		x.MOVB(operand.U8(bit(ok)), x.scalar(result))
	}
	if x.kernel.flushes {
		x.VLDMXCSR(x.callerMode)
	}
	x.VZEROUPPER()
	x.RET()
}

func (x *x86) setTail(lanes gpr, spare vec) {
	if x.wide {
		x.XORL(reg.EAX, reg.EAX)
		x.BTSQ(x.scalar(lanes), reg.RAX)
		x.DECL(reg.EAX)
		x.KMOVW(reg.EAX, reg.K1)
		return
	}
	x.MOVQ(x.scalar(lanes), x.tailLanes)
	x.LEAQ(x.maskTable.Offset(32), reg.RAX)
	x.NEGQ(x.scalar(lanes))
	x.VMOVUPS(operand.Mem{Base: reg.RAX}.Idx(x86Scalars[lanes], floatBytes), ymm(spare))
	x.NEGQ(x.scalar(lanes))
	x.VMOVUPS(ymm(spare), x.tailMask)
}

func (x *x86) load(d vec, at mem) {
	switch {
	case !d.partial:
		x.VMOVUPS(x86Address(at), x.vector(d))
	case x.wide:
		x.VMOVUPS_Z(x86Address(at), reg.K1, x.vector(d))
	default:
		x.VMOVUPS(x.tailMask, ymm(d))
		x.VMASKMOVPS(x86Address(at), ymm(d), ymm(d))
	}
}

func (x *x86) store(at mem, s vec) {
	switch {
	case !s.partial:
		x.VMOVUPS(x.vector(s), x86Address(at))
	case x.wide:
		x.VMOVUPS(x.vector(s), reg.K1, x86Address(at))
	default:
		x.storePieces(at, s)
	}
}

// storePieces stores four, two and one lanes, as the tail's bits say. AVX2's masked
// store is microcoded on AMD processors, and much slower.
func (x *x86) storePieces(at mem, s vec) {
	to := operand.Mem{Base: reg.RAX}
	ifBit := func(lanes uint8, body func()) {
		x.pieces++
		skip := fmt.Sprintf("piece%d", x.pieces)
		x.TESTB(operand.U8(lanes), x.tailLanes)
		x.JEQ(operand.LabelRef(skip))
		body()
		x.Label(skip)
	}
	x.LEAQ(x86Address(at), reg.RAX)
	ifBit(4, func() {
		x.VMOVUPS(xmm(s), to)
		x.VEXTRACTF128(operand.U8(1), ymm(s), xmm(s))
		x.ADDQ(operand.U8(16), reg.RAX)
	})
	ifBit(2, func() {
		x.VMOVLPS(xmm(s), to)
		x.VMOVHLPS(xmm(s), xmm(s), xmm(s))
		x.ADDQ(operand.U8(8), reg.RAX)
	})
	ifBit(1, func() { x.VMOVSS(xmm(s), to) })
}

func (x *x86) trim(v vec) {
	switch {
	case !v.partial:
	case x.wide:
		x.VMOVAPS_Z(x.vector(v), reg.K1, x.vector(v))
	default:
		x.VANDPS(x.tailMask, ymm(v), ymm(v))
	}
}

func (x *x86) loadQuad(d vec, quad int, at mem) {
	if quad == 0 {
		x.VMOVUPS(x86Address(at), xmm(d))
		return
	}
	x.VINSERTF128(operand.U8(quad), x86Address(at), ymm(d), ymm(d))
}

func (x *x86) broadcast(d vec, at mem)    { x.VBROADCASTSS(x86Address(at), x.vector(d)) }
func (x *x86) broadcastArg(d vec, a arg)  { x.VBROADCASTSS(x.scalar(a), x.vector(d)) }
func (x *x86) splat(d vec, value float32) { x.splatBits(d, math.Float32bits(value)) }
func (x *x86) zero(d vec)                 { x.VXORPS(xmm(d), xmm(d), xmm(d)) }

func (x *x86) splatBits(d vec, bits uint32) {
	if _, ok := x.constants[bits]; !ok {
		x.constants[bits] = x.ConstData(fmt.Sprintf("f%08x", bits), operand.U32(bits))
	}
	x.VBROADCASTSS(x.constants[bits], x.vector(d))
}

func (x *x86) unary(op operation, d, a vec) {
	const toNearest = operand.U8(8)
	from, to := x.vector(a.like(d)), x.vector(d)
	switch {
	case op == opMove:
		x.VMOVAPS(from, to)
	case op == opSqrt:
		x.VSQRTPS(from, to)
	case op == opInverseRoot:
		x.VRSQRT14PS(from, to)
	case x.wide:
		x.VRNDSCALEPS(toNearest, from, to)
	default:
		x.VROUNDPS(toNearest, from, to)
	}
}

func (x *x86) binary(op operation, d, a, b vec) {
	map[operation]func(...operand.Op){
		opAdd: x.VADDPS, opSub: x.VSUBPS, opMul: x.VMULPS, opDiv: x.VDIVPS,
		opMin: x.VMINPS, opMax: x.VMAXPS, opXor: x.VXORPS,
		opMulAdd: x.VFMADD231PS, opMulSub: x.VFNMADD231PS,
		opZipLow: x.VUNPCKLPS, opZipHigh: x.VUNPCKHPS,
	}[op](x.vector(b.like(d)), x.vector(a.like(d)), x.vector(d))
}

func (x *x86) horner(d, a, b vec) {
	x.VFMADD213PS(x.vector(b.like(d)), x.vector(a.like(d)), x.vector(d))
}

func (x *x86) mulAddNumber(d, a vec, at mem, spare vec) {
	if x.wide {
		x.VFMADD231PS_BCST(x86Address(at), x.vector(a.like(d)), x.vector(d))
		return
	}
	x.broadcast(spare, at)
	x.binary(opMulAdd, d, a, spare)
}

func (x *x86) shiftLeft(d, a vec, bits int) {
	x.VPSLLD(operand.U8(bits), x.vector(a.like(d)), x.vector(d))
}

func (x *x86) flush(v, tiny, spare vec) {
	const notLess = operand.U8(5) // true of NaN
	value, size := x.vector(v), x.vector(spare)
	x.splatBits(spare, math.MaxInt32)
	x.VANDPS(value, size, size)
	if x.wide {
		x.VCMPPS(notLess, x.vector(tiny), size, reg.K2)
		x.VMOVAPS_Z(value, reg.K2, value)
		return
	}
	x.VCMPPS(notLess, x.vector(tiny), size, size)
	x.VANDPS(size, value, value)
}

func (x *x86) addSum(at mem, v, spare vec) {
	if x.wide && !v.half {
		x.VEXTRACTF64X4(operand.U8(1), x.vector(v), ymm(spare))
		x.VADDPS(ymm(spare), ymm(v), ymm(v))
	}
	if x.wide {
		x.VEXTRACTF32X4(operand.U8(1), ymm(v), xmm(spare))
	} else {
		x.VEXTRACTF128(operand.U8(1), ymm(v), xmm(spare))
	}
	x.VADDPS(xmm(spare), xmm(v), xmm(v))
	x.VUNPCKHPD(xmm(v), xmm(v), xmm(spare))
	x.VADDPS(xmm(spare), xmm(v), xmm(v))
	x.VMOVSHDUP(xmm(v), xmm(spare))
	x.VADDPS(xmm(spare), xmm(v), xmm(v))
	x.VADDSS(x86Address(at), xmm(v), xmm(v))
	x.VMOVSS(xmm(v), x86Address(at))
}
