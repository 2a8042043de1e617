package kernel

// Name returns the instruction set in use: "avx512", "avx2", "neon" or "generic".
func Name() string { return "generic" }
