package datafile

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

var little = binary.LittleEndian

// elementDecoders turn one little-endian element of each real NumPy type into a float64.
var elementDecoders = map[string]func([]byte) float64{
	"b1":  func(b []byte) float64 { return float64(min(b[0], 1)) },
	"i1":  func(b []byte) float64 { return float64(int8(b[0])) },
	"i2":  func(b []byte) float64 { return float64(int16(little.Uint16(b))) },
	"i4":  func(b []byte) float64 { return float64(int32(little.Uint32(b))) },
	"i8":  func(b []byte) float64 { return float64(int64(little.Uint64(b))) },
	"u1":  func(b []byte) float64 { return float64(b[0]) },
	"u2":  func(b []byte) float64 { return float64(little.Uint16(b)) },
	"u4":  func(b []byte) float64 { return float64(little.Uint32(b)) },
	"u8":  func(b []byte) float64 { return float64(little.Uint64(b)) },
	"f2":  decodeHalf,
	"f4":  func(b []byte) float64 { return float64(math.Float32frombits(little.Uint32(b))) },
	"f8":  func(b []byte) float64 { return math.Float64frombits(little.Uint64(b)) },
	"f12": decodeExtended,
	"f16": decodeExtended,
}

// decoder returns the function that fills values from the bytes of as many elements.
func (a *array) decoder() (func(values []float64, data []byte) error, error) {
	decode := elementDecoders[fmt.Sprintf("%c%d", a.kind, a.itemSize)]
	if decode == nil {
		holds := map[byte]string{'c': "complex numbers", 'O': "Python objects", 'S': "text", 'U': "text", 'V': "records"}[a.kind]
		if holds == "" {
			holds = fmt.Sprintf("the type %c%d", a.kind, a.itemSize)
		}
		return nil, a.errorf("the array holds %s, not real numbers; save a plain array of floats or integers", holds)
	}
	if a.holdsDoubles() {
		return decodeDoubles, nil
	} else if a.kind == 'f' && a.itemSize == 4 && !a.bigEndian {
		return decodeSingles, nil
	}
	nonzero := false
	return func(values []float64, data []byte) error {
		for i := range values {
			element := data[i*a.itemSize:][:a.itemSize]
			if a.bigEndian {
				slices.Reverse(element)
			}
			values[i] = decode(element)
		}
		if a.itemSize <= 8 {
			return nil
		}
		// The header does not say whose long double this is. Read as x86's, another processor's
		// gives invalid numbers, or zeros with something in their padding.
		nonzero = nonzero || slices.ContainsFunc(values, func(v float64) bool { return v != 0 })
		if slices.ContainsFunc(values, math.IsNaN) || !nonzero && slices.Max(data) > 0 {
			return a.errorf("the long doubles are not finite numbers in the x86 format; save the array as float64")
		}
		return nil
	}, nil
}

func (a *array) holdsDoubles() bool { return a.kind == 'f' && a.itemSize == 8 && !a.bigEndian }

func decodeSingles(values []float64, data []byte) error {
	for i := range values {
		values[i] = float64(math.Float32frombits(little.Uint32(data[4*i:])))
	}
	return nil
}

// decodeDoubles and decodeSingles spare the commonest types a call for each element.
func decodeDoubles(values []float64, data []byte) error {
	for i := range values {
		values[i] = math.Float64frombits(little.Uint64(data[8*i:]))
	}
	return nil
}

// decodeHalf reads IEEE binary16: a sign, 5 bits of exponent and 10 of fraction.
func decodeHalf(b []byte) float64 {
	bits := little.Uint16(b)
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	v := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		v = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		v = math.Inf(1)
	case exponent == 31:
		v = math.NaN()
	}
	return math.Copysign(v, float64(int16(bits)))
}

// decodeExtended reads x86's long double: 64 bits of significand with its leading 1, then 15 of
// exponent and a sign. It gives NaN for what no float64 comes near.
func decodeExtended(b []byte) float64 {
	significand, top := little.Uint64(b), little.Uint16(b[8:])
	v := math.Ldexp(float64(significand), int(top&0x7fff)-16383-63)
	if isZero := significand == 0 && top&0x7fff == 0; !isZero && (significand>>63 == 0 || v == 0 || !isFinite(v)) {
		return math.NaN()
	}
	return math.Copysign(v, float64(int16(top)))
}
