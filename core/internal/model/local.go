package model

import (
	"math"
	"sync"

	"catte/core/internal/gp/feature"
	"catte/core/internal/local"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/memory"
	"catte/core/internal/support/team"
)

// lazyLocal indexes the local stage's rows at the first query, so that loading a model to read it
// stays quick.
type lazyLocal struct {
	sync.Mutex
	predictor local.Posterior
	poles     *feature.Poles
}

// prepare readies the chain for queries.
func (p *Predictor) prepare(threads int) (err error) {
	if p.Local == nil {
		return nil
	}
	defer fault.Recover(&err)
	p.near.Lock()
	defer p.near.Unlock()
	if p.near.predictor != nil {
		return nil
	}
	err = memory.Check(p.Local.Bytes(&p.Layout), "free some memory, or use the model without its local stage")
	if err != nil {
		return err
	}
	workers, known := team.New(team.Threads(threads)), p.Local.Facts().Rows
	defer workers.Close()
	drift := p.Networks.MeansOn(workers, known, func() {})
	p.near.poles = feature.NewPoles(&p.Layout)
	p.near.poles.Mend(known, drift, p.Networks.Meaner(func() {}))
	p.near.predictor = p.Local.Condition(&p.Layout, drift, workers)
	return nil
}

// drift makes the components' mean the local stage's drift.
func (p *Predictor) drift(s *pass, _ *Output) {
	if p.Local != nil && p.near.poles != nil {
		p.near.poles.Mend(s.points, s.mean, p.Networks.Meaner(func() {}))
	}
}

// local refines the components' mean by the nearest rows, and gives its own spread. Past the ends of
// the axes no held-out gap has tested that, so the components' own growth is added.
func (p *Predictor) local(s *pass, out *Output) {
	s.depth = nn.Sized(s.depth, len(s.mean))
	p.near.predictor.Refine(&local.Batch{
		Points: s.points, Mean: s.mean, Usual: s.usual, Asked: s.std, Depth: s.depth, FieldOnly: out.FieldOnly,
		Beyond: p.spread.Beyond,
	})
	freedom := p.Local.Facts().Freedom
	tails := freedom / (freedom - 2)
	for n := range s.mean {
		s.usual[n] = float32(math.Sqrt(tails * float64(s.usual[n])))
		s.std[n] = float32(math.Sqrt(tails * float64(s.std[n])))
	}
}
