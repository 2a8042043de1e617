package field

import (
	"time"

	"catte/core/internal/cp/latent"
	"catte/core/internal/cp/trajectory"
	"catte/core/internal/family"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/support/pack"
	"catte/core/internal/support/team"
)

// rowsPerTask is how many rows' moments one task sums.
const rowsPerTask = 1024

// Objective is what the negative ELBO holds fixed during a step. A row of weight ω then costs
//
//	τ/2·ω·((y − ŷ)² + spread) + ½·Σ_r Prior_r·Σ_k g².
type Objective struct {
	NoisePrecision float32     // E[τ]
	Variance       float32     // σ²
	Prior          pack.Floats // w·E[λ]
	// Seed draws the latent paths; 0 takes their means.
	Seed uint64
}

// The sums over rows lie in one vector, so that shards can add theirs: these, then each
// component's power, then each one's energy. See fard.Moments.
const (
	SumRows = iota
	SumResidual
	SumSpread
	SumSlope
	sumScore
	SumsBeforePower
)

// SumsLength is the length of the vector of sums.
func SumsLength(rank int) int { return SumsBeforePower + 2*rank }

// Profile is the processor time that went into each part of the steps so far.
type Profile struct{ ODE, Decoder, ELBO time.Duration }

// Engine computes gradients. Once its memory has grown to fit, it allocates nothing.
type Engine struct {
	// Grad and Sums are totals over the batches added since Begin. End completes Grad.
	Grad []float32
	Sums []float64

	net       *Network
	weights   []float32
	objective *Objective
	live      nn.Weights
	batch     *Batch

	g, gGrad, partial           kernel.Matrix
	partialSums                 []float64
	mean, spread, slope, shrink []float32
	workers                     []*worker

	loadTask, forwardTask, momentsTask, backwardTask, reduceTask team.Task
}

type worker struct {
	trajectory.Scratch
	Profile
}

// Begin starts a gradient at the given weights, which must not change until End.
func (e *Engine) Begin(net *Network, weights []float32, objective *Objective, workers *team.Team) {
	if e.loadTask == nil {
		e.loadTask, e.forwardTask, e.momentsTask = e.load, e.forward, e.moments
		e.backwardTask, e.reduceTask = e.backward, e.reduce
	}
	if size := net.Layout.Size; len(e.Grad) != size {
		e.Grad, e.live = kernel.Aligned(size),
			nn.Weights{Values: kernel.Aligned(size), Transposed: kernel.Aligned(size)}
	}
	e.net, e.weights, e.objective = net, weights, objective
	e.Sums = nn.Sized(e.Sums, SumsLength(net.Rank()))
	clear(e.Sums)
	workers.Run(len(net.Modes)+1, e.loadTask)
}

func (e *Engine) load(k, _ int) {
	path := &e.net.DrivePath
	if k < len(e.net.Modes) {
		path = &e.net.Modes[k].SitePath
		for _, t := range e.net.Modes[k].Shared {
			clear(t.Of(e.Grad))
			copy(t.Of(e.live.Values), t.Of(e.weights))
			if t.Role.IsMatrix() {
				kernel.Transpose(t.Flipped(e.live.Transposed), t.In(e.weights))
			}
		}
	}
	clear(path.Mean.Of(e.Grad))
	path.Sample(e.live.Values, e.weights, e.objective.Seed)
}

// decode sets a batch's factors.
func (e *Engine) decode(b *Batch, workers *team.Team) {
	for len(e.workers) < workers.Size() {
		e.workers = append(e.workers, &worker{})
	}
	e.batch = b
	nn.Resize(&e.g, b.pairs, e.net.Rank())
	nn.Resize(&e.gGrad, b.pairs, e.net.Rank())
	workers.Run(len(b.blocks), e.forwardTask)
}

// Imitate adds the gradient of half the squared distance of the factors from those wanted, which have a row
// for each of the batch's rows and modes. It returns that loss, and takes the place of Add and End.
func (e *Engine) Imitate(b *Batch, wanted kernel.Matrix, workers *team.Team) (loss float64) {
	e.decode(b, workers)
	clear(e.gGrad.Data)
	for i, pair := range b.index {
		g, grad := e.g.Row(int(pair)), e.gGrad.Row(int(pair))
		for r, want := range wanted.Row(i) {
			grad[r] += g[r] - want
			loss += float64((g[r] - want) * (g[r] - want) / 2)
		}
	}
	workers.Run(len(b.blocks), func(i, worker int) { e.throughNetworks(b.blocks[i], e.workers[worker], time.Now()) })
	workers.Run(len(b.modes), e.reduceTask)
	return loss
}

// Add adds a batch's rows.
func (e *Engine) Add(b *Batch, workers *team.Team) {
	e.decode(b, workers)
	rank, tasks := e.net.Rank(), (b.count+rowsPerTask-1)/rowsPerTask
	nn.Zeroed(&e.partial, tasks, 2*rank+16)
	e.partialSums = nn.Sized(e.partialSums, tasks*SumsBeforePower)
	e.mean, e.spread = nn.Sized(e.mean, b.count), nn.Sized(e.spread, b.count)
	e.slope, e.shrink = nn.Sized(e.slope, b.count), nn.Sized(e.shrink, b.count)
	workers.Run(tasks, e.momentsTask)
	workers.Run(len(b.blocks), e.backwardTask)
	workers.Run(len(b.modes)+1, e.reduceTask)
}

// End completes the gradient.
func (e *Engine) End() {
	e.net.Paths(func(p *latent.Path) { p.SampleBackward(e.Grad, e.live.Values) })
	e.net.Bias.Of(e.Grad)[0] = float32(e.Sums[sumScore])
}

// Profile sums the workers' times.
func (e *Engine) Profile() (p Profile) {
	for _, w := range e.workers {
		p = Profile{p.ODE + w.ODE, p.Decoder + w.Decoder, p.ELBO + w.ELBO}
	}
	return p
}

// lap adds the time since start to spent, and returns the time now.
func lap(spent *time.Duration, start time.Time) time.Time {
	elapsed := time.Since(start)
	*spent += elapsed
	return start.Add(elapsed)
}

func (e *Engine) pairsOf(m kernel.Matrix, part *block) kernel.Matrix {
	first := e.batch.modes[part.mode].first
	return m.RowRange(first+part.lo, first+part.hi)
}

func (e *Engine) forward(i, worker int) {
	part, w, start := e.batch.blocks[i], e.workers[worker], time.Now()
	part.Solve(&e.live)
	start = lap(&w.ODE, start)
	part.Decode(e.pairsOf(e.g, part), e.net.DrivePath.Mean.In(e.live.Values))
	lap(&w.Decoder, start)
}

// moments sums some rows' terms, and leaves each row's ∂loss/∂ŷ in the place of its mean.
func (e *Engine) moments(task, worker int) {
	defer lap(&e.workers[worker].ELBO, time.Now())
	b, o, rank, modes := e.batch, e.objective, e.g.Cols, len(e.net.Modes)
	lo, hi := task*rowsPerTask, min((task+1)*rowsPerTask, b.count)
	mean, spread, slope, shrink, partial := e.mean[lo:hi], e.spread[lo:hi], e.slope[lo:hi], e.shrink[lo:hi],
		e.partial.Row(task)
	kernel.ProductMoments(mean, spread, slope, partial[:rank], partial[rank:2*rank], e.g, b.index[lo*modes:hi*modes],
		modes, o.Variance)
	var squares, spreads, slopes, scores float32
	bias, part := e.net.Bias.Of(e.weights)[0], b.rows.Slice(lo, hi)
	values, weights := part.Values(), part.Weights()
	for n := range mean {
		predicted, value, weight := mean[n]+bias, values.At(n), weights.At(n)
		squares += family.Loss(predicted, value, weight)
		spreads += weight * spread[n]
		slopes += weight * slope[n]
		shrink[n] = o.NoisePrecision * weight
		mean[n] = family.Score(predicted, value, shrink[n])
		scores += mean[n]
	}
	*(*[SumsBeforePower]float64)(e.partialSums[task*SumsBeforePower:]) = [...]float64{
		float64(hi - lo), float64(squares), float64(spreads), float64(slopes), float64(scores),
	}
}

func (e *Engine) backward(i, worker int) {
	part, w, o, start := e.batch.blocks[i], e.workers[worker], e.objective, time.Now()
	gGrad := e.pairsOf(e.gGrad, part)
	clear(gGrad.Data)
	kernel.ProductGrad(e.gGrad, e.g, e.batch.index, len(e.net.Modes), part.mode, part.rows, e.mean, e.shrink, o.Prior,
		o.Variance)
	e.throughNetworks(part, w, lap(&w.ELBO, start))
}

func (e *Engine) throughNetworks(part *block, w *worker, start time.Time) {
	part.DecodeBackward(e.pairsOf(e.gGrad, part), &w.Scratch)
	start = lap(&w.Decoder, start)
	part.SolveBackward(&w.Scratch)
	lap(&w.ODE, start)
}

// reduce adds up one mode's blocks or, as the last task, the drive's gradient and the sums.
func (e *Engine) reduce(k, _ int) {
	if k < len(e.net.Modes) {
		shared := e.net.Modes[k].Shared
		lo, hi := shared[0].Offset, shared[len(shared)-1].Offset+shared[len(shared)-1].Size()
		for _, part := range e.batch.modes[k].blocks {
			kernel.Axpy(e.Grad[lo:hi], 1, part.Grad[lo:hi])
			part.AddSiteGradient(e.Grad)
		}
		return
	}
	for _, part := range e.batch.blocks {
		kernel.Axpy(e.net.DrivePath.Mean.Of(e.Grad), 1, part.DriveGrad.Data)
	}
	for task := range e.partial.Rows {
		for i := range SumsBeforePower {
			e.Sums[i] += e.partialSums[task*SumsBeforePower+i]
		}
		for i, sum := range e.partial.Row(task)[:2*e.g.Cols] {
			e.Sums[SumsBeforePower+i] += float64(sum)
		}
	}
}
