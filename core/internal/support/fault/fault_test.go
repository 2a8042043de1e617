package fault

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestAnErrorCarriesItsKindAndSubject(t *testing.T) {
	x := About("X")
	for _, c := range []struct {
		err  error
		want Error
	}{
		{x.InColumn(0).AtRow(7).Bad("%d%%", 5), Error{ErrArgument, "5%", "X", 0, 7, false}},
		{x.WithTimes().New(ErrLimit, "a"), Error{ErrLimit, "a", "X", None, None, true}},
		{New(ErrDiverged, "b"), Error{ErrDiverged, "b", "", None, None, false}},
		{Argument("c"), Error{ErrArgument, "c", "", None, None, false}},
	} {
		wrapped := fmt.Errorf("%w", c.err)
		got, ok := errors.AsType[*Error](wrapped)
		if !ok || *got != c.want || wrapped.Error() != c.want.Message || !errors.Is(wrapped, c.want.Kind) ||
			errors.Is(wrapped, ErrInternal) {
			t.Errorf("got %#v, want %#v", got, c.want)
		}
	}
}

func TestRecoverReplacesTheErrorOnlyAfterAPanic(t *testing.T) {
	call := func(work func()) (err error) {
		defer Recover(&err)
		work()
		return ErrLimit
	}
	if err := call(func() {}); !errors.Is(err, ErrLimit) {
		t.Errorf("with no panic: %v", err)
	}
	if err := call(func() { panic("why") }); !errors.Is(err, ErrInternal) || !strings.Contains(err.Error(), "why") {
		t.Errorf("after a panic: %v", err)
	}
}

func TestMessagesCannotSteerATerminal(t *testing.T) {
	for text, want := range map[string]string{
		"lat\x1b[2J": `lat\x1b[2J`, "a\r\nb\x7f": `a\r\nb\x7f`, "\u009b2J\x9b": `\u009b2J\x9b`,
		"a\u202eb\u2028": `a\u202eb\u2028`, `°C "深さ" C:\data �`: `°C "深さ" C:\data �`,
	} {
		if got := Argument("%s", text).Error(); got != want {
			t.Errorf("%q is shown as %q, want %q", text, got, want)
		}
	}
}
