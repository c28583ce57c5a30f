package main

import "math"

func init() {
	families["odds"] = []kernel{{
		name: "guessOdds", params: "below, unsure []uint64, gaps []int32, draws []uint16, slopes, offsets, margins []float32", emit: guessOdds,
	}}
}

func guessOdds(g *gen) {
	below, unsure, gaps, draws, rows := g.base("below"), g.base("unsure"), g.base("gaps"), g.base("draws"), g.length("gaps")
	slopes, offsets, margins := g.base("slopes"), g.base("offsets"), g.base("margins")
	half, magnitude := g.load(constant(g, "half", math.Float32bits(0.5))), g.load(constant[uint32](g, "magnitude", math.MaxInt32))
	log := func(v vec) vec { return g.apply(g.VADDPS, half, g.apply(g.VCVTDQ2PS, v)) }
	i := g.cleared()
	again := g.loop("again")
	var differences, clearances []op
	for v := 0; v < 4*32; v += g.width() {
		p, q := g.apply(g.VPSRLD, imm(1), g.load(indexed(draws, i, 4, v))), g.vec()
		g.xor(magnitude, p, q)
		odds := g.apply(g.VCVTDQ2PS, g.apply(g.VPSUBD, log(q), log(p)))
		line := g.apply(g.VMULPS, indexed(slopes, i, 4, v), g.apply(g.VCVTDQ2PS, indexed(gaps, i, 4, v)))
		difference, distance := g.apply(g.VSUBPS, g.apply(g.VADDPS, indexed(offsets, i, 4, v), line), odds), g.vec()
		g.and(magnitude, difference, distance)
		differences, clearances = append(differences, difference), append(clearances, g.apply(g.VSUBPS, indexed(margins, i, 4, v), distance))
	}
	g.MOVL(narrow.signs(g, differences).As32(), at(below, 0))
	g.MOVL(narrow.signs(g, clearances).As32(), at(unsure, 0))
	g.ADDQ(imm(32/8), below)
	g.ADDQ(imm(32/8), unsure)
	g.ADDQ(imm(32), i)
	g.CMPQ(i, rows)
	g.JB(again)
	g.ret()
}
