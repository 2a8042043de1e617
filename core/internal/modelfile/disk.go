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
	"strings"
	"syscall"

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

// Write replaces a file in one step, so that a crash or a full disk leaves the old one whole. Links
// to it stay, and so do its permissions and, where the system allows, its owner.
func Write(path string, content []byte) error {
	err := write(path, content)
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return &fs.PathError{Op: "save", Path: path, Err: err}
}

func write(path string, content []byte) error {
	old, err := os.Stat(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	target, err := followLinks(path)
	if err != nil {
		return err
	}
	if old != nil && !old.Mode().IsRegular() { // a device or a pipe must not be replaced
		return os.WriteFile(path, content, 0o666)
	}
	if isDescriptor(target) { // nor a file that the shell has opened, as with >>
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return err
		}
		return writeAndClose(file, content)
	}
	partial := filepath.Join(filepath.Dir(target), ".catte-"+rand.Text()+".partial")
	file, err := createLike(partial, target, old)
	if err != nil {
		return err
	}
	if err = writeAndClose(file, content); err == nil {
		err = os.Rename(partial, target)
	}
	if err != nil {
		_ = os.Remove(partial) // the first error is the one to report
	}
	return err
}

func isDescriptor(path string) bool {
	folder := filepath.Dir(path)
	return folder == "/dev/fd" || (strings.HasPrefix(folder, "/proc/") && filepath.Base(folder) == "fd")
}

// followLinks returns the file that opening the path would write, even if it does not exist yet.
func followLinks(path string) (string, error) {
	const mostLinks = 255
	for range mostLinks {
		folder, name := filepath.Split(path)
		folder, err := filepath.EvalSymlinks(cmp.Or(folder, "."))
		if err != nil {
			return "", err
		}
		path = filepath.Join(folder, name)
		next, notALink := os.Readlink(path)
		if notALink != nil || isDescriptor(path) {
			return path, nil //nolint:nilerr // the chain ends here
		}
		if path = next; !filepath.IsAbs(next) {
			path = folder + string(filepath.Separator) + next // Join would cancel ".." against a link
		}
	}
	return "", syscall.ELOOP
}

// createLike makes a file that is at no moment open to more people than the old one, if there is one.
func createLike(path, oldPath string, old fs.FileInfo) (*os.File, error) {
	const flags = os.O_WRONLY | os.O_CREATE | os.O_EXCL
	if old == nil {
		return os.OpenFile(path, flags, 0o666)
	}
	file, err := os.OpenFile(path, flags, 0o600)
	if err == nil {
		keepOwner(file, old)
		keepAccessList(oldPath, path)
		_ = file.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	return file, err
}

func writeAndClose(file *os.File, content []byte) error {
	_, err := file.Write(content)
	if err == nil {
		err = file.Sync()
	}
	return cmp.Or(err, file.Close())
}
