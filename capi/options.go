package main

// #include "bridge.h"
import "C"

import (
	"strings"

	"catte/core"
)

//export go_options_new
func go_options_new(out *C.catte_options, failure *C.catte_error) C.catte_status {
	return create(out, "options", failure, func() (*locked[core.Options], error) {
		return &locked[core.Options]{}, nil
	})
}

//export go_options_paper
func go_options_paper(out *C.catte_options, failure *C.catte_error) C.catte_status {
	return create(out, "options", failure, func() (*locked[core.Options], error) {
		return &locked[core.Options]{value: core.PaperOptions()}, nil
	})
}

//export go_options_set
func go_options_set(handle C.catte_options, name, value *C.const_char, failure *C.catte_error) C.catte_status {
	return with(handle, failure, func(options *locked[core.Options]) error {
		var args arguments
		name, value := args.text("name", name), args.text("value", value)
		if args.err != nil {
			return args.err
		}
		options.Lock()
		defer options.Unlock()
		return options.value.Set(name, value)
	})
}

//export go_options_warm_start
func go_options_warm_start(handle C.catte_options, model C.catte_model, failure *C.catte_error) C.catte_status {
	return with(handle, failure, func(options *locked[core.Options]) error {
		start, err := lookup[*core.Model](model)
		if err != nil && model != 0 {
			return err
		}
		options.Lock()
		defer options.Unlock()
		options.value.WarmStart = start
		return nil
	})
}

//export go_option_names
func go_option_names(out *C.catte_buffer, failure *C.catte_error) C.catte_status {
	return create(out, "names", failure, func() ([]byte, error) {
		return []byte(strings.Join(core.OptionNames(), "\n") + "\n"), nil
	})
}
