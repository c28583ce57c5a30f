package quantise

import (
	"math"
	"math/bits"
)

// unit is a common measure of some entries, with its relative uncertainty.
type unit struct{ value, tolerance float64 }

// block is a run of rows that may share a unit.
type block struct {
	n       int   // the length of each row
	starts  []int // of the rows in values, if their lengths differ
	values  []float64
	peaks   []float64 // each row's largest magnitude
	largest float64
}

// measured returns the block with the peaks of its rows.
func (b block) measured(rows int) block {
	b.peaks = make([]float64, rows)
	for i := range b.peaks {
		var peak uint64 // magnitudes are ordered as their bits are
		for _, v := range b.entries(i) {
			peak = max(peak, math.Float64bits(v)&^(1<<63))
		}
		b.peaks[i] = math.Float64frombits(peak)
		b.largest = max(b.largest, b.peaks[i])
	}
	return b
}

func (b block) entries(i int) []float64 {
	if b.starts != nil {
		return b.values[b.starts[i]:b.starts[i+1]]
	}
	return b.values[i*b.n : (i+1)*b.n]
}

func (b block) row(i int) block {
	return block{n: len(b.entries(i)), values: b.entries(i), peaks: b.peaks[i : i+1], largest: b.peaks[i]}
}

// single reports whether the entries could have been saved as float32.
func (b block) single() bool {
	for _, v := range b.values {
		if !isSingle(v) {
			return false
		}
	}
	return true
}

// commonUnit finds the largest unit of which the entries are multiples of at most limit.
//
// Rounded multiples are themselves exact multiples of their last bit, so a fine exact unit is
// taken only once the coarser explanations have failed.
func (b block) commonUnit(limit float64) (unit, bool) {
	if b.largest == 0 {
		return unit{value: 1}, true
	}
	exact, isExact := b.exactUnit(limit)
	if isExact && isWhole(exact) && b.largest <= 0x1p53 {
		return unit{value: exact}, true
	}
	single := b.single()
	if isExact && b.largest/exact <= 0x1p20 {
		switch {
		case isPlain(exact):
			return unit{value: exact}, true
		case single:
			return unit{exact, singleSlack}, true
		default:
			return unit{exact, slack}, true
		}
	}
	if u, ok := b.roundedUnit(false); ok {
		return unit{u, 2 * slack}, true
	}
	if single {
		if u, ok := b.roundedUnit(true); ok {
			return unit{u, singleSlack}, true
		}
	}
	if u, ok := b.decimalUnit(limit); ok {
		return unit{u, 0x1p-50}, true
	}
	// Rows of float32 share their last bit even when each has a coarse unit of its own.
	return unit{value: exact}, isExact && (!single || len(b.peaks) == 1)
}

// exactUnit is the greatest common divisor of the entries just as they are.
func (b block) exactUnit(limit float64) (float64, bool) {
	u := b.largest
	for _, v := range b.values {
		if v == 0 || math.FMA(math.Trunc(v/u), u, -v) == 0 {
			continue
		}
		if u = gcd(u, math.Abs(v)); b.largest/u > limit {
			return 0, false
		}
	}
	return u, true
}

// decimalUnit finds the unit of decimals of up to 12 digits, whose multiples can be too large for
// roundedUnit to recognise.
func (b block) decimalUnit(limit float64) (float64, bool) {
	power, divisor := 1.0, 0.0 // the unit is divisor/power
	for i, peak := range b.peaks {
		dust := slack * peak
		for _, v := range b.entries(i) {
			if v = math.Abs(v); v <= dust {
				continue
			}
			x := float64(v * power)
			for math.Abs(x-math.RoundToEven(x)) > 0x1p-50*x {
				power, divisor = power*10, divisor*10
				if x = float64(v * power); power > 1e22 { // the last exact power of ten
					return 0, false
				}
			}
			if b.largest*power > 1e12 {
				return 0, false
			}
			if k := math.RoundToEven(x); divisor != 1 && (divisor == 0 || !isWhole(k/divisor)) {
				divisor = gcd(k, divisor)
			}
		}
	}
	return divisor / power, b.largest*power/divisor <= limit
}

// gcd is exact, for finite numbers that are not negative.
func gcd(a, b float64) float64 {
	if a == 0 || b == 0 {
		return a + b
	}
	x, xExponent := oddPart(a)
	y, yExponent := oddPart(b)
	for x != y { // Stein's method
		difference := max(x, y) - min(x, y)
		x, y = min(x, y), difference>>bits.TrailingZeros64(difference)
	}
	return math.Ldexp(float64(x), min(xExponent, yExponent))
}

// oddPart writes a positive number as odd·2^exponent.
func oddPart(v float64) (odd uint64, exponent int) {
	fraction, exponent := math.Frexp(v)
	whole := uint64(fraction * (1 << 53))
	zeros := bits.TrailingZeros64(whole)
	return whole >> zeros, exponent - 53 + zeros
}
