package core

import (
	"catte/core/internal/fit"
	"catte/core/internal/option"
)

// Options are a fit's settings. The zero value chooses them all from the data.
type Options struct {
	// WarmStart, if given, is the model that the fit starts from. Fit all rows, old and new.
	WarmStart *Model

	set option.Set
}

// Set sets one option from text, such as ("effort", "fast"). The value "" makes it automatic.
func (o *Options) Set(name, value string) (err error) {
	o.set, err = o.set.With(name, value)
	return err
}

// OptionNames lists the names that Set takes.
func OptionNames() []string { return option.Names() }

// PaperOptions returns the paper's network and optimiser.
func PaperOptions() Options {
	return Options{set: option.Set{
		"network": "paper", "width": 100, "fourier_features": 32, "state_dim": 10, "max_rank": 10,
		"optimizer": "adam", "learning_rate": 0.005, "steps": 2000,
	}}
}

// settle completes the options from their warm start, and checks them together.
func (o *Options) settle() (err error) {
	if o.WarmStart != nil {
		if o.set, err = fit.Inherit(o.set, o.WarmStart.fitted.Model); err != nil {
			return err
		}
	}
	return o.set.Check()
}

// Timeless tells whether the rows need no time.
func (o Options) Timeless() bool {
	return !option.Get(o.set, "time", o.WarmStart == nil || !o.WarmStart.Timeless())
}
