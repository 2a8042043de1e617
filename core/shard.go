package core

import (
	"cmp"

	"catte/core/internal/data/rows"
	"catte/core/internal/fit/train"
	"catte/core/internal/option"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/memory"
	"catte/core/internal/support/pack"
	"catte/core/internal/support/team"
)

var (
	summaryKind = pack.Kind{Name: "catte summary", Version: 1}
	layoutKind  = pack.Kind{Name: "catte layout", Version: 1}
)

type layoutMessage struct {
	Layout   rows.Layout
	Seed     uint64
	Outliers *rows.Outliers
}

func (m *layoutMessage) Valid() bool {
	return m.Layout.Valid() && (m.Outliers == nil || m.Outliers.Valid(m.Layout.Inputs()))
}

// read checks a partition against the layout.
func (m *layoutMessage) read(data Data) (*rows.Data, error) {
	reading := rows.Reading{Timeless: m.Layout.Timeless, Outliers: m.Outliers}
	for _, axis := range m.Layout.Own()[:m.Layout.Inputs()] {
		reading.Covariates = append(reading.Covariates, axis.Covariate)
	}
	if modes := m.Layout.Inputs(); data.Modes != modes {
		return nil, fault.Argument("X has %d columns and the layout has %d; give the rows that were summarised",
			data.Modes,
			modes)
	}
	partition := data.read(reading)
	return partition, partition.Check()
}

func open(kind pack.Kind, content []byte, into interface{ Valid() bool }) error {
	if err := kind.Open(content, into); err != nil {
		return fault.Argument("the %s cannot be read: %v; pass its bytes unchanged", kind.Name, err)
	}
	if !into.Valid() {
		return fault.Argument("the %s is not valid; pass its bytes unchanged", kind.Name)
	}
	return nil
}

// Summarize describes one partition's rows, which may be none, in a few MB at most.
func Summarize(data Data, options Options) ([]byte, error) {
	if err := options.settle(); err != nil {
		return nil, err
	}
	partition := data.read(options.set.Reading())
	if err := partition.Check(); err != nil {
		return nil, err
	}
	summary, err := rows.Summarize(partition, func() {})
	if err != nil {
		return nil, err
	}
	return summaryKind.Seal(summary)
}

// MergeSummaries returns the summary of the rows of both. The order of merging does not matter.
func MergeSummaries(first, second []byte) ([]byte, error) {
	var merged, other rows.Summary
	if err := cmp.Or(open(summaryKind, first, &merged), open(summaryKind, second, &other)); err != nil {
		return nil, err
	}
	if err := merged.Merge(&other); err != nil {
		return nil, err
	}
	return summaryKind.Seal(&merged)
}

// NewCoordinator starts a fit to the rows of a summary. It searches on the summary's sample.
// Then, whenever Advance reports NeedsGradient, send Request to every [Shard], add their
// gradients element by element, and Apply the sum. For a local stage, see [NewThinnedCoordinator].
func NewCoordinator(summary []byte, options Options) (*Trainer, error) {
	if option.Get(options.set, "local", false) {
		return nil, fault.About("local").Bad("local is true, but this coordinator has no rows for a local stage; " +
			"leave it out, or start one with thinned rows")
	}
	f := &session{options: options, summary: new(rows.Summary)}
	if err := cmp.Or(open(summaryKind, summary, f.summary), f.options.settle()); err != nil {
		return nil, err
	}
	return start(f), nil
}

// Layout returns what NewShard needs, once a coordinator has asked for a gradient.
func (t *Trainer) Layout() ([]byte, error) {
	return use(t, func(f *session) ([]byte, error) {
		if f.plan == nil {
			return nil, fault.Argument("the layout is not known yet; advance a coordinator until it needs a gradient")
		}
		return layoutKind.Seal(&layoutMessage{*f.plan.Layout, option.Get(f.options.set, "seed", uint64(0)),
			f.plan.Outliers})
	})
}

func (f *session) checkWaiting() error {
	if !f.pool.Waiting() {
		return fault.Argument("the trainer needs no gradient now; advance a coordinator until it does")
	}
	return nil
}

// Request returns the step's weights and choice of rows. It can be asked again.
func (t *Trainer) Request() ([]byte, error) {
	return use(t, func(f *session) ([]byte, error) {
		if err := f.checkWaiting(); err != nil {
			return nil, err
		}
		return f.pool.Request()
	})
}

// Apply takes one optimiser step from the sum of every shard's gradient. A sum that is stale,
// misses rows or counts them twice is refused, and changes nothing.
func (t *Trainer) Apply(sum []float64) error {
	_, err := use(t, func(f *session) (any, error) {
		if err := f.checkWaiting(); err != nil {
			return nil, err
		}
		return nil, f.pool.Apply(sum, f.summary.Tally)
	})
	return err
}

// Shard holds some partitions' rows, and computes their part of each gradient. One goroutine
// may use it at a time.
type Shard struct {
	shard  train.Shard
	layout *layoutMessage
}

// NewShard returns an empty shard for a coordinator's layout.
func NewShard(layout []byte) (*Shard, error) {
	var message layoutMessage
	if err := open(layoutKind, layout, &message); err != nil {
		return nil, err
	}
	return &Shard{train.Shard{Layout: &message.Layout}, &message}, nil
}

// Add copies one partition's rows.
func (s *Shard) Add(data Data) error {
	partition, err := s.layout.read(data)
	if err != nil {
		return err
	}
	if err := memory.Check(float64(len(data.Y)*s.shard.Layout.Family.Parts())*float64(rows.BytesPerRow(data.Modes)),
		"spread the rows over more machines"); err != nil {
		return err
	}
	table, err := rows.NewTable(partition, s.shard.Layout, s.layout.Seed, func() {})
	if err == nil {
		s.shard.Add(table)
	}
	return err
}

// Outliers lists the positions of those of a partition's rows that Add sets aside. Give them all, as
// positions among all the rows, to [Model.WithOutliers].
func (s *Shard) Outliers(data Data) (positions []int64, err error) {
	partition, err := s.layout.read(data)
	if err == nil && partition.Outliers != nil {
		positions, _, err = partition.SetAside(func() {})
	}
	return positions, err
}

// Timeless tells whether the rows need no time.
func (s *Shard) Timeless() bool { return s.shard.Layout.Timeless }

// Rows counts the shard's usable rows.
func (s *Shard) Rows() int64 { return s.shard.Tally.Rows }

// GradientLength is the length of the output that Gradient needs for a request.
func GradientLength(request []byte) (int, error) { return train.ReplyLength(request) }

// Gradient writes the gradient and the ELBO's sums over the shard's part of the step's batch.
func (s *Shard) Gradient(request []byte, out []float64, threads int) (err error) {
	defer fault.Recover(&err)
	if err := checkThreads(threads); err != nil {
		return err
	}
	return s.shard.Reply(request, out, team.Threads(threads))
}
