//go:build cuda && linux

// Package tests checks the simulated device itself, with PTX that is written for the purpose.
package tests

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/gpusim/gpusim/internal/cuda"
)

// A body finds its thread's index in %t, its block's in %b, the buffer's address in %all, and that
// of word %t of the buffer in %own. The 256 bytes of shared memory are called shared.
const frame = `.version 8.2
.target sm_75
.address_size 64
.extern .shared .align 16 .b8 shared[];
.visible .entry probe(.param .u64 buffer) {
.reg .pred %%p<9>; .reg .b16 %%h<9>; .reg .b32 %%r<9>, %%t, %%b; .reg .b64 %%d<9>, %%all, %%own;
ld.param.u64 %%all, [buffer]; mov.u32 %%t, %%tid.x; mov.u32 %%b, %%ctaid.x; mad.wide.u32 %%own, %%t, 8, %%all;
%s
ret;
}`

// The line of the frame at which the body begins, and the instructions around the body.
const firstLine, frameInstructions = 8, 5

type probe struct {
	body            string
	blocks, threads int      // 1 and 32 by default
	words           []uint64 // the buffer; 64 zeros by default
	launches        int      // 1 by default
}

// onDevice runs work on the simulated device.
func onDevice(t *testing.T, work func(cuda.Context) error) error {
	t.Helper()
	if present, err := cuda.Devices(); err != nil || !present[0].Simulated() {
		t.Skip("this test needs the simulated device")
	}
	c := must(cuda.Open(0))
	defer func() { _ = c.Close() }() // a fault makes it fail
	return c.Do(func() error { return work(c) })
}

// try returns the buffer after the launches.
func (p probe) try(t *testing.T) (words []uint64, err error) {
	t.Helper()
	err = onDevice(t, func(c cuda.Context) error {
		kernel, err := c.Kernel(fmt.Sprintf(frame, p.body), "probe")
		if err != nil {
			return err
		}
		host, stream := must(c.Pin(cmp.Or(len(p.words), 64))), must(c.Stream(nil))
		buffer := must(c.Alloc(int64(8 * len(host))))
		clear(host)
		copy(host, p.words)
		stream.Upload(buffer, host)
		for range cmp.Or(p.launches, 1) {
			stream.Launch(kernel, cuda.Shape{Blocks: cmp.Or(p.blocks, 1), Threads: cmp.Or(p.threads, 32), Shared: 256}, buffer)
		}
		stream.Download(host, buffer)
		err = stream.Wait()
		words = append(words, host...)
		return err
	})
	return words, err
}

func (p probe) run(t *testing.T) []uint64 {
	t.Helper()
	words, err := p.try(t)
	if err != nil {
		t.Fatalf("%s: %v", p.body, err)
	}
	return words
}

// complaint returns the error of the launches, followed by what the device wrote to stderr.
func (p probe) complaint(t *testing.T) string {
	t.Helper()
	log := must(os.Create(filepath.Join(t.TempDir(), "stderr")))
	saved := must(syscall.Dup(2))
	defer func() {
		if err := cmp.Or(syscall.Dup3(saved, 2, 0), syscall.Close(saved), log.Close()); err != nil {
			t.Error(err)
		}
	}()
	if err := syscall.Dup3(int(log.Fd()), 2, 0); err != nil {
		t.Fatal(err)
	}
	_, err := p.try(t)
	return fmt.Sprintf("%v; %s", err, must(os.ReadFile(log.Name())))
}

// keep returns code that stores a register, extended with zeros, in the thread's own word.
func keep(register string) string {
	widen := map[byte]string{'p': "selp.u64 %d8, 1, 0, ", 'h': "cvt.u64.u16 %d8, ", 'r': "cvt.u64.u32 %d8, ", 'd': "mov.b64 %d8, "}
	return widen[register[1]] + register + "; st.global.u64 [%own], %d8;"
}

// result returns the register that the last of some instructions writes first.
func result(code string) string {
	last := code[strings.LastIndex(code, ";")+1:]
	return last[strings.Index(last, "%"):][:3]
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
