//go:build !linux

package memory

func mappingsAreLimited() bool { return false }
