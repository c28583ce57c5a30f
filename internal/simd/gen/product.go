package main

import (
	"math/bits"

	"github.com/mmcloughlin/avo/operand"
)

func init() {
	families["product"] = []kernel{
		{name: "sumSubsets", params: "table []int32, w []int16, stride int", emit: sumSubsets},
		{name: "addSubsets", params: "sums, table []int32, words []uint64", emit: addSubsets},
	}
}

// sumSubsets makes each sum of four columns from one of the first two and one of the last two.
func sumSubsets(g *gen) {
	table, left, w, stride := g.base("table"), g.length("table"), g.base("w"), g.arg("stride")
	g.ADDQ(stride, stride)
	ahead, entry := g.clone(stride), 2*g.width()
	g.SHLQ(imm(6), ahead)
	group := g.loop("group")
	var parts [2][2][4]vec // by vector of the entry, pair of columns and subset of the pair
	for column := range 4 {
		for v := range parts {
			parts[v][column/2][1<<(column%2)] = g.apply(g.VPMOVSXWD, at(w, v*g.width()/2))
		}
		g.PREFETCHT1(indexed(w, ahead, 1, 0))
		g.ADDQ(stride, w)
	}
	for v := range parts {
		low, high := &parts[v][0], &parts[v][1]
		low[3], high[3] = g.apply(g.VPADDD, low[1], low[2]), g.apply(g.VPADDD, high[1], high[2])
	}
	for subset := 1; subset < 16; subset++ {
		for v := range parts {
			sum, high := parts[v][0][subset%4], parts[v][1][subset/4]
			if sum == nil {
				sum = high
			} else if high != nil {
				sum = g.apply(g.VPADDD, high, sum)
			}
			g.move(sum, at(table, subset*entry+v*g.width()))
		}
	}
	g.ADDQ(imm(16*entry), table)
	g.SUBQ(imm(16*entry/4), left)
	g.JNZ(group)
	g.ret()
}

func addSubsets(g *gen) {
	sums, table, words, left := g.base("sums"), g.base("table"), g.base("words"), g.length("words")
	entry := 2 * g.width()
	next := g.loop("state")
	word := g.clone(at(words, 0))
	var chains [2][2]vec // two for each vector, to hide the latency of an addition
	for v := range 2 {
		chains[0][v] = g.load(at(sums, v*g.width()))
	}
	for group := range 16 {
		offset := g.GP64()
		g.RORXQ(operand.U8((4*group-bits.TrailingZeros(uint(entry)))&63), word, offset)
		g.ANDL(operand.U32(15*entry), offset.As32())
		for v, sum := range chains[group%2] {
			if term := indexed(table, offset, 1, 16*group*entry+v*g.width()); sum == nil {
				chains[1][v] = g.load(term)
			} else {
				g.VPADDD(term, sum, sum)
			}
		}
	}
	for v := range 2 {
		g.move(g.apply(g.VPADDD, chains[0][v], chains[1][v]), at(sums, v*g.width()))
	}
	g.ADDQ(imm(entry), sums)
	g.ADDQ(imm(8), words)
	g.DECQ(left)
	g.JNZ(next)
	g.ret()
}
