package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	const slices = "next, mine, all []uint64, starts, others []uint32, "
	families["edges"] = []kernel{
		{name: "runningSums", params: "sums []int32, others []uint32, weights []int16, s []uint64", emit: runningSums},
		{name: "rowGaps", params: "gaps []int32, firing []uint64, sums []int32, starts []uint32, base, own []int32, mine []uint64", emit: rowGaps},
		{name: "stepSlices", params: slices + "weights []int16, base, own []int32", emit: func(g *gen) { stepSlices(g, false) }},
		{name: "stepWideSlices", params: slices + "weights, base, own []int64", emit: func(g *gen) { stepSlices(g, true) }},
		{name: "transposeBlocks", params: "blocks []uint64", emit: transposeBlocks},
	}
}

// dwordsOf returns a constant whose 32-bit lanes are a function of their number.
func dwordsOf(g *gen, name string, of func(lane int) int) mem {
	var values [16]uint32
	for lane := range values {
		values[lane] = uint32(of(lane))
	}
	return constant(g, name, values[:]...)
}

// shiftedUp returns the 32-bit lanes of v moved up by some places, with those of below in the gap.
func (g *gen) shiftedUp(v, below vec, places int) vec {
	if g.avx512 {
		return g.apply(g.VALIGND, imm(16-places), below, v)
	}
	indices := g.load(dwordsOf(g, fmt.Sprint("up", places), func(lane int) int { return (lane - places) & 7 }))
	moved := g.apply(g.VPERMD, v, indices)
	g.VPBLENDD(imm(1<<places-1), below, moved, moved)
	return moved
}

// lastLane returns a vector full of the last 32-bit lane of v.
func (g *gen) lastLane(v vec) vec {
	return g.apply(g.VPERMD, v, g.load(constant[uint32](g, "last", 15)))
}

// fetchWords returns the 32-bit words of a state that hold the bits of some consecutive inputs. Loading them
// one by one takes under half as long as a vector gather does on Zen 5.
func (g *gen) fetchWords(s gp, inputs mem, laneMasks []reg.OpmaskVirtual) vec {
	quarters := make([]vec, g.width()/16)
	for q := range quarters {
		quarters[q] = g.vec()
		for lane := range 4 {
			word := g.GP64()
			g.MOVL(inputs.Offset(16*q+4*lane), word.As32())
			g.SHRL(imm(5), word.As32())
			switch from, to := indexed(s, word, 4, 0), quarters[q]; {
			case lane == 0:
				g.VPBROADCASTD(from, to)
			case g.avx512:
				g.VPBROADCASTD(from, laneMasks[lane-1], to)
			default:
				g.VPINSRD(imm(lane), from, to.AsX(), to.AsX())
			}
		}
	}
	if g.avx512 {
		low, high := g.apply(g.VSHUFI32X4, imm(0), quarters[1], quarters[0]), g.apply(g.VSHUFI32X4, imm(0), quarters[3], quarters[2])
		return g.apply(g.VSHUFI32X4, operand.U8(0x88), high, low)
	}
	g.VINSERTI128(imm(1), quarters[1].AsX(), quarters[0], quarters[0])
	return quarters[0]
}

// runningSums takes a positive multiple of 16 edges.
func runningSums(g *gen) {
	const ahead = 512 // edges; the fetches keep the processor from looking that far by itself
	sums, others, weights, s := g.base("sums"), g.base("others"), g.base("weights"), g.base("s")
	count, k, lanes := g.length("others"), g.cleared(), g.width()/4
	var laneMasks []reg.OpmaskVirtual
	for lane := 1; lane < 4 && g.avx512; lane++ {
		bits := g.GP32()
		laneMasks = append(laneMasks, g.K())
		g.MOVL(operand.U32(0x1111<<lane), bits)
		g.KMOVW(bits, laneMasks[lane-1])
	}
	total, zero := g.zero(), g.zero()
	next := g.loop("edges")
	inputs := indexed(others, k, 4, 0)
	g.PREFETCHT0(inputs.Offset(4 * ahead))
	g.PREFETCHT0(indexed(weights, k, 2, 2*ahead))
	words, terms := g.fetchWords(s, inputs, laneMasks), g.vec()
	if g.avx512 {
		firing := g.K()
		g.VPTESTMD(constant[uint32](g, "ones", 1), g.apply(g.VPRORVD, inputs, words), firing)
		g.VPMOVSXWD_Z(indexed(weights, k, 2, 0), firing, terms)
	} else { // shifting left by 31 − j%32 brings an input's bit to the sign
		g.VPANDN(constant[uint32](g, "lowFive", 31), g.load(inputs), terms)
		g.VPSRAD(imm(31), g.apply(g.VPSLLVD, terms, words), terms)
		g.VPAND(g.apply(g.VPMOVSXWD, indexed(weights, k, 2, 0)), terms, terms)
	}
	for places := 1; places < lanes; places *= 2 {
		g.VPADDD(g.shiftedUp(terms, zero, places), terms, terms)
	}
	g.move(g.apply(g.VPADDD, total, terms), indexed(sums, k, 4, 0))
	g.VPADDD(g.lastLane(terms), total, total)
	g.ADDQ(imm(lanes), k)
	g.CMPQ(k, count)
	g.JL(next)
	g.ret()
}

// rowGaps takes a positive multiple of 64 rows.
func rowGaps(g *gen) {
	gaps, firing, sums, starts := g.base("gaps"), g.base("firing"), g.base("sums"), g.base("starts")
	base, own, mine := g.base("base"), g.base("own"), g.base("mine")
	count, i, lanes := g.length("base"), g.cleared(), g.width()/4
	// First gaps gets the running sum at the end of each row.
	place := g.GP64()
	g.MOVL(at(starts, 0), place.As32())
	g.SHLQ(imm(2), place)
	g.SUBQ(place, sums)
	ends := g.loop("ends")
	for row := range 16 {
		g.MOVL(indexed(starts, i, 4, 4*row+4), place.As32())
		g.MOVL(indexed(sums, place, 4, 0), place.As32())
		g.MOVL(place.As32(), indexed(gaps, i, 4, 4*row))
	}
	for _, array := range []gp{starts, base, own, gaps} {
		g.PREFETCHT0(indexed(array, i, 4, 2048))
	}
	g.ADDQ(imm(16), i)
	g.CMPQ(i, count)
	g.JL(ends)
	g.XORL(i.As32(), i.As32())
	before := g.zero()
	next := g.loop("rows")
	after := g.load(indexed(gaps, i, 4, 0))
	gap := g.apply(g.VPADDD, indexed(base, i, 4, 0), g.shiftedUp(after, before, 1))
	g.VPSUBD(after, gap, gap)
	g.move(g.lastLane(after), before)
	g.subtractWhere(at(mine, 0), 0, g.load(indexed(own, i, 4, 0)), gap, false)
	g.move(gap, indexed(gaps, i, 4, 0))
	if signs := g.signBits(gap, false); g.avx512 {
		g.MOVW(signs.As16(), at(firing, 0))
	} else {
		g.MOVB(signs.As8L(), at(firing, 0))
	}
	g.ADDQ(imm(lanes/8), mine)
	g.ADDQ(imm(lanes/8), firing)
	g.ADDQ(imm(lanes), i)
	g.CMPQ(i, count)
	g.JL(next)
	g.ret()
}

// subtractWhere takes a term from the lanes of gap whose bits are set, from one bit on of those in memory.
func (g *gen) subtractWhere(bits mem, bit int, term, gap vec, wide bool) {
	bits.Disp += bit / 8
	switch {
	case g.avx512 && wide:
		where := g.K()
		g.KMOVB(bits, where)
		g.VPSUBQ(term, gap, where, gap)
	case g.avx512:
		where := g.K()
		g.KMOVW(bits, where)
		g.VPSUBD(term, gap, where, gap)
	case wide:
		low := uint64(1) << (bit % 8)
		own, where := constant(g, fmt.Sprint("wideBits", low), low, 2*low, 4*low, 8*low), g.apply(g.VPBROADCASTB, bits)
		g.VPAND(own, where, where)
		g.VPCMPEQQ(own, where, where)
		g.VPAND(term, where, where)
		g.VPSUBQ(where, gap, gap)
	default:
		where := g.apply(g.VPBROADCASTB, bits)
		g.VPAND(constant[uint32](g, "laneBits", 1, 2, 4, 8, 16, 32, 64, 128), where, where)
		g.VPSIGND(where, term, where)
		g.VPSUBD(where, gap, gap)
	}
}

// signBits returns the signs of a vector's lanes.
func (g *gen) signBits(v vec, wide bool) gp {
	signs := g.GP64()
	switch k := g.K(); {
	case g.avx512 && wide:
		g.VPMOVQ2M(v, k)
		g.KMOVB(k, signs.As32())
	case g.avx512:
		g.VPMOVD2M(v, k)
		g.KMOVW(k, signs.As32())
	case wide:
		g.VMOVMSKPD(v, signs.As32())
	default:
		g.VMOVMSKPS(v, signs.As32())
	}
	return signs
}

// stepSlices keeps a row's gaps of all 64 runs in vectors, or of half of them at a time if they do not fit.
func stepSlices(g *gen, wide bool) {
	const mostVectors = 8
	size, weightSize, broadcast := uint8(4), uint8(2), g.VPBROADCASTD
	if wide {
		size, weightSize, broadcast = 8, 8, g.VPBROADCASTQ
	}
	lanes := g.width() / int(size)
	all, others, weights, starts, i := g.base("all"), g.base("others"), g.base("weights"), g.base("starts"), g.cleared()
	lastPlace := g.length("others")
	g.DECQ(lastPlace)
	row := g.loop("row")
	result := g.cleared()
	for run := 0; run < 64; run += mostVectors * lanes {
		gaps := make([]vec, min(64/lanes, mostVectors))
		subtract := func(slice mem, term vec) {
			for v, gap := range gaps {
				g.subtractWhere(slice, run+v*lanes, term, gap, wide)
			}
		}
		base := g.apply(broadcast, indexed(g.base("base"), i, size, 0))
		for v := range gaps {
			gaps[v] = g.load(base)
		}
		subtract(indexed(g.base("mine"), i, 8, 0), g.apply(broadcast, indexed(g.base("own"), i, size, 0)))
		place, end, input, done := g.GP64(), g.GP64(), g.GP64(), g.label("summed")
		g.MOVL(indexed(starts, i, 4, 0), place.As32())
		g.MOVL(indexed(starts, i, 4, 4), end.As32())
		g.CMPQ(place, end)
		g.JEQ(done)
		edge := g.loop("edge")
		// The end of a row is hard to predict, and the processor looks no further by itself.
		g.LEAQ(at(place, 32), input)
		g.CMPQ(input, lastPlace)
		g.CMOVQGT(lastPlace, input)
		g.MOVL(indexed(others, input, 4, 0), input.As32())
		g.PREFETCHT0(indexed(all, input, 8, 0))
		g.MOVL(indexed(others, place, 4, 0), input.As32())
		if weight := indexed(weights, place, weightSize, 0); wide {
			subtract(indexed(all, input, 8, 0), g.apply(broadcast, weight))
		} else {
			subtract(indexed(all, input, 8, 0), g.apply(g.VPSRAD, imm(16), g.apply(g.VPBROADCASTW, weight)))
		}
		g.INCQ(place)
		g.CMPQ(place, end)
		g.JL(edge)
		g.mark(done)
		for v, gap := range gaps {
			signs := g.signBits(gap, wide)
			g.SHLQ(imm(run+v*lanes), signs)
			g.ORQ(signs, result)
		}
	}
	g.MOVQ(result, indexed(g.base("next"), i, 8, 0))
	g.INCQ(i)
	g.CMPQ(i, g.length("base"))
	g.JL(row)
	g.ret()
}

// transposeBlocks follows state.Transpose. Words that trade bits lie in two vectors at first, and then in one.
func transposeBlocks(g *gen) {
	block, left, lanes := g.base("blocks"), g.length("blocks"), g.width()/8
	next := g.loop("block")
	for size, mask := 32, uint64(1<<32-1); size > 0; size, mask = size/2, mask^mask<<(size/2) {
		if size < lanes {
			tradeWithin(g, block, size, mask)
			continue
		}
		for j := 0; j < 64; j = (j + size + lanes) &^ size {
			low, high := g.load(at(block, 8*j)), g.load(at(block, 8*(j+size)))
			swap := g.apply(g.VPSRLQ, imm(size), low)
			g.xor(high, swap, swap)
			g.and(constant(g, fmt.Sprint("quarters", size), mask), swap, swap)
			g.xor(swap, high, high)
			g.xor(g.apply(g.VPSLLQ, imm(size), swap), low, low)
			g.move(low, at(block, 8*j))
			g.move(high, at(block, 8*(j+size)))
		}
	}
	g.ADDQ(imm(8*64), block)
	g.SUBQ(imm(64), left)
	g.JG(next)
	g.ret()
}

func tradeWithin(g *gen, block gp, size int, mask uint64) {
	byHalf := func(name string, low, high uint64) vec {
		var values [8]uint64
		for lane := range values {
			values[lane] = [2]uint64{low, high}[lane/size%2]
		}
		return g.load(constant(g, fmt.Sprint(name, size), values[:]...))
	}
	partners := g.load(dwordsOf(g, fmt.Sprint("partners", size), func(lane int) int { return lane ^ 2*size }))
	up, down, taken := byHalf("raise", uint64(size), 0), byHalf("lower", 0, uint64(size)), byHalf("taken", ^mask, mask)
	for offset := 0; offset < 8*64; offset += g.width() {
		words := g.load(at(block, offset))
		change := g.apply(g.VPSRLVQ, down, g.apply(g.VPSLLVQ, up, g.apply(g.VPERMD, words, partners)))
		g.xor(words, change, change)
		g.and(taken, change, change)
		g.xor(change, words, words)
		g.move(words, at(block, offset))
	}
}
