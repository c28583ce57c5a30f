package cycle

import "math/bits"

// maxIndexed is the greatest number of an entry in an index.
const maxIndexed = 1<<numberBits - 2

const (
	numberBits = 14
	firstSlots = 2048
)

// index is a hash table of numbered entries, which it keeps at most a quarter full. A slot holds 1 more
// than an entry's number, below the top bits of its hash. An empty slot is zero.
type index struct {
	slots, spare []uint32
	shift        int // turns 32 bits of hash into a place
	count        int
}

func (x *index) reset() {
	if x.count > 0 || x.slots == nil {
		x.slots, x.count = emptied(x.slots, firstSlots), 0
		x.shift = 32 - bits.TrailingZeros(firstSlots)
	}
}

func emptied(slots []uint32, size int) []uint32 { return append(slots[:0], make([]uint32, size)...) }

// home returns the first place to look for a hash. The search goes on until an empty slot.
func (x *index) home(hash uint64) int { return int(hash >> 32 >> (x.shift & 31)) }

func (x *index) after(at int) int { return (at + 1) & (len(x.slots) - 1) }

// entry returns the number in a slot, and whether it may have the given hash.
func (x *index) entry(at int, hash uint64) (number int, likely bool) {
	slot := x.slots[at]
	return int(slot%(1<<numberBits)) - 1, (slot^uint32(hash>>32))>>numberBits == 0
}

// add gives the next number to a hash whose search has ended at an empty slot.
func (x *index) add(at int, hash uint64) {
	x.count++
	if x.slots[at] = uint32(hash>>32)>>numberBits<<numberBits | uint32(x.count); 4*x.count > len(x.slots) {
		x.grow()
	}
}

func (x *index) grow() {
	x.spare, x.slots, x.shift = x.slots, emptied(x.spare, 4*len(x.slots)), x.shift-2
	for _, slot := range x.spare {
		if slot != 0 {
			at := int(slot >> x.shift)
			for x.slots[at] != 0 {
				at = x.after(at)
			}
			x.slots[at] = slot
		}
	}
}
