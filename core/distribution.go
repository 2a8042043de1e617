package core

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"catte/core/internal/support/fault"
)

// unitStudent is the Student-t of mean 0 and standard deviation 1.
func unitStudent(dof float64, mean, std, out []float64) (distuv.StudentsT, error) {
	if !(dof > 2 && dof < math.Inf(1)) {
		return distuv.StudentsT{}, fault.About("dof").Bad("dof is %v; it must be finite and above 2", dof)
	}
	dof = min(dof, 1e7) // any more is normal, and loses digits
	return distuv.StudentsT{Sigma: math.Sqrt((dof - 2) / dof), Nu: dof},
		cmp.Or(checkLength("std", std, len(mean)), checkLength("out", out, len(mean)))
}

// Quantile writes the quantile q of each Student-t with the given mean and standard deviation.
func Quantile(mean, std []float64, dof, q float64, out []float64) error {
	unit, err := unitStudent(dof, mean, std, out)
	if err != nil {
		return err
	}
	if !(q >= 0 && q <= 1) {
		return fault.About("q").Bad("q is %v; it must be from 0 to 1", q)
	}
	deviations := unit.Quantile(q)
	for i := range out {
		offset := 0.0
		if std[i] != 0 { // or an infinite quantile would make it NaN
			offset = deviations * std[i]
		}
		out[i] = mean[i] + offset
	}
	return nil
}

// LogPDF writes the log density at y of each Student-t with the given mean and standard deviation.
func LogPDF(mean, std []float64, dof float64, y, out []float64) error {
	unit, err := unitStudent(dof, mean, std, out)
	if err = cmp.Or(err, checkLength("y", y, len(mean))); err != nil {
		return err
	}
	peak := unit.LogProb(0)
	for i := range out {
		deviation := max(std[i], math.SmallestNonzeroFloat64)
		z := (y[i] - mean[i]) / deviation
		out[i] = peak - math.Log(deviation) - (unit.Nu+1)/2*math.Log1p(z*z/(unit.Nu-2))
	}
	return nil
}
