package simd

import "unsafe"

// TileSide is the number of rows and of columns in a tile.
const TileSide = 16

const tileSize = TileSide * TileSide

// Tile is a square of draws, or of couplings in two's complement, row after row.
type Tile = [tileSize]uint16

// Choose sets dst to sign·src wherever the draw is at most limit. The sign is 1 or −1.
func (t Tier) Choose(dst, src, draws *Tile, limit uint16, sign int16) {
	t.choose(dst, src, draws, limit, sign)
}

func choosePortable(dst, src, draws *Tile, limit uint16, sign int16) {
	for k, draw := range draws {
		kept := uint16((int32(limit) - int32(draw)) >> 31)
		dst[k] = dst[k]&kept | src[k]*uint16(sign)&^kept
	}
}

// Mirror stores the tiles ij and ji, whose rows are neurons i from i0 on and whose columns are
// neurons j from j0 on, as J_ij and J_ji in the column-major matrix w. If i0 = j0, both tiles must
// be zero wherever j ≥ i.
func (t Tier) Mirror(w []int16, stride, i0, j0 int, ij, ji *Tile) {
	extent := (TileSide-1)*stride + TileSide
	t.mirror(w[j0*stride+i0:][:extent], w[i0*stride+j0:][:extent], stride, ij, ji, i0 == j0)
}

func mirrorPortable(transposed, direct []int16, stride int, ij, ji *Tile, diagonal bool) {
	type line = [TileSide]uint16
	lineAt := func(w []int16, k int) *line { return (*line)(unsafe.Pointer((*[TileSide]int16)(w[k*stride:]))) }
	rows := (*[TileSide]line)(unsafe.Pointer(ij))
	for j := range TileSide {
		column := lineAt(transposed, j)
		for i := 0; i < TileSide; i += 4 {
			column[i], column[i+1], column[i+2], column[i+3] = rows[i][j], rows[i+1][j], rows[i+2][j], rows[i+3][j]
		}
	}
	for i := range TileSide {
		column, row := lineAt(direct, i), (*line)(ji[i*TileSide:])
		if !diagonal {
			*column = *row
			continue
		}
		for j := range column {
			column[j] |= row[j]
		}
	}
}

// RowLanes holds a sum for each row of a tile, in eight parts.
type RowLanes [TileSide][8]int32

// Sum adds up the parts.
func (r *RowLanes) Sum(dst *[TileSide]int32) {
	for i, p := range r {
		dst[i] = p[0] + p[1] + p[2] + p[3] + p[4] + p[5] + p[6] + p[7]
	}
}

// MultiplyTile adds Σ_j J_ij x_j to the rows and Σ_i J_ji x_i to the columns, for tiles as Mirror takes them.
func (t Tier) MultiplyTile(rows *RowLanes, columns *[TileSide]int32, ij, ji *Tile, xi, xj *[TileSide]int16) {
	t.multiplyTile((*[TileSide][8]int32)(rows), columns, ij, ji, xi, xj)
}

func multiplyTilePortable(rows *[TileSide][8]int32, columns *[TileSide]int32, ij, ji *Tile, xi, xj *[TileSide]int16) {
	for k := range ij {
		i, j := k/TileSide, k%TileSide
		rows[i][j/2] += int32(int16(ij[k])) * int32(xj[j])
		columns[j] += int32(int16(ji[k])) * int32(xi[i])
	}
}

// Dilute zeroes each coupling whose 32-bit draw, given as two halves with the low one first, is at
// most limit. The number of couplings is a multiple of 16.
func (t Tier) Dilute(couplings []int16, draws []uint16, limit uint32) {
	t.dilute(couplings, draws[:2*len(couplings)], limit)
}

func dilutePortable(couplings []int16, draws []uint16, limit uint32) {
	for k := range couplings {
		draw := int64(draws[2*k]) | int64(draws[2*k+1])<<16
		couplings[k] &= int16((int64(limit) - draw) >> 63)
	}
}
