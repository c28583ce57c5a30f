package cli

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestDesignedFilesPerformTheTransitions(t *testing.T) {
	const wanted = "../../../../testdata/census/wanted.txt"
	for _, c := range []struct{ model, allow, matrix string }{
		{"", "", "w.npy"},
		{"", "self-couplings", "w.mtx"},
		{"--neuron binary", "thresholds,self-couplings", "w.csv"},
	} {
		matrix, thresholds := filepath.Join(t.TempDir(), c.matrix), filepath.Join(t.TempDir(), "t.txt")
		save, load := []string{"--save", matrix}, []string{"--matrix", matrix}
		if c.allow != "" {
			save = append(save, "--allow", c.allow)
		}
		if strings.Contains(c.allow, "thresholds") {
			save, load = append(save, "--save-thresholds", thresholds), append(load, "--thresholds", thresholds)
		}
		mustRun(t, "design "+wanted+" "+c.model, save...)
		for from, want := range map[string]string{
			"0b10001": "0b10001 0b01001 0b00100 0b00010 0b10001", "0b11000": "0b11000 0b11111 0b11111 0b11111 0b11111",
		} {
			steps := csvRows(t, mustRun(t, "trace --format csv --steps 4 --from "+from+" "+c.model, load...))
			if got := columnText(steps, "state"); got != want {
				t.Errorf("%+v: got %s, want %s", c, got, want)
			}
		}
	}
}

func TestDesignReadsTheTableThatCensusPrints(t *testing.T) {
	const show = "census --show transitions --format csv"
	original, matrix := mustRun(t, show+" -n 6"), filepath.Join(t.TempDir(), "w.csv")
	mustRun(t, "design --save", matrix, tempFile(t, "wanted.csv", original))
	got, want := csvRows(t, mustRun(t, show+" --matrix", matrix)), csvRows(t, original)
	if len(got) != 64 || columnText(got, "successor") != columnText(want, "successor") {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDesignNamesTheClash(t *testing.T) {
	older := tempFile(t, "w.csv", "older")
	o := run(t, "design ../../../../testdata/census/clash.txt --neuron binary --format csv --save", older)
	if o.status != exitFailure || columnText(csvRows(t, o.stdout), "state") != "0b0100 0b0010 0b0110" ||
		!strings.Contains(o.stderr, "neuron 0") || !strings.Contains(o.stderr, "lines 2, 3, 4") || fileText(t, older) != "older" {
		t.Errorf("got %+v", o)
	}
}

func TestDesignRefusals(t *testing.T) {
	wanted := tempFile(t, "wanted.csv", "01,10\n")
	in := func(name string) string { return filepath.Join(t.TempDir(), name) }
	wantUsageError(t, "one file", "design")
	wantUsageError(t, "cannot read", "design", in("missing"))
	wantUsageError(t, "line 2", "design", tempFile(t, "bad", "01 10\n01 1x\n"))
	wantUsageError(t, "would replace", "design", wanted, "--save", wanted)
	wantUsageError(t, "add --save-thresholds", "design --allow thresholds", wanted, "--save", in("w.csv"))
	wantUsageError(t, "without --allow thresholds", "design", wanted, "--save-thresholds", in("t.txt"))
	wantUsageError(t, ".txt or .csv", "design --allow thresholds", wanted, "--save-thresholds", in("t.npy"))
}
