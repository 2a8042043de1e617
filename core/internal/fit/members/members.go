// Package members trains the networks of a model: one, or those of an ensemble.
package members

import (
	"math"

	"catte/core/internal/data/rows"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/option"
)

const (
	// highestCeiling is as far as the rank's ceiling grows unasked.
	highestCeiling = 64
	// A ceiling counts as reached if no more than one in spareComponents is unused.
	spareComponents = 16
	// A given rank has no components to spare, so it learns slowly, and takes the time that its search would have.
	givenRankSteps = 2
	// An ensemble is chosen among this many fresh trials for each member.
	candidatesPerMember = 2
	// The fit's progress after the new seeds, the main fit, each higher ceiling, and the stage.
	reseeded, lengthened, perCeiling, stageEnds = 0.65, 0.75, 0.02, 0.82
)

// How a recipe for the sample grows with all the rows. More rows need less of every penalty, and
// earn larger batches and more steps, but far less than in proportion.
const (
	stepsPower                                                       = 0.2
	mostStepsGrowth, mostPriorFall, mostKnotsGrowth, mostBatchGrowth = 3, 2, 3, 12
	// Shards have more machines for more rows, so their batches go on growing, and a fit sees each row about twice.
	shardBatchesPerPass, largestShardBatch = 1500, 1 << 24
)

// Trained is the stage's result.
type Trained struct {
	// Members are best first.
	Members []trial.Trial
	// BestPlain is the best job that has real rows alone, and a trial's length. PlainLoss is that trial's, or 0.
	BestPlain train.Job
	PlainLoss float64
}

// Train turns the ranked trials of the sample into networks trained on the kept rows.
func Train(s *trial.Setup, ranked []trial.Trial) (result Trained, err error) {
	count := option.Get(s.Options, "members", s.Effort.Members)
	chosen := ranked
	result.BestPlain = ranked[0].Job
	if s.Effort.SearchRounds > 0 {
		if count > 1 {
			if ranked, err = reseed(s, ranked, count); err != nil {
				return result, err
			}
		}
		result.BestPlain, result.PlainLoss = ranked[0].Job, ranked[0].Loss
		if ranked, err = lengthen(s, ranked); err != nil {
			return result, err
		}
		chosen = bestAverage(ranked, min(count, len(ranked)), false)
	}
	var jobs []train.Job
	for i := range count {
		from := chosen[i%len(chosen)]
		if i < len(chosen) && from.Result != nil && !s.BeyondSample() {
			result.Members = append(result.Members, from)
			continue
		}
		job := from.Job
		if from.Result == nil || s.BeyondSample() { // a trial that is repeated keeps its rows, real or not
			job = onKeptRows(s, job)
		}
		job.Seed = rows.Mix(s.Seed, uint64(i))
		jobs = append(jobs, job)
	}
	trained, err := s.Run("train", stageEnds, jobs...)
	if err != nil {
		return result, err
	}
	result.Members, err = trial.Sort(append(result.Members, trained...))
	return result, err
}

// reseed adds trials with new seeds for the recipes that average best. The search's own all
// start from one draw, and so err alike.
func reseed(s *trial.Setup, ranked []trial.Trial, count int) ([]trial.Trial, error) {
	var jobs []train.Job
	for i, t := range bestAverage(ranked, candidatesPerMember*count, true) {
		t.Seed = rows.Mix(t.Seed, uint64(i))
		jobs = append(jobs, t.Job)
	}
	trials, err := s.Try("train", reseeded, jobs...)
	if err != nil {
		return nil, err
	}
	return trial.Sort(append(ranked, trials...))
}

// lengthen tries the best recipe for more steps, with a higher ceiling for as long as the rank
// reaches it and the held-out error falls.
func lengthen(s *trial.Setup, ranked []trial.Trial) ([]trial.Trial, error) {
	job := ranked[0].Job
	if s.Options.Has("rank") && !s.BeyondSample() {
		job.Steps *= givenRankSteps
	}
	job.Steps = option.Get(s.Options, "steps", trial.MainFitTrials*job.Steps)
	raiseCeiling(s, &job, &ranked[0])
	if s.Effort.Direct && s.BeyondSample() {
		// A table little larger than the sample is soon learned by heart.
		growth := min(math.Sqrt(s.Kept.Rows/s.Sample.Rows)/2, 1)
		job.Steps = option.Get(s.Options, "steps", int(growth*float64(job.Steps)))
		ranked[0].Job = job
		return ranked, nil
	}
	jobs := s.WithLessDecay(job)
	if !s.BeyondSample() {
		jobs = students(s, job, ranked)
	}
	for until := lengthened; len(jobs) > 0; until += perCeiling {
		toBeat := ranked[0].Loss
		trials, err := s.Try("train", until, jobs...)
		if err == nil {
			ranked, err = trial.Sort(append(ranked, trials...))
		}
		if err != nil {
			return nil, err
		}
		if jobs, job = nil, ranked[0].Job; ranked[0].Loss < toBeat && raiseCeiling(s, &job, &ranked[0]) {
			jobs = append(jobs, job)
		}
	}
	return ranked, nil
}

// raiseCeiling doubles the job's ceiling if the trial used nearly all of its own.
func raiseCeiling(s *trial.Setup, job *train.Job, t *trial.Trial) bool {
	ceiling := t.Recipe.Shape.Rank
	if s.Options.Has("rank") || s.Options.Has("max_rank") || s.Layout.Modes() == 1 || t.Recipe.PriorWeight == 0 ||
		ceiling >= highestCeiling || len(t.Useful()) < ceiling-ceiling/spareComponents {
		return false
	}
	job.Recipe.Shape.Rank = 2 * ceiling
	return true
}

// onKeptRows scales a job of the sample up to all the kept rows.
func onKeptRows(s *trial.Setup, job train.Job) train.Job {
	growth, r := s.Kept.Rows/s.Sample.Rows, &job.Recipe
	job.Set = s.Kept
	job.Steps = int(float64(job.Steps) * min(math.Pow(growth, stepsPower), mostStepsGrowth))
	job.Steps = option.Get(s.Options, "steps", job.Steps)
	r.Decay = option.Get(s.Options, "weight_decay", r.Decay/math.Sqrt(growth))
	if !s.Options.Has("prior_weight") {
		r.PriorWeight /= min(math.Sqrt(growth), mostPriorFall)
	}
	r.Knots = int(float64(r.Knots) * min(math.Sqrt(growth), mostKnotsGrowth))
	r.BatchRows = batchRows(s, int(float64(r.BatchRows)*min(math.Sqrt(growth), mostBatchGrowth)))
	return job
}

// batchRows is the size of a batch of the kept rows.
func batchRows(s *trial.Setup, local int) int {
	if s.Sharded() {
		local = max(local, int(min(s.All.Rows/shardBatchesPerPass, largestShardBatch)))
	}
	return option.Get(s.Options, "batch_size", local)
}
