// Package quantise decides how a matrix of floating-point couplings is held in integers.
//
// A matrix made of whole multiples of one unit is held as those multiples, so that a field which
// is zero on paper is zero in the simulation. Any other keeps a fixed number of bits of each row's
// largest entry. Only correctly rounded operations are used, and every product is rounded before
// it is added, so the result is the same on every platform.
package quantise

import (
	"math"
	"math/big"
)

const (
	// slack is how far an entry may lie from its multiple, as a share of the row's largest entry.
	// It covers printing to 15 digits (5e-15) and the round-off of a sum of a few thousand terms.
	slack = 0x1p-44
	// singleSlack is the relative spacing of float32 values.
	singleSlack = 0x1p-23
	// saturation bounds a threshold, leaving room in an int64 to add a field to it.
	saturation = 1 << 61
)

// Scale maps the entries of one matrix to integers.
type Scale struct {
	// Unit is the value of the integer 1 in each row. It is positive.
	Unit []float64
	// Exact reports that every entry is a whole multiple of its row's unit, to the precision at
	// which the matrix was saved.
	Exact bool
	// Tolerance is the relative uncertainty of the units, 0 if they are known exactly.
	Tolerance float64
}

// Matrix chooses the scale of an n by n matrix of finite values in row-major order, such that no
// integer exceeds 2^bits in magnitude. bits is between 31 and 52.
//
// It takes the largest unit common to the whole matrix. Failing that, each row takes its own
// largest unit, or else the least power of two that fits.
func Matrix(n int, values []float64, bits int) Scale {
	return block{n: n, values: values}.measured(n).scale(bits)
}

// Sparse is Matrix for the same matrix without its zeros. Row i has the values from starts[i] up to starts[i+1].
func Sparse(starts []int, values []float64, bits int) Scale {
	return block{starts: starts, values: values}.measured(len(starts) - 1).scale(bits)
}

func (b block) scale(bits int) Scale {
	limit := math.Ldexp(1, bits)
	s := Scale{Unit: make([]float64, len(b.peaks)), Exact: true}
	if u, ok := b.commonUnit(limit); ok {
		for i := range s.Unit {
			s.Unit[i] = u.value
		}
		s.Tolerance = u.tolerance
		return s
	}
	for i := range s.Unit {
		row := b.row(i)
		u, ok := row.commonUnit(limit)
		if !ok {
			_, exp := math.Frexp(row.largest)
			u = unit{value: math.Ldexp(1, max(exp-bits, -1074))}
			s.Exact = false
		}
		s.Unit[i] = u.value
		s.Tolerance = max(s.Tolerance, u.tolerance)
	}
	return s
}

// Int returns the integer that stands for v, an entry of the given row.
func (s Scale) Int(row int, v float64) int64 {
	return int64(math.RoundToEven(v / s.Unit[row]))
}

// Threshold returns the floor of q*theta/Unit[row] for a finite theta, and whether that number is
// whole to the precision of the unit and of theta, in which case floor is that whole number.
// Beyond ±2^61 it returns ±2^61 and false.
func (s Scale) Threshold(row int, theta float64, q int64) (floor int64, whole bool) {
	if theta == 0 {
		return 0, true
	}
	x := s.inUnits(row, theta, q)
	size, _ := x.Float64()
	if math.Abs(size) > saturation {
		return int64(x.Sign()) * saturation, false
	}
	below, rest := new(big.Int).DivMod(x.Num(), x.Denom(), new(big.Int))
	floor = below.Int64()
	nearest := floor
	if above := new(big.Int).Sub(x.Denom(), rest); above.Cmp(rest) < 0 {
		nearest, rest = floor+1, above
	}
	distance, _ := new(big.Rat).SetFrac(rest, x.Denom()).Float64()
	relative := float64((s.Tolerance + s.uncertainty(theta)) * math.Abs(size))
	// A threshold summed from rounded entries carries their dust even where it should be zero.
	dust := float64(min(s.Tolerance, slack) * math.Abs(float64(q)))
	if rest.Sign() == 0 || distance < max(relative, dust) {
		floor, whole = nearest, true
	}
	return max(-saturation, min(floor, saturation)), whole
}

func (s Scale) inUnits(row int, theta float64, q int64) *big.Rat {
	x := new(big.Rat).SetFloat64(theta)
	return x.Mul(x, new(big.Rat).SetInt64(q)).Quo(x, new(big.Rat).SetFloat64(s.Unit[row]))
}

// Part returns how far a Threshold that is not whole lies above its floor, as the nearest multiple of
// 2^-32 between 0 and 1. So 0.3 is as far from 0 as 0.7 is from 1. It fails beyond ±2^61.
func (s Scale) Part(row int, theta float64, q int64) (part uint32, ok bool) {
	x := s.inUnits(row, theta, q)
	size, _ := x.Float64()
	above, _ := new(big.Rat).SetFrac(new(big.Int).Mod(x.Num(), x.Denom()), x.Denom()).Float64()
	return uint32(min(max(math.Round(above*(1<<32)), 1), math.MaxUint32)), math.Abs(size) <= saturation
}

// uncertainty is the relative error that saving may have left in a threshold.
func (s Scale) uncertainty(theta float64) float64 {
	switch {
	case isPlain(theta):
		return 0
	case s.Exact && isSingle(theta):
		return singleSlack / 2
	default:
		return 0x1p-47 // 15 digits
	}
}

// isPlain reports whether v is an integer or a short binary fraction, which is taken at its word.
func isPlain(v float64) bool {
	fraction, _ := math.Frexp(v)
	return isWhole(fraction*0x1p16) || math.Abs(v) <= 0x1p53 && isWhole(v*4)
}

func isWhole(v float64) bool { return v == math.Trunc(v) }

func isSingle(v float64) bool { return math.Abs(v) <= math.MaxFloat32 && float64(float32(v)) == v }
