// Package modelfile reads and writes models. docs/model-file.md describes the format.
//
// Each format has structs of its own, which never change once it is released. An older file is
// decoded into its own structs, and migrated one format at a time to the newest.
package modelfile

import (
	"catte/core/internal/model"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/pack"
)

// Version is the format that is written, and the newest that is read.
const Version = 4

// Kind is the envelope of a model.
var Kind = pack.Kind{Name: "catte model", Version: Version}

// newest is the document of the format that is written.
type newest = document4

// readers decode each format, and migrate it to the newest.
var readers = map[uint8]func(envelope pack.Kind, content []byte) (*newest, error){
	1: reader(func(d *document1) *newest { return d.migrate().migrate().migrate() }),
	2: reader(func(d *document2) *newest { return d.migrate().migrate() }),
	3: reader((*document3).migrate),
	4: reader(func(d *document4) *newest { return d }),
}

func reader[D any](migrate func(*D) *newest) func(pack.Kind, []byte) (*newest, error) {
	return func(envelope pack.Kind, content []byte) (*newest, error) {
		var document D
		if err := envelope.Open(content, &document); err != nil {
			return nil, err
		}
		return migrate(&document), nil
	}
}

// Encode returns a model's file.
func Encode(m *model.Model) ([]byte, error) {
	content, err := Kind.Seal(documentOf(m))
	if err != nil {
		return nil, fault.New(fault.ErrLimit, "%v; fit with fewer members or steps", err)
	}
	return content, nil
}

// Decode reads and checks a file of any format.
func Decode(content []byte) (*model.Model, error) {
	envelope := Kind
	if declared := Kind.DeclaredVersion(content); readers[declared] != nil {
		envelope.Version = declared
	}
	document, err := readers[envelope.Version](envelope, content)
	if err != nil {
		return nil, unreadable(err)
	}
	if document.Local != nil && document.Stage != nil {
		return nil, unreadable("its contents are not valid: it has two local stages")
	}
	m := document.live()
	if part := m.Flaw(); part != "" {
		return nil, unreadable("its contents are not valid: " + part)
	}
	return m, nil
}

func unreadable(reason any) error {
	return fault.New(fault.ErrModelFile, "the model cannot be read: %v", reason)
}
