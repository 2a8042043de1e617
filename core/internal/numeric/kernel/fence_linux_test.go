package kernel

import (
	"os"
	"runtime/debug"
	"syscall"
	"testing"
	"unsafe"
)

// fenced returns a copy of data that ends where an unreadable page begins.
func fenced(t *testing.T, data []float32) []float32 {
	page, size := os.Getpagesize(), len(data)*floatBytes
	end := (size/page + 1) * page
	memory, err := syscall.Mmap(-1, 0, end+page,
		syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = syscall.Munmap(memory) })
	if err := syscall.Mprotect(memory[end:], syscall.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	moved := unsafe.Slice((*float32)(unsafe.Pointer(&memory[end-size])), len(data))
	copy(moved, data)
	return moved
}

// The twin test's guards miss a read whose value is dropped, which crashes only at the end of a page.
func TestKernelsDoNotReadPastTheirOperands(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
		for name, draw := range cases {
			for seed := range draws() / 6 {
				s := newSampler(seed)
				s.relocate = func(data []float32) []float32 { return fenced(t, data) }
				if panics(draw(s)) {
					t.Fatalf("%s, seed %d: read past the end", name, seed)
				}
			}
		}
	})
}
