package core

import (
	"slices"

	"catte/core/internal/cp"
)

// History records the steps that led to a model.
type History struct {
	Steps int
	// Components counts those that training began with. The first Rank are the model's, in order.
	Components int
	// One value for each step. The errors are RMSEs in y's units; ValidationError is NaN where
	// it was not measured.
	ELBO, TrainError, ValidationError []float64
	// Steps × Components, NaN once a component is pruned.
	Power, Precision []float64
}

// History returns a copy of the record.
func (m *Model) History() History {
	state := m.best()
	recorded, order := &state.History, slices.Clone(state.Columns)
	for column := range recorded.Components {
		if !slices.Contains(state.Columns, column) {
			order = append(order, column)
		}
	}
	h := History{Steps: len(recorded.Values) / recorded.Stride(), Components: recorded.Components}
	for row := range slices.Chunk(recorded.Values, recorded.Stride()) {
		h.ELBO = append(h.ELBO, float64(row[cp.HistoryELBO]))
		h.TrainError = append(h.TrainError, m.inUnits(float64(row[cp.HistoryTrainError])))
		h.ValidationError = append(h.ValidationError, m.inUnits(float64(row[cp.HistoryHeldError])))
		for _, column := range order {
			h.Power = append(h.Power, float64(row[cp.HistoryPower+column]))
			h.Precision = append(h.Precision, float64(row[cp.HistoryPower+h.Components+column]))
		}
	}
	return h
}
