package train

import (
	"catte/core/internal/cp/field"
	"catte/core/internal/data/rows"
	"catte/core/internal/support/team"
)

// Request is all that one step's gradient depends on, apart from the rows.
type Request struct {
	Objective field.Objective
	Selection rows.Selection
}

// Accumulator sums a gradient over a selection of rows, a chunk at a time, so that its memory
// does not grow with the rows and it can stop between chunks.
type Accumulator struct {
	field.Engine
	net    *field.Network
	cursor rows.Cursor
	batch  field.Batch
	chunk  rows.Rows
	// whole tells that the batch holds all of the last selection, and can serve again.
	whole     bool
	selection rows.Selection
	first     bool
}

// Start begins a gradient. The arguments must not change until Next has returned false.
func (a *Accumulator) Start(
	net *field.Network, weights []float32, request *Request, tables []*rows.Table, workers *team.Team,
) {
	a.whole = a.whole && net == a.net && request.Selection == a.selection
	a.net, a.selection, a.first = net, request.Selection, true
	a.cursor = rows.NewCursor(tables, request.Selection)
	a.Begin(net, weights, &request.Objective, workers)
}

// Next adds a chunk of at most the given rows, and tells whether more remain.
func (a *Accumulator) Next(chunkRows int, workers *team.Team) bool {
	if !a.whole {
		a.cursor.Read(&a.chunk, chunkRows)
		if a.chunk.Len() > 0 {
			a.batch.Set(a.net, a.chunk, workers)
		}
		a.whole, a.first = a.first && a.cursor.Done(), false
	}
	if a.chunk.Len() > 0 {
		a.Add(&a.batch, workers)
	}
	if !a.whole && !a.cursor.Done() {
		return true
	}
	a.End()
	return false
}

// ChunkRows is how many rows go through the networks together. Rows on a grid share their
// (index, time) pairs, which bounds the activations, so far more of them fit.
func ChunkRows(layout *rows.Layout, width int) int {
	const activations, onGrid = 1 << 21, 1 << 20
	pairs := 0
	for _, axis := range layout.Axes[:layout.Modes()] {
		if !axis.Gridded || !layout.Time().Gridded {
			pairs = onGrid * layout.Modes()
			break
		}
		pairs += len(axis.Support) * len(layout.Time().Support)
	}
	if pairs*width <= 12*activations {
		return onGrid
	}
	return max(1024, activations/(width*layout.Modes()))
}
