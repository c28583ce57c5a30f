package threshold

import (
	"math/bits"

	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/simd"
)

// order sorts neurons by their ranks. Ranks are uniform, so one pass of a bucket sort on their
// high bits leaves little for an insertion sort to do.
type order struct {
	places []uint64
	draws  []uint16 // two for each rank, the low half first
	shift  int      // takes a rank to its bucket
	ends   []int32
	keys   []uint64 // a rank above its neuron
}

func newOrder(n int) *order {
	blocks, bucketBits := (n+31)/32*8, bits.Len(uint(n-1))+1
	o := &order{
		places: make([]uint64, blocks), draws: make([]uint16, 8*blocks),
		shift: 32 - bucketBits, ends: make([]int32, 1<<bucketBits),
		keys: make([]uint64, n),
	}
	for block := range o.places {
		o.places[block] = simd.Place(0, block)
	}
	return o
}

// sort returns the neurons in the order that model.Model.Ranks defines, each in the low half of a key.
func (o *order) sort(tier simd.Tier, ranks philox.Stream) []uint64 {
	tier.Draw(o.draws, ranks, o.places, 0)
	rank := func(i int) uint32 { return uint32(o.draws[2*i]) | uint32(o.draws[2*i+1])<<16 }
	keys, ends := o.keys, o.ends
	clear(ends)
	for i := range keys {
		ends[rank(i)>>o.shift]++
	}
	var total int32
	for bucket, count := range ends {
		ends[bucket], total = total, total+count
	}
	for i := range keys {
		end := &ends[rank(i)>>o.shift]
		keys[*end] = uint64(rank(i))<<32 | uint64(i)
		*end++
	}
	for k, key := range keys {
		for ; k > 0 && keys[k-1] > key; k-- {
			keys[k] = keys[k-1]
		}
		keys[k] = key
	}
	return keys
}
