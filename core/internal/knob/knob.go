package knob

import "fmt"

// Knobs is temporary.
var Knobs = map[string]float64{}

// Lab is temporary.
func Lab(name string, value float64) float64 {
	if v, ok := Knobs[name]; ok {
		return v
	}
	return value
}

// Log is temporary.
func Log(format string, args ...any) {
	if Knobs["log"] > 0 {
		fmt.Printf("   "+format+"\n", args...)
	}
}
