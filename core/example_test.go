package core_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"time"

	"catte/core"
)

// measurements are noisy readings of sin(x + t).
func measurements() core.Data {
	rng, data := rand.New(rand.NewPCG(1, 2)), core.Data{Modes: 1}
	for range 2000 {
		x, t := 5*rng.Float64(), 2*rng.Float64()
		data.X, data.T = append(data.X, x), append(data.T, t)
		data.Y = append(data.Y, math.Sin(x+t)+0.1*rng.NormFloat64())
	}
	return data
}

func ExampleFit() {
	var options core.Options
	if err := options.Set("effort", "fast"); err != nil {
		log.Fatal(err)
	}
	model, err := core.Fit(measurements(), options)
	if err != nil {
		log.Fatal(err)
	}
	mean, std := make([]float64, 1), make([]float64, 1)
	if err := model.PredictDist([]float64{1}, []float64{0.6}, mean, std, core.Spread{}, 0); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f ± %.1f at rank %d\n", mean[0], std[0], model.Rank())
	// Output: 1.0 ± 0.1 at rank 1
}

func ExampleTrainer() {
	var options core.Options
	if err := options.Set("effort", "fast"); err != nil {
		log.Fatal(err)
	}
	trainer, err := core.NewTrainer(measurements(), options)
	if err != nil {
		log.Fatal(err)
	}
	defer trainer.Close()
	var progress core.Progress
	for !progress.Done {
		if progress, err = trainer.Advance(100 * time.Millisecond); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Printf("%s, with a held-out error of %.1f\n", progress.Phase, progress.HeldOutError)
	// Output: done, with a held-out error of 0.1
}
