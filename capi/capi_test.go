package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"unicode/utf8"
	"unsafe"

	"catte/core"
)

// A test file cannot import "C", so it takes the C types from the functions that use them.

func blank[T, A, R any](func(*T, A) R) *T { return new(T) }

func text[Char ~int8 | ~uint8](characters []Char) string {
	end := slices.Index(characters, 0)
	return string(unsafe.Slice((*byte)(unsafe.Pointer(&characters[0])), end))
}

func TestHeaderAgreesWithCore(t *testing.T) {
	header, err := os.ReadFile("../include/catte.h")
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range []string{
		fmt.Sprintf("#define CATTE_VERSION %q\n", core.Version),
		fmt.Sprintf("#define CATTE_MAX_MODES %d\n", core.MaxModes),
		fmt.Sprintf("#define CATTE_MAX_ROWS %dLL ", core.MaxRows),
		fmt.Sprintf("#define CATTE_MAX_THREADS %d\n", core.MaxThreads),
	} {
		if !strings.Contains(string(header), line) {
			t.Errorf("catte.h lacks %q", line)
		}
	}
}

func TestPanicBecomesStatus(t *testing.T) {
	failure := blank(guard)
	var empty []error
	status := guard(failure, func() error { return empty[len(t.Name())] })
	message := text(failure.message[:])
	if status != statusOf(core.ErrInternal) || !strings.Contains(message, "out of range") {
		t.Errorf("status %d, message %q", status, message)
	}
	if status := guard(failure, func() error { return nil }); status != 0 || text(failure.message[:]) != "" {
		t.Errorf("after a panic, a good call gave status %d and %q", status, text(failure.message[:]))
	}
}

func TestEachKindOfErrorHasItsStatus(t *testing.T) {
	_, missing := os.Open(t.TempDir() + "/absent")
	// The statuses are catte.h's, which compiled programs depend on.
	for status, err := range map[int]error{
		1: core.ErrArgument, 2: errHandle, 3: core.ErrModelFile, 4: core.ErrLimit, 5: missing,
		6: core.ErrDiverged, 8: core.ErrInternal,
	} {
		if got := int(statusOf(fmt.Errorf("wrapped: %w", err))); got != status {
			t.Errorf("%v has status %d, want %d", err, got, status)
		}
	}
}

func TestLongMessageIsCutBetweenCharacters(t *testing.T) {
	failure := blank(guard)
	report(failure, errors.New(strings.Repeat("é", 2000)))
	if message := text(failure.message[:]); !utf8.ValidString(message) || len(message) != len(failure.message)-2 {
		t.Errorf("message of %d bytes: %q", len(message), message)
	}
}

// tail reads the subject at the end of a message, as catte_error_subject does.
func tail[Subject any, Char ~int8 | ~uint8](_ func(error) (Subject, bool), message []Char) (Subject, bool) {
	var subject Subject
	size, last := int(unsafe.Sizeof(subject)), len(message)-1
	copy(unsafe.Slice((*Char)(unsafe.Pointer(&subject)), size), message[last-size:])
	return subject, message[last] == 1
}

func TestSubjectTravelsBehindTheMessage(t *testing.T) {
	failure := blank(guard)
	for _, message := range []string{"short", strings.Repeat("é", 2000)} {
		about := &core.Error{
			Kind: core.ErrArgument, Message: message, Argument: "X", Column: 3, Row: 17, QuotesTimes: true,
		}
		report(failure, fmt.Errorf("%w", about))
		got, found := tail(subjectOf, failure.message[:])
		if !found || text(got.argument[:]) != "x" || got.column != 3 || got.row != 17 || got.quotes_times != 1 {
			t.Errorf("subject %v, found %v", got, found)
		}
		kept := text(failure.message[:])
		if !utf8.ValidString(kept) || !strings.HasPrefix(message, kept) || len(kept) < min(len(message), 950) {
			t.Errorf("message %q", kept)
		}
	}
}

func TestSubjectDoesNotOutliveItsError(t *testing.T) {
	failure := blank(guard)
	for _, next := range []error{
		nil, core.ErrDiverged, badArgument("", "vague"), errors.New(strings.Repeat("a", 2000)),
	} {
		report(failure, badArgument("t", "t is wrong"))
		report(failure, next)
		if _, found := tail(subjectOf, failure.message[:]); found {
			t.Errorf("%.20v has a subject", next)
		}
	}
}

func TestMisalignedArrayIsRefused(t *testing.T) {
	var args arguments
	var values [4]float64
	if array[float64](&args, "x", unsafe.Add(unsafe.Pointer(&values), 1), 2); !errors.Is(args.err, core.ErrArgument) {
		t.Errorf("got %v", args.err)
	}
}

func smallFit(t *testing.T) (core.Data, core.Options) {
	data := core.Data{Modes: 1}
	for row := range 80 {
		x, when := float64(row%8), float64(row/8)
		data.X, data.T = append(data.X, x), append(data.T, when)
		data.Y = append(data.Y, math.Sin(x/2+when/4)+0.05*math.Sin(float64(row*row)))
	}
	var options core.Options
	err := errors.Join(options.Set("effort", "fast"), options.Set("steps", "20"), options.Set("threads", "2"))
	if err != nil {
		t.Fatal(err)
	}
	return data, options
}

// publish gives value a handle.
func publish[Handle, A, R, T any](create func(*Handle, string, *A, func() (T, error)) R, value T) (handle Handle) {
	create(&handle, "out", nil, func() (T, error) { return value, nil })
	return handle
}

func TestConcurrentFitsPredictionsAndFree(t *testing.T) {
	data, options := smallFit(t)
	predict := func(model *core.Model) ([]float64, error) {
		mean, std := make([]float64, len(data.Y)), make([]float64, len(data.Y))
		return mean, model.PredictDist(data.X, data.T, mean, std, core.Spread{}, 2)
	}
	model, err := core.Fit(data, options)
	if err != nil {
		t.Fatal(err)
	}
	want, err := predict(model)
	if err != nil {
		t.Fatal(err)
	}
	handle := publish(create[*core.Model], model)

	var group, started sync.WaitGroup
	for range 2 {
		group.Go(func() {
			if own, err := core.Fit(data, options); err != nil {
				t.Error(err)
			} else if got, err := predict(own); err != nil || !slices.Equal(got, want) {
				t.Errorf("a fit beside others gave other bits, or %v", err)
			}
		})
	}
	for range 4 {
		started.Add(1)
		group.Go(func() {
			ready := sync.OnceFunc(started.Done)
			defer ready()
			for {
				got, err := from(handle, predict)()
				if errors.Is(err, errHandle) {
					return
				}
				if err != nil || !slices.Equal(got, want) {
					t.Errorf("a prediction beside others gave other bits, or %v", err)
					return
				}
				ready()
			}
		})
	}
	started.Wait()
	if status := go_free(handle, nil); status != 0 {
		t.Fatalf("free gave status %d", status)
	}
	group.Wait()
}

func TestConcurrentAdvanceAndFree(t *testing.T) {
	data, options := smallFit(t)
	if err := options.Set("steps", "100000"); err != nil {
		t.Fatal(err)
	}
	trainer, err := core.NewTrainer(data, options)
	if err != nil {
		t.Fatal(err)
	}
	handle := publish(create[*core.Trainer], trainer)
	advance := from(handle, func(trainer *core.Trainer) (core.Progress, error) { return trainer.Advance(0) })

	var group sync.WaitGroup
	for range 2 {
		group.Go(func() {
			var err error
			for err == nil {
				_, err = advance()
			}
			if !errors.Is(err, errHandle) && !errors.Is(err, core.ErrArgument) {
				t.Error(err)
			}
		})
	}
	for progress := (core.Progress{}); progress.Steps < 5 && err == nil; {
		progress, err = advance()
	}
	if status := go_free(handle, nil); status != 0 || err != nil {
		t.Fatalf("free gave status %d after %v", status, err)
	}
	// Once free has returned the rows are the caller's again: the race detector would see a late read.
	clear(data.X)
	clear(data.Y)
	group.Wait()
}
