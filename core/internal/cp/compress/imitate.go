package compress

import (
	"math/rand/v2"
	"slices"

	"catte/core/internal/cp"
	"catte/core/internal/cp/field"
	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/optim"
	"catte/core/internal/support/team"
)

// lessonRows is how many points a step takes.
const lessonRows = 384

// lesson is some points, with each mode's wanted factors there.
type lesson struct {
	field.Batch
	wanted kernel.Matrix
}

// Lower returns a network of the given rank with about the same sum, or nil if its training diverged. It
// learns the factors themselves, so it cannot fall back into the ways that their products allow.
func (f *Field) Lower(rank, steps int, recipe *cp.Recipe, workers *team.Team, pause rows.Pause) *cp.State {
	leading := slices.DeleteFunc(f.at(len(f.times)/2).leading(), func(r int) bool { return r == f.state.Rank() })
	state := f.state.Keep(leading[:rank])
	net := field.New(state.Network)
	net.Bias.Of(state.Weights)[0] += f.constant
	lessons, settings := f.lessons(net, f.follow(rank, pause), workers), recipe.Optimiser()
	settings.LatentRate = 0 // the lessons visit too few of the paths' knots
	optimiser := optim.New(settings, net.Layout.Tensors)
	var engine field.Engine
	for step := range steps {
		l := lessons[step%len(lessons)]
		engine.Begin(net, state.Weights, &field.Objective{}, workers)
		engine.Imitate(&l.Batch, l.wanted, workers)
		rate := recipe.Rate * optim.Schedule(float64(step)/float64(steps))
		if !optimiser.Step(state.Weights, engine.Grad, 1/float64(l.Rows()), rate, workers) {
			return nil
		}
		pause()
	}
	return state
}

// lessons deals every node at every time out at random.
func (f *Field) lessons(net *field.Network, followed []snapshot, workers *team.Team) (lessons []*lesson) {
	order, modes := rand.New(rand.NewPCG(0, 0)).Perm(nodes*len(f.times)), len(f.nodes)
	count := max(1, len(order)/lessonRows)
	for i := range count {
		dealt := order[i*len(order)/count : (i+1)*len(order)/count]
		l, points := &lesson{wanted: kernel.New(len(dealt)*modes, net.Rank())}, rows.New(modes, len(dealt))
		for n, point := range points.All() {
			node, time := dealt[n]%nodes, dealt[n]/nodes
			point[modes] = f.times[time]
			for k, factors := range followed[time] {
				point[k] = f.nodes[k][node]
				copy(l.wanted.Row(n*modes+k), factors.Row(node))
			}
		}
		l.Set(net, points, workers)
		lessons = append(lessons, l)
	}
	return lessons
}
