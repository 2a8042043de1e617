package search

import (
	"cmp"
	"fmt"
	"slices"

	"catte/core/internal/cp/field"
	"catte/core/internal/data/rows"
	"catte/core/internal/fit/calibrate"
	"catte/core/internal/fit/train"
	"catte/core/internal/modelfile"
)

// finish calibrates the members while some rows are still unseen, and then trains them on those.
func (p *Problem) finish(members []trial) (*modelfile.Document, error) {
	d := &modelfile.Document{
		Metadata: p.Summary.Metadata, Rows: p.Summary.Rows, MissingValues: p.Summary.MissingValues, DroppedRows: p.Summary.DroppedRows,
		Layout: *p.all.Layout, Members: make([]modelfile.Member, len(members)), Settings: p.settings(members),
	}
	p.Pool.Status.Phase = "finish"
	var predictors []*field.Predictor
	var jobs []train.Job
	for i, m := range members {
		predictors = append(predictors, m.State.Predictor())
		d.Members[i] = modelfile.Member{Recipe: m.Recipe, State: *m.State, Calibration: *p.calibrate(predictors[i : i+1])}
		p.restarts = max(p.restarts, m.Restarts)
		if m.State.Rank() == 0 {
			d.Members[i].State.SetBias(meanValue(slices.Concat(p.keptSample, p.kept.Held), &d.Layout))
		} else if len(p.kept.Held) > 0 {
			jobs = append(jobs, p.lastJob(&m))
		}
	}
	if len(members) > 1 {
		d.Ensemble = p.calibrate(predictors)
	}
	finished, err := p.run("finish", 1, jobs...)
	if err != nil {
		return nil, err
	}
	for i := range d.Members {
		state := &d.Members[i].State
		if state.Rank() > 0 && len(finished) > 0 {
			state, finished = finished[0].State, finished[1:]
		}
		p.Pool.Pause()
		d.Members[i].State = *canonical(state, p.all.Probe)
	}
	p.Pool.Pause()
	d.Warnings = p.warnings()
	return d, nil
}

// lastJob is short and gentle, so that the calibration still describes what comes of it.
func (p *Problem) lastJob(m *trial) train.Job {
	state := m.State
	if !m.Recipe.KeepRank && m.Recipe.PriorWeight > 0 {
		state = state.Keep(alive(state))
	}
	job := m.onward(state, 0.4, 0.4)
	job.Set = p.all.With(m.Set.Tables[min(1, len(m.Set.Tables)):]...) // a pupil keeps its imagined rows
	return job
}

func (p *Problem) calibrate(members []*field.Predictor) *calibrate.Calibration {
	evidence := calibrate.Evidence{
		Layout: p.kept.Layout, Probe: p.kept.Probe, Kept: p.keptSample, Held: p.kept.Held, Pause: p.Pool.Pause,
		Predict: func(values []float32) []float32 {
			mean := make([]float32, len(values)/rows.Stride(p.kept.Layout.Modes()))
			for _, member := range members {
				p.Pool.Pause()
				for n, part := range member.Means(values, rows.Stride(p.kept.Layout.Modes())) {
					mean[n] += part / float32(len(members))
				}
			}
			return mean
		},
	}
	if p.Earlier != nil {
		evidence.Earlier = p.Earlier.Calibration()
	}
	return calibrate.Fit(&evidence)
}

func (p *Problem) settings(members []trial) map[string]string {
	settings := members[0].Recipe.Describe()
	settings["effort"], settings["seed"] = p.effort.name, fmt.Sprint(p.seed)
	settings["steps"], settings["members"] = fmt.Sprint(members[0].Steps), fmt.Sprint(len(members))
	settings["network"], settings["holdout"] = "extended", cmp.Or(p.kept.Without.Kind, "none")
	if !members[0].Recipe.Shape.IndexInputs {
		settings["network"] = "paper"
	}
	return settings
}

// canonical orders the components by power, and signs them so that in every mode but the first
// a factor has a positive sum over the probe.
func canonical(s *train.State, probe []float32) *train.State {
	order := make([]int, s.Rank())
	for r := range order {
		order[r] = r
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(s.Moments.Power[b], s.Moments.Power[a]) })
	modes, mix := len(s.Network.Modes), field.New(s.Network).Keeping(order)
	var f field.Factored
	s.Predictor().Factor(&f, probe, rows.Stride(modes))
	count := f.G.Rows / modes
	for k := 1; k < modes; k++ {
		for to, from := range order {
			sum := 0.0
			for n := range count {
				sum += float64(f.G.Row(k*count + n)[from])
			}
			if sum < 0 {
				mix[k].Row(from)[to] *= -1
				mix[0].Row(from)[to] *= -1
			}
		}
	}
	return s.Remix(order, mix)
}
