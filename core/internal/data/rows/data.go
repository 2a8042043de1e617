// Package rows turns the caller's observations into scaled float32 rows. Nothing it produces
// depends on the order of the rows, or on how they are split among machines.
package rows

import (
	"fmt"
	"math"

	"catte/core/internal/family"
	"catte/core/internal/support/fault"
)

// Limits on the data.
const (
	MaxModes    = 16
	MaxRows     = 2_000_000_000
	MaxLabels   = 65_536
	MaxMetadata = 1 << 26
	MinRows     = 3
	// maxMagnitude keeps squares of differences finite.
	maxMagnitude = 1e150
)

// rowsBetweenPauses is how many rows are handled between calls of a Pause.
const rowsBetweenPauses = 1 << 16

// Pause is called often during long work, so that the caller can suspend or end it.
type Pause func()

// Data is a borrowed view of observations, in the caller's units.
type Data struct {
	Modes            int
	X, T, Y, Weights []float64
	Labels           []bool
	Periods          []float64
	Metadata         string
	Reading
}

// Reading is what a fit's options say of its rows.
type Reading struct {
	// Covariates marks the columns that are no axes. They may have gaps.
	Covariates []bool
	// Timeless rows need no T.
	Timeless bool
	// Family is what every value must be.
	Family family.Family
	// Several variables are told apart by the last column, which holds labels. Those that are in Families have
	// that one in the place of Family.
	Several  bool
	Families map[float64]*family.Family
	// Outliers, if given, are set aside.
	Outliers *Outliers
}

// Check judges the shapes, without reading the rows.
func (d *Data) Check() error {
	n := len(d.Y)
	switch {
	case d.Modes < 1 || d.Modes > MaxModes:
		return fault.About("X").Bad("X has %d columns; it must have from 1 to %d", d.Modes, MaxModes)
	case n > MaxRows:
		return fault.New(fault.ErrLimit, "there are %d rows, over the limit of %d; fit them in shards", n, MaxRows)
	case len(d.Metadata) > MaxMetadata:
		return fault.New(fault.ErrLimit, "the metadata has %d bytes, over the limit of %d; "+
			"shorten the names and labels", len(d.Metadata), MaxMetadata)
	case len(d.X) != n*d.Modes || len(d.T) != n && !d.Timeless:
		return fault.Argument(
			"X has %d values in %d columns, t has %d and y has %d; give one row of each for every observation",
			len(d.X), d.Modes, len(d.T), n)
	case len(d.Weights) != 0 && len(d.Weights) != n:
		return fault.About("weights").Bad("weights has %d values and y has %d; give one for every row", len(d.Weights),
			n)
	case len(d.Labels) != 0 && len(d.Labels) != d.Modes, len(d.Periods) != 0 && len(d.Periods) != d.Modes:
		return fault.Argument("labels has %d entries and periods has %d; give none, or one for each of the %d columns",
			len(d.Labels), len(d.Periods), d.Modes)
	}
	if len(d.Covariates) > d.Modes {
		return fault.About("covariates").Bad("covariates has the position %d, but X has %d columns, which count "+
			"from 0; give positions among them", len(d.Covariates)-1, d.Modes)
	}
	if d.Several && d.covariate(d.Modes-1) {
		return fault.About("covariates").InColumn(d.Modes-1).Bad(
			"column %d tells the variables apart, so it cannot be a covariate; leave it out of covariates", d.Modes-1)
	}
	for k, period := range d.Periods {
		if !(period >= 0 && period <= maxMagnitude) {
			return fault.About("periodic").InColumn(k).Bad(
				"periodic gives column %d the period %v; it must be positive and finite", k, period)
		}
		if period > 0 && d.label(k) {
			return fault.About("periodic").InColumn(k).Bad("column %d is both a label and periodic; choose one", k)
		}
	}
	return nil
}

// Site returns row i's coordinates.
func (d *Data) Site(i int) []float64 { return d.X[i*d.Modes : (i+1)*d.Modes] }

// Where copies the rows whose positions pass a test, which it tries in order.
func (d *Data) Where(keep func(i int) bool) *Data {
	some := *d
	some.X, some.T, some.Y, some.Weights = nil, nil, nil, nil
	for i := range d.Y {
		if keep(i) {
			some.add(d, i)
		}
	}
	return &some
}

// Take copies the rows at some positions.
func (d *Data) Take(positions []int32) *Data {
	some := *d
	some.X, some.T, some.Y, some.Weights = nil, nil, nil, nil
	for _, i := range positions {
		some.add(d, int(i))
	}
	return &some
}

func (d *Data) add(from *Data, i int) {
	if d.X, d.Y = append(d.X, from.Site(i)...), append(d.Y, from.Y[i]); len(from.T) == len(from.Y) {
		d.T = append(d.T, from.T[i])
	}
	if len(from.Weights) > 0 {
		d.Weights = append(d.Weights, from.Weights[i])
	}
}

func (d *Data) label(k int) bool {
	return k < len(d.Labels) && d.Labels[k] || d.Several && k == d.Modes-1
}

func (d *Data) covariate(k int) bool { return k < len(d.Covariates) && d.Covariates[k] }

func (d *Data) period(k int) float64 {
	if k < len(d.Periods) {
		return d.Periods[k]
	}
	return 0
}

type verdict int

const (
	usable verdict = iota
	noValue
	noPlace
	noWeight
	outlier
)

// read copies row i, and says whether it can be used.
func (d *Data) read(row []float64, i int) (verdict, error) {
	k := copy(row, d.Site(i))
	if row[k], row[k+1], row[k+2] = 0, d.Y[i], 1; !d.Timeless {
		row[k] = d.T[i]
	}
	if len(d.Weights) > 0 {
		row[k+2] = d.Weights[i]
	}
	placed := true
	for j, v := range row {
		if math.Abs(v) > maxMagnitude {
			return 0, Unbounded(j, k, i, v)
		}
		if row[j] = v + 0; math.IsNaN(v) { // −0 becomes 0, and every NaN the same one
			row[j], placed = math.NaN(), placed && (j > k || d.covariate(j))
		}
	}
	switch weight := row[k+2]; {
	case math.IsNaN(row[k+1]):
		return noValue, nil
	case !placed:
		return noPlace, nil
	case !(weight >= 0):
		return 0, fault.About("weights").AtRow(i).Bad("weights is %v at row %d; a weight must be 0 or more", weight, i)
	case weight == 0:
		return noWeight, nil
	case d.Outliers != nil && d.Outliers.has(d, row):
		return outlier, nil
	}
	if len(d.Families) > 0 {
		if own := d.Families[row[k-1]]; own != nil {
			return usable, checkValue(own, row[k+1], i)
		}
	}
	return usable, checkValue(&d.Family, row[k+1], i)
}

func checkValue(f *family.Family, y float64, i int) error {
	switch {
	case y < 0 && f.Skewed():
		return fault.About("y").AtRow(i).Bad("y is %g at row %d, but the family %q has no negative values; "+
			"use NaN if it marks a missing value, or another family", y, i, f.Name)
	case f.Name == family.Count && y != math.Floor(y):
		return fault.About("y").AtRow(i).Bad(
			`y is %v at row %d, but counts are whole numbers; round them, or use the family "positive"`, y, i)
	case f.Clip(y) != y:
		return fault.About("y").AtRow(i).Bad("y is %v at row %d, past the bound %v; widen bounds, or use NaN if it "+
			"marks a missing value", y, i, f.Clip(y))
	}
	return nil
}

// Hash leaves the covariates out, so that a useless one does not change which rows are sampled.
func (r *Reading) Hash(row []float64) (hash uint64) {
	for k, v := range row {
		if k >= len(r.Covariates) || !r.Covariates[k] {
			hash = Mix(hash, math.Float64bits(v))
		}
	}
	return hash
}

// Each calls visit with every usable row's position and its coordinates, time, value and weight, until
// that fails. The row is reused.
func (d *Data) Each(pause Pause, visit func(i int, row []float64) error) error {
	return d.each(pause, func(i int, row []float64, v verdict) error {
		if v != usable {
			return nil
		}
		return visit(i, row)
	})
}

// each calls visit with every row and its verdict. The row is reused.
func (d *Data) each(pause Pause, visit func(i int, row []float64, v verdict) error) error {
	row := make([]float64, stride(d.Modes))
	for i := range d.Y {
		if i%rowsBetweenPauses == rowsBetweenPauses-1 {
			pause()
		}
		v, err := d.read(row, i)
		if err == nil {
			err = visit(i, row, v)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Unbounded is the error for an infinite or absurdly large value in column j of a row: one of
// the given number of coordinates, or else the time, the value or the weight.
func Unbounded(j, modes, row int, value float64) error {
	name, subject := fmt.Sprintf("X (column %d)", j), fault.About("X").InColumn(j)
	if j >= modes {
		name = [...]string{"t", "y", "weights"}[j-modes]
		subject = fault.About(name)
	}
	if math.IsInf(value, 0) {
		return subject.AtRow(row).Bad("%s is infinite at row %d; remove the row, or use NaN for a missing value", name,
			row)
	}
	return subject.AtRow(row).Bad("%s is %g at row %d, beyond ±%g; rescale it, or use NaN for a missing value", name,
		value, row, maxMagnitude)
}

// Mix folds a value into a hash, by the finaliser of SplitMix64.
func Mix(hash, value uint64) uint64 {
	z := (hash ^ value) + 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Hash is an exact hash of some numbers.
func Hash(row []float64) (hash uint64) {
	for _, v := range row {
		hash = Mix(hash, math.Float64bits(v))
	}
	return hash
}

// Tally counts rows, with a checksum that adds up and stays exact in a float64.
type Tally struct{ Rows, Checksum int64 }

func (t *Tally) count(hash uint64) {
	t.Rows++
	t.Checksum += int64(hash & 0xfff)
}

// Add counts another set of rows too.
func (t *Tally) Add(other Tally) {
	t.Rows += other.Rows
	t.Checksum += other.Checksum
}
