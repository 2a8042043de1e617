package modelfile

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"catte/core/internal/support/memory"
	"catte/core/internal/support/pack"
)

// Read returns a file's bytes, but judges its first few before it reads the rest.
func Read(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // nothing was written
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	var content bytes.Buffer
	if _, err := io.CopyN(&content, file, int64(Kind.HeaderSize())); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	size := info.Size()
	if !info.Mode().IsRegular() { // a pipe has only the size that it declares
		size = Kind.DeclaredSize(content.Bytes())
	}
	if err := Kind.CheckHeader(content.Bytes(), size); err != nil {
		return nil, unreadable(err)
	}
	if err := memory.Check(3*float64(size), "free some memory"); err != nil {
		return nil, err
	}
	content.Grow(int(info.Size()) + bytes.MinRead)
	_, err = content.ReadFrom(io.LimitReader(file, pack.MaxBytes))
	return content.Bytes(), err
}

// Write replaces a file in one step, so that a crash or a full disk leaves the old one whole.
func Write(path string, content []byte) error {
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	old, err := os.Stat(target)
	if err == nil && !old.Mode().IsRegular() {
		return os.WriteFile(path, content, 0o666) // a device or a pipe must not be replaced
	}
	partial := filepath.Join(filepath.Dir(target), ".catte-"+rand.Text()+".partial")
	if err = writeNew(partial, content, old); err == nil {
		err = os.Rename(partial, target)
	}
	if err == nil {
		return nil
	}
	_ = os.Remove(partial) // it may never have been made
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return &fs.PathError{Op: "save", Path: path, Err: err}
}

func writeNew(path string, content []byte, like fs.FileInfo) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if like != nil {
		_ = file.Chmod(like.Mode().Perm()) // some file systems have no permissions
	}
	if _, err = file.Write(content); err == nil {
		err = file.Sync()
	}
	return cmp.Or(err, file.Close())
}
