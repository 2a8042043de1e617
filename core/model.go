package core

import (
	"maps"

	"catte/core/internal/cp/field"
	"catte/core/internal/fit/calibrate"
	"catte/core/internal/fit/train"
	"catte/core/internal/modelfile"
	"catte/core/internal/predict"
)

// Model is a fitted field. It is immutable, and serves many goroutines at once. An ensemble's
// rank, factors and history are those of its best member.
type Model struct {
	document *modelfile.Document
	field    predict.Field
}

func newModel(d *modelfile.Document) *Model {
	var members []*field.Predictor
	for i := range d.Members {
		members = append(members, d.Members[i].State.Predictor())
	}
	return assemble(d, members)
}

func assemble(d *modelfile.Document, members []*field.Predictor) *Model {
	return &Model{d, predict.Field{
		Layout: &d.Layout, Members: members, Posterior: &d.Members[0].State.Posterior,
		Spread: calibrate.NewSpread(d.Calibration(), &d.Layout),
	}}
}

// FromBytes reads a model, and checks all of it.
func FromBytes(content []byte) (*Model, error) {
	document, err := modelfile.Decode(content)
	if err != nil {
		return nil, err
	}
	return newModel(document), nil
}

// Load reads a model from a file.
func Load(path string) (*Model, error) {
	content, err := modelfile.Read(path)
	if err != nil {
		return nil, err
	}
	return FromBytes(content)
}

// Bytes returns the model as a file's contents.
func (m *Model) Bytes() ([]byte, error) { return m.document.Encode() }

// Save writes the model to a file. After a failure the old file is intact.
func (m *Model) Save(path string) error {
	content, err := m.Bytes()
	if err != nil {
		return err
	}
	return modelfile.Write(path, content)
}

func (m *Model) best() *train.State { return &m.document.Members[0].State }

// Modes is the number of coordinates.
func (m *Model) Modes() int { return m.document.Layout.Modes() }

// Rank is the number of components; 0 if the data are only noise.
func (m *Model) Rank() int { return m.best().Rank() }

// Offset and Scale take the sum of the components to y's units.
func (m *Model) Offset() float64 {
	return m.document.Layout.Offset + m.Scale()*float64(m.field.Members[0].Bias)
}

// Scale is described with Offset.
func (m *Model) Scale() float64 { return m.document.Layout.Scale }

// NoiseStd is the standard deviation of the noise, in y's units, at the mean weight.
func (m *Model) NoiseStd() float64 { return m.Scale() * m.document.Calibration().NoiseStd }

// Metadata is the text that the model was fitted with.
func (m *Model) Metadata() string { return m.document.Metadata }

// Power returns each component's power, the mean over rows of Σ_k g², largest first.
func (m *Model) Power() []float64 { return append([]float64{}, m.best().Moments.Power...) }

// Precision returns each component's E[λ].
func (m *Model) Precision() []float64 {
	precision := []float64{}
	for _, component := range m.best().Posterior.Components {
		precision = append(precision, component.Mean())
	}
	return precision
}

// Members returns an ensemble's members, best first. A single model is its own only member.
func (m *Model) Members() []*Model {
	if len(m.document.Members) == 1 {
		return []*Model{m}
	}
	members := make([]*Model, len(m.document.Members))
	for i := range members {
		alone := *m.document
		alone.Members, alone.Ensemble, alone.Settings = alone.Members[i:i+1], nil, map[string]string{}
		maps.Copy(alone.Settings, m.document.Settings)
		maps.Copy(alone.Settings, alone.Members[0].Recipe.Describe())
		alone.Settings["members"] = "1"
		members[i] = assemble(&alone, m.field.Members[i:i+1])
	}
	return members
}
