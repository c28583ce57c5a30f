package journal

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gpusim/gpusim/internal/store/runset"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

// A sample has a field of each stored type.
type sample struct {
	Run      int64
	Censored bool
	Small    uint8
	Name     string
	Parts    []part
	Maybe    *part
}

type part struct {
	X     float64
	State network.State
}

func sampleOf(run int64) sample {
	s := sample{Run: run, Small: uint8(run), Name: strings.Repeat("é", int(run%3))}
	for k := range run % 4 {
		s.Parts = append(s.Parts, part{-math.Sqrt(float64(run)), network.StateOf(int(k*50), []uint64{uint64(run), 5})})
	}
	if run%2 == 0 {
		s.Maybe = &part{X: math.Inf(1)}
	}
	return s
}

func samples(first, end int64) (list []sample) {
	for run := first; run < end; run++ {
		list = append(list, sampleOf(run))
	}
	return list
}

func locate(s *sample) (int64, bool) { return s.Run, s.Censored }

func check(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func writer(t testing.TB, dir string, maxSteps int64) *Writer[sample] {
	t.Helper()
	j, err := Open[sample](t.Context(), dir, "study", maxSteps)
	check(t, err)
	w, err := j.Append("build", "backend")
	check(t, err)
	return w
}

// save writes one file, with the batches in blocks of their own, and returns its path.
func save(t testing.TB, dir string, maxSteps int64, batches ...[]sample) string {
	t.Helper()
	w := writer(t, dir, maxSteps)
	for _, batch := range batches {
		check(t, w.Add(0, batch, locate), w.Flush())
	}
	defer func() { check(t, w.Close()) }()
	return w.file.path
}

func load[R any](t testing.TB, dir string, maxSteps int64, cell int) (all []R, err error) {
	j, err := Open[R](t.Context(), dir, "study", maxSteps)
	if err != nil {
		return nil, err
	}
	held, err := j.Runs(t.Context(), cell)
	if err == nil {
		_, err = j.Read(t.Context(), cell, held, func(batch []R) error { all = append(all, batch...); return nil })
	}
	return all, err
}

func TestRecordsComeBackInOrderAndOnce(t *testing.T) {
	dir, random := t.TempDir(), rand.New(rand.NewPCG(1, 1))
	var want []sample
	for run := int64(0); len(want) < 20_000; run += 1 + random.Int64N(20) {
		want = append(want, sampleOf(run))
	}
	for _, own := range [][]sample{slices.Clone(want[:12_000]), slices.Clone(want[8_000:])} {
		random.Shuffle(len(own), reflect.Swapper(own))
		w := writer(t, dir, 10)
		for batch := range slices.Chunk(own, 5000) {
			check(t, w.Add(7, batch, locate), w.Add(2, samples(0, 3), locate))
		}
		check(t, w.Close())
	}
	for cell, want := range map[int][]sample{7: want, 2: samples(0, 3), 0: nil} {
		if got, err := load[sample](t, dir, 10, cell); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("cell %d: %d records for %d, %v", cell, len(got), len(want), err)
		}
	}
}

func TestReadLeavesOutUnwantedRuns(t *testing.T) {
	w := writer(t, t.TempDir(), 1)
	check(t, w.Add(0, samples(0, 10), locate), w.Close())
	var wanted runset.Set
	wanted.Add(8, 5)
	count, err := w.journal.Read(t.Context(), 0, &wanted, func(got []sample) error {
		if !reflect.DeepEqual(got, samples(8, 10)) {
			t.Errorf("got %v", got)
		}
		return nil
	})
	if count != 2 || err != nil {
		t.Error(count, err)
	}
}

func TestRecordsAreSavedWithoutAnotherCall(t *testing.T) {
	dir := t.TempDir()
	w := writer(t, dir, 1)
	check(t, w.Add(0, samples(0, 1), locate))
	defer func() { check(t, w.Close()) }()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(leastDelay) {
		if got, _ := load[sample](t, dir, 1, 0); len(got) == 1 {
			return
		}
	}
	t.Error("the record never reached the file")
}

func TestACensoredRecordHoldsUnderItsOwnLimitAlone(t *testing.T) {
	dir := t.TempDir()
	early, late := sample{Run: 0}, sample{Run: 1, Name: "ended at 15"}
	cut10, cut20 := sample{Run: 2, Censored: true, Name: "at 10"}, sample{Run: 2, Censored: true, Name: "at 20"}
	save(t, dir, 10, []sample{early, {Run: 1, Censored: true}, cut10})
	save(t, dir, 20, []sample{late, cut20})
	for limit, want := range map[int64][]sample{
		5: nil, 10: {early, {Run: 1, Censored: true}, cut10}, 12: {early}, 20: {early, late, cut20}, 30: {early, late},
	} {
		if got, err := load[sample](t, dir, limit, 0); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("limit %d: got %v, %v", limit, got, err)
		}
	}
}

func threeBlocks(t testing.TB) (dir, path string, data []byte, lastBlock int) {
	dir = t.TempDir()
	path = save(t, dir, 1, samples(0, 3), samples(3, 6), samples(6, 9))
	data, err := os.ReadFile(path)
	check(t, err)
	return dir, path, data, strings.LastIndex(string(data), marker)
}

func TestATornWriteLosesOnlyItsBlock(t *testing.T) {
	dir, path, data, lastBlock := threeBlocks(t)
	for size := range len(data) {
		for _, tail := range []string{"", "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00"} {
			check(t, os.Remove(path), os.WriteFile(path, append(data[:size:size], tail...), 0o600))
			got, err := load[sample](t, dir, 1, 0)
			if err != nil || !reflect.DeepEqual(got, samples(0, int64(len(got)))) || size >= lastBlock && len(got) < 6 {
				t.Fatalf("cut at %d of %d: %d records, %v", size, len(data), len(got), err)
			}
		}
	}
}

func TestNoDamagedByteGoesUnnoticed(t *testing.T) {
	dir, path, data, lastBlock := threeBlocks(t)
	for at := range data {
		spoilt := slices.Clone(data)
		spoilt[at] ^= 1 << (at % 8)
		check(t, os.Remove(path), os.WriteFile(path, spoilt, 0o600))
		got, err := load[sample](t, dir, 1, 0)
		if at < lastBlock && !errors.Is(err, fault.ErrInput) || at >= lastBlock && !reflect.DeepEqual(got, samples(0, 6)) {
			t.Fatalf("byte %d of %d: %d records, %v", at, len(data), len(got), err)
		}
	}
}

func TestFieldsAreMatchedByName(t *testing.T) {
	dir := t.TempDir()
	save(t, dir, 1, samples(3, 4))
	type later struct {
		Added float64
		Maybe *part
		Parts []part
		Name  string
		Small int

		Censored bool
		Run      int64
	}
	want := later{Parts: sampleOf(3).Parts, Small: 3, Run: 3}
	if got, err := load[later](t, dir, 1, 0); err != nil || !reflect.DeepEqual(got, []later{want}) {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := load[struct{ Run int64 }](t, dir, 1, 0); err == nil || !strings.Contains(err.Error(), `unknown field "Censored"`) {
		t.Errorf("an earlier build gets %v", err)
	}
	if _, err := Open[sample](t.Context(), dir, "other", 1); err == nil || !strings.Contains(err.Error(), "another study") {
		t.Errorf("another study gets %v", err)
	}
}

// FuzzFile gives its frames right checksums, so that it reaches what lies behind them.
func FuzzFile(f *testing.F) {
	_, _, data, lastBlock := threeBlocks(f)
	f.Add(payloadOf(data), payloadOf(data[lastBlock:]), []byte(marker))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, header, block, tail []byte) {
		check(t, os.WriteFile(filepath.Join(dir, "a"+extension), append(appendFrame(appendFrame(nil, header), block), tail...), 0o600))
		if _, err := load[sample](t, dir, 1, 0); err != nil && !errors.Is(err, fault.ErrInput) {
			t.Error(err)
		}
	})
}
