package main

func init() {
	families["band"] = []kernel{{
		name: "gaussianTiles",
		params: "transposed, direct []int16, stride int, room *[512]uint16, keys *[20]uint32, tables *[256]uint8, " +
			"rowKey0, rowKey1 uint32, openings0, openings1 [][8]uint32, scale0, scale1 uint16",
		emit: gaussianTiles,
	}}
}

// gaussianTiles is values and mirror in one loop. Under AVX-512 a symmetric tile never leaves the registers.
func gaussianTiles(g *gen) {
	asymmetric, floats := g.label("asymmetric"), floatRoom(g)
	g.CMPW(g.place("scale1"), imm(0))
	g.JNE(asymmetric)
	overTiles(g, floats, true)
	g.mark(asymmetric)
	overTiles(g, floats, false)
}

func overTiles(g *gen, floats mem, symmetric bool) {
	transposed, direct, stride, room := g.base("transposed"), g.base("direct"), g.arg("stride"), g.arg("room")
	left, opening := g.length("openings0"), g.cleared()
	g.ADDQ(stride, stride)
	next := g.loop("tile")
	draw := func(purpose string, tile mem) []op {
		draws := tileDraws(g, tile, indexed(g.base("openings"+purpose), opening, 1, 0), g.place("rowKey"+purpose))
		return evenGaussians(g, tile, floats, draws, g.place("scale"+purpose))
	}
	first, second := at(room, 0), at(room, tileBytes)
	ij := draw("0", first)
	if symmetric {
		storeRows(g, direct, stride, ij)
	} else {
		spill(g, first, ij)
		ji := draw("1", second)
		for v, a := range ji {
			s := g.load(first.Offset(v * g.width()))
			ij[v] = stash(g, g.apply(g.VPADDW, a, s), func() mem { return first.Offset(v * g.width()) })
			ji[v] = stash(g, g.apply(g.VPSUBW, a, s), func() mem { return second.Offset(v * g.width()) })
		}
		storeRows(g, direct, stride, ji)
	}
	storeColumns(g, transposed, stride, ij)
	g.ADDQ(imm(32), direct)
	g.ADDQ(imm(32), opening)
	g.DECQ(left)
	g.JNZ(next)
	g.ret()
}

// evenGaussians is shape for Gaussian couplings that are all rounded to even numbers.
func evenGaussians(g *gen, tile, floats mem, draws []op, scale mem) []op {
	one, couplings := g.load(constant[uint16](g, "one", 1)), make([]op, len(draws))
	factor, zero := g.apply(g.VPBROADCASTW, scale), g.zero()
	gaussianMagnitudes(g, draws, one, g.arg("tables"), floats, func(magnitude op, v int) {
		x := g.apply(g.VPMULHUW, magnitude, factor)
		// With m for the magnitude, −((m + 1) &^ 1) is −m &^ 1.
		if g.avx512 {
			odd, signed := g.K(), g.apply(g.VPADDW, one, x)
			g.VPTESTMW(draws[v], one, odd)
			g.VPSUBW(x, zero, odd, signed)
			g.VPANDNQ(signed, one, x)
		} else {
			g.xor(g.apply(g.VPSRAW, imm(15), g.apply(g.VPSLLW, imm(15), g.load(draws[v]))), x, x)
			g.VPANDN(g.apply(g.VPADDW, one, x), one, x)
		}
		couplings[v] = stash(g, x, func() mem { return tile.Offset(v * g.width()) })
	})
	return couplings
}

// storeRows writes each row of a tile to a column of the matrix. The stride is in bytes.
func storeRows(g *gen, column, stride gp, tile []op) {
	to := g.clone(column)
	for _, rows := range tile {
		if g.avx512 {
			storeTwo(g, rows.(vec), at(to, 0), indexed(to, stride, 1, 0))
			g.LEAQ(indexed(to, stride, 2, 0), to)
		} else {
			g.move(g.load(rows), at(to, 0))
			g.ADDQ(stride, to)
		}
	}
}

func storeTwo(g *gen, v vec, low, high mem) {
	g.VMOVDQU64(v.AsY(), low)
	g.VEXTRACTI64X4(imm(1), v, high)
}

// storeColumns writes each column of a tile to a column of the matrix, and moves on past them.
func storeColumns(g *gen, column, stride gp, tile []op) {
	if !g.avx512 {
		for half := range 2 {
			for _, v := range halfTransposed(g, tile[0].(mem), half) {
				g.move(v, at(column, 0))
				g.ADDQ(stride, column)
			}
		}
		return
	}
	// Vector c comes to hold the even rows of columns c and c + 8, and then their odd rows.
	var rows [8]vec
	var order [32]uint16
	for k := range order {
		rows[k%8], order[k] = tile[k%8].(vec), uint16(k%2*16+k/16*8+k%16/2)
	}
	inOrder := g.load(constant(g, "inOrder", order[:]...))
	for _, v := range transposedLanes(g, rows) {
		storeTwo(g, g.apply(g.VPERMW, v, inOrder), at(column, 0), indexed(column, stride, 8, 0))
		g.ADDQ(stride, column)
	}
	g.LEAQ(indexed(column, stride, 8, 0), column)
}
