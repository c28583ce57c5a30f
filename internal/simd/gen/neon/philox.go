package neon

func init() {
	routines["draw"] = draw
	routines["drawDown"] = drawDown
}

const (
	rounds = 10
	// openingRounds is the number of rounds that the type Tiles of package simd has begun.
	openingRounds = 3
)

// philox runs Philox4x32-10 on four counters in each vector, and on several vectors at once to hide
// the latency of a round.
type philox struct {
	*asm
	m0, m1 vec
	keys   gp // the two keys of each round
}

// counters holds each of the four words of some counters.
type counters [4]vecs

func (a *asm) newPhilox(keys gp) philox {
	return philox{a, a.constant(s4, 0xD2511F53), a.constant(s4, 0xCD9E8D57), keys}
}

// newCounters returns registers for counters that begin at a round. Each round moves the words on by one
// register, and these end in the order that one instruction stores as blocks.
func (p philox) newCounters(vectors, round int) (c counters) {
	all := p.vecs(4 * vectors)
	for word := range c {
		c[(word+rounds-round)%4] = all.every(word, 4)
	}
	return c
}

// multiply sets the high and the low words of x·m. Either may be x.
func (p philox) multiply(high, low, x, m vec) {
	p.scope(func() {
		products := p.vecs(2)
		p.widen(umull, s4, products, x, m)
		p.join(uzp2, s4, vecs{high}, products)
		p.join(uzp1, s4, vecs{low}, products)
	})
}

// finish takes counters from a round to the end.
func (p philox) finish(c counters, round int) counters {
	p.scope(func() {
		next, key, high := p.gp(), p.vecs(2), p.vec()
		p.emit("ADD $%d, %v, %v", 8*round, p.keys, next)
		for ; round < rounds; round++ {
			p.loadRepeated(s4, key, next)
			for v := range c[0] {
				for k, m := range []vec{p.m1, p.m0} {
					x, mixed := c[2-2*k][v], c[1+2*k][v]
					p.do(eor, b16, mixed, mixed, key[k])
					p.multiply(high, x, x, m)
					p.do(eor, b16, mixed, mixed, high)
				}
			}
			c = counters{c[1], c[2], c[3], c[0]}
		}
	})
	return c
}

// storeBlocks writes finished counters one after another, and moves dst past them.
func (p philox) storeBlocks(c counters, dst gp) {
	for v := range c[0] {
		p.emit("VST4.P %s, 64(%v)", vecs{c[0][v], c[1][v], c[2][v], c[3][v]}.list(s4), dst)
	}
}

func draw(a *asm) {
	p := a.newPhilox(a.local(8 * rounds))
	a.scope(func() {
		k0, k1, w0, w1 := a.arg("key0"), a.arg("key1"), a.set(0x9E3779B9), a.set(0xBB67AE85)
		for round := range rounds {
			a.emit("STPW (%v, %v), %d(%v)", k0, k1, 8*round, p.keys)
			a.emit("ADDW %v, %v", w0, k0)
			a.emit("ADDW %v, %v", w1, k1)
		}
	})
	dst, places, left := a.base("dst"), a.base("places"), a.length("places")
	offset, tag0, tag1 := a.repeated(d2, "offset"), a.arg("tag0"), a.arg("tag1")
	for _, vectors := range []int{4, 2} {
		a.while(left, 4*vectors, func() {
			c := p.newCounters(vectors, 0)
			a.scope(func() {
				both := a.loaded(2*vectors, places)
				a.do(add, d2, both, both, offset)
				a.join(uzp1, s4, c[0], both)
				a.join(uzp2, s4, c[1], both)
			})
			a.fill(s4, c[2], tag0)
			a.fill(s4, c[3], tag1)
			p.storeBlocks(p.finish(c, 0), dst)
		})
	}
	a.ret()
}

// drawRows makes a number of blocks from the arguments keys, rowKey and opening. Their rows rise from
// zero, and each has one block or two. It hands them to use, sixteen at a time.
func (a *asm) drawRows(blocks int, perRow uint64, use func(philox, counters)) {
	a.scope(func() {
		p, opening := a.newPhilox(a.arg("keys")), a.vecs(4)
		rowKey, rows, step := a.repeated(s4, "rowKey"), a.constant(s4, 0, 1/perRow, 2/perRow, 3/perRow), a.constant(s4, 4/perRow)
		a.scope(func() {
			// Each word of the two openings goes to every other lane.
			two, zipped := a.loaded(2, a.arg("opening")), a.vecs(2)
			a.join(zip1, s4, zipped[:1], two)
			a.join(zip2, s4, zipped[1:], two)
			a.do(zip1, d2, opening.every(0, 2), zipped, zipped)
			a.do(zip2, d2, opening.every(1, 2), zipped, zipped)
		})
		lowP0, lowQ1, highP2, lowP2 := opening[0], opening[1], opening[2], opening[3]
		a.repeat(blocks/16, func() {
			c := p.newCounters(4, openingRounds)
			for v, x := range c[0] {
				a.do(eor, b16, x, rows, rowKey)
				a.do(add, s4, rows, rows, step)
				p.multiply(x, c[2][v], x, p.m0)
				a.do(eor, b16, x, x, lowP0)
				p.multiply(x, c[1][v], x, p.m1)
				a.emit("VMOV %s, %s", lowP2.in(b16), c[3][v].in(b16))
			}
			a.do(eor, b16, c[0], c[0], lowQ1)
			a.do(eor, b16, c[2], c[2], highP2)
			use(p, p.finish(c, openingRounds))
		})
	})
}

func drawDown(a *asm) {
	const rows = tileSize
	words := []gp{a.arg("words"), a.gp(), a.gp(), a.gp()}
	for k, to := range words[1:] {
		a.emit("ADD $%d, %v, %v", 4*rows, words[k], to)
	}
	a.drawRows(rows, 1, func(_ philox, c counters) {
		for word, vs := range c {
			for v := 0; v < len(vs); v += 2 {
				a.emit("FSTPQ.P (F%d, F%d), 32(%v)", vs[v], vs[v+1], words[word])
			}
		}
	})
	a.ret()
}
