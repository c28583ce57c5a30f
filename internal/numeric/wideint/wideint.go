// Package wideint has the sums of 128 to 256 bits that keep totals exact, and so independent of the
// order of their terms, without allocating.
package wideint

import (
	"math/big"
	"math/bits"
)

// Int128 is a two's complement integer.
type Int128 struct{ Lo, Hi uint64 }

// From widens v.
func From(v int64) Int128 { return Int128{uint64(v), uint64(v >> 63)} }

// Product returns a·b.
func Product(a, b int64) Int128 {
	hi, lo := bits.Mul64(uint64(a), uint64(b))
	return Int128{lo, hi - uint64(a>>63&b) - uint64(b>>63&a)}
}

// Add returns x + y.
func (x Int128) Add(y Int128) Int128 {
	lo, carry := bits.Add64(x.Lo, y.Lo, 0)
	return Int128{lo, x.Hi + y.Hi + carry}
}

// Times returns x·factor, which must fit.
func (x Int128) Times(factor int64) Int128 {
	hi, lo := bits.Mul64(x.Lo, uint64(factor))
	return Int128{lo, hi + x.Hi*uint64(factor) + x.Lo*uint64(factor>>63)}
}

// abs returns |x| and whether x is negative.
func (x Int128) abs() (Int128, bool) {
	if int64(x.Hi) >= 0 {
		return x, false
	}
	return Int128{^x.Lo, ^x.Hi}.Add(From(1)), true
}

// Float returns x to within a unit in the last place.
func (x Int128) Float() float64 {
	m, negative := x.abs()
	v := float64(float64(m.Hi)*0x1p64) + float64(m.Lo)
	if negative {
		return -v
	}
	return v
}

// Int192 is a sum of squares, least significant word first.
type Int192 struct{ Lo, Mid, Hi uint64 }

// Add adds y to x.
func (x *Int192) Add(y Int192) {
	var carry uint64
	x.Lo, carry = bits.Add64(x.Lo, y.Lo, 0)
	x.Mid, carry = bits.Add64(x.Mid, y.Mid, carry)
	x.Hi += y.Hi + carry
}

// AddSquare adds v² to x.
func (x *Int192) AddSquare(v int64) {
	square := Product(v, v)
	x.Add(Int192{square.Lo, square.Hi, 0})
}

// Widen returns x in 256 bits.
func (x Int192) Widen() Int256 { return Int256{x.Lo, x.Mid, x.Hi} }

// Int256 is a two's complement integer, least significant word first.
type Int256 [4]uint64

// Add adds y to x.
func (x *Int256) Add(y Int256) {
	var carry uint64
	x[0], carry = bits.Add64(x[0], y[0], 0)
	x[1], carry = bits.Add64(x[1], y[1], carry)
	x[2], carry = bits.Add64(x[2], y[2], carry)
	x[3] += y[3] + carry
}

// AddProduct adds a·b to x.
func (x *Int256) AddProduct(a, b Int128) {
	a, negativeA := a.abs()
	b, negativeB := b.abs()
	var p Int256
	p[1], p[0] = bits.Mul64(a.Lo, b.Lo)
	if a.Hi|b.Hi != 0 {
		p[3], p[2] = bits.Mul64(a.Hi, b.Hi)
		hi, lo := bits.Mul64(a.Lo, b.Hi)
		p.Add(Int256{0, lo, hi})
		hi, lo = bits.Mul64(a.Hi, b.Lo)
		p.Add(Int256{0, lo, hi})
	}
	if negativeA != negativeB {
		p = Int256{^p[0], ^p[1], ^p[2], ^p[3]}
		p.Add(Int256{1})
	}
	x.Add(p)
}

// Big returns x as a big.Int.
func (x Int256) Big() *big.Int {
	v := big.NewInt(int64(x[3]))
	for i := 2; i >= 0; i-- {
		v.Lsh(v, 64).Add(v, new(big.Int).SetUint64(x[i]))
	}
	return v
}
