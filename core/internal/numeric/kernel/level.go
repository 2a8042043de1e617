package kernel

//go:generate go run -C gen .

import (
	"os"
	"runtime"
	"slices"

	"golang.org/x/sys/cpu"
)

const (
	generic = "generic"
	avx2    = "avx2"
	avx512  = "avx512"
	neon    = "neon"
)

var (
	level     string
	useSIMD   bool
	useAVX512 bool //nolint:unused // the assembly reads it
)

func init() { configure() }

func configure() { setLevel(chooseLevel(supportedLevels(), os.Getenv("CATTE_KERNEL"))) }

// Name returns the instruction set in use: "avx512", "avx2", "neon" or "generic".
func Name() string { return level }

func setLevel(name string) { level, useSIMD, useAVX512 = name, name != generic, name == avx512 }

// chooseLevel returns the wanted level if the processor has it, and otherwise its best.
func chooseLevel(supported []string, wanted string) string {
	if slices.Contains(supported, wanted) {
		return wanted
	}
	return supported[0]
}

// supportedLevels lists what this build can run on this processor, best first.
func supportedLevels() []string {
	switch {
	case !hasAssembly:
		return []string{generic}
	case runtime.GOARCH == "arm64":
		return []string{neon, generic}
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return []string{generic}
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512DQ:
		return []string{avx512, avx2, generic}
	default:
		return []string{avx2, generic}
	}
}
