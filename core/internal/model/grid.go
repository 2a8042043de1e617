package model

import (
	"math"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/interval"
	"catte/core/internal/numeric/nn"
)

// A grid is cut into tiles, each at one time, which decode their own few indexes. These bounds
// keep the memory constant and the decoding a small share of the work.
const (
	tileCells  = 1 << 18
	tileLength = 1 << 12
	// A cell costs far more with a local stage, so smaller tiles share the work among threads.
	localTileCells = 1 << 10
)

type tile struct {
	first, length, row [rows.MaxModes]int // row: where the mode's factors start
	time               int
	timePlace          interval.Place
	masked             []bool // by row of the factors; nil if no coordinate is NaN
}

// Grid predicts at every crossing of the times and the axes, with the last axis fastest.
func (p *Predictor) Grid(axes [][]float64, t []float64, out *Output, threads int) error {
	if len(out.Mean) == 0 {
		return nil
	}
	if err := p.prepare(threads); err != nil {
		return err
	}
	if p.Layout.Sources != nil {
		return p.gridByPoints(axes, t, out, threads)
	}
	mostCells := tileCells
	if p.Local != nil {
		mostCells = localTileCells
	}
	sizes, cells, tiles := make([]int, len(axes)), 1, 1
	for k, axis := range axes {
		sizes[k] = min(len(axis), tileLength)
		cells *= sizes[k]
	}
	for cells > mostCells {
		longest := slices.Index(sizes, slices.Max(sizes))
		cells /= sizes[longest]
		sizes[longest] = (sizes[longest] + 1) / 2
		cells *= sizes[longest]
	}
	pieces := func(k int) int { return (len(axes[k]) + sizes[k] - 1) / sizes[k] }
	for k := range axes {
		tiles *= pieces(k)
	}
	return inParallel(tiles*len(t), threads, func(task int, s *pass) error {
		var part tile
		for k := len(axes) - 1; k >= 0; k-- {
			part.first[k], task = task%pieces(k)*sizes[k], task/pieces(k)
			part.length[k] = min(sizes[k], len(axes[k])-part.first[k])
		}
		part.time = task
		err := p.decodeTile(&part, axes, t[part.time], s)
		if err == nil {
			p.fillTile(&part, axes, out, s)
		}
		return err
	})
}

// gridByPoints serves the layouts whose axes are not the caller's columns.
func (p *Predictor) gridByPoints(axes [][]float64, t []float64, out *Output, threads int) error {
	return p.inPasses(len(out.Mean), threads, func(first, count int, s *pass) error {
		var x [rows.MaxModes]float64
		return p.answer(s, first, count, out, func(cell int) ([]float64, float64, int) {
			for k, axis := range slices.Backward(axes) {
				x[k], cell = axis[cell%len(axis)], cell/len(axis)
			}
			return x[:len(axes)], t[cell], cell
		})
	})
}

func (p *Predictor) decodeTile(part *tile, axes [][]float64, t float64, s *pass) error {
	s.moment.Resize(p.Layout.Modes(), 1)
	moment := s.moment.At(0)
	moment.Observe(0, 1)
	err := p.setTime(moment, t, part.time)
	if err != nil {
		return err
	}
	total := 0
	for k := range axes {
		part.row[k], total = total, total+part.length[k]
	}
	s.values, s.places = nn.Sized(s.values, total), nn.Sized(s.places, total)
	part.timePlace = p.spread.Moment(moment)
	for k, axis := range axes {
		for i, x := range axis[part.first[k]:][:part.length[k]] {
			row := part.row[k] + i
			if s.values[row], err = p.scaler.Coordinate(k, x, part.first[k]+i); err != nil {
				return err
			}
			s.places[row] = p.spread.Place(k, s.values[row])
			if math.IsNaN(x) || math.IsNaN(t) {
				if part.masked == nil {
					part.masked = make([]bool, total)
				}
				part.masked[row] = true
			}
		}
	}
	s.factors.ByMember = nn.Sized(s.factors.ByMember, len(p.Networks))
	for i, member := range p.Networks {
		factored := &s.factors.ByMember[i]
		nn.Resize(&factored.G, total, member.Rank)
		for k := range axes {
			row := part.row[k]
			member.Decode(factored.G.RowRange(row, row+part.length[k]), k, rows.ColumnOf(s.values[row:]),
				moment.Repeated(), factored)
		}
	}
	return nil
}

// fillTile goes through the tile's lines along the last axis, several to a pass.
func (p *Predictor) fillTile(part *tile, axes [][]float64, out *Output, s *pass) {
	modes, lines := len(axes), 1
	length := part.length[modes-1]
	for _, n := range part.length[:modes-1] {
		lines *= n
	}
	var starts [pointsPerPass]int
	var index [rows.MaxModes]int32
	for line := 0; line < lines; {
		count := min(lines-line, max(1, pointsPerPass/length))
		s.factors.Index, s.lines = nn.Sized(s.factors.Index, count*length*modes), nn.Sized(s.lines, count)
		for l := range count {
			start, stride := part.first[modes-1], len(axes[modes-1])
			for k, rest := modes-2, line+l; k >= 0; k-- {
				index[k] = int32(part.row[k] + rest%part.length[k])
				start += (part.first[k] + rest%part.length[k]) * stride
				rest, stride = rest/part.length[k], stride*len(axes[k])
			}
			starts[l], s.lines[l] = start+part.time*stride, part.timePlace
			cells := s.factors.Index[l*length*modes:][:length*modes]
			for k, row := range index[:modes-1] {
				s.lines[l].Join(&s.places[row])
				for i := k; i < len(cells); i += modes {
					cells[i] = row
				}
			}
			for i, row := modes-1, int32(part.row[modes-1]); i < len(cells); i, row = i+modes, row+1 {
				cells[i] = row
			}
		}
		if p.Local != nil || p.Layout.ByLabel() {
			s.listPoints(count*length, modes)
		}
		s.lastPlaces, s.lineStep = s.places[part.row[modes-1]:], 0
		p.run(s, count*length, out)
		for l, start := range starts[:count] {
			p.store(out, start, s, l*length, length)
		}
		for i := 0; part.masked != nil && i < len(s.factors.Index); i++ {
			if cell := i / modes; part.masked[s.factors.Index[i]] {
				out.mask(starts[cell/length] + cell%length)
			}
		}
		line += count
	}
}

// listPoints spells out the points of a tile's pass.
func (s *pass) listPoints(count, columns int) {
	s.points.Resize(s.moment.Modes(), count)
	for n, point := range s.points.All() {
		copy(point, s.moment.At(0))
		for k, row := range s.factors.Index[n*columns:][:columns] {
			point[k] = s.values[row]
		}
	}
}
