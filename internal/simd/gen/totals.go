package main

func init() {
	families["totals"] = []kernel{{
		name: "totals", params: "values []int32, a, b []uint64", results: "all, inA, inB int64", emit: totals,
	}}
}

func totals(g *gen) {
	values, left, sets := g.base("values"), g.length("values"), []gp{g.base("a"), g.base("b")}
	sums, lanes := zeros(g, 3), g.width()/8
	var own vec // each lane's bit
	if !g.avx512 {
		own = g.load(constant[uint64](g, "laneBits", 1, 2, 4, 8))
	}
	again := g.loop("again")
	var members [2]vec
	for k := 0; k < len(sets) && !g.avx512; k++ {
		members[k] = g.apply(g.VPBROADCASTD, at(sets[k], 0))
	}
	for first := 0; first < 32; first += lanes {
		x := g.apply(g.VPMOVSXDQ, at(values, 4*first))
		g.VPADDQ(x, sums[0], sums[0])
		for k, sum := range sums[1:] {
			if g.avx512 {
				mask := g.K()
				g.KMOVB(at(sets[k], first/8), mask)
				g.VPADDQ(x, sum, mask, sum)
				continue
			}
			mask := g.vec()
			g.and(own, members[k], mask)
			g.VPCMPEQQ(own, mask, mask)
			g.and(x, mask, mask)
			g.VPADDQ(mask, sum, sum)
			g.VPSRLQ(imm(lanes), members[k], members[k])
		}
	}
	g.ADDQ(imm(4*32), values)
	for _, set := range sets {
		g.ADDQ(imm(32/8), set)
	}
	g.SUBQ(imm(32), left)
	g.JNZ(again)
	spill := g.AllocLocal(g.width())
	for k, name := range []string{"all", "inA", "inB"} {
		g.move(sums[k], spill)
		total := g.clone(spill)
		for lane := 1; lane < lanes; lane++ {
			g.ADDQ(spill.Offset(8*lane), total)
		}
		g.Store(total, g.Return(name))
	}
	g.ret()
}
