package simd

// TilePair is room for two tiles.
type TilePair = [2 * tileSize]uint16

// GaussianTiles stores, in the column-major matrix w, the pairs of the neurons from i0 on with those from
// j0 up to end ≤ i0. It is Values and Mirror for each of those tiles, where all couplings are rounded to
// even numbers. The streams and the scales are those of First and Second.
func (t Tier) GaussianTiles(w []int16, stride, i0, j0, end int, room *TilePair, streams *[2]Tiles, scales [2]uint16) {
	first, second := &streams[0], &streams[1]
	t.gaussianTiles(w[j0*stride+i0:(end-1)*stride+i0+TileSide], w[i0*stride+j0:(i0+TileSide-1)*stride+end], stride,
		room, &first.keys, &quantileTables[t], first.rowKey^uint32(i0), second.rowKey^uint32(i0),
		first.openings[j0/TileSide:end/TileSide], second.openings[j0/TileSide:end/TileSide], scales[0], scales[1])
}

// gaussianTilesPortable makes at least one tile.
func gaussianTilesPortable(transposed, direct []int16, stride int, room *TilePair, keys *[20]uint32, tables *[256]uint8,
	rowKey0, rowKey1 uint32, openings0, openings1 [][8]uint32, scale0, scale1 uint16,
) {
	var even Lattices
	for k := range tileSize {
		even.Set(k, 1, 0xfffe, 0)
	}
	ij, ji, lattices := (*Tile)(room[:]), (*Tile)(room[tileSize:]), (*[3 * tileSize]uint16)(&even)
	for k := range openings0 {
		valuesPortable(ij, nil, keys, rowKey0, &openings0[k], true, scale0, lattices, tables)
		valuesPortable(ji, ij, keys, rowKey1, &openings1[k], true, scale1, lattices, tables)
		mirrorPortable(transposed[k*TileSide*stride:], direct[k*TileSide:], stride, ij, ji, false)
	}
}
