package neon

func init() {
	routines["multiplyAdds"] = multiplyAdds
	routines["readAll"] = readAll
}

// total returns the sum of all the 32-bit lanes of some registers as the result "sum".
func (a *asm) total(vs vecs) {
	all, sum := a.fold(add, s4, vs), a.gp()
	a.do(addv, s4, all, all)
	a.extract(sum, all, 0)
	a.result("sum", sum)
	a.ret()
}

func multiplyAdds(a *asm) {
	x, y, sums := a.loaded(4, a.arg("a")), a.loaded(4, a.arg("b")), a.zeros(16)
	a.countDown(a.scaled("rounds", 3), 1, func() {
		a.widen(smlal, h8, sums[:8], x, y)
		a.widen(smlal, h8, sums[8:], x, y)
	})
	a.total(sums)
}

func readAll(a *asm) {
	sums := a.zeros(16)
	a.countDown(a.arg("passes"), 1, func() {
		data := a.base("data")
		a.countDown(a.length("data"), 4*len(sums), func() { a.do(add, s4, sums, sums, a.loaded(len(sums), data)) })
	})
	a.total(sums)
}
