// Fit a noisy wave, and predict at one point.
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"catte/core"
)

func main() {
	random, data := rand.New(rand.NewPCG(1, 2)), core.Data{Modes: 1}
	for range 1000 {
		x, t := 5*random.Float64(), 2*random.Float64()
		data.X, data.T = append(data.X, x), append(data.T, t)
		data.Y = append(data.Y, math.Sin(x+t)+0.1*random.NormFloat64())
	}

	var options core.Options
	if err := options.Set("effort", "fast"); err != nil {
		log.Fatal(err)
	}
	model, err := core.Fit(data, options)
	if err != nil {
		log.Fatal(err)
	}
	mean, std := make([]float64, 1), make([]float64, 1)
	if err := model.PredictDist([]float64{1}, []float64{0.6}, mean, std, core.Spread{}, 0); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f ± %.1f\n", mean[0], std[0])
}
