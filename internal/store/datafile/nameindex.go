package datafile

import (
	"hash/maphash"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
)

// A nameIndex finds neurons by their labels. A look-up in a large one waits for memory twice. Unlike a map
// it lets many look-ups wait together, which makes them several times as fast.
type nameIndex struct {
	// A slot is 0, or has the high half of a label's hash above a place in entries, counted in words of 4 bytes.
	slots []uint64
	// An entry is a neuron, the length of its label, and the label, padded to a word.
	entries []byte
	count   int
}

var nameSeed = maphash.MakeSeed()

// hashName has a low half of zeros.
func hashName(label string) uint64 { return maphash.String(nameSeed, label) >> 32 << 32 }

func (x *nameIndex) home(hash uint64) int { return int(hash >> 32 * uint64(len(x.slots)) >> 32) }

// find returns the neuron of a label that has a hash, or −1.
func (x *nameIndex) find(label string, hash uint64) int32 {
	for k := x.home(hash); x.count > 0 && x.slots[k] != 0; k = (k + 1) & (len(x.slots) - 1) {
		if slot := x.slots[k] ^ hash; slot>>32 == 0 {
			if entry := x.entries[4*slot:]; string(entry[8:][:little.Uint32(entry[4:])]) == label {
				return int32(little.Uint32(entry))
			}
		}
	}
	return -1
}

// prefetch brings into the cache what find will read for some hashes. Its result only keeps the loads alive.
func (x *nameIndex) prefetch(hashes []uint64) (junk uint64) {
	if x.count == 0 {
		return 0
	}
	for _, hash := range hashes {
		junk += x.slots[x.home(hash)]
	}
	for _, hash := range hashes {
		k := x.home(hash)
		slot, next := x.slots[k], x.slots[(k+1)&(len(x.slots)-1)]
		if (slot^hash)>>32 != 0 {
			slot = next
		}
		first := 4 * int(uint32(slot))
		junk += uint64(x.entries[first] + x.entries[min(first+20, len(x.entries)-1)])
	}
	return junk
}

// add takes a label that is new.
func (x *nameIndex) add(r *reading, at place, label string, neuron int32) (err error) {
	if 2*x.count >= len(x.slots) {
		old := x.slots
		if err := r.take(at, 16*len(old)); err != nil {
			return err
		}
		x.slots = matrix.Scattered[uint64](max(16, 2*len(old)))
		for _, slot := range old {
			x.insert(slot)
		}
	}
	if x.entries, err = grow(r, at, x.entries, len(label)+16); err != nil {
		return err
	}
	first := max(1, (len(x.entries)+3)/4)
	if uint64(first)>>32 != 0 {
		return at.errorf("the names of the neurons take more than 16 GiB; shorten them")
	}
	x.entries = append(little.AppendUint32(little.AppendUint32(x.entries[:4*first], uint32(neuron)), uint32(len(label))), label...)
	x.insert(hashName(label) | uint64(first))
	x.count++
	return nil
}

func (x *nameIndex) insert(slot uint64) {
	k := x.home(slot)
	for slot != 0 && x.slots[k] != 0 {
		k = (k + 1) & (len(x.slots) - 1)
	}
	x.slots[k] |= slot
}
