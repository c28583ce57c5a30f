package cli

import (
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// statesOf runs a command with --states, and returns the array's type and rows.
func statesOf(t *testing.T, line string, more ...string) (dtype string, rows [][]float64) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "states.npy")
	mustRun(t, line, append(more, "--states", path)...)
	data := fileText(t, path)
	var count, n int
	if _, err := fmt.Sscanf(data[10:128], "{'descr': '%3s', 'fortran_order': False, 'shape': (%d, %d), }", &dtype, &count, &n); err != nil {
		t.Fatalf("%q: %v", data[:128], err)
	}
	var values []float64
	for body := []byte(data[128:]); len(body) > 0; {
		if dtype == "|i1" {
			values, body = append(values, float64(int8(body[0]))), body[1:]
		} else {
			values, body = append(values, math.Float64frombits(binary.LittleEndian.Uint64(body))), body[8:]
		}
	}
	if len(values) != count*n {
		t.Fatalf("%s: %d values for the shape (%d, %d)", line, len(values), count, n)
	}
	return dtype, slices.Collect(slices.Chunk(values, n))
}

func valuesOf(state string, rest float64) (row []float64) {
	for _, digit := range strings.TrimPrefix(state, "0b") {
		row = append(row, map[rune]float64{'0': rest, '1': 1}[digit])
	}
	return row
}

func TestStatesAreTheAttractorsOfTheRecords(t *testing.T) {
	for _, c := range []struct {
		flags, dtype  string
		rest, noState float64
	}{{"", "|i1", -1, 0}, {"--neuron binary", "|i1", 0, -1}, {"--rest -0.5", "<f8", -0.5, math.NaN()}} {
		line := "relax -n 70 --eta 0,1 --replicas 4 --starts 2 --max-steps 50 " + c.flags
		var want [][]float64
		for _, r := range csvRows(t, mustRun(t, line+" --observe attractor --records -")) {
			if r["censored"] == "true" {
				want = append(want, slices.Repeat([]float64{c.noState}, 70))
			} else {
				want = append(want, valuesOf(r["attractor"], c.rest))
			}
		}
		if dtype, got := statesOf(t, line); dtype != c.dtype || fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("%s: %s %v, want %s %v", line, dtype, got, c.dtype, want)
		}
	}
}

func TestStatesOfEvolveEndTheTrace(t *testing.T) {
	const model = "-n 20 --temperature 0.5 --steps 7 "
	_, rows := statesOf(t, "evolve --at 2 --replicas 2 --starts 3 "+model)
	if want := valuesOf(csvRows(t, mustRun(t, "trace --replica 1 --start 1 --format csv "+model))[7]["state"], -1); !slices.Equal(rows[4], want) {
		t.Errorf("got %v, want %v", rows[4], want)
	}
}

func TestStatesOfAnalogNeuronsAreTheirOutputs(t *testing.T) {
	const model = " -n 30 --patterns 1 --neuron tanh --gain 2 --replicas 2 --starts 2"
	for _, command := range []string{"relax", "recall --overlap 0.8", "evolve --steps 300"} {
		_, rows := statesOf(t, command+model)
		for _, x := range slices.Concat(rows...) {
			if math.Abs(x-math.Tanh(2*x*29/30)) > 1e-5 || math.Abs(x) < 0.9 {
				t.Fatalf("%s: %v is not the output in the stored pattern", command, x)
			}
		}
	}
}

func TestStatesAreTheSameByWayOfADirectory(t *testing.T) {
	for _, line := range []string{
		"relax -n 20 --eta 0.5,1 --starts 2", "recall -n 40 --patterns 5 --overlap 0.2,0.6 --starts 3",
		"evolve -n 20 --steps 4 --temperature 1", "relax -n 10 --eta 1 --neuron tanh --gain 3",
	} {
		_, want := statesOf(t, line+" --replicas 4")
		dir := t.TempDir()
		statesOf(t, line+" --replicas 1 --out", dir)
		mustRun(t, line+" --replicas 3 --out", dir) // whose runs are saved without their states
		if _, got := statesOf(t, line+" --replicas 4 --out", dir); fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("%s: got %v, want %v", line, got, want)
		}
	}
}

func TestStatesNeedOneSizeAndTheirEnding(t *testing.T) {
	wantUsageError(t, "give -n one value", "relax -n 8,9 --states", filepath.Join(t.TempDir(), "s.npy"))
	wantUsageError(t, "end its name in .npy", "evolve -n 8 --states", filepath.Join(t.TempDir(), "s.csv"))
}
