package neon

func init() {
	routines["count"] = count
	routines["countPlanes"] = countPlanes
	routines["disagree"] = disagree
}

// stripVectors is the number of registers that a plane, or a column of a strip, fills.
const stripVectors = 4

// counter adds listed columns to counts that are held in planes, or subtracts them.
type counter struct {
	*asm
	strip, list gp
	held        []vecs // the lowest planes
	subtract    bool
}

// add adds b and c to a plane, and leaves the carry or the borrow in b.
func (n counter) add(plane, b, c vecs) {
	n.do(eor, b16, c, b, c)
	// Where b and c differ, a carry is the plane's old bit, and a borrow its new one.
	if n.subtract {
		n.do(eor, b16, plane, plane, c)
		n.do(bit, b16, b, plane, c)
	} else {
		n.do(bit, b16, b, plane, c)
		n.do(eor, b16, plane, plane, c)
	}
}

// take adds the next 2^level columns to the planes below that level, and returns their carry.
func (n counter) take(level int) (carry vecs) {
	if level == 0 {
		carry = n.vecs(stripVectors)
		n.scope(func() {
			column := n.gp()
			n.emit("MOVWU.P 4(%v), %v", n.list, column)
			n.emit("ADD %v<<3, %v, %v", column, n.strip, column)
			n.loadAt(carry, column, 0)
		})
		return carry
	}
	carry = n.take(level - 1)
	n.scope(func() { n.add(n.held[level-1], carry, n.take(level-1)) })
	return carry
}

// count adds 16 columns at a time. There are registers for three planes, and the others stay in memory.
func count(a *asm) {
	planes, words := a.base("planes"), a.length("planes")
	upper := a.copy(planes)
	low := a.loaded(3*stripVectors, upper)
	n := counter{asm: a, strip: a.base("strip"), held: []vecs{low[:4], low[4:8], low[8:]}}
	for _, list := range []string{"on", "off"} {
		n.list, n.subtract = a.base(list), list == "off"
		a.while(a.length(list), 16, func() {
			carry, second, at, left := n.take(3), n.take(3), a.copy(upper), a.gp()
			plane := a.loadedAt(stripVectors, at, 0)
			n.add(plane, carry, second)
			a.store(plane, at)
			a.emit("SUB $%d, %v, %v", 4*2*stripVectors, words, left)
			a.countDown(left, 2*stripVectors, func() {
				a.loadAt(plane, at, 0)
				a.do(eor, b16, second, plane, carry)
				// A carry goes on where the plane had a one, and a borrow where it now has one.
				a.do(and, b16, carry, carry, map[bool]vecs{false: plane, true: second}[n.subtract])
				a.store(second, at)
			})
		})
	}
	a.store(low, a.copy(planes))

	enough, need := a.vecs(stripVectors), a.arg("need")
	a.fill(d2, enough, a.set(-1))
	a.countDown(words, 2*stripVectors, func() {
		// From the lowest bit up, a count's bit decides wherever it differs from need's.
		plane, differs, needed, sign := a.loaded(stripVectors, planes), a.vecs(stripVectors), a.vecs(1), a.gp()
		a.emit("SBFX $0, %v, $1, %v", need, sign)
		a.emit("LSR $1, %v", need)
		a.fill(d2, needed, sign)
		a.do(eor, b16, differs, plane, needed[0])
		a.do(bit, b16, enough, plane, differs)
	})
	a.store(enough, a.base("dst")) // Count gives it room for a whole plane
	a.ret()
}

func countPlanes(a *asm) {
	planes, words, total, plane := a.base("planes"), a.length("planes"), a.set(0), a.set(0)
	again := a.loop("plane")
	mask, left, counts := a.base("mask"), a.length("mask"), a.zero()
	a.emit("SUB %v, %v", left, words)
	for _, vectors := range []int{8, 2} {
		a.while(left, 2*vectors, func() {
			x := a.loaded(vectors, planes)
			a.do(and, b16, x, x, a.loaded(vectors, mask))
			a.do(cnt, b16, x, x)
			sum := a.fold(add, b16, x)
			a.do(uaddlp, b16, sum, sum)
			a.do(uadalp, h8, counts, sum)
		})
	}
	a.do(saddlv, s4, counts, counts)
	a.extract(left, counts, 0)
	a.emit("LSL %v, %v", plane, left)
	a.emit("ADD %v, %v", left, total)
	a.emit("ADD $1, %v", plane)
	a.emit("CBNZ %v, %s", words, again)
	a.result("total", total)
	a.ret()
}

func disagree(a *asm) {
	column, table, two, row := a.base("column"), a.base("table"), a.constant(b16, 2), a.set(32)
	a.countDown(a.length("column"), 32, func() {
		own, counts := a.base("own"), a.zeros(2)
		a.countDown(a.arg("groups"), 1, func() {
			x, mine := a.loaded(2, table), a.vecs(1)
			a.emit("VLD1R.P (%v)(%v), %s", own, row, mine.list(b16))
			a.do(eor, b16, x, x, mine[0])
			a.do(cnt, b16, x, x)
			a.do(add, b16, counts, counts, x)
		})
		x := a.loadedAt(4, column, 0)
		a.widen(umlsl, b16, x, counts, two)
		a.store(x, column)
	})
	a.ret()
}
