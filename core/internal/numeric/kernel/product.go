package kernel

// The CP product. g holds the factor rows of all modes, and data row n uses the
// rows index[n*modes+k]. With v the factors' variance, each column has
//
//	p = Π g,   q = Π(g² + v) − Π g²,   slope = ∂Π(g² + v)/∂v,
//
// and all three are built factor by factor, so that q suffers no cancellation.
type moments struct{ p, q, slope float32 }

func (m moments) times(g, variance float32) moments {
	second, square := g*g+variance, m.p*m.p
	// The conversion keeps the compiler from fusing p into a later sum.
	return moments{float32(m.p * g), m.q*second + square*variance, m.slope*second + (m.q + square)}
}

// Product sets mean[n] = Σ_r p, with the same bits as ProductMoments.
func Product(mean []float32, g Matrix, index []int32, modes int) {
	require(g.valid() && holds(len(index), len(mean), modes), "Product: shapes do not match")
	if useSIMD && len(mean) > 0 && g.Cols > 0 {
		clear(mean)
		require(addProductSIMD(first(mean), first(g.Data), first(index),
			len(mean), g.Cols, modes, g.Rows, g.Stride), rowOutOfRange)
		return
	}
	productPlain(mean, &g, index, modes)
}

func productPlain(mean []float32, g *Matrix, index []int32, modes int) {
	for n := range mean {
		factors := factorRows(g, index, n, modes)
		var sum float32
		for r := range g.Cols {
			p := float32(1)
			for _, d := range factors {
				p = float32(p * g.Data[int(d)*g.Stride+r])
			}
			sum += p
		}
		mean[n] = sum
	}
}

// ProductMoments sets, for each data row, mean = Σ_r p, spread = Σ_r q and
// slope = Σ_r slope, and adds, for each column, Σ_n Σ_k g² to power and Σ_n p² to energy.
func ProductMoments(mean, spread, slope, power, energy []float32,
	g Matrix, index []int32, modes int, variance float32) {
	require(len(spread) == len(mean) && len(slope) == len(mean) && len(energy) == len(power) &&
		g.is(g.Rows, len(power)) && holds(len(index), len(mean), modes), "ProductMoments: shapes do not match")
	if useSIMD && len(mean) > 0 && g.Cols > 0 {
		clear(mean)
		clear(spread)
		clear(slope)
		require(addProductMomentsSIMD(first(mean), first(spread), first(slope), first(power), first(energy),
			first(g.Data), first(index), len(mean), g.Cols, modes, g.Rows, g.Stride, variance), rowOutOfRange)
		return
	}
	productMomentsPlain(mean, spread, slope, power, energy, &g, index, modes, variance)
}

func productMomentsPlain(mean, spread, slope, power, energy []float32,
	g *Matrix, index []int32, modes int, variance float32) {
	for n := range mean {
		factors := factorRows(g, index, n, modes)
		var sum moments
		for r := range g.Cols {
			m := moments{p: 1}
			for _, d := range factors {
				x := g.Data[int(d)*g.Stride+r]
				m = m.times(x, variance)
				power[r] += x * x
			}
			energy[r] += m.p * m.p
			sum = moments{sum.p + m.p, sum.q + m.q, sum.slope + m.slope}
		}
		mean[n], spread[n], slope[n] = sum.p, sum.q, sum.slope
	}
}

// ProductGrad adds one mode's gradient. For n in rows, in order, with p and q taken
// over the other modes and d = index[n*modes+mode]:
//
//	grad[d] += pull[n]·p + g[d] ⊙ (shrink[n]·q + prior)
func ProductGrad(grad, g Matrix, index []int32, modes, mode int, rows []int32,
	pull, shrink, prior []float32, variance float32) {
	require(g.is(grad.Rows, len(prior)) && grad.is(g.Rows, g.Cols) && 0 <= mode && mode < modes,
		"ProductGrad: shapes do not match")
	if useSIMD && len(rows) > 0 && g.Cols > 0 {
		dataRows := min(len(pull), len(shrink), len(index)/modes)
		require(productGradSIMD(first(grad.Data), first(g.Data), first(pull), first(shrink), first(prior),
			first(index), first(rows), len(rows), g.Cols, modes, mode, dataRows, g.Rows, g.Stride, grad.Stride,
			variance), rowOutOfRange)
		return
	}
	productGradPlain(&grad, &g, index, modes, mode, rows, pull, shrink, prior, variance)
}

func productGradPlain(grad, g *Matrix, index []int32, modes, mode int, rows []int32,
	pull, shrink, prior []float32, variance float32) {
	for _, n := range rows {
		factors := factorRows(g, index, int(n), modes)
		own, sum := g.row(int(factors[mode])), grad.row(int(factors[mode]))
		for r := range sum {
			m := moments{p: 1}
			for k, d := range factors {
				if k != mode {
					m = m.times(g.Data[int(d)*g.Stride+r], variance)
				}
			}
			sum[r] += pull[n]*m.p + own[r]*(shrink[n]*m.q+prior[r])
		}
	}
}

// factorRows returns the checked rows of g that data row n uses.
func factorRows(g *Matrix, index []int32, n, modes int) []int32 {
	factors := index[n*modes : (n+1)*modes : len(index)]
	for _, d := range factors {
		require(uint(d) < uint(g.Rows), rowOutOfRange)
	}
	return factors
}
