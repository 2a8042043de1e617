//go:build unix

package filelimit

import "syscall"

// Only syscall knows the limit that it replaced, and Exec alone puts it back, before it fails on
// the empty path. A limit noted at load time would undo one that the host has set since.
func init() { _ = syscall.Exec("", nil, nil) }
