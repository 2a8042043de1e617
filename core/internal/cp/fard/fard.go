// Package fard is the objective, the paper's functional automatic rank determination:
//
//	ELBO = E ln p(y | u, τ) − w·KL(q(u) ‖ p(u | λ)) − KL(q(λ) ‖ p(λ)) − KL(q(τ) ‖ p(τ))
//
// with q(u) = N(g, σ²I), its closed-form updates, and its predictive distribution. The paper
// has w = 1, which charges the prior once a row and leaves no component alive.
package fard

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// vague is the shape and the rate of every Gamma prior: a₀, b₀, c₀ and d₀.
const vague = 1e-6

// minVariance keeps σ², and the products it enters, clear of float32's denormals.
const minVariance = 1e-7

// Gamma is a Gamma distribution.
type Gamma struct {
	Shape float64
	Rate  float64
}

// Mean is E[x].
func (g Gamma) Mean() float64 { return g.Shape / g.Rate }

// MeanLog is E[ln x].
func (g Gamma) MeanLog() float64 { return mathext.Digamma(g.Shape) - math.Log(g.Rate) }

// Divergence is KL(g ‖ prior) = (a − a₀)ψ(a) − lnΓ(a) + lnΓ(a₀) + a₀ ln(b/b₀) + a(b₀ − b)/b.
func (g Gamma) Divergence(prior Gamma) float64 {
	logGamma, _ := math.Lgamma(g.Shape)
	priorLogGamma, _ := math.Lgamma(prior.Shape)
	return (g.Shape-prior.Shape)*mathext.Digamma(g.Shape) - logGamma + priorLogGamma +
		prior.Shape*math.Log(g.Rate/prior.Rate) + g.Shape*(prior.Rate-g.Rate)/g.Rate
}

// Moments are the means over rows that the ELBO needs. The first three are weighted by row.
type Moments struct {
	Residual float64   // (y − ŷ)²
	Spread   float64   // Σ_r Π_k(g² + σ²) − Π_k g²; S is N·(Residual + Spread)
	Slope    float64   // ∂Spread/∂σ²
	Power    []float64 // Σ_k g², for each component; P_r is N·Power
	Energy   []float64 // Π_k g², for each component: its mean square in the field
}

// Problem holds the constants of the objective.
type Problem struct {
	Rows, Modes float64 // N and K
	PriorWeight float64 // w
}

// Posterior is all of q but the networks.
type Posterior struct {
	Noise      Gamma   // q(τ), with shape ρ and rate ι
	Components []Gamma // q(λ_r), with shape α and rate β
	Variance   float64 // σ²
}

// NewPosterior starts with every precision at 1.
func NewPosterior(rank int) Posterior {
	q := Posterior{Noise: Gamma{vague, vague}, Components: make([]Gamma, rank), Variance: 1e-4}
	for r := range q.Components {
		q.Components[r] = Gamma{vague, vague}
	}
	return q
}

// UpdatePrecisions sets q(τ) and q(λ) to their optima.
func (q *Posterior) UpdatePrecisions(p Problem, m *Moments) {
	q.Noise = Gamma{vague + p.Rows/2, vague + p.Rows*(m.Residual+m.Spread)/2}
	charged := p.PriorWeight * p.Rows
	for r := range q.Components {
		q.Components[r] = Gamma{vague + charged*p.Modes/2, vague + charged*(m.Power[r]+p.Modes*q.Variance)/2}
	}
}

// UpdateVariance takes one step of σ² = wKR / (E[τ]·Slope + wK·Σ E[λ]) towards its fixed point.
func (q *Posterior) UpdateVariance(p Problem, m *Moments) {
	precisions := 0.0
	for _, component := range q.Components {
		precisions += component.Mean()
	}
	charged := p.PriorWeight * p.Modes
	variance := charged * float64(len(q.Components)) / (q.Noise.Mean()*m.Slope + charged*precisions)
	if !(variance > minVariance) {
		variance = minVariance
	}
	q.Variance = variance
}

// LogLikelihood is E ln p(y | u, τ), less the constant that the rows' weights add.
func (q *Posterior) LogLikelihood(p Problem, m *Moments) float64 {
	return p.Rows / 2 * (q.Noise.MeanLog() - math.Log(2*math.Pi) - q.Noise.Mean()*(m.Residual+m.Spread))
}

// FactorDivergence is E KL(q(u) ‖ p(u | λ)), summed over rows, modes and components.
func (q *Posterior) FactorDivergence(p Problem, m *Moments) float64 {
	sum := 0.0
	for r, precision := range q.Components {
		sum += precision.Mean()*(m.Power[r]+p.Modes*q.Variance) -
			p.Modes*(1+precision.MeanLog()+math.Log(q.Variance))
	}
	return p.Rows * sum / 2
}

// ELBO is the objective.
func (q *Posterior) ELBO(p Problem, m *Moments) float64 {
	prior := Gamma{vague, vague}
	elbo := q.LogLikelihood(p, m) - q.Noise.Divergence(prior)
	if p.PriorWeight == 0 {
		return elbo
	}
	for _, precision := range q.Components {
		elbo -= precision.Divergence(prior)
	}
	return elbo - p.PriorWeight*q.FactorDivergence(p, m)
}

// Predictive returns the paper's Student-t: its squared scale, ι/ρ + σ²·leverage, and its
// degrees of freedom, 2ρ. The leverage is Σ_j ‖Π_{k≠j} g^k‖².
func (q *Posterior) Predictive(leverage float64) (noise, field, freedom float64) {
	return 1 / q.Noise.Mean(), q.Variance * leverage, 2 * q.Noise.Shape
}
