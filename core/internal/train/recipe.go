// Package train optimises one network at a time under a fixed recipe, and runs several such jobs
// side by side in slices that can be checkpointed.
package train

import (
	"slices"

	"catte/core/internal/field"
	"catte/core/internal/knots"
	"catte/core/internal/latent"
	"catte/core/internal/ode"
	"catte/core/internal/optim"
	"catte/core/internal/pack"
	"catte/core/internal/rows"
	"catte/core/internal/trajectory"
)

// Recipe holds every setting of a training run.
type Recipe struct {
	Shape       trajectory.Shape `msgpack:"shape"`
	SolverSteps int              `msgpack:"solver_steps"`
	Tolerance   float64          `msgpack:"tolerance"`
	Knots       int              `msgpack:"knots"` // the most for one coordinate

	// The first spreads of the Fourier frequencies, in cycles over the axis.
	IndexScales []float64 `msgpack:"index_scales"`
	TimeScale   float64   `msgpack:"time_scale"`

	Sites      []latent.Spec `msgpack:"sites"`
	Drive      latent.Spec   `msgpack:"drive"`
	DriveKnots int           `msgpack:"drive_knots"`
	// PathWeight multiplies the divergence of the latent paths from their prior.
	PathWeight float64 `msgpack:"path_weight"`

	SOAP      bool    `msgpack:"soap"`
	Rate      float64 `msgpack:"rate"`
	Decay     float64 `msgpack:"decay"`
	BatchRows int     `msgpack:"batch_rows"`

	// PriorWeight is w; 0 gives plain squared error.
	PriorWeight float64 `msgpack:"prior_weight"`
	// KeepRank leaves dead components in place.
	KeepRank bool    `msgpack:"keep_rank"`
	Freedom  float64 `msgpack:"freedom"`
}

// Clone returns a copy that shares nothing.
func (r Recipe) Clone() Recipe {
	r.IndexScales, r.Sites = slices.Clone(r.IndexScales), slices.Clone(r.Sites)
	return r
}

// Valid tells whether a recipe that was read from bytes is possible.
func (r *Recipe) Valid(layout *rows.Layout) bool {
	if len(r.IndexScales) != layout.Modes() || len(r.Sites) != layout.Modes() ||
		r.SolverSteps < 1 || r.SolverSteps > ode.MaxSteps || r.Knots < 2 || r.Knots > field.MaxDriveKnots ||
		r.DriveKnots < 2 || r.DriveKnots > field.MaxDriveKnots || r.BatchRows < 1 {
		return false
	}
	spec := r.Spec(layout)
	return spec.Valid() && pack.Within(0, 1e9, r.IndexScales...) &&
		pack.Within(0, 1e9, r.Tolerance, r.TimeScale, r.PathWeight, r.Rate, r.Decay, r.PriorWeight)
}

// Spec describes the recipe's network for rows of the given layout.
func (r *Recipe) Spec(layout *rows.Layout) field.Spec {
	time := layout.Time()
	first, last := time.Support[0], time.Support[len(time.Support)-1]
	grid := knots.Even(first, last, r.SolverSteps+1)
	if len(grid) < 2 {
		grid = []float32{first, first + 1}
	}
	spec := field.Spec{Shape: r.Shape, Drive: r.Drive}
	if r.Drive.Width > 0 {
		spec.DriveKnots = time.Knots(r.DriveKnots)
	}
	for k := range layout.Modes() {
		axis := &layout.Axes[k]
		spec.Modes = append(spec.Modes, trajectory.Spec{
			Label: axis.Label, Periodic: axis.Period > 0, Knots: axis.Knots(r.Knots), Grid: grid, Sites: r.Sites[k],
		})
	}
	return spec
}

func (r *Recipe) optimiser() optim.Settings {
	if r.SOAP {
		return optim.Settings{SOAP: true, Decay: r.Decay, LatentRate: Lab("lrate", 1), Beta1: Lab("b1", 0.95), Beta2: Lab("b2", 0.99)}
	}
	return optim.Settings{Decay: r.Decay, LatentRate: 1, Beta1: 0.9, Beta2: 0.999}
}
