package pack_test

import (
	"bytes"
	"math"
	"reflect"
	"strings"
	"testing"

	"catte/core/internal/fixture"
	"catte/core/internal/support/pack"
)

var kind = pack.Kind{Name: "note", Version: 2}

type note struct {
	Floats  pack.Floats
	Doubles pack.Doubles
	Words   map[string]string
}

var sample = note{
	pack.Floats{1.5, math.MaxFloat32}, pack.Doubles{math.Pi, math.Inf(-1)},
	map[string]string{"a": "1", "b": "2", "c": "3", "d": "4"},
}

func TestAValueComesBackAndAlwaysHasTheSameBytes(t *testing.T) {
	content := fixture.Must(kind.Seal(sample))
	var got note
	if err := kind.Open(content, &got); err != nil || !reflect.DeepEqual(got, sample) {
		t.Fatalf("got %v, %v", got, err)
	}
	if kind.DeclaredVersion(content) != 2 || kind.DeclaredSize(content[:kind.HeaderSize()]) != int64(len(content)) {
		t.Error("the header declares another version or size")
	}
	for range 20 {
		if !bytes.Equal(fixture.Must(kind.Seal(sample)), content) {
			t.Fatal("the bytes follow the order of a map")
		}
	}
}

func TestNumbersAreOneLittleEndianBin(t *testing.T) {
	// msgpack's bin 8 is c4 and a length, and IEEE 754's single 1 is 3f800000.
	if body := fixture.Must(kind.Seal(pack.Floats{1}))[kind.HeaderSize():]; string(body) != "\xc4\x04\x00\x00\x80\x3f" {
		t.Errorf("the body is % x", body)
	}
	if kind.Open(kind.Wrap([]byte("\xc4\x04abcd")), new(pack.Doubles)) == nil {
		t.Error("half a number was read")
	}
}

func TestEveryCutAndEveryFlippedBitIsNoticed(t *testing.T) {
	content := fixture.Must(kind.Seal(sample))
	for i := range content {
		if kind.Open(content[:i], new(note)) == nil {
			t.Errorf("the first %d bytes open", i)
		}
		for bit := range 8 {
			damaged := bytes.Clone(content)
			if damaged[i] ^= 1 << bit; kind.Open(damaged, new(note)) == nil {
				t.Errorf("it opens with bit %d of byte %d flipped", bit, i)
			}
		}
	}
}

// The bodies are spelled from the msgpack specification; c0 is nil.
func TestARefusalSaysWhy(t *testing.T) {
	wrap := func(body string) []byte { return kind.Wrap([]byte(body)) }
	for want, content := range map[string][]byte{
		"empty":          nil,
		"not a note":     pack.Kind{Name: "memo", Version: 2}.Wrap([]byte{0xc0}),
		"upgrade":        pack.Kind{Name: "note", Version: 3}.Wrap([]byte{0xc0}),
		"cut short":      wrap("\xc0")[:kind.HeaderSize()],
		"declares":       append(wrap("\xc0"), 0),
		"follow the end": wrap("\xc0\xc0"),
		"nested":         wrap(strings.Repeat("\x91", 20) + "\xc0"),
		"too long":       wrap("\xdd\x7f\xff\xff\xff"),
		"extension":      wrap("\xd4\x01\x00"),
		"unexpected EOF": wrap("\xc6\x7f\xff\xff\xff"),
	} {
		if err := kind.Open(content, new(any)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWithinTakesItsEndsAndNoNaN(t *testing.T) {
	if !pack.Within(0.0, 1, 0, 1) || pack.Within(0, 1, 0.5, 1.1) || pack.Within(0, 1, -0.1) ||
		pack.Within(0, 1, math.NaN()) {
		t.Fail()
	}
}
