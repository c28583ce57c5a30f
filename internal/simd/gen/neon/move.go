package neon

import (
	"fmt"
	"slices"
	"strings"
)

// in names a register as Go's assembler does.
func (v vec) in(l lanes) string {
	return strings.ToUpper(fmt.Sprintf("V%d.%c%d", v, l.letter(), l.count()))
}

// list names up to four registers, whose numbers must be consecutive.
func (vs vecs) list(l lanes) string {
	var names []string
	for _, v := range vs {
		names = append(names, v.in(l))
	}
	return "[" + strings.Join(names, ", ") + "]"
}

// load reads registers with consecutive numbers, and moves p past them.
func (a *asm) load(vs vecs, p gp) {
	for four := range slices.Chunk(vs, 4) {
		a.emit("VLD1.P %d(%v), %s", 16*len(four), p, four.list(b16))
	}
}

// store writes registers with consecutive numbers, and moves p past them.
func (a *asm) store(vs vecs, p gp) {
	for four := range slices.Chunk(vs, 4) {
		a.emit("VST1.P %s, %d(%v)", four.list(b16), 16*len(four), p)
	}
}

// loadAndSkip reads up to four registers, and then adds stride to p.
func (a *asm) loadAndSkip(vs vecs, p, stride gp) {
	a.emit("VLD1.P (%v)(%v), %s", p, stride, vs.list(b16))
}

// storeAndSkip writes up to four registers, and then adds stride to p.
func (a *asm) storeAndSkip(vs vecs, p, stride gp) {
	a.emit("VST1.P %s, (%v)(%v)", vs.list(b16), p, stride)
}

// loadAt reads an even number of registers from an offset on, and leaves p alone.
func (a *asm) loadAt(vs vecs, p gp, offset int) {
	if offset == 0 && len(vs) >= 4 {
		a.emit("VLD1 (%v), %s", p, vs[:4].list(b16))
		vs, offset = vs[4:], 64
	}
	for k := 0; k < len(vs); k += 2 {
		a.emit("FLDPQ %d(%v), (F%d, F%d)", offset+16*k, p, vs[k], vs[k+1])
	}
}

// loaded returns new registers, filled by load.
func (a *asm) loaded(count int, p gp) vecs {
	vs := a.vecs(count)
	a.load(vs, p)
	return vs
}

// loadedAt returns new registers, filled by loadAt.
func (a *asm) loadedAt(count int, p gp, offset int) vecs {
	vs := a.vecs(count)
	a.loadAt(vs, p, offset)
	return vs
}

// loadRepeated fills each of up to four registers with one number, and moves p past the numbers.
func (a *asm) loadRepeated(l lanes, vs vecs, p gp) {
	a.emit("VLD%dR.P %d(%v), %s", len(vs), len(vs)*l.bits()/8, p, vs.list(l))
}

// fill puts r in every lane.
func (a *asm) fill(l lanes, vs vecs, r gp) {
	for _, v := range vs {
		a.emit("VDUP %v, %s", r, v.in(l))
	}
}

// repeated returns a register with an argument in every lane.
func (a *asm) repeated(l lanes, name string) vec {
	v := a.vecs(1)
	a.scope(func() { a.fill(l, v, a.arg(name)) })
	return v[0]
}

// constant returns a register whose lanes repeat some values.
func (a *asm) constant(l lanes, values ...uint64) vec {
	var words [2]uint64
	for k := range l.count() {
		words[k*l.bits()/64] |= values[k%len(values)] << (k * l.bits() % 64)
	}
	v := a.vec()
	a.emit("VMOVQ $0x%016x, $0x%016x, V%d", words[0], words[1], v)
	return v
}

// zeros returns new registers, cleared.
func (a *asm) zeros(count int) vecs {
	vs := a.vecs(count)
	for _, v := range vs {
		a.emit("VMOVI $0, %s", v.in(b16))
	}
	return vs
}

func (a *asm) zero() vec { return a.zeros(1)[0] }

// extract copies one of a register's two words to r.
func (a *asm) extract(r gp, v vec, word int) {
	if word == 0 {
		a.emit("FMOVD F%d, %v", v, r)
	} else {
		a.emit("VMOV V%d.D[1], %v", v, r)
	}
}

// fold combines all the registers into the first, which it returns.
func (a *asm) fold(in instruction, l lanes, vs vecs) vec {
	for len(vs) > 1 {
		half := len(vs) / 2
		a.do(in, l, vs[:half], vs[:half], vs[len(vs)-half:])
		vs = vs[:len(vs)-half]
	}
	return vs[0]
}

// signer gathers sign bits, for which NEON has no instruction.
type signer struct {
	*asm
	weights, nothing vec
}

func (a *asm) newSigner() signer {
	return signer{a, a.constant(b16, 1, 2, 4, 8, 16, 32, 64, 128), a.zero()}
}

// gather puts in words the signs of at most 128 lanes, which are a multiple of 16, and zeros after them.
func (s signer) gather(words []gp, l lanes, vs vecs) {
	s.scope(func() {
		bytes := s.vecs(len(vs) / 2)
		for ; l.size > 0; l.size-- {
			s.join(uzp2, lanes{l.size - 1, true}, bytes[:len(vs)/2], vs)
			vs = bytes[:len(vs)/2]
		}
		s.do(cmlt, b16, vs, vs)
		s.do(and, b16, vs, vs, s.weights)
		for range 3 {
			sums := vs[:(len(vs)+1)/2]
			s.join(addp, b16, sums, append(slices.Clone(vs), s.nothing)[:2*len(sums)])
			vs = sums
		}
		for word, r := range words {
			s.extract(r, vs[0], word)
		}
	})
}
