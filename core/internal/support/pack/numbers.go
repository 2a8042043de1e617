package pack

import (
	"encoding/binary"
	"errors"

	"github.com/vmihailenco/msgpack/v5"
)

// Floats is stored as one msgpack bin of little-endian float32.
type Floats []float32

// Doubles is stored as one msgpack bin of little-endian float64.
type Doubles []float64

// EncodeMsgpack implements msgpack.CustomEncoder.
func (f Floats) EncodeMsgpack(e *msgpack.Encoder) error { return encodeNumbers(e, []float32(f)) }

// EncodeMsgpack implements msgpack.CustomEncoder.
func (d Doubles) EncodeMsgpack(e *msgpack.Encoder) error { return encodeNumbers(e, []float64(d)) }

// DecodeMsgpack implements msgpack.CustomDecoder.
func (f *Floats) DecodeMsgpack(d *msgpack.Decoder) (err error) {
	*f, err = decodeNumbers[float32](d)
	return err
}

// DecodeMsgpack implements msgpack.CustomDecoder.
func (d *Doubles) DecodeMsgpack(from *msgpack.Decoder) (err error) {
	*d, err = decodeNumbers[float64](from)
	return err
}

func encodeNumbers[T float32 | float64](e *msgpack.Encoder, numbers []T) error {
	if len(numbers) == 0 {
		return e.EncodeNil() // as it will be read
	}
	content, err := binary.Append([]byte{}, binary.LittleEndian, numbers)
	if err != nil {
		return err
	}
	return e.EncodeBytes(content)
}

func decodeNumbers[T float32 | float64](d *msgpack.Decoder) ([]T, error) {
	content, err := d.DecodeBytes()
	if err != nil || len(content) == 0 {
		return nil, err
	}
	size := binary.Size(T(0))
	if len(content)%size != 0 {
		return nil, errors.New("an array of numbers ends in the middle of one")
	}
	numbers := make([]T, len(content)/size)
	_, err = binary.Decode(content, binary.LittleEndian, numbers)
	return numbers, err
}

// Within tells whether every number lies from low to high, which no NaN does.
func Within[T float32 | float64](low, high T, numbers ...T) bool {
	for _, x := range numbers {
		if inside := x >= low && x <= high; !inside {
			return false
		}
	}
	return true
}
