// Command capi is libcatte, built with -buildmode=c-shared. It holds the handles,
// argument checks and status codes of include/catte.h, and no mathematics.
//
// The public catte_ functions are in entry.c. Each that needs Go forwards to the
// export of the same name here, with go_ for catte_.
package main

/*
#cgo CFLAGS: -I${SRCDIR}/../include
#include "bridge.h"
*/
import "C"

import (
	_ "catte/capi/internal/filelimit" // for its init
	"catte/core"
)

func init() { core.Embed() }

func main() {}

//export go_build_info
func go_build_info(build *C.catte_build, failure *C.catte_error) C.catte_status {
	return answer(build, "build", failure, func() (info C.catte_build, err error) {
		info.format = core.FormatVersion
		putText(info.kernel[:], core.Kernel())
		return info, nil
	})
}
