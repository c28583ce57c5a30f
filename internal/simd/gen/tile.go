package main

import "github.com/mmcloughlin/avo/operand"

func init() {
	families["tile"] = []kernel{
		{name: "choose", params: "dst, src, draws *[256]uint16, limit uint16, sign int16", emit: choose, avx2Only: true},
		{name: "mirror", params: "transposed, direct []int16, stride int, ij, ji *[256]uint16, diagonal bool", emit: mirror, avx2Only: true},
		{
			name: "multiplyTile", params: "rows *[16][8]int32, columns *[16]int32, ij, ji *[256]uint16, xi, xj *[16]int16",
			emit: multiplyTile, avx2Only: true,
		},
		{name: "dilute", params: "couplings []int16, draws []uint16, limit uint32", emit: dilute, avx2Only: true},
	}
}

const tileBytes = 512

// overTile emits a loop whose body handles step bytes of a tile, from the offset k.
func overTile(g *gen, step int, body func(k gp)) {
	k := g.cleared()
	again := g.loop("tile")
	body(k)
	g.ADDQ(imm(step), k)
	g.CMPQ(k, imm(tileBytes))
	g.JB(again)
}

func choose(g *gen) {
	dst, src, draws := g.arg("dst"), g.arg("src"), g.arg("draws")
	limit, sign := g.apply(g.VPBROADCASTW, g.place("limit")), g.apply(g.VPBROADCASTW, g.place("sign"))
	overTile(g, g.width(), func(k gp) {
		chosen, old := g.apply(g.VPMAXUW, indexed(draws, k, 1, 0), limit), g.load(indexed(dst, k, 1, 0))
		g.VPCMPEQW(limit, chosen, chosen)
		g.VPBLENDVB(chosen, g.apply(g.VPMULLW, indexed(src, k, 1, 0), sign), old, old)
		g.move(old, indexed(dst, k, 1, 0))
	})
	g.ret()
}

func mirror(g *gen) {
	transposed, direct, stride := g.base("transposed"), g.base("direct"), g.arg("stride")
	ij, ji := g.arg("ij"), g.arg("ji")
	for half := range 2 {
		for _, column := range halfTransposed(g, at(ij, 0), half) {
			g.move(column, at(transposed, 0))
			g.LEAQ(indexed(transposed, stride, 2, 0), transposed)
		}
	}
	diagonal := g.label("diagonal")
	g.CMPB(g.place("diagonal"), imm(0))
	g.JNE(diagonal)
	for _, merge := range []bool{false, true} {
		if merge {
			g.mark(diagonal)
		}
		for r := range 16 {
			row := g.load(at(ji, 32*r))
			if merge {
				g.or(at(direct, 0), row, row)
			}
			g.move(row, at(direct, 0))
			g.LEAQ(indexed(direct, stride, 2, 0), direct)
		}
		g.ret()
	}
}

// halfTransposed returns the first or the last 8 columns of a tile. Rows r and r+8 share a vector, so
// no move across lanes is needed.
func halfTransposed(g *gen, tile mem, half int) [8]vec {
	var rows [8]vec
	for r := range rows {
		rows[r] = both(g, tile.Offset(32*r+16*half))
		g.VINSERTI128(imm(1), tile.Offset(32*(r+8)+16*half), rows[r], rows[r])
	}
	return transposedLanes(g, rows)
}

// transposedLanes transposes the 8 × 8 entries of 16 bits in each 128-bit lane of some vectors.
func transposedLanes(g *gen, rows [8]vec) [8]vec {
	for range 3 {
		var next [8]vec
		for r := range 4 {
			next[2*r], next[2*r+1] = g.apply(g.VPUNPCKLWD, rows[r+4], rows[r]), g.apply(g.VPUNPCKHWD, rows[r+4], rows[r])
		}
		rows = next
	}
	return rows
}

func multiplyTile(g *gen) {
	rows, columns, ij, ji, xi := g.arg("rows"), g.arg("columns"), g.arg("ij"), g.arg("ji"), g.arg("xi")
	xj, low, high := g.load(at(g.arg("xj"), 0)), g.zero(), g.zero()
	for r := range 16 {
		g.move(g.apply(g.VPADDD, at(rows, 32*r), g.apply(g.VPMADDWD, at(ij, 32*r), xj)), at(rows, 32*r))
	}
	for r := 0; r < 16; r += 2 {
		row, next, x := g.load(at(ji, 32*r)), at(ji, 32*r+32), g.apply(g.VPBROADCASTD, at(xi, 2*r))
		g.VPADDD(g.apply(g.VPMADDWD, x, g.apply(g.VPUNPCKLWD, next, row)), low, low)
		g.VPADDD(g.apply(g.VPMADDWD, x, g.apply(g.VPUNPCKHWD, next, row)), high, high)
	}
	for half, lanes := range []operand.U8{0x20, 0x31} {
		sums := g.vec()
		g.VPERM2I128(lanes, high, low, sums)
		g.move(g.apply(g.VPADDD, at(columns, 32*half), sums), at(columns, 32*half))
	}
	g.ret()
}

func dilute(g *gen) {
	couplings, draws, left := g.base("couplings"), g.base("draws"), g.length("couplings")
	limit := g.vec()
	g.VBROADCASTSS(g.place("limit"), limit)
	again, done := g.loop("again"), g.label("done")
	g.SUBQ(imm(16), left)
	g.JB(done)
	var dropped [2]vec
	for v := range dropped {
		dropped[v] = g.apply(g.VPCMPEQD, limit, g.apply(g.VPMAXUD, at(draws, 32*v), limit))
	}
	mask := g.apply(g.VPERMQ, operand.U8(0xd8), g.apply(g.VPACKSSDW, dropped[1], dropped[0]))
	g.VPANDN(at(couplings, 0), mask, mask)
	g.move(mask, at(couplings, 0))
	g.ADDQ(imm(32), couplings)
	g.ADDQ(imm(64), draws)
	g.JMP(again)
	g.mark(done)
	g.ret()
}
