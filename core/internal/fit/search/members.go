package search

import (
	"math"

	"catte/core/internal/data/rows"
	"catte/core/internal/fit/train"
	"catte/core/internal/option"
)

const (
	// longer is how many trials' steps a main fit takes.
	longer = 3
	// highestCeiling is as far as the rank's ceiling grows unasked.
	highestCeiling = 64
)

// trainMembers turns the ranked trials of the sample into networks trained on the kept rows.
func (p *Problem) trainMembers(ranked []trial) (members []trial, err error) {
	count := option.Get(p.Options, "members", p.effort.members)
	chosen := ranked
	if p.effort.rounds > 0 {
		if count > 1 {
			if ranked, err = p.reseed(ranked, count); err != nil {
				return nil, err
			}
		}
		p.plain = ranked[0].Job
		if ranked, err = p.lengthen(ranked); err != nil {
			return nil, err
		}
		chosen = bestAverage(ranked, min(count, len(ranked)), false)
	}
	var jobs []train.Job
	for i := range count {
		from := chosen[i%len(chosen)]
		if i < len(chosen) && from.Result != nil && !p.beyondSample() {
			members = append(members, from)
			continue
		}
		job := p.onKeptRows(from.Job)
		job.Seed = rows.Mix(p.seed, uint64(i))
		jobs = append(jobs, job)
	}
	trained, err := p.run("train", 0.82, jobs...)
	if err != nil {
		return nil, err
	}
	return rankTrials(append(members, trained...))
}

// reseed adds trials with new seeds for the recipes that average best. The search's own all
// start from one draw, and so err alike.
func (p *Problem) reseed(ranked []trial, count int) ([]trial, error) {
	var jobs []train.Job
	for i, t := range bestAverage(ranked, 2*count, true) {
		t.Seed = rows.Mix(t.Seed, uint64(i))
		jobs = append(jobs, t.Job)
	}
	trials, err := p.try("train", 0.65, jobs...)
	if err != nil {
		return nil, err
	}
	return rankTrials(append(ranked, trials...))
}

// lengthen tries the best recipe for more steps, with a higher ceiling for as long as the rank
// reaches it and the held-out error falls.
func (p *Problem) lengthen(ranked []trial) ([]trial, error) {
	job := ranked[0].Job
	job.Steps = option.Get(p.Options, "steps", longer*job.Steps)
	p.raiseCeiling(&job, &ranked[0])
	jobs := p.withLessDecay(job)
	if !p.beyondSample() {
		jobs = p.pupils(job, ranked)
	}
	for until := 0.75; len(jobs) > 0; until += 0.02 {
		toBeat := ranked[0].loss
		trials, err := p.try("train", until, jobs...)
		if err == nil {
			ranked, err = rankTrials(append(ranked, trials...))
		}
		if err != nil {
			return nil, err
		}
		if jobs, job = nil, ranked[0].Job; ranked[0].loss < toBeat && p.raiseCeiling(&job, &ranked[0]) {
			jobs = append(jobs, job)
		}
	}
	return ranked, nil
}

// raiseCeiling doubles the job's ceiling if the trial used nearly all of its own.
func (p *Problem) raiseCeiling(job *train.Job, t *trial) bool {
	ceiling := t.Recipe.Shape.Rank
	if p.Options.Has("rank") || p.Options.Has("max_rank") || p.sample.Layout.Modes() == 1 || t.Recipe.PriorWeight == 0 ||
		ceiling >= highestCeiling || len(alive(t.State)) < ceiling-ceiling/16 {
		return false
	}
	job.Recipe.Shape.Rank = 2 * ceiling
	return true
}

// onKeptRows scales a job of the sample up to all the kept rows. More rows need less of every
// penalty, and earn larger batches and more steps, but far less than in proportion.
func (p *Problem) onKeptRows(job train.Job) train.Job {
	growth, r := p.kept.Rows/p.sample.Rows, &job.Recipe
	job.Set = &p.kept
	if p.Data != nil { // the shards' far larger batches need no more steps
		job.Steps = int(float64(job.Steps) * min(math.Pow(growth, 0.2), 3))
	}
	job.Steps = option.Get(p.Options, "steps", job.Steps)
	r.Decay = option.Get(p.Options, "weight_decay", r.Decay/math.Sqrt(growth))
	if !p.Options.Has("prior_weight") {
		r.PriorWeight /= min(math.Sqrt(growth), 2)
	}
	r.Knots = int(float64(r.Knots) * min(math.Sqrt(growth), 3))
	r.BatchRows = p.batchRows(int(float64(r.BatchRows) * min(math.Sqrt(growth), 12)))
	return job
}

// batchRows is the size of a batch of the kept rows. A step over shards costs a round of
// messages, which only a large batch outweighs.
func (p *Problem) batchRows(local int) int {
	if p.Data == nil {
		local = int(max(1<<17, min(p.Summary.Rows/64, 1<<24)))
	}
	return option.Get(p.Options, "batch_size", local)
}
