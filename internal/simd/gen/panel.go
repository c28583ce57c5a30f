package main

import "math"

func init() {
	const sum = "dst []float64, words []uint64, x []float64"
	families["panel"] = []kernel{
		{name: "pairColumns", params: "words []uint64, norms []float64, w []int16, stride int", emit: pairColumns},
		{name: "sumWhole", params: sum, emit: func(g *gen) { sumPanel(g, wholeColumn) }},
		{name: "sumHalves", params: sum, emit: func(g *gen) { sumPanel(g, halfColumns) }},
		{name: "sumFour", params: "dst, x [][]float64, words []uint64, top, rows, height, columns int, wide bool", emit: sumFour},
	}
}

// magnitudeMask returns the bits of a float64 other than its sign.
func magnitudeMask(g *gen) mem { return constant[uint64](g, "magnitude", math.MaxInt64) }

func pairColumns(g *gen) {
	words, left, norms, height := g.base("words"), g.length("words"), g.base("norms"), g.length("norms")
	even, stride, odd := g.base("w"), g.arg("stride"), g.GP64()
	magnitude := g.load(magnitudeMask(g))
	pair := g.loop("pair")
	g.LEAQ(indexed(even, stride, 2, 0), odd)
	i := g.cleared()
	rows := g.loop("rows")
	norm := g.load(indexed(norms, i, 8, 0))
	var entries [2]vec
	for k, column := range []gp{even, odd} {
		half := g.XMM()
		if g.avx512 {
			half = g.YMM()
		}
		g.VPMOVSXWD(indexed(column, i, 2, 0), half)
		entries[k] = g.apply(g.VCVTDQ2PD, half)
		g.VADDPD(g.apply(g.VANDPD, magnitude, entries[k]), norm, norm)
	}
	g.move(norm, indexed(norms, i, 8, 0))
	g.or(g.apply(g.VPSRLQ, imm(32), entries[0]), entries[1], entries[1])
	g.move(entries[1], indexed(words, i, 8, 0))
	g.ADDQ(imm(g.width()/8), i)
	g.CMPQ(i, height)
	g.JB(rows)
	g.LEAQ(indexed(words, height, 8, 0), words)
	g.LEAQ(indexed(even, stride, 4, 0), even)
	g.SUBQ(height, left)
	g.JNZ(pair)
	g.ret()
}

// sumPanel has one loop for each height of a panel. columns adds the columns of one line of words to
// the sums, and returns their number.
func sumPanel(g *gen, columns func(g *gen, sums []vec, words, x gp) int) {
	const panelVectors = 10
	dst, height, words, x, left := g.base("dst"), g.length("dst"), g.base("words"), g.base("x"), g.length("x")
	for vectors := panelVectors; vectors > 0; vectors-- {
		lower := g.label("lower")
		if vectors > 1 {
			g.CMPQ(height, imm(vectors*g.width()/8))
			g.JB(lower)
		}
		sums := make([]vec, vectors)
		for k := range sums {
			sums[k] = g.zero()
		}
		next := g.loop("next")
		taken := columns(g, sums, words, x)
		g.ADDQ(imm(vectors*g.width()), words)
		g.ADDQ(imm(8*taken), x)
		g.SUBQ(imm(taken), left)
		g.JNZ(next)
		for k, sum := range sums {
			g.move(sum, at(dst, k*g.width()))
		}
		g.ret()
		if vectors > 1 {
			g.mark(lower)
		}
	}
}

func wholeColumn(g *gen, sums []vec, words, x gp) int {
	factor := g.apply(g.VBROADCASTSD, at(x, 0))
	for k, sum := range sums {
		g.VFMADD231PD(at(words, k*g.width()), factor, sum)
	}
	return 1
}

func halfColumns(g *gen, sums []vec, words, x gp) int {
	even, odd := g.apply(g.VBROADCASTSD, at(x, 0)), g.apply(g.VBROADCASTSD, at(x, 8))
	high := g.load(constant[uint32](g, "highHalf", 0, math.MaxUint32))
	for k, sum := range sums {
		word := g.load(at(words, k*g.width()))
		g.VFMADD231PD(g.apply(g.VPSLLQ, imm(32), word), even, sum)
		g.VFMADD231PD(g.apply(g.VANDPD, high, word), odd, sum)
	}
	return 2
}

// sumFour has one loop for each kind of matrix and number of rows.
func sumFour(g *gen) {
	most := 3
	if g.avx512 {
		most = 5
	}
	for _, wide := range []int{0, 1} {
		for vectors := 1; vectors <= most; vectors++ {
			other := g.label("other")
			g.CMPB(g.place("wide"), imm(wide))
			g.JNE(other)
			g.CMPQ(g.place("rows"), imm(vectors*g.width()/8))
			g.JNE(other)
			sumFourRows(g, vectors, 2-wide)
			g.mark(other)
		}
	}
	g.ret()
}

// sumFourRows takes words that each hold one or two columns.
func sumFourRows(g *gen, vectors, perWord int) {
	const header = 24 // bytes of a slice
	words, height, j := g.base("words"), g.arg("height"), g.cleared()
	var x [4]gp
	var sums [4][]op
	for v := range x {
		x[v], sums[v] = g.clone(at(g.base("x"), v*header)), zeros(g, vectors)
	}
	// A part of a panel is not contiguous, so the processor would not fetch it ahead by itself.
	ahead := g.clone(height)
	g.SHLQ(imm(4), ahead)
	next := g.loop("next")
	for line := 0; line < vectors*g.width(); line += 64 {
		g.PREFETCHT0(indexed(words, ahead, 8, line))
	}
	for column := range perWord {
		entries := make([]vec, vectors)
		for k := range entries {
			switch entries[k] = g.load(at(words, k*g.width())); {
			case perWord == 2 && column == 0:
				g.VPSLLQ(imm(32), entries[k], entries[k])
			case perWord == 2:
				g.VANDPD(constant[uint32](g, "highHalf", 0, math.MaxUint32), entries[k], entries[k])
			}
		}
		for v := range x {
			factor := g.apply(g.VBROADCASTSD, indexed(x[v], j, 8, 8*column))
			for k, entry := range entries {
				g.VFMADD231PD(entry, factor, sums[v][k])
			}
		}
	}
	g.LEAQ(indexed(words, height, 8, 0), words)
	g.ADDQ(imm(perWord), j)
	g.CMPQ(j, g.place("columns"))
	g.JB(next)
	top := g.arg("top")
	for v := range sums {
		dst := g.clone(at(g.base("dst"), v*header))
		for k, sum := range sums[v] {
			g.move(sum, indexed(dst, top, 8, k*g.width()))
		}
	}
	g.ret()
}
