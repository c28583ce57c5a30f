package neon

func init() {
	routines["flip"] = width{h8, s4, saddw, ssubw}.flip
	routines["flipWide"] = width{d2, d2, add, sub}.flip
	routines["settle"] = settle
	routines["rowSums"] = rowSums
	routines["reflect"] = reflect
}

// width is the lanes of a matrix's entries and of its gaps, and the instructions that combine the two.
type width struct {
	entry, gap    lanes
	add, subtract instruction
}

// strips runs a body on as many gaps as 16 registers hold, and then on any 32 that are left.
func (w width) strips(a *asm, body func(rows int)) {
	a.scope(func() {
		left := a.length("gaps")
		for rows := 16 * w.gap.count(); rows >= 32; rows /= 2 {
			a.while(left, rows, func() { body(rows) })
		}
	})
}

// move adds a piece of a column to some gaps, or subtracts it.
func (w width) move(a *asm, in instruction, gaps vecs, column gp) {
	a.scope(func() {
		if in.form == wide {
			a.widen(in, w.entry, gaps, gaps, a.loaded(len(gaps)/2, column))
		} else {
			a.do(in, w.gap, gaps, gaps, a.loaded(len(gaps), column))
		}
	})
}

// batch is the most columns that one pass over the gaps adds.
const batch = 16

// columnList holds the addresses of a batch of columns on the stack: from first up to front those to
// subtract, and from last down to back those to add. Neither front nor back is included.
type columnList struct{ first, front, last, back gp }

func (w width) flip(a *asm) {
	l := columnList{a.local(8 * batch), a.gp(), a.gp(), a.gp()}
	a.emit("ADD $%d, %v, %v", 8*(batch-1), l.first, l.last)
	again, done := w.listFlips(a, l), a.label("done")
	a.emit("CMP %v, %v", l.first, l.front)
	a.emit("CCMP EQ, %v, %v, $0", l.back, l.last)
	a.emit("BEQ %s", done)
	a.scope(func() { w.addColumns(a, l) })
	a.emit("B %s", again)

	a.mark(done)
	gaps, signs, s, bits := a.base("gaps"), a.base("signs"), a.newSigner(), a.gp()
	w.strips(a, func(rows int) {
		s.gather([]gp{bits}, w.gap, a.loaded(rows/w.gap.count(), gaps))
		a.emit("%s.P %v, %d(%v)", map[int]string{32: "MOVW", 64: "MOVD"}[rows], bits, rows/8, signs)
	})
	a.ret()
}

// listFlips lists the first batch of columns, and returns the label at which it lists the next. It puts each
// at both ends and keeps one, so that no branch depends on the way in which a neuron flips.
func (w width) listFlips(a *asm, l columnList) (again string) {
	from, to, words := a.base("from"), a.base("to"), a.length("from")
	columns, stride := a.base("w"), a.scaled("stride", int(w.entry.size))
	a.emit("SUB %v<<6, %v", stride, columns)
	changed, next, j, spare := a.set(0), a.gp(), a.gp(), a.gp()

	find, listed := a.label("find"), a.label("listed")
	again = a.loop("batch")
	a.emit("MOVD %v, %v", l.first, l.front)
	a.emit("MOVD %v, %v", l.last, l.back)
	word := a.loop("word")
	a.emit("CBNZ %v, %s", changed, find)
	a.emit("CBZ %v, %s", words, listed)
	a.emit("SUB $1, %v", words)
	a.emit("ADD %v<<6, %v", stride, columns)
	a.emit("MOVD.P 8(%v), %v", from, changed)
	a.emit("MOVD.P 8(%v), %v", to, next)
	a.emit("EOR %v, %v", next, changed)
	a.emit("B %s", word)

	a.mark(find)
	a.lowestBit(j, changed)
	a.emit("SUB $1, %v, %v", changed, spare)
	a.emit("AND %v, %v", spare, changed)
	a.emit("MADD %v, %v, %v, %v", j, columns, stride, spare)
	a.emit("MOVD %v, (%v)", spare, l.front)
	a.emit("MOVD.P %v, -8(%v)", spare, l.back)
	a.emit("LSR %v, %v, %v", j, next, spare)
	a.emit("AND $1, %v", spare)
	a.emit("ADD %v<<3, %v", spare, l.front)
	a.emit("ADD %v<<3, %v", spare, l.back)
	a.emit("CMP %v, %v", l.back, l.front)
	a.emit("BLS %s", word)
	a.mark(listed)
	return again
}

// addColumns makes one pass over the gaps.
func (w width) addColumns(a *asm, l columnList) {
	gaps, offset, entry, column := a.base("gaps"), a.set(0), a.gp(), a.gp()
	w.strips(a, func(rows int) {
		sums := a.loadedAt(rows/w.gap.count(), gaps, 0)
		each := func(in instruction, begin, end gp, step int) {
			test := a.label("test")
			a.emit("MOVD %v, %v", begin, entry)
			a.emit("B %s", test)
			again := a.loop("column")
			a.emit("MOVD.P %d(%v), %v", step, entry, column)
			a.emit("ADD %v, %v", offset, column)
			w.move(a, in, sums, column)
			a.mark(test)
			a.emit("CMP %v, %v", end, entry)
			a.emit("BNE %s", again)
		}
		each(w.subtract, l.first, l.front, 8)
		each(w.add, l.last, l.back, -8)
		a.store(sums, gaps)
		a.emit("ADD $%d, %v", rows<<w.entry.size, offset)
	})
}

// lowestBit puts in j the number of the lowest set bit.
func (a *asm) lowestBit(j, bits gp) {
	a.emit("RBIT %v, %v", bits, j)
	a.emit("CLZ %v, %v", j, j)
}

// settle keeps the 32 or 64 gaps in registers, and goes from one flip straight to the next.
func settle(a *asm) {
	gaps, w, stride, state := a.base("gaps"), a.base("w"), a.scaled("stride", 1), a.arg("s")
	s, blocks := a.newSigner(), a.length("gaps")
	a.emit("LSR $5, %v", blocks)
	a.choose(blocks, 2, func(blocks int) {
		sums, later := a.loaded(8*blocks, gaps), a.set(1<<(32*blocks)-1)
		unstable, j, column, weight, done := a.gp(), a.gp(), a.gp(), a.vecs(1), a.label("done")
		again := a.loop("flip")
		s.gather([]gp{unstable}, s4, sums)
		a.emit("EOR %v, %v", state, unstable)
		a.emit("ANDS %v, %v", later, unstable)
		a.emit("BEQ %s", done)
		a.lowestBit(j, unstable)
		a.emit("MADD %v, %v, %v, %v", j, w, stride, column)
		// −x agrees with x in the lowest set bit, and differs from it in all those above.
		a.emit("NEG %v, %v", unstable, j)
		a.emit("EOR %v, %v, %v", unstable, j, later)
		a.emit("AND %v, %v", j, unstable)
		a.emit("TST %v, %v", unstable, state)
		a.emit("EOR %v, %v", unstable, state)
		a.emit("MOVD $1, %v", j)
		a.emit("CNEG EQ, %v, %v", j, j)
		a.fill(h8, weight, j)
		a.widen(smlal, h8, sums, a.loaded(4*blocks, column), weight[0])
		a.emit("B %s", again)
		a.mark(done)
		a.result("next", state)
		a.ret()
	})
}

func rowSums(a *asm) {
	sums, w, stride, zero := a.base("sums"), a.base("w"), a.scaled("stride", 1), a.zero()
	a.while(a.length("sums"), 16, func() {
		column, totals, widened := a.copy(w), a.zeros(4), a.vecs(8)
		a.countDown(a.length("sums"), 4, func() {
			x := a.vecs(2)
			for range 4 {
				a.loadAndSkip(x, column, stride)
				a.widen(saddw, h8, totals, totals, x)
			}
		})
		a.widen(saddw, s4, widened, zero, totals)
		a.store(widened, sums)
		a.emit("ADD $32, %v", w)
	})
	a.ret()
}

func reflect(a *asm) {
	gaps, sums := a.base("gaps"), a.base("sums")
	a.while(a.length("gaps"), 32, func() {
		x := a.loadedAt(8, gaps, 0)
		a.do(sub, s4, x, a.loaded(8, sums), x)
		a.store(x, gaps)
	})
	a.ret()
}
