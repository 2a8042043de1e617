// Package pack seals values in a msgpack envelope with a kind, a version and a checksum. Model
// files, checkpoints and the messages between shards all use it.
package pack

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/vmihailenco/msgpack/v5"
)

// MaxBytes bounds an envelope.
const MaxBytes = 1 << 30

// Kind is one sort of content, at the version that this release writes.
type Kind struct {
	Name    string // under 32 bytes
	Version uint8  // under 128
}

// opening is the envelope up to its version's value.
func (k Kind) opening() []byte {
	return fmt.Appendf(nil, "\x84\xa6format%s%s\xa7version", []byte{0xa0 | byte(len(k.Name))}, k.Name)
}

// header is the map {format, version, checksum, body} up to the body's bytes. Its size is fixed.
func (k Kind) header(checksum uint32, size int) []byte {
	header := append(append(k.opening(), k.Version), "\xa8checksum\xce"...)
	header = append(binary.BigEndian.AppendUint32(header, checksum), "\xa4body\xc6"...)
	return binary.BigEndian.AppendUint32(header, uint32(size))
}

// HeaderSize is how many bytes CheckHeader needs.
func (k Kind) HeaderSize() int { return len(k.header(0, 0)) }

// Wrap puts a body that is already msgpack in an envelope.
func (k Kind) Wrap(body []byte) []byte {
	return append(k.header(crc32.ChecksumIEEE(body), len(body)), body...)
}

// Seal encodes a value.
func (k Kind) Seal(value any) ([]byte, error) {
	var body bytes.Buffer
	encoder := msgpack.NewEncoder(&body)
	encoder.SetSortMapKeys(true)
	encoder.UseCompactInts(true)
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	if body.Len()+k.HeaderSize() > MaxBytes {
		return nil, fmt.Errorf("the %s would take %d bytes, over the limit of %d", k.Name, body.Len(), MaxBytes)
	}
	return k.Wrap(body.Bytes()), nil
}

// DeclaredVersion is the version that an envelope's first bytes claim, or 0 if they are too few.
func (k Kind) DeclaredVersion(head []byte) uint8 {
	if at := len(k.opening()); at < len(head) {
		return head[at]
	}
	return 0
}

// DeclaredSize is the size that an envelope's first bytes claim for it.
func (k Kind) DeclaredSize(head []byte) int64 {
	if len(head) < k.HeaderSize() {
		return int64(len(head))
	}
	return int64(k.HeaderSize()) + int64(binary.BigEndian.Uint32(head[k.HeaderSize()-4:]))
}

// CheckHeader judges an envelope of the given size from its first bytes alone.
func (k Kind) CheckHeader(head []byte, size int64) error {
	opening := k.opening()
	shared := min(len(head), len(opening))
	switch {
	case size == 0:
		return errors.New("it is empty")
	case !bytes.Equal(head[:shared], opening[:shared]):
		return fmt.Errorf("it is not a %s", k.Name)
	case len(head) > len(opening):
		version, err := msgpack.NewDecoder(bytes.NewReader(head[len(opening):min(len(head),
			len(opening)+1)])).DecodeInt()
		if err == nil && version > int(k.Version) {
			return fmt.Errorf("it has format version %d, newer than the version %d that this catte reads; "+
				"upgrade catte", version, k.Version)
		}
	}
	if len(head) < k.HeaderSize() {
		return fmt.Errorf("it is cut short after %d bytes", size)
	}
	switch declared := k.DeclaredSize(head); {
	case size < declared:
		return fmt.Errorf("it is cut short: it has %d of %d bytes", size, declared)
	case size > declared:
		return fmt.Errorf("it has been altered: it has %d bytes and declares %d", size, declared)
	case size > MaxBytes:
		return fmt.Errorf("it has %d bytes, over the limit of %d", size, MaxBytes)
	}
	return nil
}

// Open decodes an envelope into value. An error says what is wrong, in a clause.
func (k Kind) Open(content []byte, value any) error {
	if err := k.CheckHeader(content, int64(len(content))); err != nil {
		return err
	}
	body := content[k.HeaderSize():]
	if !bytes.HasPrefix(content, k.header(crc32.ChecksumIEEE(body), len(body))) {
		return errors.New("it has been altered: its checksum does not match")
	}
	err := checkStructure(body)
	if err == nil {
		// The checksum leaves the version out, so a body with another version's keys must not pass.
		decoder := msgpack.NewDecoder(bytes.NewReader(body))
		decoder.DisallowUnknownFields(true)
		err = decoder.Decode(value)
	}
	if err != nil {
		return fmt.Errorf("its contents are not valid: %w", err)
	}
	return nil
}
