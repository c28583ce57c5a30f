//go:build cuda && linux

package tests

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"unsafe"
)

const sums = "{%s0, %s1, %s2, %s3, %s4, %s5, %s6, %s7}"

// product has A at byte 0 of the buffer with rows 32 bytes apart, and B at byte 512. It adds their product
// to 2^31 − 1, and stores that at byte 1024.
func product(kind, layout string) string {
	code := ".reg .b32 %s<8>;"
	for k := range 8 {
		code += fmt.Sprintf("mov.u32 %%s%d, 0x7fffffff;", k)
	}
	return code + strings.NewReplacer("KIND", kind, "LAYOUT", layout, "SUMS", sums).Replace(`
wmma.load.a.sync.aligned.row.m16n16k16.global.KIND {%r0, %r1}, [%all], 32;
wmma.load.b.sync.aligned.col.m16n16k16.KIND {%r2, %r3}, [%all+512], 16;
wmma.mma.sync.aligned.row.col.m16n16k16.s32.KIND.KIND.s32 SUMS, {%r0, %r1}, {%r2, %r3}, SUMS;
wmma.store.d.sync.aligned.LAYOUT.m16n16k16.global.s32 [%all+1024], SUMS, 16;`)
}

func TestProductsOfMatrices(t *testing.T) {
	random, words := rand.New(rand.NewPCG(1, 2)), make([]uint64, 256)
	for k := range words {
		words[k] = random.Uint64()
	}
	bytes := unsafe.Slice((*uint8)(unsafe.Pointer(&words[0])), 1024)
	for kind, value := range map[string]func(uint8) int32{"s8": func(b uint8) int32 { return int32(int8(b)) }, "u8": func(b uint8) int32 { return int32(b) }} {
		for layout, place := range map[string]func(m, n int) int{"row": func(m, n int) int { return 16*m + n }, "col": func(m, n int) int { return 16*n + m }} {
			got := unsafe.Slice((*int32)(unsafe.Pointer(&probe{body: product(kind, layout), words: words}.run(t)[128])), 256)
			for element := range 256 {
				m, n, want := element/16, element%16, int32(1<<31-1)
				for k := range 16 {
					want += value(bytes[32*m+k]) * value(bytes[512+16*n+k])
				}
				if got[place(m, n)] != want {
					t.Fatalf("%s by %s: element (%d, %d) is %d, want %d", kind, layout, m, n, got[place(m, n)], want)
				}
			}
		}
	}
}

func TestFaultsInMatrices(t *testing.T) {
	const load = "wmma.load.a.sync.aligned.row.m16n16k16.s8 {%r0, %r1}, "
	for body, want := range map[string]string{
		load + "[%all+4], 16;":   "misaligned",
		load + "[%all], 20;":     "misaligned",
		load + "[%all], 8;":      "shorter than a line",
		load + "[%all+264], 16;": "out of bounds",
		load + "[%own], 16;":     "its own address",
		"wmma.store.d.sync.aligned.row.m16n16k16.s32 [%all+16], {%t, %t, %t, %t, %t, %t, %t, %t}, 16;": "misaligned",
	} {
		if got := (probe{body: body}).complaint(t); !strings.Contains(got, want) {
			t.Errorf("%s gives %q, want %q", body, got, want)
		}
	}
	t.Setenv("GPUSIM_SIM_CAPABILITY", "70")
	if got := (probe{}).complaint(t); !strings.Contains(got, "newer than the device") {
		t.Errorf("a device of capability 7.0 gives %q", got)
	}
}
