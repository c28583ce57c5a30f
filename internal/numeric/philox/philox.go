// Package philox is the random stream: Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011),
// addressed so that any draw of any replica can be made on its own, on any back end.
package philox

// The round multipliers and key increments.
const (
	M0 = 0xD2511F53
	M1 = 0xCD9E8D57
	W0 = 0x9E3779B9
	W1 = 0xBB67AE85
)

// MaxReplicas is the number of replicas that the counter can address.
const MaxReplicas = 1 << 40

// Purpose keeps the uses of the stream apart. The values are part of the stream's definition.
type Purpose uint8

// The purposes.
const (
	First    Purpose = 0 // a pair's symmetric part S, or J_ij for i > j
	Second   Purpose = 1 // a pair's antisymmetric part A, or a fresh J_ji
	Copy     Purpose = 2 // whether J_ji copies ±J_ij
	Dilution Purpose = 3 // whether a coupling is removed
	Start    Purpose = 4 // initial states
	Pattern  Purpose = 5 // stored patterns
	Cue      Purpose = 6 // the neurons in which a cue differs from its pattern
	Vote     Purpose = 7 // split votes in a mixture of patterns
	Order    Purpose = 8 // the order of random updates

	Link   Purpose = 10 // whether a sparse network has a connection
	FanIn  Purpose = 11 // the inputs to a neuron of fixed fan-in
	Active Purpose = 12 // the neurons that fire in a start whose activity is given
	Flip   Purpose = 13 // the unstable neuron that flips under Any updates

	Kick Purpose = 15 // the perturbation that tests an attractor of analog neurons

	Noise  Purpose = 32 // thermal noise
	Damage Purpose = 33 // the neurons in which a twin's start differs from the run's

	Wire Purpose = 48 // the edges of a random graph
	Edge Purpose = 49 // the couplings on them
)

// Stream is a table of draws with 2^32 rows. The counter of a block is
// (FirstBlock + block within the row, row, Tag[0], Tag[1]).
type Stream struct {
	Key [2]uint32
	Tag [2]uint32
	// FirstBlock holds, in its top byte, the bits of N − 1 for which the tag has no room.
	FirstBlock uint32
}

// New returns the stream of one purpose for one replica of n neurons, 1 ≤ n ≤ 2^24.
func New(seed uint64, purpose Purpose, n int, replica int64) Stream {
	low, high := Tags(purpose, n, replica)
	return Stream{Key: [2]uint32{uint32(seed), uint32(seed >> 32)}, Tag: [2]uint32{low, high}, FirstBlock: uint32(n-1) >> 16 << 24}
}

// Tags returns the two words of that stream's Tag.
func Tags(purpose Purpose, n int, replica int64) (_, _ uint32) {
	return uint32(replica), uint32(purpose)<<24 | uint32(replica>>32)<<16 | uint32(uint16(n-1))
}

// Round is one round of Philox.
func Round(c0, c1, c2, c3 uint32, key *[2]uint32) (_, _, _, _ uint32) {
	p, q := uint64(c0)*M0, uint64(c2)*M1
	return uint32(q>>32) ^ c1 ^ key[0], uint32(q), uint32(p>>32) ^ c3 ^ key[1], uint32(p)
}

// Block returns 128 bits of a row.
func (s Stream) Block(row, block uint32) [4]uint32 {
	c0, c1, c2, c3, key := s.FirstBlock+block, row, s.Tag[0], s.Tag[1], s.Key
	for range 10 {
		c0, c1, c2, c3 = Round(c0, c1, c2, c3, &key)
		key[0] += W0
		key[1] += W1
	}
	return [4]uint32{c0, c1, c2, c3}
}

// Uint32 returns the 32-bit draw at a position in a row.
func (s Stream) Uint32(row, position int) uint32 {
	return s.Block(uint32(row), uint32(position/4))[position%4]
}

// Uint16 returns the 16-bit draw at a position in a row. Low halves of words come first.
func (s Stream) Uint16(row, position int) uint16 {
	return uint16(s.Uint32(row, position/2) >> (position % 2 * 16))
}

// Bits fills dst with the first bits of a row.
func (s Stream) Bits(dst []uint64, row uint32) {
	for w := 0; w < len(dst); w += 2 {
		b := s.Block(row, uint32(w/2))
		dst[w] = uint64(b[0]) | uint64(b[1])<<32
		if w+1 < len(dst) {
			dst[w+1] = uint64(b[2]) | uint64(b[3])<<32
		}
	}
}
