//go:build !linux

package modelfile

func keepAccessList(_, _ string) {}
