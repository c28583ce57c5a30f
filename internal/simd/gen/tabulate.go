package main

import "github.com/mmcloughlin/avo/operand"

// The places, in bytes, of the windows and of the first part in a table's sums.
const windowsAt, partsAt = 256, 512

func tabulate(g *gen) {
	stride, second := g.arg("stride"), g.arg("second")
	low, high := halves(g, "low", second), halves(g, "high", second)
	shifts, oddBases := rowShifts(g, stride, second, low, high)
	var factors, units [2]vec
	for h, shift := range shifts {
		factors[h] = g.apply(g.VPSRAVD, shift, g.load(constant[uint32](g, "least", 0xffff8000)))
		units[h] = g.apply(g.VPSLLVD, shift, g.load(constant[uint32](g, "unit", 1)))
	}
	oddBase := g.AllocLocal(32)
	g.move(narrowed(g, oddBases), oddBase)
	over, under := subsetSums(g, stride, second, narrowed(g, factors), narrowed(g, units))
	offset := func(gaps [2]mem, left vec) (sum [2]vec) {
		for h, v := range widened(g, g.VPMOVSXWD, left) {
			sum[h] = g.apply(g.VPSRAVD, shifts[h], g.apply(g.VPADDD, gaps[h], v))
			g.VPSUBD(g.apply(g.VPMOVSXWD, oddBase.Offset(16*h)), sum[h], sum[h])
		}
		return sum
	}
	base := narrowed(g, offset(high, over))
	g.move(g.apply(g.VPSUBW, narrowed(g, offset(low, under)), base), at(g.base("bases"), windowsAt))
	// The entries of the first two groups take in the bases, which spares each step two loads.
	sums, entry := g.base("sums"), g.arg("entry")
	for _, b := range []vec{base, g.load(oddBase)} {
		for s := range 16 {
			if s == 0 {
				g.move(b, at(sums, 0))
			} else {
				g.move(g.apply(g.VPADDW, at(sums, 0), b), at(sums, 0))
			}
			g.LEAQ(indexed(sums, entry, 8, 0), sums)
		}
	}
	g.ret()
}

// halves returns the places of a band's first and second 8 rows in an argument of int32.
func halves(g *gen, name string, second gp) [2]mem {
	base := g.base(name)
	return [2]mem{at(base, 0), indexed(base, second, 4, 0)}
}

func widened(g *gen, extend func(...op), v vec) [2]vec {
	upper, wide := g.XMM(), [2]vec{g.vec(), g.vec()}
	g.VEXTRACTI128(imm(1), v, upper)
	extend(v.AsX(), wide[0])
	extend(upper, wide[1])
	return wide
}

func narrowed(g *gen, halves [2]vec) vec {
	return g.apply(g.VPERMQ, operand.U8(0xd8), g.apply(g.VPACKSSDW, halves[1], halves[0]))
}

// nextColumn returns a band's part of the column at w, and moves w on.
func nextColumn(g *gen, w, stride, second gp) vec {
	v := both(g, at(w, 0))
	g.VINSERTI128(imm(1), indexed(w, second, 2, 0), v, v)
	g.LEAQ(indexed(w, stride, 2, 0), w)
	return v
}

// span bounds the sums of the positive couplings of each row, and of the magnitudes of its negative
// ones, in units of 64.
type span struct{ positive, negative vec }

// spans returns those of the even groups and of the odd ones.
func spans(g *gen, stride, second gp) (parts [2]span) {
	w, left, zero := g.base("w"), g.arg("groups"), g.zero()
	for k := range parts {
		parts[k] = span{g.zero(), g.zero()}
	}
	again, done := g.loop("span"), g.label("done")
	for _, p := range parts {
		for range 4 {
			v := g.apply(g.VPSRAW, imm(6), nextColumn(g, w, stride, second))
			up := g.apply(g.VPMAXSW, zero, v)
			g.VPADDUSW(up, p.positive, p.positive)
			g.VPADDUSW(g.apply(g.VPSUBW, v, up), p.negative, p.negative)
		}
		g.VPADDUSW(constant[uint16](g, "dropped", 4), p.positive, p.positive)
		g.DECQ(left)
		g.JZ(done)
	}
	g.JMP(again)
	g.mark(done)
	return parts
}

// rowShifts returns shiftFor of each row's reach, and the shifted share of its base that the odd groups get.
//
// The sums of a half run from its base − positive to its base + negative. So in a halved table the
// reach is half of the whole row's, or half of the wider of those two ranges. The odd share centres
// the even half, as far as the odd half stays within that reach.
func rowShifts(g *gen, stride, second gp, low, high [2]mem) (shifts, oddBases [2]vec) {
	sums := g.AllocLocal(4 * 32)
	for k, p := range spans(g, stride, second) {
		g.move(p.positive, sums.Offset(64*k))
		g.move(p.negative, sums.Offset(64*k+32))
	}
	add := func(a, b op) vec { return g.apply(g.VPADDD, a, b) }
	minus := func(a, b op) vec { return g.apply(g.VPSUBD, b, a) }
	larger := func(a, b op) vec { return g.apply(g.VPMAXSD, a, b) }
	for h := range shifts {
		sum := func(k int) vec { return g.apply(g.VPSLLD, imm(6), g.apply(g.VPMOVZXWD, sums.Offset(32*k+16*h))) }
		even, odd := span{sum(0), sum(1)}, span{sum(2), sum(3)}
		reach := larger(minus(add(even.positive, odd.positive), low[h]), add(high[h], add(even.negative, odd.negative)))
		whole := g.label("whole")
		oddBases[h] = g.zero()
		g.CMPB(g.place("halved"), imm(0))
		g.JE(whole)
		g.VPSRLD(imm(1), larger(reach, larger(add(even.positive, even.negative), add(odd.positive, odd.negative))), reach)
		centring := add(high[h], g.apply(g.VPSRAD, imm(1), minus(even.negative, even.positive)))
		g.VPMINSD(minus(reach, odd.negative), larger(minus(odd.positive, reach), centring), oddBases[h])
		g.mark(whole)
		excess := g.apply(g.VPSRLD, imm(15), add(g.apply(g.VPSRLD, imm(6), reach), reach))
		exponent := g.apply(g.VPSRLD, imm(23), g.apply(g.VCVTDQ2PS, excess))
		shifts[h] = g.apply(g.VPSUBUSW, constant[uint32](g, "bias", 126), exponent)
		g.VPSRAVD(shifts[h], oddBases[h], oddBases[h])
	}
	return shifts, oddBases
}

// subsetSums writes the entries, in which a coupling counts as W·factor/2^15, rounded. It returns the
// sums of the positive and of the negative parts of −W − rounded·unit.
func subsetSums(g *gen, stride, second gp, factor, unit vec) (over, under vec) {
	sums, entry, w, left := g.base("sums"), g.arg("entry"), g.base("w"), g.arg("groups")
	zero, over, under := g.zero(), g.zero(), g.zero()
	again := g.loop("group")
	var columns [4]vec
	for k := range columns {
		v := nextColumn(g, w, stride, second)
		columns[k] = g.apply(g.VPMULHRSW, factor, v)
		g.VPADDW(g.apply(g.VPMULLW, unit, columns[k]), v, v) // minus what is left out
		g.VPSUBW(g.apply(g.VPMINSW, zero, v), over, over)
		g.VPSUBW(g.apply(g.VPMAXSW, zero, v), under, under)
	}
	subsets := func(a, b vec) [4]vec { return [4]vec{zero, a, b, g.apply(g.VPADDW, a, b)} }
	lows, highs := subsets(columns[0], columns[1]), subsets(columns[2], columns[3])
	for s := range 16 {
		switch low, high := lows[s%4], highs[s/4]; {
		case s == 0:
		case s < 4:
			g.move(low, at(sums, 0))
		case s%4 == 0:
			g.move(high, at(sums, 0))
		default:
			g.move(g.apply(g.VPADDW, low, high), at(sums, 0))
		}
		g.LEAQ(indexed(sums, entry, 8, 0), sums)
	}
	g.DECQ(left)
	g.JNZ(again)
	return over, under
}
