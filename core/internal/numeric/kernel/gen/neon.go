package main

import (
	"bytes"
	"fmt"
	"math"
	"math/bits"
)

// neon writes arm64 assembly, which avo does not know.
type neon struct {
	bytes.Buffer
	kernel kernel
}

const (
	neonScratch = "R16"
	neonTail    = "R17" // the live lanes of a partial vector
)

var neonSpare = vec{id: 31}

func arm64Assembly(kernels []kernel) []byte {
	n := &neon{}
	fmt.Fprintf(&n.Buffer, "%s\n//go:build !purego\n\n#include \"textflag.h\"\n", banner)
	for _, k := range kernels {
		n.kernel = k
		fmt.Fprintf(&n.Buffer, "\n// func %s%s\nTEXT ·%[1]s(SB), NOSPLIT, $0-%[3]d\n",
			k.name, k.signature(), k.frameBytes())
		k.write(n, "neon")
	}
	return n.Bytes()
}

func (n *neon) traits() traits { return traits{lanes: 4, vectors: neonSpare.id, gprs: 15} }

func (n *neon) emit(format string, args ...any) { fmt.Fprintf(&n.Buffer, "\t"+format+"\n", args...) }

func (n *neon) argument(a arg) string { return fmt.Sprintf("%s+%d(FP)", a, n.kernel.offset(a)) }

// scalar returns s as a register or an immediate.
func (n *neon) scalar(s scalar) string {
	switch s := s.(type) {
	case gpr:
		return fmt.Sprintf("R%d", s)
	case imm:
		return fmt.Sprintf("$%d", s)
	default:
		n.emit("MOVD %s, %s", n.argument(s.(arg)), neonScratch)
		return neonScratch
	}
}

// indexed returns a register that holds m without its offset.
func (n *neon) indexed(m mem) string {
	if m.index == 0 {
		return n.scalar(m.base)
	}
	n.emit("ADD R%d<<%d, R%d, %s", m.index, bits.TrailingZeros(uint(m.scale)), m.base, neonScratch)
	return neonScratch
}

// exact returns a register that holds m.
func (n *neon) exact(m mem) string {
	base := n.indexed(m)
	if m.offset == 0 {
		return base
	}
	n.emit("ADD $%d, %s, %s", m.offset, base, neonScratch)
	return neonScratch
}

func (n *neon) set(d gpr, s scalar) {
	if a, ok := s.(arg); ok {
		n.emit("MOVD %s, R%d", n.argument(a), d)
		return
	}
	n.emit("MOVD %s, R%d", n.scalar(s), d)
}

func (n *neon) add(d gpr, s scalar)     { n.emit("ADD %s, R%d", n.scalar(s), d) }
func (n *neon) sub(d gpr, s scalar)     { n.emit("SUB %s, R%d", n.scalar(s), d) }
func (n *neon) address(d gpr, at mem)   { n.emit("MOVD %s, R%d", n.exact(at), d) }
func (n *neon) loadInt32(d gpr, at mem) { n.emit("MOVW %d(%s), R%d", at.offset, n.indexed(at), d) }
func (n *neon) label(name string)       { fmt.Fprintf(&n.Buffer, "\n%s:\n", name) }
func (n *neon) jump(to string)          { n.emit("B %s", to) }

func (n *neon) mul(d gpr, s scalar) {
	if shift, ok := asShift(s); ok {
		n.emit("LSL $%d, R%d", shift, d)
		return
	}
	n.emit("MUL %s, R%d", n.scalar(s), d)
}

func (n *neon) jumpIf(a gpr, c condition, b scalar, to string) {
	n.emit("CMP %s, R%d", n.scalar(b), a)
	n.emit("%s %s", map[condition]string{
		equal: "BEQ", unequal: "BNE", less: "BLT", lessOrEqual: "BLE",
		greater: "BGT", greaterOrEqual: "BGE", outside: "BHS",
	}[c], to)
}

func (n *neon) countDown(counter gpr, to string) {
	n.emit("SUBS $1, R%d", counter)
	n.emit("BNE %s", to)
}

func (n *neon) leave(ok bool) {
	if n.kernel.checks {
		n.emit("MOVD $%d, %s", bit(ok), neonScratch)
		n.emit("MOVB %s, %s", neonScratch, n.argument(result))
	}
	n.emit("RET")
}

func (n *neon) setTail(lanes gpr, _ vec) { n.emit("MOVD R%d, %s", lanes, neonTail) }

func (n *neon) load(d vec, at mem) {
	if !d.partial {
		n.emit("FMOVQ %d(%s), F%d", at.offset, n.indexed(at), d.id)
		return
	}
	from := n.exact(at)
	n.emit("FMOVS (%s), F%d", from, d.id)
	n.emit("TBZ $1, %s, 5(PC)", neonTail)
	n.emit("FMOVD (%s), F%d", from, d.id)
	n.emit("TBZ $0, %s, 3(PC)", neonTail)
	n.emit("ADD $8, %s, %s", from, neonScratch)
	n.emit("VLD1 (%s), V%d.S[2]", neonScratch, d.id)
}

func (n *neon) store(at mem, s vec) {
	if !s.partial {
		n.emit("FMOVQ F%d, %d(%s)", s.id, at.offset, n.indexed(at))
		return
	}
	to := n.exact(at)
	n.emit("FMOVS F%d, (%s)", s.id, to)
	n.emit("TBZ $1, %s, 5(PC)", neonTail)
	n.emit("FMOVD F%d, (%s)", s.id, to)
	n.emit("TBZ $0, %s, 3(PC)", neonTail)
	n.emit("ADD $8, %s, %s", to, neonScratch)
	n.emit("VST1 V%d.S[2], (%s)", s.id, neonScratch)
}

func (n *neon) trim(v vec) {
	if !v.partial {
		return
	}
	n.emit("CMP $2, %s", neonTail)
	n.emit("BGT 4(PC)")
	n.emit("BEQ 2(PC)")
	for lane := 1; lane < 4; lane++ {
		n.emit("VMOV ZR, V%d.S[%d]", v.id, lane)
	}
}

func (n *neon) loadQuad(d vec, _ int, at mem) { n.load(d, at) }
func (n *neon) broadcast(d vec, at mem)       { n.emit("VLD1R (%s), [V%d.S4]", n.exact(at), d.id) }
func (n *neon) zero(d vec)                    { n.emit("VMOVI $0, V%d.B16", d.id) }

func (n *neon) broadcastArg(d vec, a arg) {
	n.emit("FMOVS %s, F%d", n.argument(a), d.id)
	n.emit("VDUP V%d.S[0], V%[1]d.S4", d.id)
}

func (n *neon) splat(d vec, value float32) {
	n.emit("MOVD $%#x, %s // %g", math.Float32bits(value), neonScratch, value)
	n.emit("VDUP %s, V%d.S4", neonScratch, d.id)
}

// An encoding is an instruction on four floats that Go's assembler has no name for.
type encoding struct {
	name string
	word uint32
}

var (
	neonEncodings = map[operation]encoding{
		opSqrt: {"fsqrt", 0x6ea1f800}, opRound: {"frintn", 0x4e218800},
		opAdd: {"fadd", 0x4e20d400}, opSub: {"fsub", 0x4ea0d400},
		opMul: {"fmul", 0x6e20dc00}, opDiv: {"fdiv", 0x6e20fc00},
		opMin: {"fmin", 0x4ea0f400}, opMax: {"fmax", 0x4e20f400},
	}
	neonNames       = map[operation]string{opMulAdd: "VFMLA", opMulSub: "VFMLS", opZipLow: "VZIP1", opZipHigh: "VZIP2"}
	addPairs        = encoding{"faddp", 0x6e20d400}
	absoluteGreater = encoding{"facgt", 0x6ea0ec00}
	clearBits       = encoding{"bic", 0x4e601c00}
)

func (n *neon) encode(e encoding, d vec, sources ...vec) {
	word, text := e.word|uint32(d.id), fmt.Sprintf("%s v%d", e.name, d.id)
	for i, s := range sources {
		word |= uint32(s.id) << []int{5, 16}[i]
		text += fmt.Sprintf(", v%d", s.id)
	}
	n.emit("WORD $%#x // %s", word, text)
}

func (n *neon) unary(op operation, d, a vec) {
	if op == opMove {
		n.emit("VMOV V%d.B16, V%d.B16", a.id, d.id)
		return
	}
	n.encode(neonEncodings[op], d, a)
}

func (n *neon) binary(op operation, d, a, b vec) {
	switch name, named := neonNames[op]; {
	case op == opXor:
		n.emit("VEOR V%d.B16, V%d.B16, V%d.B16", b.id, a.id, d.id)
	case named:
		n.emit("%s V%d.S4, V%d.S4, V%d.S4", name, b.id, a.id, d.id)
	default:
		n.encode(neonEncodings[op], d, a, b)
	}
}

func (n *neon) horner(d, a, b vec) {
	n.unary(opMove, neonSpare, b)
	n.binary(opMulAdd, neonSpare, d, a)
	n.unary(opMove, d, neonSpare)
}

func (n *neon) mulAddNumber(d, a vec, at mem, spare vec) {
	n.broadcast(spare, at)
	n.binary(opMulAdd, d, a, spare)
}

func (n *neon) shiftLeft(d, a vec, bits int) { n.emit("VSHL $%d, V%d.S4, V%d.S4", bits, a.id, d.id) }

func (n *neon) flush(v, tiny, spare vec) {
	n.encode(absoluteGreater, spare, tiny, v)
	n.encode(clearBits, v, v, spare)
}

func (n *neon) addSum(at mem, v, spare vec) {
	n.encode(addPairs, v, v, v)
	n.encode(addPairs, v, v, v)
	to := n.exact(at)
	n.emit("FMOVS (%s), F%d", to, spare.id)
	n.emit("FADDS F%d, F%d", spare.id, v.id)
	n.emit("FMOVS F%d, (%s)", v.id, to)
}
