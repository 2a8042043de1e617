package optim

import "catte/core/internal/support/pack"

// Memory is an optimiser's state, for a checkpoint.
type Memory struct {
	Steps   pack.Doubles
	Numbers pack.Floats
}

func (o *Optimizer) eachArray(visit func([]float32)) {
	for _, slot := range o.Slots {
		visit(slot.Mean)
		visit(slot.Square)
		for _, basis := range []*Basis{slot.Rows, slot.Cols} {
			if basis != nil {
				visit(basis.Covariance.Data)
				visit(basis.Vectors.Data)
				visit(basis.Inverse.Data)
			}
		}
	}
}

// Memory copies the state.
func (o *Optimizer) Memory() (m Memory) {
	for _, slot := range o.Slots {
		m.Steps = append(m.Steps, float64(slot.Steps))
	}
	o.eachArray(func(array []float32) { m.Numbers = append(m.Numbers, array...) })
	return m
}

// Recall takes up a state, and reports whether it has the right size.
func (o *Optimizer) Recall(m Memory) bool {
	size := 0
	o.eachArray(func(array []float32) { size += len(array) })
	if size != len(m.Numbers) || len(m.Steps) != len(o.Slots) {
		return false
	}
	for i, steps := range m.Steps {
		o.Slots[i].Steps = int(steps)
	}
	o.eachArray(func(array []float32) { m.Numbers = m.Numbers[copy(array, m.Numbers):] })
	return true
}
