//go:build cuda && linux

package tests

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func TestLoadsAndStores(t *testing.T) {
	word := func(k uint64) uint64 { return 0xf7f6f5f4f3f2f180 + k }
	words := make([]uint64, 128)
	for k := range words {
		words[k] = word(uint64(k))
	}
	const shared = "mov.u64 %d1, shared; mad.wide.u32 %d2, %t, 4, %d1;"
	perThread{
		"ld.global.u64 %d0, [%own+8]":                              func(k uint64) uint64 { return word(k + 1) },
		"add.u64 %d1, %own, 16; ld.global.u64 %d0, [%d1+-16]":      word,
		"st.global.cs.u64 [%own], 5; ld.global.cg.u64 %d0, [%own]": all(5),
		"ld.u64 %d0, [%all+24]":                                    all(word(3)),
		"ld.global.s8 %h0, [%own]":                                 func(k uint64) uint64 { return 0xff80 + k },
		"ld.global.u8 %r0, [%all+1]":                               all(0xf1),
		"ld.global.nc.s16 %r0, [%all+514]":                         all(0xfffff3f2),
		"ld.global.u16 %r0, [%own+2]":                              all(0xf3f2),
		"ld.global.s32 %d0, [%own+4]":                              all(0xfffffffff7f6f5f4),
		"ld.volatile.global.u32 %d0, [%own+4]":                     all(0xf7f6f5f4),

		"ld.param.u32 %r1, [buffer+4]; mov.b64 {%r2, %r3}, %all; setp.eq.u32 %p0, %r1, %r3":         all(1),
		"ld.global.v4.u16 {%h1, %h2, %h3, %h4}, [%own]; mov.b32 %r0, {%h4, %h2}":                    all(0xf3f2f7f6),
		"mad.wide.u32 %d1, %t, 16, %all; ld.global.v2.u64 {%d1, %d2}, [%d1]; mov.u64 %d0, %d2":      func(k uint64) uint64 { return word(2*k + 1) },
		"mov.u64 %d0, 7; setp.gt.u32 %p0, %t, 40; @%p0 ld.global.u64 %d0, [%own]; mov.u64 %d1, %d0": func(k uint64) uint64 { return when(k > 40, word(k), 7) },
		"mov.u64 %d1, 0x11223344; st.global.u16 [%own+2], %d1; ld.global.u32 %r0, [%own+0]":         func(k uint64) uint64 { return 0x3344f180 + k },
		"st.global.v2.u32 [%own], {%t, 9}; ld.global.u64 %d0, [%own]":                               func(k uint64) uint64 { return 9<<32 + k },

		shared + "st.shared.u32 [%d2], %t; bar.sync 0; ld.shared.u64 %d0, [shared+248]":                                all(63<<32 + 62),
		shared + "cvta.shared.u64 %d3, %d2; st.u32 [%d3], %t; cvta.to.shared.u64 %d4, %d3; ld.shared.u32 %r0, [%d4]":   func(k uint64) uint64 { return k },
		"mov.u32 %r1, shared; add.u32 %r1, %r1, %t; st.shared.u8 [%r1], %t; bar.sync 0; ld.shared.u32 %r0, [shared+4]": all(0x07060504),
	}.check(t, words)
}

func TestAtomics(t *testing.T) {
	for _, c := range []struct {
		operation, operands string
		before, after       uint64
	}{
		{"add.u32", "2", 0xffffffff, 1},
		{"add.s32", "-2", 5, 3},
		{"add.u64", "2", 0xffffffff, 0x100000001},
		{"and.b32", "6", 12, 4},
		{"or.b64", "6", 1<<40 + 12, 1<<40 + 14},
		{"xor.b32", "6", 12, 10},
		{"min.u32", "-1", 5, 5},
		{"min.s32", "-1", 5, 0xffffffff},
		{"max.u64", "-1", 5, 1<<64 - 1},
		{"max.s64", "-1", 5, 5},
		{"inc.u32", "5", 4, 5},
		{"inc.u32", "5", 5, 0},
		{"dec.u32", "5", 0, 5},
		{"dec.u32", "5", 6, 5},
		{"dec.u32", "5", 5, 4},
		{"exch.b64", "8", 5, 8},
		{"cas.b32", "5, 8", 5, 8},
		{"cas.b64", "4, 8", 5, 5},
	} {
		old := when(strings.HasSuffix(c.operation, "64"), "%d0", "%r0")
		const alone = "setp.ne.u32 %p0, %t, 0; @%p0 ret;"
		atom := fmt.Sprintf("atom.global.%s %s, [%%all+8], %s;", c.operation, old, c.operands)
		if got := (probe{body: alone + atom + keep(old), words: []uint64{0, c.before}}).run(t); got[0] != c.before || got[1] != c.after {
			t.Errorf("%s on %#x returns %#x and leaves %#x", atom, c.before, got[0], got[1])
		}
		if strings.HasPrefix(c.operation, "exch") || strings.HasPrefix(c.operation, "cas") {
			continue
		}
		red := fmt.Sprintf("st.shared.u64 [shared], %d; red.shared.%s [shared], %s; ld.shared.u64 %%d0, [shared];", c.before, c.operation, c.operands)
		if got := (probe{body: alone + red + keep("%d0")}).run(t)[0]; got != c.after {
			t.Errorf("%s leaves %#x", red, got)
		}
	}
	if got := (probe{body: "red.global.add.u32 [%all], %t;", blocks: 3, threads: 64}).run(t)[0]; got != 3*63*64/2 {
		t.Errorf("the threads' indices add up to %d", got)
	}
}

func TestCounts(t *testing.T) {
	path := filepath.Join(t.TempDir(), "counts")
	t.Setenv("GPUSIM_SIM_COUNTS", path)
	t.Setenv("GPUSIM_SIM_SPLIT", "0")
	probe{blocks: 3, threads: 64, launches: 2, words: make([]uint64, 100), body: `ld.global.u32 %r0, [%own];
		ld.global.u64 %d0, [%all]; setp.lt.u32 %p0, %t, 5; @!%p0 bra joined;
		red.global.or.b32 [%own+512], 1; bra joined;
		mov.u32 %r0, 0;
		joined: bar.sync 0;`}.run(t)
	var got map[string]any
	if err := json.Unmarshal(must(os.ReadFile(path)), &got); err != nil {
		t.Fatal(err)
	}
	const blocks = 6.0
	want := map[string]any{
		"kernel": "probe", "launches": 2.0, "blocks": blocks, "uploaded": 800.0, "downloaded": 800.0,
		"instructions": blocks * (2*(frameInstructions+5) + 2), // only the first warp takes both sides
		"loaded":       blocks * (64*4 + 2*8),
		"stored":       blocks * 5 * 4,
		"lines":        []any{7.0, 8.0, 9.0, 10.0, 12.0, 13.0},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
