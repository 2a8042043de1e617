package family

// Link standardises transformed values z for the network, as (z − Offset)/Scale, and back.
type Link struct{ Offset, Scale float64 }

// Encode takes a transformed value to the network's units.
func (l Link) Encode(z float64) float32 { return float32((z - l.Offset) / l.Scale) }

// Decode takes a prediction back from them.
func (l Link) Decode(mean float32) float64 { return l.Offset + l.Scale*float64(mean) }

// DecodeSpread takes a standard deviation, or an error, back from them.
func (l Link) DecodeSpread(spread float64) float64 { return l.Scale * spread }

// Loss is a row's weighted squared residual, in the precision of the weight. Training sums it in
// float32, and every judgement in float64.
func Loss[T float32 | float64](predicted, observed float32, weight T) T {
	residual := T(predicted - observed)
	return weight * residual * residual
}

// Score is the gradient of half the Loss with respect to the prediction.
func Score(predicted, observed, weight float32) float32 { return weight * (predicted - observed) }
