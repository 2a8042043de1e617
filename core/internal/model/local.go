package model

import (
	"math"
	"sync"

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
	predictor *local.Predictor
	poles     *local.Poles
	// outlook is made at the first forecast.
	outlook func() *local.Outlook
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
	p.near.poles = local.NewPoles(&p.Layout)
	p.near.poles.Mend(p.Local.Rows, drift, p.Networks.Meaner(func() {}))
	p.near.predictor = local.NewPredictor(p.Local, &p.Layout, drift, workers)
	p.near.outlook = sync.OnceValue(p.near.predictor.Outlook)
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
	p.near.predictor.Refine(s.points, s.mean, s.usual, s.std, s.depth, out.FieldOnly)
	tails := p.Local.Freedom / (p.Local.Freedom - 2)
	times := p.Layout.Time().Support
	for n, point := range s.points.All() {
		axes := len(point.Point())
		if lag := point.Time() - times[len(times)-1]; lag > 0 && p.near.outlook() != nil {
			p.forecast(s, n, lag)
			axes--
		}
		if out.Std == nil && p.Layout.Family.Name == "" {
			continue
		}
		beyond := p.spread.Beyond(point[:axes])
		s.usual[n] = float32(math.Sqrt(tails * float64(s.usual[n]+beyond)))
		s.std[n] = float32(math.Sqrt(tails * float64(s.std[n]+beyond)))
	}
}

// leastAsked of a forecast's variance is left, however precise the observation.
const leastAsked = 0.05

// forecast changes the field's part of point n's squared scales, and leaves the noise as it is.
func (p *Predictor) forecast(s *pass, n int, lag float32) {
	noise := s.std[n] - s.usual[n]
	s.mean[n], s.usual[n] = p.near.outlook().Forecast(&s.query, s.points.At(n), lag, s.mean[n], s.usual[n])
	s.std[n] = max(s.usual[n]+noise, leastAsked*s.usual[n])
}
