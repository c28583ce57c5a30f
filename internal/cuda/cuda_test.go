//go:build cuda

package cuda

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/kernels"
)

// onSimulator runs work on the simulated device, and returns its error.
func onSimulator(t *testing.T, work func(c Context, s Stream) error) error {
	t.Helper()
	if present, err := Devices(); err != nil || !present[0].Simulated() {
		t.Skip("this test needs the simulated device")
	}
	c := must(Open(0))
	defer func() { _ = c.Close() }() // a fault makes it fail
	return c.Do(func() error { return work(c, must(c.Stream(nil))) })
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestMemoryHoldsJunkAndCopiesCompleteLate(t *testing.T) {
	err := onSimulator(t, func(c Context, s Stream) error {
		p, in, out := must(c.Alloc(16)), must(c.Pin(2)), must(c.Pin(2))
		clear(out)
		s.Download(out, p)
		if out[0] != 0 {
			t.Error("a copy completed before Wait")
		}
		if s.Wait() != nil || out[0] == 0 || out[0] == out[1] {
			t.Errorf("new memory holds %v", out)
		}
		s.Upload(p, in)
		s.Download(out, p)
		copy(in, []uint64{3, 4})
		if s.Wait() != nil || !slices.Equal(out, []uint64{3, 4}) {
			t.Errorf("read back %v", out)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestMisuseIsRefused(t *testing.T) {
	ptx := kernels.PTX("generate")
	launch := func(shape Shape, args int) func(Context, Stream) error {
		return func(c Context, s Stream) error {
			s.Launch(must(c.Kernel(ptx, "set_cuts")), shape, make([]uint64, args)...)
			return s.Wait()
		}
	}
	load := func(old, changed, name string) func(Context, Stream) error {
		return func(c Context, _ Stream) error {
			_, err := c.Kernel(strings.ReplaceAll(ptx, old, changed), name)
			return err
		}
	}
	for _, c := range []struct {
		name, want string
		work       func(Context, Stream) error
	}{
		{"too many threads", "INVALID_VALUE", launch(Shape{1, 256, 0}, 5)},
		{"too much shared memory", "INVALID_VALUE", launch(Shape{1, 32, 1 << 20}, 5)},
		{"a missing parameter", "takes 5 parameters", launch(Shape{1, 32, 0}, 4)},
		{"a null pointer", "ILLEGAL_ADDRESS", launch(Shape{1, 32, 60 << 10}, 5)},
		{"an unknown kernel", "NOT_FOUND", load("", "", "absent")},
		{"a narrow parameter", "must be a .u64", load(".u64 dilute_param_3", ".u32 dilute_param_3", "set_cuts")},
		{"a newer ISA", "8.2 or older", load(".version 8.2", ".version 8.3", "set_cuts")},
		{"a copy past the end", "INVALID_VALUE", func(c Context, s Stream) error {
			s.Upload(must(c.Alloc(8)), must(c.Pin(2)))
			return s.Wait()
		}},
		{"a copy from unpinned memory", "INVALID_VALUE", func(c Context, s Stream) error {
			s.Upload(must(c.Alloc(8)), make([]uint64, 1))
			return s.Wait()
		}},
		{"another thread", "INVALID_CONTEXT", func(c Context, _ Stream) error {
			result := make(chan error)
			go func() {
				_, err := c.FreeMemory()
				result <- err
			}()
			return <-result
		}},
	} {
		if err := onSimulator(t, c.work); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got the error %v, want one with %q", c.name, err, c.want)
		}
	}
	err := onSimulator(t, func(c Context, _ Stream) error { _, err := c.Alloc(1 << 40); return err })
	if !errors.Is(err, ErrOutOfMemory) {
		t.Errorf("a terabyte gives %v", err)
	}
}
