// Package filelimit, once imported, gives the host back its limit on open files, which Go raises as
// it starts. A host that uses select, and its children, rely on the lower one.
//
// It imports only syscall, so that it is initialised straight after the limit is raised.
package filelimit
