package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
)

func init() {
	families["extremes"] = []kernel{{
		name:    "extremes",
		params:  "gaps []int32, resting []int8, column []int16, sign int, invert, slack int32, tops []int32, found []uint64",
		results: "count int", emit: extremes,
	}}
}

// topRows is the number of rows whose best keys share a vector of tops.
const topRows = 128

// extremes adds the column and keeps the best keys of each group of rows. It then looks again only
// at the groups that hold the best of all.
func extremes(g *gen) {
	invert, best, search := everyLane(g, g.place("invert")), g.load(constant[uint32](g, "minusOne", 1<<32-1)), g.label("search")
	least := g.label("least")
	g.CMPL(g.place("invert"), imm(0))
	g.JNE(least)
	for _, better := range []func(...op){g.VPMAXSD, g.VPMINUD} {
		add, subtract := g.label("add"), g.label("subtract")
		g.CMPQ(g.place("sign"), imm(0))
		g.JG(add)
		g.JL(subtract)
		for k, change := range []func(...op){nil, g.VPADDD, g.VPSUBD} {
			if k > 0 {
				g.mark([]operand.LabelRef{add, subtract}[k-1])
			}
			rankRows(g, change, better, invert, best)
			g.JMP(search)
		}
		if least != "" {
			g.mark(least)
			least = ""
		}
	}
	g.mark(search)
	listExtremes(g, invert, best)
}

// rankRows is the pass over the gaps. To both kinds of better, −1 is worse than any unstable neuron.
func rankRows(g *gen, change, better func(...op), invert, best vec) {
	gaps, resting, column, tops, left := g.base("gaps"), g.base("resting"), g.base("column"), g.base("tops"), g.length("gaps")
	perVector, top := g.width()/4, g.vec()
	visit := func(rows int, first bool) {
		for row := 0; row < rows; row += perVector {
			var gap op = at(gaps, 4*row)
			if change != nil {
				gap = g.apply(change, g.apply(g.VPMOVSXWD, at(column, 2*row)), g.load(gap))
				g.move(gap, at(gaps, 4*row))
			}
			excess := g.apply(g.VPMOVSXBD, at(resting, row))
			if first && row == 0 {
				g.xor(gap, excess, top)
				continue
			}
			g.xor(gap, excess, excess)
			better(excess, top, top)
		}
		g.ADDQ(imm(4*rows), gaps)
		g.ADDQ(imm(2*rows), column)
		g.ADDQ(imm(rows), resting)
		g.SUBQ(imm(rows), left)
	}
	keep := func() {
		g.xor(invert, top, top)
		g.move(top, at(tops, 0))
		g.VPMAXSD(top, best, best)
	}
	group, tail, done := g.loop("group"), g.label("tail"), g.label("done")
	g.CMPQ(left, imm(topRows))
	g.JB(tail)
	visit(topRows, true)
	keep()
	g.ADDQ(imm(g.width()), tops)
	g.JMP(group)

	g.mark(tail)
	g.TESTQ(left, left)
	g.JZ(done)
	g.move(constant[uint32](g, "minusOne"), top)
	again := g.loop("again")
	visit(32, false)
	g.JNZ(again)
	keep()
	g.mark(done)
}

// listExtremes finds the keys that are above a bar: those of unstable neurons within the slack of the best.
func listExtremes(g *gen, invert, best vec) {
	perVector, minusOne := g.width()/4, g.load(constant[uint32](g, "minusOne"))
	for d := 1; d < perVector; d *= 2 {
		partners := make([]uint32, 16)
		for k := range partners {
			partners[k] = uint32(k ^ d)
		}
		g.VPMAXSD(g.apply(g.VPERMD, best, g.load(constant(g, fmt.Sprint("partners", d), partners...))), best, best)
	}
	bar := g.apply(g.VPSUBD, everyLane(g, g.place("slack")), g.apply(g.VPADDD, minusOne, best))
	g.VPMAXSD(minusOne, bar, bar)
	// below is negative for a key above the bar. Raising the keys of stable neurons keeps it from overflowing.
	below := func(keys op) op { return g.apply(g.VPSUBD, g.apply(g.VPMAXSD, keys, minusOne), bar) }

	gaps, resting, tops, found, rows := g.base("gaps"), g.base("resting"), g.base("tops"), g.base("found"), g.length("gaps")
	row, count := g.cleared(), g.cleared()
	group, next, done := g.loop("group"), g.label("next"), g.label("done")
	hits := narrow.signs(g, []op{below(at(tops, 0))})
	g.TESTL(hits.As32(), hits.As32())
	g.JZ(next)
	part := g.clone(row)
	for range topRows / 32 {
		keys := make([]op, 32/perVector)
		for v := range keys {
			key := g.apply(g.VPMOVSXBD, indexed(resting, part, 1, v*perVector))
			g.xor(indexed(gaps, part, 4, v*g.width()), key, key)
			g.xor(invert, key, key)
			keys[v] = below(key)
		}
		bits, entry := narrow.signs(g, keys), g.clone(part)
		g.SHLQ(imm(32), entry)
		g.ORQ(bits, entry)
		g.MOVQ(entry, indexed(found, count, 8, 0))
		g.NEGQ(bits) // sets the carry unless it is zero
		g.ADCQ(imm(0), count)
		g.ADDQ(imm(32), part)
		g.CMPQ(part, rows)
		g.JAE(done)
	}
	g.mark(next)
	g.ADDQ(imm(g.width()), tops)
	g.ADDQ(imm(topRows), row)
	g.CMPQ(row, rows)
	g.JB(group)
	g.mark(done)
	g.Store(count, g.Return("count"))
	g.ret()
}
