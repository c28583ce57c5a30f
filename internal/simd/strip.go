package simd

import "math/bits"

// StripRows is the length of a strip: a piece of one column of a matrix, held in a Tile.
const StripRows = tileSize

// Words holds one block of each of StripRows rows of a stream, word by word.
type Words = [4][StripRows]uint32

// DrawDown fills words with one block of the rows from top on, which is a multiple of StripRows.
func (t Tier) DrawDown(words *Words, ts *Tiles, top, block int) {
	var opening [8]uint32
	ts.open((*[4]uint32)(opening[:]), block)
	copy(opening[4:], opening[:4])
	t.drawDown(words, &ts.keys, ts.rowKey^uint32(top), &opening)
}

func drawDownPortable(words *Words, keys *[20]uint32, rowKey uint32, opening *[8]uint32) {
	for row := range uint32(StripRows) {
		words[0][row], words[1][row], words[2][row], words[3][row] = finishBlock(keys, rowKey^row, (*[4]uint32)(opening[:]))
	}
}

// Halves fills a tile with the 16-bit draws at one of the eight positions of each block.
func (t Tier) Halves(tile *Tile, words *Words, position int) {
	t.halves(tile, &words[position/2], position%2*16)
}

func halvesPortable(tile *Tile, words *[StripRows]uint32, shift int) {
	for k, word := range words {
		tile[k] = uint16(word >> (shift & 31))
	}
}

// Shape turns the draws in a tile into couplings, as Values does.
func (t Tier) Shape(tile, partner *Tile, gaussian bool, scale uint16, lattices *Lattices) {
	t.shape(tile, partner, gaussian, scale, (*[3 * tileSize]uint16)(lattices), &quantileTables[t])
}

// Accumulate adds the couplings in a tile to sums.
func (t Tier) Accumulate(sums *[StripRows]int32, tile *Tile) { t.accumulate(sums, tile) }

func accumulatePortable(sums *[StripRows]int32, tile *Tile) {
	for k, w := range tile {
		sums[k] += int32(int16(w))
	}
}

// Moments holds sums over couplings x, each of which has a counterpart y.
type Moments struct {
	Sum, Magnitude, Nonzero int64 // of x, of |x|, and of x ≠ 0
	Square, Product         int64 // of x², and of x·y
	Largest                 int64 // the greatest |x|
}

// Moments sums over a tile and its counterparts, none of which may be −2^15, and writes each |x| to magnitudes.
func (t Tier) Moments(magnitudes, tile, other *Tile) Moments {
	var s [8]int32
	t.moments(&s, magnitudes, tile, other)
	return Moments{int64(s[0]), int64(s[1]), int64(s[2]), int64(s[3])<<8 + int64(s[4]), int64(s[5])<<8 + int64(s[6]), int64(s[7])}
}

// Add adds the couplings of other.
func (m *Moments) Add(other Moments) {
	m.Sum, m.Magnitude, m.Nonzero = m.Sum+other.Sum, m.Magnitude+other.Magnitude, m.Nonzero+other.Nonzero
	m.Square, m.Product, m.Largest = m.Square+other.Square, m.Product+other.Product, max(m.Largest, other.Largest)
}

func momentsPortable(sums *[8]int32, magnitudes, tile, other *Tile) {
	*sums = [8]int32{}
	for k := range tile {
		x, y := int32(int16(tile[k])), int32(int16(other[k]))
		magnitude, high, low := max(x, -x), x>>8, x&0xff
		for term, v := range [7]int32{x, magnitude, min(magnitude, 1), x * high, x * low, y * high, y * low} {
			sums[term] += v
		}
		magnitudes[k], sums[7] = uint16(magnitude), max(sums[7], magnitude)
	}
}

// PlaneWords divides the length of every mask of CountPlanes.
const PlaneWords = 4

// CountPlanes adds up the numbers at the set bits of a mask. The numbers are held in one or more planes,
// each as long as the mask, of which plane k has their bit k.
func (t Tier) CountPlanes(planes, mask []uint64) int64 {
	_ = planes[len(mask)-1]
	return t.countPlanes(planes, mask)
}

func countPlanesPortable(planes, mask []uint64) (total int64) {
	for k := 0; len(planes) > 0; k, planes = k+1, planes[len(mask):] {
		count := 0
		for w, word := range planes[:len(mask)] {
			count += bits.OnesCount64(word & mask[w])
		}
		total += int64(count) << k
	}
	return total
}
