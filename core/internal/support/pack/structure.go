package pack

import (
	"bytes"
	"errors"
	"io"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// The decoder allocates from declared lengths and recurses without limit, so a body is walked
// first. Long arrays of numbers are bins, which lets these limits be tight.
const (
	maxDepth    = 12
	maxElements = 1024
	maxValues   = 200_000
)

type walker struct {
	body    *bytes.Reader
	decoder *msgpack.Decoder
	values  int
}

func checkStructure(body []byte) error {
	w := walker{body: bytes.NewReader(body)}
	w.decoder = msgpack.NewDecoder(w.body)
	if err := w.value(0); err != nil {
		return err
	}
	if w.body.Len() > 0 {
		return errors.New("bytes follow the end")
	}
	return nil
}

func (w *walker) value(depth int) error {
	if w.values++; w.values > maxValues || depth > maxDepth {
		return errors.New("too many values, or too deeply nested")
	}
	code, err := w.decoder.PeekCode()
	switch {
	case err != nil:
		return err
	case msgpcode.IsExt(code):
		return errors.New("an extension type")
	case msgpcode.IsString(code) || msgpcode.IsBin(code):
		return w.skipBytes()
	case msgpcode.IsFixedMap(code) || code == msgpcode.Map16 || code == msgpcode.Map32:
		return w.children(w.decoder.DecodeMapLen, 2, depth)
	case msgpcode.IsFixedArray(code) || code == msgpcode.Array16 || code == msgpcode.Array32:
		return w.children(w.decoder.DecodeArrayLen, 1, depth)
	}
	return w.decoder.Skip()
}

func (w *walker) skipBytes() error {
	size, err := w.decoder.DecodeBytesLen()
	if err != nil || size < 0 || size > w.body.Len() {
		return io.ErrUnexpectedEOF
	}
	_, err = w.body.Seek(int64(size), io.SeekCurrent)
	return err
}

func (w *walker) children(length func() (int, error), each, depth int) error {
	count, err := length()
	if count < 0 || count > maxElements {
		return errors.New("a list is too long")
	}
	for i := 0; i < count*each && err == nil; i++ {
		err = w.value(depth + 1)
	}
	return err
}
