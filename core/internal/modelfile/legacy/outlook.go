package legacy

import (
	"cmp"
	"math"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/interval"
	"catte/core/internal/numeric/knots"
)

// Outlook forecasts past the last time, where sites recur. With C a site's climate and m the stage's
// own prediction, it is
//
//	C + latest(lag)·(m − C) + recent(lag)·(the site's recent anomaly),
//
// and its error is that of the same forecast of the known rows. It is immutable.
type Outlook struct {
	known   *Known
	climate *climate
	persistence
	finder *knots.Finder
	// By site: the recent anomaly, how long ago the last row was, and the factor of the usual variance.
	recents, silences, variances []float64
	shifts                       []shift
	// The usual variance grows as this power of the climate's height above the floor.
	power float64
	// between is the variance of a site's mean about its neighbours'.
	between float64
}

// finestStep is about what float32 times resolve.
const finestStep = 1e-6

// With fewer than seriesRows a site, its mean takes in its anomalies, which then seem not to last.
const seriesRows = 16

// variancePowers are tried: of a constant error, of counts, and of a constant relative error.
var variancePowers = []float64{0, 1, 2}

// Outlook returns nil if the sites have no series to learn from, or if covariates that change with time
// say more of the future than a climate does.
func (p *Predictor) Outlook() *Outlook {
	k, layout := p.known, p.known.features.Layout
	if k.sites == nil || !p.Forecasts || p.Rows.Len() < seriesRows*len(k.sites.levels) {
		return nil
	}
	count, r := len(k.sites.levels), &record{Rows: p.Rows}
	first := make([]rows.Row, count)
	var features []float32
	for _, row := range p.Rows.All() {
		site, _ := k.sites.places.Find(layout.SiteHash(row))
		if first[site] == nil {
			first[site] = row
		} else if len(layout.StandIns) == 0 && !sameCovariates(layout, first[site], row) {
			return nil
		}
		features = k.features.Append(features[:0], row)
		r.site, r.left = append(r.site, site), append(r.left, float64(row.Value()-p.plane(features)))
	}
	o := &Outlook{known: k, climate: newClimate(r, count, layout, p.TimeStep)}
	levels := make([]float64, r.Len())
	for i, row := range r.All() {
		levels[i], _ = p.level(float64(row.Value()) - r.left[i])
	}
	o.fitVariance(r, levels, count)
	all, step := newSeries(r, count), max(cmp.Or(p.TimeStep, float64(count)/float64(r.Len())), finestStep)
	spread := func(i int) float64 { return o.variances[r.site[i]] * math.Exp(o.power*levels[i]) }
	if o.persistence = newPersistence(r, all, spread, step, p.Freedom); len(o.lags) == 0 {
		return nil
	}
	o.finder = knots.NewFinder(o.lags, false)
	squares := make([]float64, count)
	for i, site := range r.site {
		squares[site] += r.anomaly[i] * r.anomaly[i]
	}
	for site, s := range all {
		o.shifts = append(o.shifts, s.shift(math.Sqrt(squares[site]/float64(len(s.times)))))
		silence := float64(slices.Max(layout.Time().Support) - s.times[len(s.times)-1])
		o.recents, o.silences = append(o.recents, s.recent(len(s.times)-1)), append(o.silences, silence)
		o.between += o.apart(int32(site), first[site]) / float64(count)
	}
	return o
}

// apart is the squared difference between a site's mean and that of the nearest other.
func (o *Outlook) apart(site int32, row rows.Row) float64 {
	q := Query{features: o.known.features.Append(nil, row)}
	around, _ := o.known.sites.around(&q)
	for _, near := range around {
		if near.site != site {
			difference := o.climate.means[site] - o.climate.means[near.site]
			return difference * difference
		}
	}
	return 0
}

// fitVariance chooses the power by likelihood, and shrinks each site's factor towards the common one.
func (o *Outlook) fitVariance(r *record, levels []float64, count int) {
	const priorRows, tiny = 10, 1e-14
	least := math.Inf(1)
	for _, power := range variancePowers {
		squares, rowsOf, cost, common := make([]float64, count), make([]float64, count), 0.0, tiny
		for i, row := range r.All() {
			square := float64(row.Weight()) * r.anomaly[i] * r.anomaly[i] * math.Exp(-power*levels[i])
			squares[r.site[i]], rowsOf[r.site[i]] = squares[r.site[i]]+square, rowsOf[r.site[i]]+1
			cost, common = cost+power*levels[i], common+square/float64(r.Len())
		}
		for site := range squares {
			squares[site] = (squares[site] + priorRows*common) / (rowsOf[site] + priorRows)
			cost += rowsOf[site] * math.Log(squares[site])
		}
		if cost < least {
			least, o.power, o.variances = cost, power, squares
		}
	}
}

// Forecast takes the stage's mean and squared scale at a point that lies a lag past the last time to the
// forecast's.
func (o *Outlook) Forecast(q *Query, point rows.Row, lag, mean, square float32) (float32, float32) {
	k := o.known
	q.features = k.features.Append(q.features[:0], point)
	near := []nearSite{{weight: 1}}
	site, known := k.sites.places.Find(k.features.Layout.SiteHash(point))
	if near[0].site = site; !known {
		near, _ = k.sites.around(q)
	}
	climate, recent, variance, unknown := float64(k.design.plane(q.features)), 0.0, 0.0, 0.0
	for _, n := range near {
		// A site that fell silent has been unseen for longer.
		unseen := lag + float32(o.silences[n.site])
		climate += n.weight * o.climate.at(n.site, point)
		recent += n.weight * o.recents[n.site] * float64(o.finder.Interpolate(o.recent, unseen))
		variance += n.weight * o.variances[n.site] * float64(o.finder.Interpolate(o.error, unseen))
		unknown += n.weight * (1 - n.weight) * o.between
		if s := o.shifts[n.site]; s.lasted > 0 {
			// The tries know of no such change, so what they keep of it is made up to what should stay.
			kept := float64(o.finder.Interpolate(o.latest, lag) + o.finder.Interpolate(o.recent, unseen))
			staying := max(kept, interval.Staying(float64(unseen), s.lasted))
			recent += n.weight * (staying - kept) * s.level
			unknown += n.weight * max(0, 1-staying) * s.level * s.level / 4
		}
	}
	level, _ := k.design.level(climate)
	latest := float64(o.finder.Interpolate(o.latest, lag))
	// Past the longest lag that was tried, what lasted until then goes on wandering.
	wander := math.Pow(max(1, float64(lag/o.lags[len(o.lags)-1])), latest)
	forecast := climate + latest*(float64(mean)-climate) + recent
	variance = variance*math.Exp(o.power*level)*wander + unknown
	// Within the first lag, the stage's own answer gives way gradually.
	share := float64(min(lag/o.lags[0], 1))
	return mean + float32(share*(forecast-float64(mean))), square + float32(share*(variance-float64(square)))
}
