// Package modelfile reads and writes models. docs/model-file.md describes the format.
package modelfile

import (
	"slices"

	"catte/core/internal/cp/field"
	"catte/core/internal/cp/trajectory"
	"catte/core/internal/data/rows"
	"catte/core/internal/fit/calibrate"
	"catte/core/internal/fit/train"
	"catte/core/internal/option"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/pack"
)

// Version is the format that is written, and the newest that is read.
const Version = 1

// Kind is the envelope of a model.
var Kind = pack.Kind{Name: "catte model", Version: Version}

// Document is a whole model.
type Document struct {
	Release       string            `msgpack:"release"`
	Metadata      string            `msgpack:"metadata"`
	Rows          int64             `msgpack:"rows"`
	MissingValues int64             `msgpack:"missing_values"`
	DroppedRows   int64             `msgpack:"dropped_rows"`
	Warnings      []string          `msgpack:"warnings"`
	Settings      map[string]string `msgpack:"settings"`
	Layout        rows.Layout       `msgpack:"layout"`
	// Members are the networks whose predictions are averaged, best first.
	Members []Member `msgpack:"members"`
	// Ensemble calibrates that average, if there is more than one.
	Ensemble *calibrate.Calibration `msgpack:"ensemble"`
}

// Member is one network.
type Member struct {
	Recipe      train.Recipe          `msgpack:"recipe"`
	State       train.State           `msgpack:"state"`
	Calibration calibrate.Calibration `msgpack:"calibration"`
}

// Calibration is that of the model's predictions.
func (d *Document) Calibration() *calibrate.Calibration {
	if d.Ensemble != nil {
		return d.Ensemble
	}
	return &d.Members[0].Calibration
}

// Encode returns the file's bytes.
func (d *Document) Encode() ([]byte, error) {
	content, err := Kind.Seal(d)
	if err != nil {
		return nil, fault.New(fault.ErrLimit, "%v; fit with fewer members or steps", err)
	}
	return content, nil
}

// Decode reads and checks a file's bytes.
func Decode(content []byte) (*Document, error) {
	var d Document
	if err := Kind.Open(content, &d); err != nil {
		return nil, unreadable(err)
	}
	if part := d.Flaw(); part != "" {
		return nil, unreadable("its contents are not valid: " + part)
	}
	return &d, nil
}

func unreadable(reason any) error {
	return fault.New(fault.ErrModelFile, "the model cannot be read: %v", reason)
}

// Flaw names the first part that is impossible, or returns "".
func (d *Document) Flaw() string {
	switch {
	case !d.Layout.Valid():
		return "the layout"
	case min(d.Rows, d.MissingValues, d.DroppedRows) < 0 || len(d.Metadata) > rows.MaxMetadata:
		return "the row counts or the metadata"
	case len(d.Members) < 1 || len(d.Members) > option.MaxMembers || (d.Ensemble != nil) != (len(d.Members) > 1):
		return "the number of members"
	case d.Ensemble != nil && !d.Ensemble.Valid(&d.Layout):
		return "the ensemble's calibration"
	}
	var networks []field.Spec
	for i := range d.Members {
		switch m := &d.Members[i]; {
		case !m.State.Valid() || !slices.EqualFunc(m.State.Network.Modes, d.Layout.Axes[:d.Layout.Modes()], sameAxis):
			return "a network"
		case !m.Recipe.Valid(&d.Layout):
			return "a recipe"
		case !m.Calibration.Valid(&d.Layout):
			return "a calibration"
		}
		networks = append(networks, d.Members[i].State.Network)
	}
	if !field.Solvable(networks...) {
		return "the networks would take too much time or memory to solve"
	}
	return ""
}

func sameAxis(mode trajectory.Spec, axis rows.Axis) bool {
	return mode.Label == axis.Label && mode.Periodic == (axis.Period > 0) && (!axis.Label || len(mode.Knots) == len(axis.IDs))
}
