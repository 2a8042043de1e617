package train

import (
	"reflect"

	"catte/core/internal/cp/field"
	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/pack"
	"catte/core/internal/support/team"
)

var requestKind = pack.Kind{Name: "catte request", Version: 1}

// A shard's reply starts with proof of what it answers, in numbers that add up exactly. The
// sums and the gradient follow.
const (
	replyStamp = iota // the request's stamp times the shard's rows
	replyRows
	replyChecksum
	replySums
)

type message struct {
	Network field.Spec
	Weights pack.Floats
	Request Request
	Holdout holdout.Rule
	Stamp   int64
}

func replyLength(rank, weights int) int { return replySums + field.SumsLength(rank) + weights }

func (r *Run) stamp() int64 {
	return 1 + int64((rows.Mix(r.job.Seed, uint64(r.Restarts))+uint64(r.Step))%0xffff)
}

// Waiting tells whether a job needs a gradient from the shards.
func (p *Pool) Waiting() bool { return p.waiting != nil }

// Request encodes what the waiting job needs.
func (p *Pool) Request() ([]byte, error) {
	r := p.waiting
	return requestKind.Seal(&message{r.State.Network, r.State.Weights, *r.plan(), r.job.Set.Holdout, r.stamp()})
}

// Apply takes the waiting job's step, if the replies' sum covers exactly the expected rows.
func (p *Pool) Apply(sum []float64, expected rows.Tally) error {
	r := p.waiting
	switch length := replyLength(r.State.Rank(), len(r.State.Weights)); {
	case len(sum) != length:
		return fault.Argument("the sum has %d values and this step's gradient has %d; answer the current request",
			len(sum), length)
	case sum[replyRows] != float64(expected.Rows):
		return fault.Argument("the sum covers %.0f rows of the %d that were summarised; "+
			"add every shard's gradient exactly once", sum[replyRows], expected.Rows)
	case sum[replyChecksum] != float64(expected.Checksum):
		return fault.Argument(
			"the shards hold other rows than were summarised; give every partition, unchanged, to exactly one shard")
	case sum[replyStamp] != float64(r.stamp()*expected.Rows):
		return fault.Argument(
			"the sum is stale: some of it answers another request; send the current request to every shard")
	}
	sums := sum[replySums:][:field.SumsLength(r.State.Rank())]
	grad := nn.Sized(r.Accumulator.Grad, len(r.State.Weights))
	for i, g := range sum[replySums+len(sums):] {
		grad[i] = float32(g)
	}
	workers := team.New(1)
	defer workers.Close()
	r.Accumulator.Grad, p.waiting = grad, nil
	r.apply(grad, sums, workers)
	return nil
}

func openRequest(content []byte) (*message, error) {
	var m message
	if err := requestKind.Open(content, &m); err != nil {
		return nil, fault.Argument("the request cannot be read: %v; pass the coordinator's bytes unchanged", err)
	}
	if !m.Network.Valid() || len(m.Request.Objective.Prior) != m.Network.Shape.Rank {
		return nil, fault.Argument("the request's network is not valid; pass the coordinator's bytes unchanged")
	}
	return &m, nil
}

// ReplyLength is the length of a shard's reply to a request.
func ReplyLength(request []byte) (int, error) {
	m, err := openRequest(request)
	if err != nil {
		return 0, err
	}
	return replyLength(m.Network.Shape.Rank, len(m.Weights)), nil
}

// Shard answers requests from its share of the rows.
type Shard struct {
	Layout *rows.Layout
	Tally  rows.Tally

	tables      []*rows.Table
	holdout     holdout.Rule // that the tables follow
	net         *field.Network
	accumulator Accumulator
}

// Add takes in more rows.
func (s *Shard) Add(table *rows.Table) {
	s.Tally.Add(table.Tally)
	s.tables, s.net = append(s.tables, s.holdout.Hide(table, func() {})), nil
}

// Reply writes the shard's answer to out.
func (s *Shard) Reply(request []byte, out []float64, threads int) error {
	m, err := openRequest(request)
	if err != nil {
		return err
	}
	if !reflect.DeepEqual(s.holdout, m.Holdout) {
		s.holdout, s.net = m.Holdout, nil
		for i, table := range s.tables {
			s.tables[i] = s.holdout.Hide(table.Revealed(), func() {})
		}
	}
	if s.net == nil || !reflect.DeepEqual(s.net.Spec, m.Network) {
		s.net = field.New(m.Network)
	}
	if len(m.Network.Modes) != s.Layout.Modes() || len(m.Weights) != s.net.Layout.Size {
		return fault.Argument("the request does not match the shard's layout; take both from one coordinator")
	}
	if length := replyLength(s.net.Rank(), len(m.Weights)); len(out) != length {
		return fault.Argument("the output has room for %d values and the gradient has %d; "+
			"ask for the gradient's length", len(out), length)
	}
	workers, a := team.New(min(threads, mostWorkers)), &s.accumulator
	defer workers.Close()
	a.Start(s.net, m.Weights, &m.Request, s.tables, workers)
	for more := true; more; {
		more = a.Next(ChunkRows(s.Layout, m.Network.Shape.Width), workers)
	}
	out[replyStamp], out[replyRows], out[replyChecksum] = float64(m.Stamp*s.Tally.Rows), float64(s.Tally.Rows),
		float64(s.Tally.Checksum)
	grad := out[replySums+copy(out[replySums:], a.Sums):]
	for i, g := range a.Grad {
		grad[i] = float64(g)
	}
	return nil
}
