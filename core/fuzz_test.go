package core

import (
	"bytes"
	"testing"

	"catte/core/internal/modelfile"
)

// FuzzLoad changes a file's body and gives it a valid checksum. Whatever loads must be usable.
func FuzzLoad(f *testing.F) {
	files := [][]byte{read(f, fixture+".catte"), staged()}
	keys := [][]string{
		{"axes", "members", "weights", "width", "rank", "knots", "columns", "nodes", "settings", "levels", "clock",
			"searches", "count", "scales", "block", "terms", "stations", "plane", "sources", "unused", "family",
			"sizes", "axis", "globe", "stand_ins", "shared", "settling", "correction"},
		{"stage", "rows", "processes", "terms", "amplitude", "by_trait", "placeless", "log_ranges", "shears",
			"smoothness", "parts", "relation", "nugget", "plane", "head", "trust", "design", "positions", "searches",
			"count", "block", "site_scales", "time_step", "labels", "rank", "stations", "means", "profiles", "axis",
			"nodes", "shared", "steps", "widths", "by_label", "by_place", "by_depth", "deepest"},
	}
	for file, content := range files {
		body := content[modelfile.Kind.HeaderSize():]
		f.Add(uint(file), uint(0), []byte{})
		f.Add(uint(file), uint(0), bytes.Repeat([]byte{0x91}, 5000))
		from := max(bytes.Index(body, []byte("\xa5stage")), 0)
		for _, key := range keys[file] {
			at := bytes.Index(body[from:], append([]byte{0xa0 | byte(len(key))}, key...))
			if at < 0 {
				f.Fatalf("file %d has no %q", file, key)
			}
			for _, value := range []string{"\x00", "\xff", "\xc0", "\xdd\x7f\xff\xff\xff", "\xc6\x7f\xff\xff\xff"} {
				f.Add(uint(file), uint(from+at+1+len(key)), []byte(value))
			}
		}
	}
	f.Fuzz(func(t *testing.T, file, at uint, patch []byte) {
		content, kind := files[file%uint(len(files))], modelfile.Kind
		kind.Version = kind.DeclaredVersion(content)
		changed := bytes.Clone(content[kind.HeaderSize():])
		copy(changed[at%uint(len(changed)):], patch)
		if !checkRefusedOrUsable(t, "the file", kind.Wrap(changed)) && len(patch) == 0 {
			t.Error("an unchanged file is refused")
		}
	})
}
