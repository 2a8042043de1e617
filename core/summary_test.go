package core

import (
	"strings"
	"testing"
)

func TestASummaryEscapesTheTextOfAFile(t *testing.T) {
	model, err := FromBytes(read(t, fixture+".catte"))
	if err != nil {
		t.Fatal(err)
	}
	model.fitted.Settings["name\x1b[2J"], model.fitted.Warnings = "value\r", []string{"one\nline"}
	summary := model.Summary()
	for _, want := range []string{`name\x1b[2J`, `value\r`, `one\nline`} {
		if !strings.Contains(summary, want) {
			t.Errorf("%s is not in %q", want, summary)
		}
	}
}
