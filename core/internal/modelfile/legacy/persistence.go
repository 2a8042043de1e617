package legacy

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"catte/core/internal/data/rows"
	"catte/core/internal/interval"
)

const (
	// The lags double from one step to this share of the time.
	longestLag = 0.35
	// A site's recent anomaly is its mean over this share of the time.
	recentSpan = 0.06
	// Up to triedRows are forecast at each lag, and it takes fewestTried to learn from them.
	triedRows, fewestTried = 8000, 20
	// A slope is shrunk by 1 over the number of separate stretches of time that show it, times this.
	doubt = 1.5
)

// series is one site's rows in order of time, with the running sums of their anomalies.
type series struct {
	times []float32
	sums  []float64
}

// upTo counts the rows at the time or before.
func (s *series) upTo(time float64) int {
	return sort.Search(len(s.times), func(i int) bool { return float64(s.times[i]) > time })
}

// recent is the mean anomaly in the recentSpan that ends with one of the rows.
func (s *series) recent(last int) float64 {
	first := min(s.upTo(float64(s.times[last])-recentSpan), last)
	return (s.sums[last+1] - s.sums[first]) / float64(last+1-first)
}

// shift is a change of level that has lasted until a site's last row.
type shift struct{ level, lasted float64 }

// shift goes back for as long as each stretch of time has a mean anomaly of one sign, and of about the given
// size or more. It is the zero value if that is not long.
func (s *series) shift(usual float64) (found shift) {
	const stretch, large = interval.LeastLasting / 3, 0.6
	last, sign := len(s.times), 0.0
	for end, n := last, 1.0; end > 0; n++ {
		start := s.upTo(float64(s.times[last-1]) - n*stretch)
		if start == end {
			continue
		}
		mean := (s.sums[end] - s.sums[start]) / float64(end-start)
		if sign = cmp.Or(sign, math.Copysign(1, mean)); !(sign*mean > large*usual) {
			break
		}
		if end = start; n >= 3 && last-start >= fewestTried/2 {
			found = shift{(s.sums[last] - s.sums[start]) / float64(last-start), n * stretch}
		}
	}
	return found
}

func newSeries(r *record, sites int) []series {
	all := make([]series, sites)
	for _, i := range rows.OrderOf(r.Collect(r.Modes())) {
		s := &all[r.site[i]]
		if s.sums == nil {
			s.sums = []float64{0}
		}
		s.times, s.sums = append(s.times, r.At(int(i)).Time()), append(s.sums, s.sums[len(s.times)]+r.anomaly[i])
	}
	return all
}

// persistence is, for each lag, how much of a site's latest anomaly and of its recent one lasts, and the
// squared scale of the error over the usual one.
type persistence struct{ lags, latest, recent, error []float32 }

// newPersistence forecasts the known rows from those a lag before them. spread has each row's usual variance.
func newPersistence(r *record, all []series, spread func(row int) float64, step, freedom float64) (p persistence) {
	reach := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975)
	for lag := step; lag < longestLag; lag *= 2 {
		var tried [][3]float64 // the anomaly, the latest and the recent one
		for i := 0; i < r.Len() && len(tried) < triedRows; i++ {
			s, origin := &all[r.site[i]], float64(r.At(i).Time())-lag
			if last := s.upTo(origin+step/2) - 1; last >= 0 && float64(s.times[last]) > origin-lag/2 {
				scale := math.Sqrt(float64(r.At(i).Weight()) / spread(i))
				tried = append(tried,
					[3]float64{scale * r.anomaly[i], scale * (s.sums[last+1] - s.sums[last]), scale * s.recent(last)})
			}
		}
		if len(tried) < fewestTried {
			continue
		}
		latest, recent := lasting(tried, lag)
		misses := make([]float64, len(tried))
		for n, t := range tried {
			misses[n] = math.Abs(t[0] - latest*t[1] - recent*t[2])
		}
		slices.Sort(misses)
		// The tries flatter the climate, the more the fewer stretches of this length it was made from.
		scale := misses[len(misses)*95/100] / reach * math.Sqrt(1+lag)
		if n := len(p.lags); n > 0 {
			latest, scale = min(latest, float64(p.latest[n-1])), max(scale, math.Sqrt(float64(p.error[n-1])))
		}
		p.lags, p.error = append(p.lags, float32(lag)), append(p.error, float32(scale*scale))
		p.latest, p.recent = append(p.latest, float32(latest)), append(p.recent, float32(recent))
	}
	return p
}

// lasting is least squares for two slopes that are not negative, and add up to 1 at most.
func lasting(tried [][3]float64, lag float64) (latest, recent float64) {
	const sweeps, tiny = 200, 1e-30
	var products [3][3]float64
	for _, t := range tried {
		for a := range t {
			for b := range t {
				products[a][b] += t[a] * t[b]
			}
		}
	}
	for range sweeps {
		latest = max(0, min((products[0][1]-recent*products[1][2])/(products[1][1]+tiny), 1))
		recent = max(0, min((products[0][2]-latest*products[1][2])/(products[2][2]+tiny), 1-latest))
	}
	// Chance alone would explain about the share that one stretch is of the time.
	believed := func(explained, stretch float64) float64 {
		return max(0, 1-doubt*stretch*max(0, products[0][0]-explained)/(products[0][0]+tiny))
	}
	explained := latest*products[0][1] + recent*products[0][2]
	return latest * believed(explained, lag), recent * believed(explained, max(lag, recentSpan))
}

// sameCovariates tells whether two rows have the same.
func sameCovariates(layout *rows.Layout, a, b rows.Row) bool {
	return slices.Equal(a[layout.SiteAxes():layout.Columns()], b[layout.SiteAxes():layout.Columns()])
}
