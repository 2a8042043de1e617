package modelfile

import "syscall"

// keepAccessList matters even to those it does not name: a file with one shows its mask as the
// group's permissions, so the mode alone would let the whole group in.
func keepAccessList(from, to string) {
	const name, longest = "system.posix_acl_access", 1 << 16
	list := make([]byte, longest)
	if size, err := syscall.Getxattr(from, name, list); err == nil {
		_ = syscall.Setxattr(to, name, list[:size], 0)
	} else {
		_ = syscall.Removexattr(to, name) // one that the folder handed down
	}
}
