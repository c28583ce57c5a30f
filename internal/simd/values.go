package simd

import (
	"encoding/binary"
	"slices"
	"sync"

	"github.com/gpusim/gpusim/internal/numeric/philox"
)

// Lattices says how to round each magnitude of a tile: to (magnitude + Add)&Mask | Offset.
type Lattices [3 * tileSize]uint16

// Set sets the rounding of entry k.
func (l *Lattices) Set(k int, add, mask, offset uint16) {
	l[k], l[tileSize+k], l[2*tileSize+k] = add, mask, offset
}

// tilePlaces are the blocks of the tile at row 0 and position 0.
var tilePlaces = func() (places [tileSize / 8]uint64) {
	for k := range places {
		places[k] = Place(k/2, k%2)
	}
	return places
}()

// DrawTile fills a tile with a stream's 16-bit draws, from a row and a position on.
func (t Tier) DrawTile(tile *Tile, s philox.Stream, row, position int) {
	t.Draw(tile[:], s, tilePlaces[:], Place(row, position/8))
}

// Tiles is a stream made ready for Values.
//
// A counter is (block, row, Tag[0], Tag[1]). Of the products p_r and q_r in Philox's rounds r = 0, 1
// and 2, only p_1 and q_2 depend on the row, so all the rows share the other four.
type Tiles struct {
	keys   [2 * 10]uint32 // k_r and l_r of each round
	rowKey uint32         // hi(q_0) ^ k_0
	stream philox.Stream
	// openings holds lo(p_0) ^ l_1, lo(q_1) ^ k_2, hi(p_2) ^ l_2 and lo(p_2) for each of a tile's two blocks.
	openings [][8]uint32
}

// Set makes the first positions of each row of a stream ready.
func (ts *Tiles) Set(s philox.Stream, positions int) {
	keys := &ts.keys
	if s.Key != [2]uint32(keys[:]) || keys[2] != s.Key[0]+philox.W0 {
		for r := range uint32(10) {
			keys[2*r], keys[2*r+1] = s.Key[0]+r*philox.W0, s.Key[1]+r*philox.W1
		}
	}
	ts.stream, ts.rowKey = s, uint32(uint64(s.Tag[0])*philox.M1>>32)^keys[0]
	tiles := (positions + TileSide - 1) / TileSide
	ts.openings = slices.Grow(ts.openings[:0], tiles)[:tiles]
	for block := range 2 * tiles {
		ts.open((*[4]uint32)(ts.openings[block/2][block%2*4:]), block)
	}
}

// open writes the opening of a block.
func (ts *Tiles) open(o *[4]uint32, block int) {
	s, keys := &ts.stream, &ts.keys
	p0 := uint64(s.FirstBlock+uint32(block)) * philox.M0
	q1 := uint64(uint32(p0>>32)^s.Tag[1]^keys[1]) * philox.M1
	p2 := uint64(uint32(q1>>32)^s.Tag[0]*philox.M1^keys[2]) * philox.M0
	o[0], o[1], o[2], o[3] = uint32(p0)^keys[3], uint32(q1)^keys[4], uint32(p2>>32)^keys[5], uint32(p2)
}

// Values fills a tile with the couplings made from the draws of DrawTile, whose row and position are
// multiples of TileSide. The magnitude is the draw, or its Quantile if gaussian is set. It is
// multiplied by scale/65536 and rounded, and negated if the draw is odd.
//
// A Gaussian tile may have a partner. With S for the partner and A for the new couplings, the partner
// then becomes S + A and the tile S − A.
func (t Tier) Values(tile, partner *Tile, ts *Tiles, row, position int, gaussian bool, scale uint16, lattices *Lattices) {
	t.values(tile, partner, &ts.keys, ts.rowKey^uint32(row), &ts.openings[position/TileSide],
		gaussian, scale, (*[3 * tileSize]uint16)(lattices), &quantileTables[t])
}

// quantiles holds the Quantile of every even draw.
var quantiles = sync.OnceValue(func() *[1 << 15]uint16 {
	var table [1 << 15]uint16
	for k := range table {
		table[k] = Quantile(uint16(2 * k))
	}
	return &table
})

func valuesPortable(tile, partner *Tile, keys *[20]uint32, rowKey uint32, opening *[8]uint32,
	gaussian bool, scale uint16, lattices *[3 * tileSize]uint16, _ *[256]uint8,
) {
	for k := range tileSize / 8 {
		a, b, c, d := finishBlock(keys, rowKey^uint32(k/2), (*[4]uint32)(opening[k%2*4:]))
		putBlock((*[8]uint16)(tile[8*k:]), a, b, c, d)
	}
	shapePortable(tile, partner, gaussian, scale, lattices, nil)
}

// finishBlock completes a block from its opening, and its row's exclusive or with Tiles.rowKey.
func finishBlock(keys *[20]uint32, rowKey uint32, o *[4]uint32) (a, b, c, d uint32) {
	key := func(round int) *[2]uint32 { return (*[2]uint32)(keys[2*round:]) }
	lowP0, lowQ1, highP2, lowP2 := o[0], o[1], o[2], o[3]
	p1 := uint64(rowKey) * philox.M0
	q2 := uint64(uint32(p1>>32)^lowP0) * philox.M1
	a, b, c, d = philox.Round(uint32(q2>>32)^lowQ1, uint32(q2), highP2^uint32(p1), lowP2, key(3))
	a, b, c, d = philox.Round(a, b, c, d, key(4))
	a, b, c, d = philox.Round(a, b, c, d, key(5))
	a, b, c, d = philox.Round(a, b, c, d, key(6))
	a, b, c, d = philox.Round(a, b, c, d, key(7))
	a, b, c, d = philox.Round(a, b, c, d, key(8))
	return philox.Round(a, b, c, d, key(9))
}

func shapePortable(tile, partner *Tile, gaussian bool, scale uint16, lattices *[3 * tileSize]uint16, _ *[256]uint8) {
	magnitudes := *tile
	if gaussian {
		table := quantiles()
		for k := 0; k < tileSize; k += 4 {
			m := (*[4]uint16)(magnitudes[k:])
			m[0], m[1], m[2], m[3] = table[m[0]/2], table[m[1]/2], table[m[2]/2], table[m[3]/2]
		}
	}
	for k := range tile {
		magnitude := (MulHigh(magnitudes[k], scale)+lattices[k])&lattices[tileSize+k] | lattices[2*tileSize+k]
		sign := -(tile[k] & 1)
		tile[k] = magnitude ^ sign - sign
	}
	if gaussian && partner != nil {
		for k, s := range partner {
			partner[k], tile[k] = s+tile[k], s-tile[k]
		}
	}
}

// quantileTables holds each coefficient of QuantilePieces in 64 bytes, as a tier's shuffles want
// it. On x86 the index is the low 4 bits of a float32's exponent, which is one less than the octave.
// NEON's is the number of leading zeros, and it has 16 low bytes and then 16 high ones.
var quantileTables = func() (tables [AVX512 + 1][256]uint8) {
	for index := range 16 {
		for c, value := range QuantilePieces[15-index] {
			tables[NEON][64*c+index], tables[NEON][64*c+16+index] = uint8(value), uint8(value>>8)
		}
		for c, value := range QuantilePieces[(index+1)%16] {
			binary.LittleEndian.PutUint16(tables[AVX512][64*c+2*index:], value)
			for _, half := range []int{0, 16} {
				tables[AVX2][64*c+half+index] = uint8(value)
				tables[AVX2][64*c+32+half+index] = uint8(value >> 8)
			}
		}
	}
	return tables
}()
