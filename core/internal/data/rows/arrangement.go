package rows

import "slices"

// NoColumn is the source of the one axis that no column of the caller's gives. Its labels are the
// parts of a value. It also stands in for the site where every column is a covariate.
const NoColumn = -1

// Arrangement tells where a layout's axes come from. In the zero value they are the caller's
// columns, in order.
type Arrangement struct {
	// Sources has the caller's column for each axis before the seasons.
	Sources []int
	// Unused are the covariates that explain nothing, in the caller's order.
	Unused []Axis
}

// Arranged returns a layout in the caller's order, which has no seasons yet, with its axes in the model's.
func (l *Layout) Arranged(uses func(covariate int) bool) *Layout {
	arranged, columns := *l, l.Axes[:l.Modes()]
	if l.Family.Parts() == 1 && !slices.ContainsFunc(columns, func(a Axis) bool { return a.Covariate }) {
		arranged.Axes = slices.Clone(l.Axes)
		return &arranged
	}
	arranged.Axes, arranged.Globe = nil, nil
	add := func(axis Axis, source int) {
		arranged.Axes, arranged.Sources = append(arranged.Axes, axis), append(arranged.Sources, source)
	}
	for k, axis := range columns {
		if !axis.Covariate {
			add(axis, k)
		}
	}
	if parts := l.Family.Parts(); parts > 1 || len(arranged.Axes) == 0 {
		add(Axis{Label: true, Span: 1, High: 1, Gridded: true, IDs: []float64{0, 1}[:parts],
			Support: []float32{0, 1}[:parts]}, NoColumn)
	}
	for k, axis := range columns {
		if axis.Covariate && uses(k) {
			add(axis, k)
		} else if axis.Covariate {
			arranged.Unused = append(arranged.Unused, axis)
		}
	}
	arranged.Axes = append(arranged.Axes, *l.Time())
	for _, column := range l.Globe {
		arranged.Globe = append(arranged.Globe, arranged.AxisOf(column))
	}
	return &arranged
}

// Source is the caller's column that an axis before the seasons comes from, or NoColumn.
func (a *Arrangement) Source(axis int) int {
	if a.Sources == nil {
		return axis
	}
	return a.Sources[axis]
}

// AxisOf is the axis of one of the caller's columns, or of NoColumn; −1 if it has none.
func (a *Arrangement) AxisOf(column int) int {
	if a.Sources == nil {
		return column
	}
	return slices.Index(a.Sources, column)
}

// Inputs is the number of the caller's columns.
func (l *Layout) Inputs() int {
	if l.AxisOf(NoColumn) >= 0 {
		return l.Columns() + len(l.Unused) - 1
	}
	return l.Columns() + len(l.Unused)
}

// SiteAxes is the number of modes before the covariates.
func (l *Layout) SiteAxes() int {
	count := l.Columns()
	for count > 0 && l.Axes[count-1].Covariate {
		count--
	}
	return count
}

// Part is which part of its value a row holds.
func (l *Layout) Part(row Row) int {
	if axis := l.AxisOf(NoColumn); axis >= 0 {
		return int(row[axis])
	}
	return 0
}

// Own lists the axes of the caller's columns, in the caller's order, and then the time.
func (l *Layout) Own() (own []Axis) {
	unused := l.Unused
	for column := range l.Inputs() {
		if axis := l.AxisOf(column); axis >= 0 {
			own = append(own, l.Axes[axis])
		} else {
			own, unused = append(own, unused[0]), unused[1:]
		}
	}
	return append(own, *l.Time())
}

func (l *Layout) validArrangement() bool {
	if l.SiteAxes() < 1 || slices.ContainsFunc(l.Axes[:l.SiteAxes()], func(a Axis) bool { return a.Covariate }) {
		return false
	} else if l.Sources == nil {
		return len(l.Unused) == 0 && l.Family.Parts() == 1
	}
	sorted, parts := slices.Compact(slices.Sorted(slices.Values(l.Sources))), l.AxisOf(NoColumn)
	if len(l.Sources) != l.Columns() || len(sorted) != l.Columns() || l.Inputs() < 1 || l.Inputs() > MaxModes ||
		sorted[0] < NoColumn || sorted[len(sorted)-1] >= l.Inputs() ||
		slices.ContainsFunc(l.Unused, func(a Axis) bool { return !a.Valid() }) {
		return false
	} else if parts < 0 {
		return l.Family.Parts() == 1
	}
	return l.Axes[parts].Label && len(l.Axes[parts].IDs) == l.Family.Parts()
}
