package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"catte/core/internal/family"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/memory"
	"catte/core/internal/support/team"
)

// Groups says how rows are averaged.
type Groups struct {
	// Weights, if given, has one for each row. Of, if given, has each row's group.
	Weights []float64
	Of      []int64
}

func (g *Groups) weight(row int) float64 {
	if g.Weights == nil {
		return 1
	}
	return g.Weights[row]
}

// group is −1 for a row that has no weight.
func (g *Groups) group(row int) int {
	if g.weight(row) == 0 {
		return -1
	} else if g.Of == nil {
		return 0
	}
	return int(g.Of[row])
}

// shares divides each row's weight by its group's.
func (g *Groups) shares(count, groups int) ([]float64, error) {
	largest, totals, shares := 0.0, make([]float64, groups), make([]float64, count)
	for row := range count {
		if weight := g.weight(row); !(weight >= 0) || math.IsInf(weight, 1) {
			return nil, fault.About("weights").AtRow(row).Bad(
				"weights is %v at row %d; a weight must be finite, and 0 or more", weight, row)
		} else if g.Of != nil && (g.Of[row] < 0 || g.Of[row] >= int64(groups)) {
			return nil, fault.About("by").AtRow(row).Bad(
				"by is %d at row %d; it must be from 0 to %d, one less than the groups", g.Of[row], row, groups-1)
		}
		largest = max(largest, g.weight(row))
	}
	for row := range count {
		if group := g.group(row); group >= 0 {
			totals[group] += g.weight(row) / largest
		}
	}
	for row := range count {
		if group := g.group(row); group >= 0 {
			shares[row] = g.weight(row) / largest / totals[group]
		}
	}
	return shares, nil
}

// Average writes the mean and the standard deviation of each group's weighted mean. Both are NaN for a
// group with no weight, or with a row whose coordinate or time is missing.
func (p *Predictor) Average(x, t []float64, g *Groups, out *Output, threads int) (err error) {
	defer fault.Recover(&err)
	count, groups := len(x)/p.Layout.Inputs(), len(out.Mean)
	shares, err := g.shares(count, groups)
	if err == nil {
		err = memory.Check(float64(count)*p.bytesPerRow(), "ask for fewer points, or for a few groups at a time")
	}
	if err != nil || groups == 0 {
		return err
	}
	workers := team.New(team.Threads(threads))
	defer workers.Close()
	q, err := p.correlate(x, t, g.group, groups, !out.FieldOnly, workers)
	if err != nil {
		return err
	}
	variables, err := p.variablesOf(x, g, q, groups)
	if err != nil {
		return err
	}
	slopes := p.means(q, g, variables, shares, out.Mean)
	coefficients := make([]float64, q.ends[groups-1])
	clear(out.Std)
	for row, point := range q.pointOf {
		if point >= 0 {
			// In the model's unit, so that no square overflows.
			deviation, shared := slopes[row]*q.std[row]/p.Layout.UnitOf(variables[g.group(row)]), q.shared(row)
			coefficients[point] += deviation * math.Sqrt(shared)
			out.Std[g.group(row)] += deviation * deviation * (1 - shared)
		}
	}
	first := 0
	for group, end := range q.ends {
		if own := coefficients[first:end]; end == first || math.IsNaN(out.Mean[group]) {
			out.mask(group)
		} else {
			variance := p.meanFactor(own) * (out.Std[group] + q.chain.Variance(first, own))
			out.Std[group] = p.Layout.UnitOf(variables[group]) * math.Sqrt(variance)
		}
		if first = end; p.Layout.FamilyOf(variables[group]).Name == family.Direction {
			out.Std[group] = min(out.Std[group], family.UniformDirection)
		}
	}
	return nil
}

// variablesOf gives the position of each group's variable.
func (p *Predictor) variablesOf(x []float64, g *Groups, q *together, groups int) ([]int, error) {
	variables, seen, columns := make([]int, groups), make([]bool, groups), p.Layout.Inputs()
	for row, point := range q.pointOf {
		if point < 0 {
			continue
		}
		group, own := g.group(row), p.Layout.VariableOf(x[row*columns:][:columns])
		if seen[group] && variables[group] != own {
			return nil, fault.About("by").AtRow(row).Bad("row %d is of another variable than the rest of its group, "+
				"and their units differ; give each variable groups of its own", row)
		}
		variables[group], seen[group] = own, true
	}
	return variables, nil
}

// means sets each group's mean, and returns its slope in each row's value. That of directions is the direction
// of their vectors' mean.
func (p *Predictor) means(q *together, g *Groups, variables []int, shares, means []float64) (slopes []float64) {
	sums, direction := make([][2]float64, len(means)), family.Named(family.Direction)
	turns := func(group int) bool { return group >= 0 && p.Layout.FamilyOf(variables[group]).Name == direction.Name }
	for row, share := range shares {
		if group := g.group(row); turns(group) {
			sums[group][0] += share * direction.Transform(q.mean[row], 0)
			sums[group][1] += share * direction.Transform(q.mean[row], 1)
		} else if group >= 0 {
			sums[group][0] += share * q.mean[row]
		}
	}
	for group, sum := range sums {
		if means[group] = p.Layout.FamilyOf(variables[group]).Clip(sum[0]); turns(group) {
			means[group] = family.Angle(family.Moments{Mean: sum[0]}, family.Moments{Mean: sum[1]}).Mean
		}
	}
	for row := range shares {
		if group := g.group(row); turns(group) {
			length := max(math.Hypot(sums[group][0], sums[group][1]), 1e-9)
			shares[row] *= math.Cos((q.mean[row]-means[group])*family.Degree) / length
		}
	}
	return shares
}

// meanFactor goes from 1, for a mean that one point decides, to the local stage's own, for a mean of many.
func (p *Predictor) meanFactor(coefficients []float64) float64 {
	total := floats.Norm(coefficients, 1)
	if p.Local == nil || total == 0 {
		return 1
	}
	return 1 + max(0, p.Local.Facts().MeanFactor-1)*(1-math.Pow(floats.Norm(coefficients, 2)/total, 2))
}
