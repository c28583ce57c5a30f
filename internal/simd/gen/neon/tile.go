package neon

func init() {
	routines["choose"] = choose
	routines["mirror"] = mirror
	routines["multiplyTile"] = multiplyTile
	routines["dilute"] = dilute
}

const (
	tileSide = 16
	tileSize = tileSide * tileSide
)

func choose(a *asm) {
	dst, src, draws := a.arg("dst"), a.arg("src"), a.arg("draws")
	limit, sign := a.repeated(h8, "limit"), a.repeated(h8, "sign")
	a.repeat(tileSize/32, func() {
		kept, x, old := a.loaded(4, draws), a.loaded(4, src), a.loadedAt(4, dst, 0)
		a.do(cmhi, h8, kept, kept, limit)
		a.do(mul, h8, x, x, sign)
		a.do(bif, b16, old, x, kept)
		a.store(old, dst)
	})
	a.ret()
}

func mirror(a *asm) {
	transposed, direct, stride := a.base("transposed"), a.base("direct"), a.scaled("stride", 1)
	ij, ji := a.arg("ij"), a.arg("ji")
	// Dealing 8 rows out to 16 columns is four rounds of unzipping, of which a load does two.
	a.repeat(2, func() {
		rows, to := a.vecs(16), a.copy(transposed)
		for k := 0; k < len(rows); k += 4 {
			a.emit("VLD4.P 64(%v), %s", ij, rows[k:k+4].list(h8))
		}
		columns := a.vecs(16)
		for first := range 4 {
			in, out := rows.every(first, 4), columns.every(first, 4)
			for range 2 {
				a.join(uzp1, h8, out[:2], in)
				a.join(uzp2, h8, out[2:], in)
				in, out = out, in
			}
		}
		for k := range rows {
			a.storeAndSkip(rows[k:k+1], to, stride)
		}
		a.emit("ADD $16, %v", transposed)
	})
	diagonal := a.label("diagonal")
	a.emit("CBNZ %v, %s", a.arg("diagonal"), diagonal)
	for _, merge := range []bool{false, true} {
		if merge {
			a.mark(diagonal)
		}
		for range tileSide / 2 {
			a.scope(func() {
				two := a.loaded(4, ji)
				for _, row := range []vecs{two[:2], two[2:]} {
					if merge {
						a.do(orr, b16, row, row, a.loadedAt(2, direct, 0))
					}
					a.storeAndSkip(row, direct, stride)
				}
			})
		}
		a.ret()
	}
}

func multiplyTile(a *asm) {
	rows, columns, ij, ji, xi := a.arg("rows"), a.arg("columns"), a.arg("ij"), a.arg("ji"), a.arg("xi")
	xj, sums := a.loaded(2, a.arg("xj")), a.loadedAt(4, columns, 0)
	a.repeat(tileSide/2, func() {
		parts, products, x := a.loadedAt(4, rows, 0), a.vecs(8), a.vecs(2)
		a.widen(smull, h8, products, a.loaded(4, ij), vecs{xj[0], xj[1], xj[0], xj[1]})
		a.join(addp, s4, products[:4], products)
		a.do(add, s4, parts, parts, products[:4])
		a.store(parts, rows)
		a.loadRepeated(h8, x, xi)
		two := a.loaded(4, ji)
		a.widen(smlal, h8, sums, two[:2], x[0])
		a.widen(smlal, h8, sums, two[2:], x[1])
	})
	a.store(sums, columns)
	a.ret()
}

func dilute(a *asm) {
	couplings, draws, limit := a.base("couplings"), a.base("draws"), a.repeated(s4, "limit")
	a.while(a.length("couplings"), 16, func() {
		kept, x := a.loaded(4, draws), a.loadedAt(2, couplings, 0)
		a.do(cmhi, s4, kept, kept, limit)
		a.join(uzp1, h8, kept[:2], kept)
		a.do(and, b16, x, x, kept[:2])
		a.store(x, couplings)
	})
	a.ret()
}
