package fit

import (
	"catte/core/internal/cp"
	"catte/core/internal/cp/field"
	"catte/core/internal/data/rows"
	"catte/core/internal/fit/calibrate"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/interval"
	"catte/core/internal/model"
)

// The last run has this share of a member's steps and of its rate. It is short and gentle, so
// that the calibration still describes what comes of it.
const lastSteps, lastRate = 0.4, 0.4

// calibrateMembers fits the intervals while some rows are still unseen.
func calibrateMembers(m *model.Model, s *trial.Setup, earlier *model.Model) {
	s.Pool.Status.Phase = "finish"
	calibration := func(members field.Ensemble) *interval.Calibration {
		evidence := calibrate.Evidence{
			Layout: s.Layout, Probe: s.Kept.Probe, Kept: s.KeptSample, Held: &s.Kept.Held, Pause: s.Pool.Pause,
			Predict: func(points rows.Rows) []float32 { return members.Means(points, s.Pool.Pause) },
		}
		if earlier != nil {
			evidence.Earlier = earlier.Calibration()
		}
		return calibrate.Fit(&evidence)
	}
	members := m.Solve()
	for i := range m.Members {
		m.Members[i].Calibration = *calibration(members[i : i+1])
	}
	if len(members) > 1 {
		m.Ensemble = calibration(members)
	}
}

// trainOnAllRows lets the members learn from the held-out rows too.
func trainOnAllRows(m *model.Model, s *trial.Setup, networks []trial.Trial) error {
	var jobs []train.Job
	var trained []*cp.State
	for i := range networks {
		if state := &m.Members[i].State; state.Rank() == 0 {
			state.SetBias(s.KeptSample.Join(s.Kept.Held.Rows).MeanValue())
		} else if s.Kept.Held.Len() > 0 {
			jobs, trained = append(jobs, lastJob(s, &networks[i])), append(trained, state)
		}
	}
	finished, err := s.Run("finish", 1, jobs...)
	if err != nil {
		return err
	}
	for i, state := range trained {
		*state = *finished[i].State
	}
	for i := range m.Members {
		m.Members[i].State = *m.Members[i].State.Canonical(s.All.Probe)
		m.Members[i].Shares = m.Members[i].State.Shares(s.All.Probe)
		s.Pool.Pause()
	}
	return nil
}

func lastJob(s *trial.Setup, t *trial.Trial) train.Job {
	state := t.State
	if !t.Recipe.KeepRank && t.Recipe.PriorWeight > 0 {
		state = state.Keep(t.Useful())
	}
	job := t.Onward(state, lastSteps, lastRate)
	job.Set = s.All.With(t.Set.Tables[min(1, len(t.Set.Tables)):]...) // a student keeps its pseudo-labelled rows
	return job
}

// settle readies the members of a model with seasons to forecast.
func settle(m *model.Model, s *trial.Setup) {
	if len(m.Layout.Seasons()) == 0 || len(m.Layout.Time().Support) < 2 {
		return
	}
	for i, solved := range m.Solve() {
		member := &m.Members[i]
		predict := func(points rows.Rows) []float32 { return field.Ensemble{solved}.Means(points, s.Pool.Pause) }
		settling, added := calibrate.Settle(predict, s.All.Probe, s.Layout)
		calibrate.Settled(&member.Calibration, &settling, added)
		if member.Settling = settling; i == 0 && m.Ensemble != nil {
			calibrate.Settled(m.Ensemble, &settling, added)
		}
	}
}
