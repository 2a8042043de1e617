package core

import (
	"slices"

	"catte/core/internal/cp"
	"catte/core/internal/model"
	"catte/core/internal/modelfile"
	"catte/core/internal/support/fault"
)

// Model is a fitted field. It is immutable, and serves many goroutines at once. An ensemble's
// rank, factors and history are those of its best member.
type Model struct{ fitted *model.Predictor }

func newModel(m *model.Model) *Model { return &Model{model.NewPredictor(m, m.Solve())} }

// FromBytes reads a model, and checks all of it.
func FromBytes(content []byte) (*Model, error) {
	decoded, err := modelfile.Decode(content)
	if err != nil {
		return nil, err
	}
	return newModel(decoded), nil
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
func (m *Model) Bytes() ([]byte, error) { return modelfile.Encode(m.fitted.Model) }

// Save writes the model to a file. After a failure the old file is intact.
func (m *Model) Save(path string) error {
	content, err := m.Bytes()
	if err != nil {
		return err
	}
	return modelfile.Write(path, content)
}

func (m *Model) best() *cp.State { return &m.fitted.Members[0].State }

// inUnits takes a spread or an error to y's units.
func (m *Model) inUnits(spread float64) float64 { return m.fitted.Layout.InUnits(spread) }

// Modes is the number of columns of X.
func (m *Model) Modes() int { return m.fitted.Layout.Inputs() }

// Timeless tells whether the model is a map, which needs no time.
func (m *Model) Timeless() bool { return m.fitted.Layout.Timeless }

// Outliers returns the positions of the rows that were set aside, ascending.
func (m *Model) Outliers() []int64 { return append([]int64{}, m.fitted.Outliers...) }

// WithOutliers returns the model with other such positions. A fit on shards cannot know them.
func (m *Model) WithOutliers(positions []int64) (*Model, error) {
	marked := *m.fitted.Model
	if marked.Outliers = slices.Compact(slices.Sorted(slices.Values(positions))); len(positions) > 0 &&
		marked.Outliers[0] < 0 {
		return nil, fault.About("positions").Bad("positions has %d; rows count from 0", marked.Outliers[0])
	}
	return &Model{model.NewPredictor(&marked, m.fitted.Networks)}, nil
}

// Rank is the number of components; 0 if the data are only noise.
func (m *Model) Rank() int { return m.best().Rank() }

// Offset and Scale take the sum of the components to y's units, if the family is normal and no
// label has a scale of its own.
func (m *Model) Offset() float64 {
	return m.fitted.Layout.Decode(m.fitted.Networks[0].Bias)
}

// Scale is described with Offset.
func (m *Model) Scale() float64 { return m.fitted.Layout.Scale }

// NoiseStd is the standard deviation of the noise, in y's units, at the mean weight.
func (m *Model) NoiseStd() float64 { return m.inUnits(m.fitted.NoiseStd()) }

// Metadata is the text that the model was fitted with.
func (m *Model) Metadata() string { return m.fitted.Metadata }

// Power returns each component's power, the mean over rows of Σ_k g², largest first.
func (m *Model) Power() []float64 { return append([]float64{}, m.best().Moments.Power...) }

// Shares returns each component's share of the training values' variance, by its covariance with the sum of
// them all. One that cancels part of another can have a share below 0.
func (m *Model) Shares() []float64 {
	shares, _ := m.fitted.Shares()
	return shares
}

// Precision returns each component's E[λ].
func (m *Model) Precision() []float64 {
	precision := []float64{}
	for _, component := range m.best().Posterior.Components {
		precision = append(precision, component.Mean())
	}
	return precision
}

// WithoutLocal returns the model that predicts by its components alone. It drops the training rows,
// but keeps label ids, some coordinates, and values of any covariate that had gaps.
func (m *Model) WithoutLocal() *Model {
	if m.fitted.Local == nil {
		return m
	}
	return &Model{model.NewPredictor(m.fitted.WithoutLocal(), m.fitted.Networks)}
}

// Members returns an ensemble's members, best first. A single model is its own only member.
// A member is a plain sum of components: it has no local stage.
func (m *Model) Members() []*Model {
	if len(m.fitted.Members) == 1 {
		return []*Model{m.WithoutLocal()}
	}
	members := make([]*Model, len(m.fitted.Members))
	for i := range members {
		members[i] = &Model{model.NewPredictor(m.fitted.Member(i), m.fitted.Networks[i:i+1])}
	}
	return members
}
