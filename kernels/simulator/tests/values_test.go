//go:build cuda && linux

package tests

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// Each case is some instructions, and what the last of them writes. The values are worked out from
// NVIDIA's "Parallel Thread Execution ISA".
type values map[string]uint64

func (cases values) check(t *testing.T) {
	t.Helper()
	for code, want := range cases {
		if got := (probe{body: code + ";" + keep(result(code))}).run(t)[31]; got != want {
			t.Errorf("%s gives %#x, want %#x", code, got, want)
		}
	}
}

func TestLiteralsAndMoves(t *testing.T) {
	values{
		"mov.u64 %d0, -7046029254386353131":                 0x9e3779b97f4a7c15,
		"mov.u64 %d0, 18446744073709551615":                 math.MaxUint64,
		"mov.u64 %d0, -9223372036854775808":                 1 << 63,
		"mov.u64 %d0, 4294967296":                           1 << 32,
		"mov.u32 %r0, -2; and.b64 %d0, -2, 0x1ffffffffU":    0x1fffffffe,
		"mov.u16 %h0, -1":                                   0xffff,
		"mov.pred %p0, -1":                                  1,
		"mov.f64 %d0, 0dBFF8000000000000":                   math.Float64bits(-1.5),
		"mov.b64 %d0, {1, -2}":                              0xfffffffe00000001,
		"mov.b32 %r0, {-1, 2}":                              0x0002ffff,
		"mov.b64 {%r0, %r1}, 0x100000002":                   2,
		"mov.b64 {%r0, %r1}, 0x100000002; mov.b32 %r2, %r1": 1,
		"mov.b32 {%h0, %h1}, 0x10002; mov.b16 %h2, %h1":     1,
		"selp.b64 %d0, -1, 5, 1":                            math.MaxUint64,
		"selp.b16 %h0, -1, 5, 0":                            5,
		"and.pred %p0, 1, 0":                                0,
		"or.pred %p0, 1, 0":                                 1,
		"xor.pred %p0, 1, 1":                                0,
		"not.pred %p0, 0":                                   1,
		"mov.u32 %r0, %lanemask_lt":                         0x7fffffff,
		"mov.u32 %r0, %laneid":                              31,
		"mov.u32 %r0, %ntid.x":                              32,
		"mov.u32 %r0, %nctaid.x":                            1,
		"mov.u32 %r0, 1; {.reg .b32 %r0; mov.u32 %r0, 2;} mov.u32 %r3, 0; mov.u32 %r1, %r0": 1,
	}.check(t)
}

func TestBitsAndProducts(t *testing.T) {
	values{
		"mul.hi.s64 %d0, -1, 1":                                  math.MaxUint64,
		"mul.hi.u64 %d0, -1, -1":                                 math.MaxUint64 - 1,
		"mul.hi.s64 %d0, 0x8000000000000000, 0x8000000000000000": 1 << 62,
		"bfi.b64 %d0, 0xaabbccdd11, 0x1122334455667788, 32, 32":  0xbbccdd1155667788,
		"bfi.b64 %d0, -1, 0, 60, 10":                             0xf << 60,
		"bfi.b64 %d0, 5, 9, 0, 64":                               5,
		"bfi.b32 %r0, -1, 7, 32, 4":                              7,
		"bfi.b32 %r0, -1, 7, 8, 0":                               7,
		"bfi.b32 %r0, -1, 0, 260, 260":                           0xf0,
		"bfe.u32 %r0, 0x12345678, 8, 12":                         0x456,
		"bfe.s32 %r0, 0x00000a00, 8, 4":                          0xfffffffa,
		"bfe.s32 %r0, 0x80000000, 28, 9":                         0xfffffff8,
		"bfe.s32 %r0, 0x80000000, 40, 1":                         0xffffffff,
		"bfe.s32 %r0, -1, 3, 0":                                  0,
		"bfe.u64 %d0, -1, 60, 255":                               15,
		"bfe.s64 %d0, 0x500000000, 32, 4":                        5,
		"bfind.u32 %r0, 0":                                       0xffffffff,
		"bfind.u64 %r0, 0x100000001":                             32,
		"bfind.s32 %r0, -1":                                      0xffffffff,
		"bfind.s64 %r0, -5":                                      2,
		"bfind.shiftamt.u32 %r0, 5":                              29,
		"bfind.shiftamt.u32 %r0, 0":                              0xffffffff,
		"bfind.shiftamt.s64 %r0, 1":                              63,
		"clz.b32 %r0, 0":                                         32,
		"clz.b64 %r0, 0":                                         64,
		"clz.b64 %r0, 0x100000000":                               31,
		"popc.b32 %r0, -1":                                       32,
		"popc.b64 %r0, -2":                                       63,
		"brev.b32 %r0, 0x12345678":                               0x1e6a2c48,
		"brev.b64 %d0, 6":                                        3 << 61,
		"fns.b32 %r0, 0xaaaaaaaa, 3, 1":                          3,
		"fns.b32 %r0, 0xaaaaaaaa, 2, -1":                         1,
		"fns.b32 %r0, 0xaaaaaaaa, 2, 3":                          7,
		"fns.b32 %r0, 0xaaaaaaaa, 2, 0":                          0xffffffff,
		"fns.b32 %r0, 0xaaaaaaaa, 30, 2":                         0xffffffff,
		"prmt.b32 %r0, 0x33221100, 0x77665544, 0x5410":           0x55441100,
		"prmt.b32 %r0, 0x33221180, 0x77665544, 0xffff7890":       0x77ff0080,
		"shf.l.wrap.b32 %r0, 0x89abcdef, 0x01234567, 36":         0x12345678,
		"shf.r.wrap.b32 %r0, 0x89abcdef, 0x01234567, 36":         0x789abcde,
		"shf.l.clamp.b32 %r0, 0x89abcdef, 0x01234567, 36":        0x89abcdef,
		"shf.r.clamp.b32 %r0, 0x89abcdef, 0x01234567, 36":        0x01234567,
		// The halves are 3 and −2 or 65534. The bytes are 5, −1 or 255, 7, and −128 or 128.
		"dp2a.lo.s32.s32 %r0, 0xfffe0003, 0x8007ff05, 100": 100 + 3*5 + 2,
		"dp2a.hi.s32.s32 %r0, 0xfffe0003, 0x8007ff05, 100": 100 + 3*7 + 2*128,
		"dp2a.lo.u32.u32 %r0, 0xfffe0003, 0x8007ff05, 100": 100 + 3*5 + 65534*255,
		"dp2a.hi.s32.u32 %r0, 0xfffe0003, 0x8007ff05, 300": 300 + 3*7 - 2*128,
		"dp2a.lo.u32.s32 %r0, 0xfffe0003, 0x8007ff05, 100": 1<<32 + 100 + 3*5 - 65534,
		"dp4a.s32.s32 %r0, 0xff020304, 0x8007ff05, 1":      1 + 4*5 - 3 + 2*7 + 128,
		"dp4a.u32.u32 %r0, 0xff020304, 0x8007ff05, 1":      1 + 4*5 + 3*255 + 2*7 + 255*128,
	}.check(t)
}

func TestConversionsOfRegistersWiderThanTheirType(t *testing.T) {
	values{
		"mov.u32 %r1, 0x12348000; cvt.s32.s16 %r0, %r1":  0xffff8000,
		"mov.u64 %d1, 0x180000000; cvt.s64.s32 %d0, %d1": 0xffffffff80000000,
		"mov.u16 %h1, 0x1280; cvt.s32.s8 %r0, %h1":       0xffffff80,
		"cvt.u8.u32 %h0, 0x1234":                         0x34,
		"cvt.s16.u32 %d0, 0x18000":                       0xffffffffffff8000,
	}.check(t)
}

func TestFloat64(t *testing.T) {
	nan, negativeZero := math.NaN(), math.Copysign(0, -1)
	cases := values{}
	code := func(start string, operands ...float64) string {
		for _, x := range operands {
			start += fmt.Sprintf(", 0d%016X", math.Float64bits(x))
		}
		return start
	}
	gives := func(want float64, start string, operands ...float64) {
		cases[code(start, operands...)] = math.Float64bits(want)
	}
	// The product is 1 − 2^−60, which a second rounding would take to 1.
	gives(-0x1p-60, "fma.rn.f64 %d0", 1+0x1p-30, 1-0x1p-30, -1)
	gives(1, "mul.rn.f64 %d0", 1+0x1p-30, 1-0x1p-30)
	for x, want := range map[float64]int64{2.5: 2, 3.5: 4, -2.5: -2, -0.75: -1, 0x1p62: 1 << 62, 1e30: math.MaxInt64, -1e30: math.MinInt64} {
		cases[code("cvt.rni.s64.f64 %d0", x)] = uint64(want)
	}
	gives(1, "add.rn.f64 %d0", 1, 0x1p-53) // ties go to even
	gives(1+0x1p-51, "add.rn.f64 %d0", 1+0x1p-52, 0x1p-53)
	gives(0x1p-1074, "mul.rn.f64 %d0", 0x1p-1000, 0x1p-74) // subnormal numbers are kept
	gives(0x1.5555555555555p-2, "div.rn.f64 %d0", 1, 3)
	gives(0x1.999999999999ap-4, "rcp.rn.f64 %d0", 10)
	gives(math.Inf(-1), "rcp.rn.f64 %d0", negativeZero)
	gives(0, "sub.rn.f64 %d0", 2, 2)
	gives(-1, "sub.rn.f64 %d0", 2, 3)
	gives(0, "add.rn.f64 %d0", negativeZero, 0)
	gives(negativeZero, "fma.rn.f64 %d0", -1, 0, negativeZero)
	gives(negativeZero, "neg.f64 %d0", 0)
	gives(0, "abs.f64 %d0", negativeZero)
	for _, c := range [][4]float64{{1, 2, 1, 2}, {0, negativeZero, negativeZero, 0}, {nan, 3, 3, 3}} {
		for _, pair := range [][]float64{{c[0], c[1]}, {c[1], c[0]}} {
			gives(c[2], "min.f64 %d0", pair...)
			gives(c[3], "max.f64 %d0", pair...)
		}
	}
	gives(0x1p53, "cvt.rn.f64.s64 %d0, 9007199254740993")
	gives(-(0x1p53 + 4), "cvt.rn.f64.s64 %d0, -9007199254740995")
	gives(0x1p64, "cvt.rn.f64.u64 %d0, -1")
	gives(-32768, "cvt.rn.f64.s16 %d0, 0x8000")
	gives(0x1p31, "cvt.rn.f64.u32 %d0, 0x80000000")

	// Whether each comparison holds for less, equal, greater and unordered operands.
	const truths = "eq:0100 ne:1010 lt:1000 le:1100 gt:0010 ge:0110 neu:1011 ltu:1001 leu:1101 gtu:0011 geu:0111"
	for entry := range strings.FieldsSeq(truths) {
		name, holds, _ := strings.Cut(entry, ":")
		for k, pair := range [][]float64{{-2, -1}, {negativeZero, 0}, {2, 1}, {nan, 1}} {
			cases[code("setp."+name+".f64 %p0", pair...)] = uint64(holds[k] - '0')
		}
	}
	cases.check(t)
}
