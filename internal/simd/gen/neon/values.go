package neon

func init() {
	routines["values"] = values
	routines["shape"] = shape
}

func values(a *asm) {
	tile := a.arg("tile")
	a.drawRows(tileSize/8, 2, func(p philox, c counters) { p.storeBlocks(c, tile) })
	shape(a)
}

// shape turns the draws in a tile into couplings.
func shape(a *asm) {
	tile, scale, one := a.arg("tile"), a.repeated(h8, "scale"), a.constant(h8, 1)
	lattices := []gp{a.arg("lattices"), a.gp(), a.gp()}
	for k, part := range lattices[1:] {
		a.emit("ADD $%d, %v, %v", 2*tileSize, lattices[k], part)
	}
	// pass is given the way from draws to magnitudes, and what is to be done with the couplings.
	pass := func(magnitudes func(dst, draws vecs) vecs, combine func(x vecs)) {
		a.repeat(tileSize/32, func() {
			draws, x := a.loadedAt(4, tile, 0), a.vecs(4)
			m := magnitudes(x, draws)
			a.scope(func() {
				products := a.vecs(8)
				a.widen(umull, h8, products, m, scale)
				a.join(uzp2, h8, x, products)
			})
			a.scope(func() {
				a.do(add, h8, x, x, a.loaded(4, lattices[0]))
				a.do(and, b16, x, x, a.loaded(4, lattices[1]))
				a.do(orr, b16, x, x, a.loaded(4, lattices[2]))
			})
			a.do(cmtst, h8, draws, draws, one)
			a.do(eor, b16, x, x, draws)
			a.do(sub, h8, x, x, draws)
			combine(x)
			a.store(x, tile)
		})
		a.ret()
	}
	gaussian, alone := a.label("gaussian"), a.label("alone")
	a.emit("CBNZ %v, %s", a.arg("gaussian"), gaussian)
	pass(func(_, draws vecs) vecs { return draws }, func(vecs) {})

	a.mark(gaussian)
	q, partner := a.newQuantiler(one), a.arg("partner")
	a.emit("CBZ %v, %s", partner, alone)
	pass(q.magnitudes, func(x vecs) {
		s, sums := a.loadedAt(4, partner, 0), a.vecs(4)
		a.do(add, h8, sums, s, x)
		a.do(sub, h8, x, s, x)
		a.store(sums, partner)
	})
	a.mark(alone)
	pass(q.magnitudes, func(vecs) {})
}

// quantiler evaluates Quantile of package simd.
type quantiler struct {
	*asm
	one, fraction, highByte vec
	tables                  vecs // the low and the high bytes of each coefficient
}

func (a *asm) newQuantiler(one vec) quantiler {
	q := quantiler{a, one, a.constant(h8, 0x7ff8), a.constant(h8, 16<<8), a.vecs(8)}
	tables := a.arg("tables")
	for c := range 4 {
		a.loadAt(q.tables[2*c:][:2], tables, 64*c)
	}
	return q
}

// magnitudes fills and returns sum. NEON's only high product is signed and doubled, so the fraction is
// held halved. That is exact, since every factor is then below 2^15.
func (q quantiler) magnitudes(sum, draws vecs) vecs {
	q.scope(func() {
		x, index, coefficient := q.vecs(len(draws)), q.vecs(len(draws)), q.vecs(len(draws))
		q.do(orr, b16, x, draws, q.one)
		q.do(clz, h8, index, x)
		q.do(ushl, h8, x, x, index)
		q.do(and, b16, x, x, q.fraction)
		q.do(sli, h8, index, index, by(8))
		q.do(orr, b16, index, index, q.highByte)
		q.do(tbl, b16, sum, q.tables[6], index)
		for c := 2; c >= 0; c-- {
			q.do(sqdmulh, h8, sum, sum, x)
			q.do(tbl, b16, coefficient, q.tables[2*c], index)
			q.do(sub, h8, sum, coefficient, sum)
		}
	})
	return sum
}
