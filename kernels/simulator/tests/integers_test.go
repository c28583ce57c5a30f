//go:build cuda && linux

package tests

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"
)

// An integer type, such as s32.
type integer struct {
	kind byte
	bits uint
}

func (i integer) String() string { return fmt.Sprintf("%c%d", i.kind, i.bits) }

func (i integer) register(k int) string {
	return fmt.Sprintf("%%%c%d", map[uint]byte{1: 'p', 8: 'h', 16: 'h', 32: 'r', 64: 'd'}[i.bits], k)
}

// value returns the number that the low bits of a word stand for.
func (i integer) value(word uint64) *big.Int {
	if i.kind == 's' {
		return big.NewInt(int64(word) << (64 - i.bits) >> (64 - i.bits))
	}
	return new(big.Int).SetUint64(word << (64 - i.bits) >> (64 - i.bits))
}

// A meaning is what an instruction gives on unbounded integers, of which its result is the low bits.
type meaning func(a, b, c *big.Int) *big.Int

// compare runs an instruction on all pairs of some awkward numbers, with every lane active and then
// with only some. The types are those of its result and its operands.
func compare(t *testing.T, name string, exact meaning, types ...integer) {
	t.Helper()
	numbers := []uint64{0, 1, 2, 15, 16, 31, 32, 63, 64, 200, 1<<64 - 1, 1<<64 - 7}
	for _, bits := range []uint{7, 15, 31, 63} {
		numbers = append(numbers, 1<<bits, 1<<bits-1)
	}
	random := rand.New(rand.NewPCG(1, 2))
	numbers = append(numbers, random.Uint64(), random.Uint64(), random.Uint64(), random.Uint64())
	threads := len(numbers) * len(numbers)
	words := make([]uint64, 4*threads)
	for k := range threads {
		a, b := numbers[k/len(numbers)], numbers[k%len(numbers)]
		if (name[:3] == "div" || name[:3] == "rem") && types[2].value(b).Sign() == 0 {
			b = 3
		}
		words[threads+k], words[2*threads+k], words[3*threads+k] = a, b, random.Uint64()
	}
	to := types[0].register(0)
	loads, operands := "", to
	for k, operand := range types[1:] {
		loads += fmt.Sprintf("ld.global.b%d %s, [%%own+%d];", operand.bits, operand.register(k+1), 8*threads*(k+1))
		operands += ", " + operand.register(k+1)
	}
	types = append(types, types[1], types[1])
	mask := new(big.Int).SetUint64(1<<types[0].bits - 1)
	for _, guard := range []string{"", "@%p5"} {
		body := loads + "mov.pred %p0, 1; mov.b16 %h0, 1; mov.b32 %r0, 1; mov.b64 %d0, 1; rem.u32 %r5, %t, 3; setp.ne.u32 %p5, %r5, 0;" +
			guard + " " + name + " " + operands + ";" + keep(to)
		for k, got := range (probe{body: body, threads: threads, words: words}).run(t)[:threads] {
			a, b, c := types[1].value(words[threads+k]), types[2].value(words[2*threads+k]), types[3].value(words[3*threads+k])
			want := new(big.Int).And(exact(a, b, c), mask).Uint64()
			if guard != "" && k%3 == 0 {
				want = 1
			}
			if got&mask.Uint64() != want {
				t.Fatalf("thread %d: %s %s of %v, %v, %v gives %#x, want %#x", k, guard, name, a, b, c, got, want)
			}
		}
	}
}

func binary(f func(z, a, b *big.Int) *big.Int) meaning {
	return func(a, b, _ *big.Int) *big.Int { return f(new(big.Int), a, b) }
}

func unary(f func(z, a *big.Int) *big.Int) meaning {
	return func(a, _, _ *big.Int) *big.Int { return f(new(big.Int), a) }
}

func multiplyAdd(a, b, c *big.Int) *big.Int { return new(big.Int).Add(new(big.Int).Mul(a, b), c) }

// extreme returns the lesser operand for a sign of −1, and the greater for 1.
func extreme(sign int) meaning {
	return func(a, b, _ *big.Int) *big.Int { return map[bool]*big.Int{true: a, false: b}[a.Cmp(b) == sign] }
}

func shift(f func(z, a *big.Int, by uint) *big.Int) meaning {
	return func(a, b, _ *big.Int) *big.Int { return f(new(big.Int), a, uint(min(b.Uint64(), 300))) }
}

func TestArithmeticIsThatOfUnboundedIntegers(t *testing.T) {
	for _, i := range []integer{{'s', 16}, {'u', 16}, {'s', 32}, {'u', 32}, {'s', 64}, {'u', 64}} {
		suffix := "." + i.String()
		for name, exact := range map[string]meaning{
			"add": binary((*big.Int).Add), "sub": binary((*big.Int).Sub), "mul.lo": binary((*big.Int).Mul),
			"div": binary((*big.Int).Quo), "rem": binary((*big.Int).Rem), "min": extreme(-1), "max": extreme(1),
			"mul.hi": binary(func(z, a, b *big.Int) *big.Int { return z.Rsh(z.Mul(a, b), i.bits) }),
		} {
			compare(t, name+suffix, exact, i, i, i)
		}
		compare(t, "mad.lo"+suffix, multiplyAdd, i, i, i, i)
		compare(t, "shr"+suffix, shift((*big.Int).Rsh), i, i, integer{'u', 32})
		if wide := (integer{i.kind, 2 * i.bits}); wide.bits <= 64 {
			compare(t, "mul.wide"+suffix, binary((*big.Int).Mul), wide, i, i)
			compare(t, "mad.wide"+suffix, multiplyAdd, wide, i, i, wide)
		}
		if i.kind == 's' {
			compare(t, "neg"+suffix, unary((*big.Int).Neg), i, i)
			compare(t, "abs"+suffix, unary((*big.Int).Abs), i, i)
		}
		// Whether each comparison holds for less, equal and greater operands.
		for entry := range strings.FieldsSeq("eq:010 ne:101 lt:100 le:110 gt:001 ge:011") {
			name, holds, _ := strings.Cut(entry, ":")
			truth := func(a, b, _ *big.Int) *big.Int { return big.NewInt(int64(holds[a.Cmp(b)+1] - '0')) }
			compare(t, "setp."+name+suffix, truth, integer{'u', 1}, i, i)
		}
	}
}

func TestLogicIsThatOfUnboundedIntegers(t *testing.T) {
	for _, i := range []integer{{'b', 16}, {'b', 32}, {'b', 64}} {
		suffix := "." + i.String()
		compare(t, "and"+suffix, binary((*big.Int).And), i, i, i)
		compare(t, "or"+suffix, binary((*big.Int).Or), i, i, i)
		compare(t, "xor"+suffix, binary((*big.Int).Xor), i, i, i)
		compare(t, "not"+suffix, unary((*big.Int).Not), i, i)
		compare(t, "shl"+suffix, shift((*big.Int).Lsh), i, i, integer{'u', 32})
		compare(t, "shr"+suffix, shift((*big.Int).Rsh), i, i, integer{'u', 32})
	}
}

func TestConversionsKeepTheValueOrItsLowBits(t *testing.T) {
	types := []integer{{'s', 8}, {'u', 8}, {'s', 16}, {'u', 16}, {'s', 32}, {'u', 32}, {'s', 64}, {'u', 64}}
	for _, to := range types {
		for _, from := range types {
			compare(t, fmt.Sprintf("cvt.%v.%v", to, from), unary((*big.Int).Set), to, from)
		}
	}
}
