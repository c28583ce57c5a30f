package main

import "github.com/mmcloughlin/avo/operand"

func init() {
	families["draw"] = []kernel{{
		name:   "draw",
		params: "dst []uint16, places []uint64, offset uint64, key0, key1, tag0, tag1 uint32",
		emit:   draw,
	}}
}

const rounds = 10

// roundKeys puts the two keys of each round on the stack.
func roundKeys(g *gen) mem {
	keys := g.AllocLocal(8 * rounds)
	for k, increment := range []int32{-0x61c88647, -0x4498517b} {
		key := g.GP32()
		g.MOVL(g.place([]string{"key0", "key1"}[k]), key)
		for round := range rounds {
			g.MOVL(key, keys.Offset(8*round+4*k))
			g.ADDL(operand.I32(increment), key)
		}
	}
	return keys
}

func multipliers(g *gen) (m0, m1 vec) {
	return g.load(constant[uint64](g, "m0", 0xD2511F53)), g.load(constant[uint64](g, "m1", 0xCD9E8D57))
}

// finishRounds takes counters from one round on to the end. For each vector of them it returns the
// blocks of the even lanes, and then those of the odd ones.
func finishRounds(g *gen, counters [][4]vec, round int, keys mem, m0, m1 vec) (blocks []vec) {
	for ; round < rounds-1; round++ {
		philoxRound(g, counters, keys.Offset(8*round), m0, m1)
	}
	if keys = keys.Offset(8 * round); !g.avx512 {
		philoxRound(g, counters, keys, m0, m1)
		for _, c := range counters {
			even, odd := operand.U8(0x88), operand.U8(0xdd)
			low, high := g.apply(g.VSHUFPS, even, c[1], c[0]), g.apply(g.VSHUFPS, even, c[3], c[2])
			blocks = append(blocks, g.apply(g.VSHUFPS, even, high, low), g.apply(g.VSHUFPS, odd, high, low))
		}
		return blocks
	}
	// A product with its halves swapped is two words of the result, but for an exclusive or of the first.
	first := g.K()
	g.KMOVW(constant[uint16](g, "evenWords", 0x5555), first)
	k0, k1 := g.apply(g.VPBROADCASTD, keys), g.apply(g.VPBROADCASTD, keys.Offset(4))
	for _, c := range counters {
		p, q := g.apply(g.VPMULUDQ, m0, c[0]), g.apply(g.VPMULUDQ, m1, c[2])
		low, high := g.apply(g.VPSHUFD, operand.U8(0xb1), q), g.apply(g.VPSHUFD, operand.U8(0xb1), p)
		g.VPTERNLOGD(xor3, c[1], k0, first, low)
		g.VPTERNLOGD(xor3, c[3], k1, first, high)
		blocks = append(blocks, g.apply(g.VPUNPCKLQDQ, high, low), g.apply(g.VPUNPCKHQDQ, high, low))
	}
	return blocks
}

// draw runs Philox4x32-10 with one counter word in the low half of each 64-bit lane. The high
// halves hold junk, which the multiplications ignore.
func draw(g *gen) {
	keys := roundKeys(g)
	dst, places, left := g.base("dst"), g.base("places"), g.length("places")
	m0, m1 := multipliers(g)
	lanes := g.width() / 8

	// Several vectors at once hide the latency of a round. AVX2 has registers for three.
	batches := []int{3, 2, 1}
	if g.avx512 {
		batches = []int{4, 1}
	}
	for _, batch := range batches {
		again, done := g.loop("batch"), g.label("done")
		g.CMPQ(left, imm(batch*lanes))
		g.JB(done)
		counters := make([][4]vec, batch)
		for v := range counters {
			counters[v] = loadCounters(g, at(places, v*g.width()))
		}
		for v, blocks := range finishRounds(g, counters, 0, keys, m0, m1) {
			g.move(blocks, at(dst, v*g.width()))
		}
		g.ADDQ(imm(batch*g.width()), places)
		g.ADDQ(imm(2*batch*g.width()), dst)
		g.SUBQ(imm(batch*lanes), left)
		g.JMP(again)
		g.mark(done)
	}
	g.ret()
}

// loadCounters puts the first half of the places in the even lanes, since those are stored first.
func loadCounters(g *gen, places mem) (c [4]vec) {
	if g.avx512 {
		c[0] = g.apply(g.VPERMQ, places, g.load(constant[uint64](g, "interleave", 0, 4, 1, 5, 2, 6, 3, 7)))
	} else {
		c[0] = g.apply(g.VPERMQ, operand.U8(0xd8), places)
	}
	g.VPADDQ(g.apply(g.VPBROADCASTQ, g.place("offset")), c[0], c[0])
	c[1] = g.apply(g.VPSRLQ, imm(32), c[0])
	for k, tag := range []string{"tag0", "tag1"} {
		c[2+k] = g.vec()
		g.VBROADCASTSS(g.place(tag), c[2+k])
	}
	return c
}

// xor3 is the truth table of a ^ b ^ c.
const xor3 = operand.U8(0x96)

// philoxRound takes high halves with a shuffle under AVX-512, where more units can shuffle than shift.
func philoxRound(g *gen, counters [][4]vec, keys mem, m0, m1 vec) {
	if g.avx512 {
		k0, k1 := g.apply(g.VPBROADCASTD, keys), g.apply(g.VPBROADCASTD, keys.Offset(4))
		for v, c := range counters {
			p, q := g.apply(g.VPMULUDQ, m0, c[0]), g.apply(g.VPMULUDQ, m1, c[2])
			g.VPTERNLOGD(xor3, g.apply(g.VPSHUFD, operand.U8(0xb1), q), k0, c[1])
			g.VPTERNLOGD(xor3, g.apply(g.VPSHUFD, operand.U8(0xb1), p), k1, c[3])
			counters[v] = [4]vec{c[1], q, c[3], p}
		}
		return
	}
	for k := range 2 {
		key := g.apply(g.VPBROADCASTD, keys.Offset(4*k))
		for _, c := range counters {
			g.xor(key, c[2*k+1], c[2*k+1])
		}
	}
	for v, c := range counters {
		g.VPMULUDQ(m0, c[0], c[0])
		g.VPMULUDQ(m1, c[2], c[2])
		g.xor(g.apply(g.VPSRLQ, imm(32), c[2]), c[1], c[1])
		g.xor(g.apply(g.VPSRLQ, imm(32), c[0]), c[3], c[3])
		counters[v] = [4]vec{c[1], c[2], c[3], c[0]}
	}
}
