package intake

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// A neighbour is a witness of a value if it lies witnessShare as far outside the bulk. One at the same
	// site may share the sensor's fault, so it confirms the value only as a flank, under flankShare as far.
	witnessShare, flankShare = 0.2, 0.7
	// Witnesses of witnesses make a patch. One of leastPatch rows is real: a front, a plateau or a flood.
	leastPatch = 5
	// It takes so many that chance would save an outlier in only this share of tables.
	chance = 0.05
)

// suspect is a row far outside the bulk.
type suspect struct {
	row        int
	apart      bool // from its neighbours' median
	witnesses  []int
	confirming float64
	// patch leads to the suspect that stands for its patch, which has the size.
	patch *suspect
	size  float64
}

func (s *suspect) root() *suspect {
	for ; s.patch != s; s = s.patch {
		s.patch = s.patch.patch
	}
	return s
}

func (c *screen) examine(v *vicinity, values []float64, i int) *suspect {
	near, edge := v.near(i), max(c.low, min(values[i], c.high))
	s := &suspect{row: i, apart: difference(v, values, i, near) > c.far, size: 1}
	s.patch = s
	for _, j := range near {
		// The same value again is a marker or a stuck sensor, and no witness.
		if share := (values[j] - edge) / (values[i] - edge); share > witnessShare && v.values[j] != v.values[i] {
			s.witnesses = append(s.witnesses, j)
			if share < flankShare || !slices.Equal(v.points.At(i).Site(), v.points.At(j).Site()) {
				s.confirming++
			}
		}
	}
	return s
}

// judge tells of each row whether it is an outlier.
func (c *screen) judge(v *vicinity, values []float64) []bool {
	var suspects []*suspect
	byRow, lone := map[int]*suspect{}, 0.0
	for i, y := range values {
		if c.suspect(y) {
			byRow[i] = c.examine(v, values, i)
			suspects = append(suspects, byRow[i])
		}
	}
	for _, s := range suspects {
		if len(s.witnesses) == 0 {
			lone++
		}
		for _, j := range s.witnesses {
			if other := byRow[j]; other != nil && other.root() != s.root() {
				from, to := other.root(), s.root()
				from.patch, to.size = to, to.size+from.size
			}
		}
	}
	// The lone ones tell how often spikes meet by chance. A random patch grows by a row with about e times
	// the chance of a meeting.
	rate := (lone + 0.01) / float64(len(values))
	luck, growth := distuv.Binomial{N: neighbours, P: rate}, min(math.E*neighbours*rate, 0.7)
	wild := make([]bool, len(values))
	for _, s := range suspects {
		size := s.root().size
		confirmed := s.confirming > 0 && lone*luck.Survival(s.confirming-1) <= chance
		wild[s.row] = s.apart && !confirmed && (size < leastPatch || lone*math.Pow(growth, size-1)/size > chance)
	}
	spareLabels(v, wild)
	return wild
}

// spareLabels keeps the rows of a label that would lose most of them. Those are its own size, not faults.
func spareLabels(v *vicinity, wild []bool) {
	for k, axis := range v.layout.Axes {
		lead := make([]int, len(axis.IDs)) // of each label's wild rows over its others
		for i := 0; axis.Label && i < len(wild); i++ {
			if label := int(v.points.At(i)[k]); wild[i] {
				lead[label]++
			} else {
				lead[label]--
			}
		}
		for i := 0; axis.Label && i < len(wild); i++ {
			wild[i] = wild[i] && lead[int(v.points.At(i)[k])] <= 0
		}
	}
}
