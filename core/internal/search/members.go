package search

import (
	"math"

	"catte/core/internal/knob"
	"catte/core/internal/option"
	"catte/core/internal/rows"
	"catte/core/internal/train"
)

const (
	// longer is how many trials' steps a main fit takes.
	longer = 3
	// highestCeiling is as far as the rank's ceiling grows unasked.
	highestCeiling = 64
)

// trainMembers turns the ranked trials of the sample into networks trained on the kept rows.
func (p *Problem) trainMembers(ranked []trial) (members []trial, err error) {
	if p.effort.rounds > 0 {
		if ranked, err = p.lengthen(ranked); err != nil {
			return nil, err
		}
	}
	count := option.Get(p.Options, "members", p.effort.members)
	if p.paper() {
		count = option.Get(p.Options, "members", 1)
	}
	// An ensemble draws on every recipe that is nearly the best, since its errors then differ more.
	near := 1
	for near < min(len(ranked), count/2) && ranked[near].loss < 1.06*ranked[0].loss {
		near++
	}
	var jobs []train.Job
	for i := range count {
		from := ranked[i%near]
		if i < near && from.Result != nil && !p.beyondSample() && from.Steps == option.Get(p.Options, "steps", from.Steps) {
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

// lengthen tries the best recipe for more steps, with a higher ceiling for as long as the rank
// reaches it and the held-out error falls.
func (p *Problem) lengthen(ranked []trial) ([]trial, error) {
	job := ranked[0].Job
	job.Steps = option.Get(p.Options, "steps", int(knob.Lab("longer", longer))*job.Steps)
	p.raiseCeiling(&job, &ranked[0])
	jobs := []train.Job{job}
	if !p.Options.Has("weight_decay") {
		// A clean field can use the steps for more detail; a noisy one must be kept from that.
		if job.Recipe.Decay > 0.25 {
			job.Recipe.Decay *= 2
		} else {
			job.Recipe.Decay /= longer
		}
		jobs = append(jobs, job)
	}
	for until := 0.7; len(jobs) > 0; until += 0.03 {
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
	job.Steps = option.Get(p.Options, "steps", int(float64(job.Steps)*min(math.Pow(growth, 0.2), 3)))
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
		local = int(max(1<<16, min(p.Summary.Rows/256, 1<<24)))
	}
	return option.Get(p.Options, "batch_size", local)
}
