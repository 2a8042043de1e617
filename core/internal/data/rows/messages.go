package rows

import (
	"errors"

	"github.com/vmihailenco/msgpack/v5"

	"catte/core/internal/support/pack"
)

// The lists that can have an entry for each of thousands of variables go between machines as arrays of numbers.

// EncodeMsgpack implements msgpack.CustomEncoder.
func (list Variables) EncodeMsgpack(e *msgpack.Encoder) error { return e.Encode(list.Flat()) }

// DecodeMsgpack implements msgpack.CustomDecoder.
func (list *Variables) DecodeMsgpack(d *msgpack.Decoder) error {
	var flat pack.Doubles
	err := d.Decode(&flat)
	*list = VariablesFromFlat(flat)
	return err
}

// EncodeMsgpack implements msgpack.CustomEncoder.
func (list Strata) EncodeMsgpack(e *msgpack.Encoder) error { return e.Encode(list.flat()) }

// DecodeMsgpack implements msgpack.CustomDecoder.
func (list *Strata) DecodeMsgpack(d *msgpack.Decoder) error {
	var flat pack.Doubles
	if err := d.Decode(&flat); err != nil {
		return err
	}
	var ok bool
	if *list, ok = strataFromFlat(flat); !ok {
		return errors.New("the variables are cut short")
	}
	return nil
}
