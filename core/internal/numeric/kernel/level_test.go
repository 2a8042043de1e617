package kernel

import (
	"math"
	"runtime"
	"testing"
)

func TestTheLevelCanOnlyBeLowered(t *testing.T) {
	choices := map[string]string{"": avx2, avx2: avx2, generic: generic, avx512: avx2, neon: avx2, "fast": avx2}
	for wanted, want := range choices {
		if got := chooseLevel([]string{avx2, generic}, wanted); got != want {
			t.Errorf("asking for %q gives %s, want %s", wanted, got, want)
		}
	}
}

func TestTheEnvironmentSetsTheLevel(t *testing.T) {
	defer setLevel(level)
	for _, name := range supportedLevels() {
		t.Setenv("CATTE_KERNEL", name)
		if configure(); Name() != name {
			t.Errorf("CATTE_KERNEL=%s gives %s", name, Name())
		}
	}
}

// The calling thread may be the host program's, whose arithmetic must not change.
func TestKernelsLeaveDenormalsEnabled(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	denormal := []float32{math.SmallestNonzeroFloat32}
	atEveryLevel(t, func(t *testing.T) {
		check := func(name string) {
			if axpyPlain(denormal, 0, denormal); math.Float32bits(denormal[0]) == 0 {
				t.Fatalf("denormals are flushed after %s", name)
			}
		}
		for name, draw := range cases {
			for seed := range 5 {
				draw(newSampler(seed))()
			}
			check(name)
		}
		panics(func() { Product(make([]float32, 1), New(1, 1), []int32{1}, 1) })
		check("a bad index")
	})
}
