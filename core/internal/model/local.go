package model

import (
	"math"
	"sync"

	"catte/core/internal/local"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/memory"
	"catte/core/internal/support/team"
)

// lazyLocal indexes the local stage's rows at the first query, so that loading a model to read it
// stays quick.
type lazyLocal struct {
	sync.Mutex
	predictor *local.Predictor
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
	if err := memory.Check(p.Local.Bytes(&p.Layout, p.Local.Rows.Len()),
		"free some memory, or use the model without its local stage"); err != nil {
		return err
	}
	workers := team.New(min(team.Threads(threads), len(p.Local.Searches)))
	defer workers.Close()
	drift := p.Networks.MeansOn(workers, p.Local.Rows, func() {})
	p.near.predictor = local.NewPredictor(p.Local, &p.Layout, drift, workers)
	return nil
}

// local refines the components' mean by the nearest rows, and gives its own spread. Past the ends of
// the axes no held-out gap has tested that, so the components' own growth is added.
func (p *Predictor) local(s *pass, out *Output) {
	p.near.predictor.Refine(s.points, s.mean, s.usual, s.std, out.FieldOnly)
	tails := p.Local.Freedom / (p.Local.Freedom - 2)
	for n := 0; (out.Std != nil || p.Layout.Family.Name != "") && n < len(s.std); n++ {
		beyond := p.spread.Beyond(s.points.At(n))
		s.usual[n] = float32(math.Sqrt(tails * float64(s.usual[n]+beyond)))
		s.std[n] = float32(math.Sqrt(tails * float64(s.std[n]+beyond)))
	}
}
