// Package family owns what a value is: the map between the user's values and the network's, and
// the loss of a prediction. Values are Gaussian, so the map is linear and the loss a square.
package family

// Link maps the user's values y to the network's, (y − Offset)/Scale, and back.
type Link struct{ Offset, Scale float64 }

// Encode takes a value to the network's units.
func (l Link) Encode(y float64) float32 { return float32((y - l.Offset) / l.Scale) }

// Decode takes a prediction to the user's units.
func (l Link) Decode(mean float32) float64 { return l.Offset + l.Scale*float64(mean) }

// DecodeSpread takes a standard deviation, or an error, to the user's units.
func (l Link) DecodeSpread(spread float64) float64 { return l.Scale * spread }

// Loss is a row's weighted squared residual, in the precision of the weight. Training sums it in
// float32, and every judgement in float64.
func Loss[T float32 | float64](predicted, observed float32, weight T) T {
	residual := T(predicted - observed)
	return weight * residual * residual
}

// Score is the gradient of half the Loss with respect to the prediction.
func Score(predicted, observed, weight float32) float32 { return weight * (predicted - observed) }
