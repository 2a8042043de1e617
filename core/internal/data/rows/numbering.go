package rows

import (
	"math"
	"math/bits"
	"slices"
)

// Numbering gives hashes the numbers 0, 1, 2 and so on, as they first come. On a million of them it is
// several times as quick as a map. The zero value is empty.
type Numbering struct {
	hashes []uint64
	// A slot holds a number plus one, and above it some bits of its hash, which spare most looks at that.
	slots []uint64
}

// Len is how many numbers have been given.
func (n *Numbering) Len() int { return len(n.hashes) }

// Find returns a hash's number, if it has one.
func (n *Numbering) Find(hash uint64) (number int32, found bool) {
	if len(n.slots) == 0 {
		return 0, false
	}
	number = int32(*n.slotOf(hash)) - 1
	return max(number, 0), number >= 0
}

// Number returns a hash's number, and whether that is new.
func (n *Numbering) Number(hash uint64) (number int32, fresh bool) {
	if 2*len(n.hashes) >= len(n.slots) {
		n.slots = make([]uint64, 2<<bits.Len(uint(len(n.hashes)+8)))
		for i, old := range n.hashes {
			*n.slotOf(old) = old&^math.MaxUint32 | uint64(i+1)
		}
	}
	slot := n.slotOf(hash)
	if fresh = *slot == 0; fresh {
		n.hashes = append(n.hashes, hash)
		*slot = hash&^math.MaxUint32 | uint64(len(n.hashes))
	}
	return int32(*slot) - 1, fresh
}

func (n *Numbering) slotOf(hash uint64) *uint64 {
	for at := hash; ; at++ {
		slot := &n.slots[at&uint64(len(n.slots)-1)]
		if *slot == 0 || (*slot^hash)>>32 == 0 && n.hashes[int32(*slot)-1] == hash {
			return slot
		}
	}
}

// NumberTimes returns the distinct times, as they first come, and the number of each row's among them.
func (r Rows) NumberTimes() (times []float32, numbers []int32) {
	var seen Numbering
	numbers = make([]int32, r.Len())
	for i, row := range r.All() {
		number, fresh := seen.Number(Mix(0, uint64(math.Float32bits(row.Time()+0))))
		if numbers[i] = number; fresh {
			times = append(times, row.Time())
		}
	}
	return times, numbers
}

// DistinctTimes are ascending.
func (r Rows) DistinctTimes() []float32 {
	times, _ := r.NumberTimes()
	slices.Sort(times)
	return times
}
