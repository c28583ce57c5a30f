package neon

func init() {
	routines["halves"] = halves
	routines["accumulate"] = accumulate
	routines["moments"] = moments
}

func halves(a *asm) {
	tile, words, high := a.arg("tile"), a.arg("words"), a.label("high")
	pass := func(take instruction) {
		a.repeat(tileSize/64, func() {
			x := a.loaded(16, words)
			a.join(take, h8, x[:8], x)
			a.store(x[:8], tile)
		})
		a.ret()
	}
	a.emit("CBNZ %v, %s", a.arg("shift"), high)
	pass(uzp1)
	a.mark(high)
	pass(uzp2)
}

func accumulate(a *asm) {
	sums, tile := a.arg("sums"), a.arg("tile")
	a.repeat(tileSize/32, func() {
		s := a.loadedAt(8, sums, 0)
		a.widen(saddw, h8, s, s, a.loaded(4, tile))
		a.store(s, sums)
	})
	a.ret()
}

func moments(a *asm) {
	magnitudes, tile, other := a.arg("magnitudes"), a.arg("tile"), a.arg("other")
	one, lowByte := a.constant(h8, 1), a.constant(h8, 0xff)
	// Each product has two registers, and the sums of x, |x| and x ≠ 0 have one.
	plain, products, largest := a.zeros(3), a.zeros(8), a.zero()
	a.repeat(tileSize/16, func() {
		x, y, m, high, low := a.loaded(2, tile), a.loaded(2, other), a.vecs(2), a.vecs(2), a.vecs(2)
		a.do(abs, h8, m, x)
		a.store(m, magnitudes)
		a.do(sshr, h8, high, x, by(8))
		a.do(and, b16, low, x, lowByte)
		for k, factors := range [][2]vecs{{x, high}, {x, low}, {y, high}, {y, low}} {
			for v := range x {
				a.widen(smlal, h8, products[2*k:][:2], factors[0][v], factors[1][v])
			}
		}
		a.do(sadalp, h8, plain[0], x)
		a.do(uadalp, h8, plain[1], m)
		a.do(umax, h8, largest, largest, m)
		a.do(umin, h8, m, m, one)
		a.do(uadalp, h8, plain[2], m)
	})
	a.join(add, s4, products[:4], products)
	totals, sums := append(plain, products[:4]...), a.arg("sums")
	a.do(addv, s4, totals, totals)
	a.do(umaxv, h8, largest, largest)
	for k, total := range append(totals, largest) {
		a.emit("FMOVS F%d, %d(%v)", total, 4*k, sums)
	}
	a.ret()
}
