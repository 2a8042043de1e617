package interval

// LeastLasting is the share of the time for which an anomaly must have lasted to count as a change of level.
const LeastLasting = 0.08

// Staying is how much of a change of level is left after a lag. What has lasted for some time is taken to
// last about as long again.
func Staying(lag, lasted float64) float64 { return 1 / (1 + (lag/lasted)*(lag/lasted)/2) }
