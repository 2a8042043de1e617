package core

import (
	"catte/core/internal/support/fault"
	"catte/core/internal/support/memory"
)

// Embed is for a library whose Go runtime serves catte alone, to call once as it starts. Under a
// limit on address space, catte then reserves what small calls need, and tunes the collector.
func Embed() { memory.Settle() }

// Printable spells out the characters that would steer a terminal, as Summary and catte's own errors do.
func Printable(text string) string { return fault.Printable(text) }

// ReleaseMemory gives what is no longer used back to the system, within a second. It returns at once.
func ReleaseMemory() { memory.ReleaseSoon() }
