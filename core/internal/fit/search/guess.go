// Package search chooses a fit's settings: a first recipe from the data's statistics, and a better
// one by trials on held-out rows.
package search

import (
	"math"

	"catte/core/internal/cp"
	"catte/core/internal/cp/field"
	"catte/core/internal/cp/trajectory"
	"catte/core/internal/data/rows"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/option"
	"catte/core/internal/support/fault"
)

// startingRecipe has the settings that no statistic decides. They had the least held-out error, for
// their cost, on the benchmark tables' training rows.
var startingRecipe = cp.Recipe{
	Shape: trajectory.Shape{
		Width: 32, State: 16, Rank: 16, Frequencies: usualFrequencies, TimeFrequencies: 8, IndexInputs: true,
		Solver: "midpoint",
	},
	SolverSteps: 8, Tolerance: 1e-3, Knots: 24, TimeScale: 2, LabelWidth: 16, DriveKnots: 1024, PathWeight: 1,
	IndexDecay: 1, SOAP: true, Rate: 0.02,
}

// How the recipe follows the size of the table.
const (
	// usualRows is the size of table at which the defaults were set.
	usualRows = 6500
	// A smaller table is soon learned by heart. Its steps are divided, and its decay multiplied, by
	// this power of how much smaller it is, up to mostScarcity.
	scarcityPower, mostScarcity = 0.4, 2.5
	// A pass over the rows takes batchesPerPass steps, whose noise regularises, within these sizes.
	batchesPerPass, smallestBatch, largestBatch = 6, 16, 1200
	// The rank prior's weight grows up to mostPriorGrowth times for small tables. It is charged once
	// a mode, so it falls beyond priorModes modes.
	usualPriorWeight, mostPriorGrowth, priorModes = 0.001, 8, 3
	// trialWork bounds a trial's multiplications, which shortens the trials of many-mode data.
	trialWork = 1.2e11
)

// How the recipe follows the roughness of the data.
const (
	// Above these rises over a short lag in time, a fit starts with faster dynamics, or the drive.
	quickTime, roughTime             = 1.1, 1.4
	quickTimeScale, quickSolverSteps = 5, 16
	// The drive's prior remembers driveMemory times, within these shares of the span.
	driveWidth, driveMemory, shortestDrive, longestDrive = 16, 3, 0.01, 0.1
	// An axis's frequency scale is scalePerRise·rise^risePower, from smoothScale to roughScale cycles.
	scalePerRise, risePower, smoothScale, roughScale = 0.9, 4, 1, 5
	// A cycle needs this many of an axis's values, of scattered sites along a side, or of rows along a side.
	valuesPerCycle, sitesPerCycle, rowsPerCycle = 6, 14, 10
	// seasonScale reaches the first few harmonics of a cycle.
	seasonScale = 2
	// lowestScale still lets a factor bend once.
	lowestScale = 0.5
	// The decay is the difference between neighbours, within these bounds.
	leastDecay, mostDecay = 0.02, 1
	// noisy is the difference between neighbours above which a fit starts with the smooth network.
	noisy = 0.45
	// The smooth network has few frequencies, and moves decay to the layers that read them.
	usualFrequencies, smoothFrequencies = 16, 5
	smoothDecay, smoothIndexDecay       = 0.6, 4
)

// Guess is a fit of the sample with settings from its statistics, or from the caller.
func Guess(s *trial.Setup) (train.Job, error) {
	r := guessRecipe(s)
	if s.Paper() {
		r.Shape.IndexInputs, r.Shape.TimeFrequencies, r.Shape.Solver = false, 0, "dopri5"
		r.Drive.Width, r.GridWidth, r.Decay, r.BatchRows = 0, 0, 0, rows.SampleRows
	}
	applyOptions(s.Options, &r)
	job := train.Job{Recipe: r, Set: s.Sample, Seed: rows.Mix(s.Seed, 0), Record: true}
	if !s.BeyondSample() {
		job.Recipe.BatchRows = option.Get(s.Options, "batch_size", r.BatchRows)
	}
	steps := int(float64(s.Effort.Steps) / scarcity(s))
	affordable := trialWork / train.StepWork(&r, s.Layout, min(s.Sample.Rows, float64(r.BatchRows)))
	job.Steps = max(steps/2, min(int(affordable), steps))
	if s.Options.Has("steps") {
		job.Steps = option.Get(s.Options, "steps", 0)
		if s.Effort.SearchRounds > 0 {
			job.Steps = max(1, job.Steps/trial.MainFitTrials)
		}
	}
	return job, checkSize(&job)
}

// scarcity is 1 for a table of the usual size, and more for a small one.
func scarcity(s *trial.Setup) float64 {
	return max(1, min(math.Pow(usualRows/s.Sample.Rows, scarcityPower), mostScarcity))
}

func guessRecipe(s *trial.Setup) cp.Recipe {
	layout, count, r := s.Layout, s.Sample.Rows, startingRecipe
	r.BatchRows = int(max(smallestBatch, min(count/batchesPerPass, largestBatch)))
	r.PriorWeight = usualPriorWeight * min(math.Sqrt(usualRows/count), mostPriorGrowth) *
		min(1, priorModes/float64(layout.Modes()))
	noise, rise := roughness(s.KeptSample, layout, layout.Modes())
	r.Drive.Length = max(shortestDrive, min(driveMemory/float64(len(layout.Time().Support)), longestDrive))
	if rise > roughTime {
		r.Drive.Width = driveWidth
	} else if rise > quickTime {
		r.TimeScale, r.SolverSteps = quickTimeScale, quickSolverSteps
	}
	finest := finestScale(s.KeptSample, layout)
	for k := range layout.Modes() {
		scale := 0.0
		if axis := &layout.Axes[k]; axis.Season {
			scale = min(seasonScale, float64(len(axis.Support))/valuesPerCycle)
		} else if axis.Covariate && !axis.Label {
			scale = min(smoothScale, float64(len(axis.Support))/valuesPerCycle)
		} else if !axis.Label {
			level, rise := roughness(s.KeptSample, layout, k)
			noise, scale = min(noise, level), max(smoothScale, min(scalePerRise*math.Pow(rise, risePower), roughScale))
			scale = max(lowestScale, min(scale, float64(len(axis.Support))/valuesPerCycle, finest))
		}
		r.IndexScales = append(r.IndexScales, scale)
		s.Pool.Pause()
	}
	r.Decay = max(leastDecay, min(noise*scarcity(s), mostDecay))
	if noise > noisy {
		if smooth(s.Options, &r, true); onCoarseGrid(s) {
			r.GridWidth = r.LabelWidth
		}
	}
	if layout.Modes() == 1 {
		r.Shape.Rank = 1 // with one mode, a sum of components is no more than one of them
	}
	return r
}

// onCoarseGrid tells whether some coordinate's values are few and each well known. Noise hides whether the field
// leaps from one to the next, which the smooth network could not follow. Their vectors' prior lets the data say.
func onCoarseGrid(s *trial.Setup) bool {
	const rowsPerValue = 100
	most := 0
	for k := range s.Layout.Axes[:s.Layout.Modes()] {
		if axis := &s.Layout.Axes[k]; cp.Coarse(axis) {
			most = max(most, len(axis.Support))
		}
	}
	if most == 0 || s.Sample.Rows < float64(rowsPerValue*most) {
		return false
	}
	_, scattered := s.Layout.Sites(s.KeptSample)
	return !scattered
}

// smooth switches to or from the network for smooth fields in much noise. It reports whether that
// was a change.
func smooth(o option.Set, r *cp.Recipe, on bool) bool {
	if on == (r.IndexDecay > 1) {
		return false
	}
	frequencies, decay := usualFrequencies, r.Decay/smoothDecay
	if r.IndexDecay = 1; on {
		frequencies, decay, r.IndexDecay = smoothFrequencies, r.Decay*smoothDecay, smoothIndexDecay
	}
	r.Shape.Frequencies, r.Decay = option.Get(o, "fourier_features", frequencies), option.Get(o, "weight_decay", decay)
	return true
}

// finestScale is the highest frequency that the rows can pin down. Between scattered sites a
// finer model would be wild.
func finestScale(known rows.Rows, layout *rows.Layout) float64 {
	if sites, scattered := layout.Sites(known); scattered {
		return math.Pow(float64(sites), 1/float64(min(layout.SiteAxes(), 2))) / sitesPerCycle
	}
	return math.Sqrt(float64(known.Len())) / rowsPerCycle
}

func checkSize(job *train.Job) error {
	if !field.Solvable(job.Recipe.Spec(job.Set.Layout)) {
		return fault.New(fault.ErrLimit,
			"the model would take too much memory to use; lower solver_steps, state_dim or width, or group the labels")
	}
	return nil
}
