package simd

import "github.com/gpusim/gpusim/internal/numeric/philox"

// Place addresses a block of a random stream. Places add: the sum of two is the place of the sums
// of their rows and of their blocks.
func Place(row, block int) uint64 { return uint64(row)<<32 | uint64(block) }

// Draw writes the eight 16-bit draws of the block at offset + places[k] to dst[8k:8k+8]. The number
// of places is a multiple of 8, and best one of 32.
func (t Tier) Draw(dst []uint16, s philox.Stream, places []uint64, offset uint64) {
	t.draw(dst[:8*len(places)], places, offset+uint64(s.FirstBlock), s.Key[0], s.Key[1], s.Tag[0], s.Tag[1])
}

// drawPortable is philox.Stream.Block with its rounds written out, so that those of successive
// blocks overlap.
func drawPortable(dst []uint16, places []uint64, offset uint64, key0, key1, tag0, tag1 uint32) {
	var keys [10][2]uint32
	for r := range keys {
		keys[r] = [2]uint32{key0 + uint32(r)*philox.W0, key1 + uint32(r)*philox.W1}
	}
	for k, place := range places {
		place += offset
		a, b, c, d := philox.Round(uint32(place), uint32(place>>32), tag0, tag1, &keys[0])
		a, b, c, d = philox.Round(a, b, c, d, &keys[1])
		a, b, c, d = philox.Round(a, b, c, d, &keys[2])
		a, b, c, d = philox.Round(a, b, c, d, &keys[3])
		a, b, c, d = philox.Round(a, b, c, d, &keys[4])
		a, b, c, d = philox.Round(a, b, c, d, &keys[5])
		a, b, c, d = philox.Round(a, b, c, d, &keys[6])
		a, b, c, d = philox.Round(a, b, c, d, &keys[7])
		a, b, c, d = philox.Round(a, b, c, d, &keys[8])
		a, b, c, d = philox.Round(a, b, c, d, &keys[9])
		putBlock((*[8]uint16)(dst[8*k:]), a, b, c, d)
	}
}

func putBlock(out *[8]uint16, a, b, c, d uint32) {
	out[0], out[1], out[2], out[3] = uint16(a), uint16(a>>16), uint16(b), uint16(b>>16)
	out[4], out[5], out[6], out[7] = uint16(c), uint16(c>>16), uint16(d), uint16(d>>16)
}
