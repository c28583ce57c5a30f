package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
)

func init() {
	families["strip"] = []kernel{
		{name: "drawDown", params: "words *[4][256]uint32, keys *[20]uint32, rowKey uint32, opening *[8]uint32", emit: drawDown},
		{name: "halves", params: "tile *[256]uint16, words *[256]uint32, shift int", emit: pickHalves, avx2Only: true},
		{
			name:   "shape",
			params: "tile, partner *[256]uint16, gaussian bool, scale uint16, lattices *[768]uint16, tables *[256]uint8",
			emit:   shapeInPlace,
		},
		{name: "accumulate", params: "sums *[256]int32, tile *[256]uint16", emit: accumulate},
		{name: "moments", params: "sums *[8]int32, magnitudes, tile, other *[256]uint16", emit: moments, avx2Only: true},
		{name: "countPlanes", params: "planes, mask []uint64", results: "total int64", emit: countPlanes, avx2Only: true},
	}
}

// drawDown takes vectors of rows two at a time, in the lanes from which one shuffle puts them in order.
func drawDown(g *gen) {
	words, keys := g.arg("words"), at(g.arg("keys"), 0)
	m0, m1 := multipliers(g)
	batch, lanes := []int{0, 1}, g.width()/8
	if g.avx512 {
		batch = []int{0, 1, 2, 3}
	}
	first, done := g.zero(), g.cleared()
	again := g.loop("rows")
	counters := open(g, at(g.arg("opening"), 0), g.place("rowKey"), batch, m0, m1, func(v int) op {
		rows := make([]uint64, lanes)
		for lane := range rows {
			rows[lane] = uint64(v/2*2*lanes + lane/2*4 + v%2*2 + lane%2)
		}
		return g.apply(g.VPADDQ, constant(g, fmt.Sprintf("down%dx%d", g.width(), v), rows...), first)
	})
	for round := openingRounds; round < rounds; round++ {
		philoxRound(g, counters, keys.Offset(8*round), m0, m1)
	}
	for v := 0; v < len(batch); v += 2 {
		for word := range 4 {
			packed := g.apply(g.VSHUFPS, operand.U8(0x88), counters[v+1][word], counters[v][word])
			g.move(packed, indexed(words, done, 4, 1024*word+v/2*g.width()))
		}
	}
	step := len(batch) * lanes
	g.VPADDQ(constant(g, fmt.Sprint("step", step), uint64(step)), first, first)
	g.ADDQ(imm(step), done)
	g.CMPQ(done, imm(256))
	g.JB(again)
	g.ret()
}

func pickHalves(g *gen) {
	tile, words, shift, low := g.arg("tile"), g.arg("words"), g.XMM(), g.load(constant[uint32](g, "lowHalves", 0xffff))
	g.VMOVQ(g.arg("shift"), shift)
	for offset := 0; offset < tileBytes; offset += 32 {
		var parts [2]vec
		for k := range parts {
			parts[k] = g.apply(g.VPSRLD, shift, g.load(at(words, 2*offset+32*k)))
			g.and(low, parts[k], parts[k])
		}
		g.move(g.apply(g.VPERMQ, operand.U8(0xd8), g.apply(g.VPACKUSDW, parts[1], parts[0])), at(tile, offset))
	}
	g.ret()
}

func shapeInPlace(g *gen) {
	tile := g.arg("tile")
	var draws []op
	for offset := 0; offset < tileBytes; offset += g.width() {
		if g.avx512 {
			draws = append(draws, g.load(at(tile, offset)))
		} else {
			draws = append(draws, at(tile, offset))
		}
	}
	shape(g, tile, draws)
}

func accumulate(g *gen) {
	sums, tile := g.arg("sums"), g.arg("tile")
	for offset := 0; offset < 2*tileBytes; offset += g.width() {
		g.move(g.apply(g.VPADDD, at(sums, offset), g.apply(g.VPMOVSXWD, at(tile, offset/2))), at(sums, offset))
	}
	g.ret()
}

// moments multiplies by the high and low bytes of an entry apart, so that the sums fit 32 bits.
func moments(g *gen) {
	out, magnitudes, tile, other := g.arg("sums"), g.arg("magnitudes"), g.arg("tile"), g.arg("other")
	one := g.load(constant[uint16](g, "one", 1))
	var sums [8]vec
	for k := range sums {
		sums[k] = g.zero()
	}
	add := func(k int, a op, b vec) { g.VPADDD(g.apply(g.VPMADDWD, a, b), sums[k], sums[k]) }
	overTile(g, g.width(), func(k gp) {
		x := g.load(indexed(tile, k, 1, 0))
		magnitude, high, low := g.apply(g.VPABSW, x), g.apply(g.VPSRAW, imm(8), x), g.vec()
		g.and(constant[uint16](g, "lowBytes", 0xff), x, low)
		g.move(magnitude, indexed(magnitudes, k, 1, 0))
		add(0, one, x)
		add(1, one, magnitude)
		add(2, one, g.apply(g.VPMINSW, one, magnitude))
		add(3, x, high)
		add(4, x, low)
		add(5, indexed(other, k, 1, 0), high)
		add(6, indexed(other, k, 1, 0), low)
		g.VPMAXSW(magnitude, sums[7], sums[7])
	})
	g.VPMAXSW(g.apply(g.VPSRLD, imm(16), sums[7]), sums[7], sums[7])
	g.and(constant[uint32](g, "lowHalves", 0xffff), sums[7], sums[7])
	for k, sum := range sums {
		if k == 7 {
			fold32(g, g.VPMAXSD, sum)
		} else {
			fold32(g, g.VPADDD, sum)
		}
		g.VMOVD(sum.AsX(), at(out, 4*k))
	}
	g.ret()
}

// countPlanes counts bits by looking up each half of a byte, and goes from the last plane to the first.
func countPlanes(g *gen) {
	planes, mask, length, plane := g.base("planes"), g.base("mask"), g.length("mask"), g.length("planes")
	low := g.load(constant[uint8](g, "lowNibbles", 0x0f))
	setBits := g.load(constant[uint8](g, "setBits", 0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4))
	total, zero := g.zero(), g.zero()
	g.LEAQ(indexed(planes, plane, 8, 0), plane)
	g.SHLQ(imm(3), length)
	nextPlane := g.loop("plane")
	g.SUBQ(length, plane)
	g.VPADDQ(total, total, total)
	k := g.cleared()
	next := g.loop("next")
	x := g.load(indexed(mask, k, 1, 0))
	g.and(indexed(plane, k, 1, 0), x, x)
	high := g.apply(g.VPSRLW, imm(4), x)
	g.and(low, high, high)
	g.and(low, x, x)
	counts := g.apply(g.VPADDB, g.apply(g.VPSHUFB, high, setBits), g.apply(g.VPSHUFB, x, setBits))
	g.VPSADBW(zero, counts, counts)
	g.VPADDQ(counts, total, total)
	g.ADDQ(imm(32), k)
	g.CMPQ(k, length)
	g.JB(next)
	g.CMPQ(plane, planes)
	g.JA(nextPlane)
	upper, result := g.XMM(), g.GP64()
	g.VEXTRACTI128(imm(1), total, upper)
	g.VPADDQ(upper, total.AsX(), total.AsX())
	g.VPSHUFD(operand.U8(0x4e), total.AsX(), upper)
	g.VPADDQ(upper, total.AsX(), total.AsX())
	g.VMOVQ(total.AsX(), result)
	g.Store(result, g.Return("total"))
	g.ret()
}
