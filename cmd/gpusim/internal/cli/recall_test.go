package cli

import (
	"math"
	"path/filepath"
	"strings"
	"testing"
)

const ownPatterns = "1,1,1,1,0,0,0,0,1,1,1,1,0,0,0,0\n1,1,0,0,1,1,0,0,1,1,0,0,1,1,0,0\n1,0,1,0,1,0,1,0,0,1,0,1,0,1,0,1\n"

func TestRecallSummaryFollowsFromItsFiles(t *testing.T) {
	path := func(name string) string { return filepath.Join(t.TempDir(), name+".csv") }
	records, advances, gammas := path("records"), path("advances"), path("gammas")
	summary := csvRows(t, mustRun(t, "recall -n 100 --kappa 1.5 --load 0.15 --overlap 0.9,0.1,0.405 --replicas 2 --starts 30 --recall-threshold 1 --format csv",
		"--records", records, "--advances", advances, "--gammas", gammas))
	if got := columnText(summary, "m0"); got != "0.1 0.4 0.9" || summary[0]["patterns"] != "15" || summary[0]["couplings"] != "margin" {
		t.Fatalf("got the overlaps %s and the row %v", got, summary[0])
	}
	m1, recalled, total := map[string]float64{}, map[string]float64{}, 0.0
	for _, r := range csvRows(t, fileText(t, records)) {
		m1[r["m0"]] += r.number(t, "m1") / 60
		if (r["recalled"] == "true") != (r["m_final"] == "1.0") {
			t.Errorf("with a threshold of 1, got %v", r)
		}
		if r["recalled"] == "true" {
			recalled[r["m0"]]++
			total++
		}
	}
	for _, r := range summary {
		if math.Abs(r.number(t, "m1_mean")-m1[r["m0"]]) > 1e-12 || r.number(t, "recall") != recalled[r["m0"]]/60 {
			t.Errorf("got %v, but the records have %v and %v", r, m1, recalled)
		}
	}
	for _, r := range csvRows(t, fileText(t, advances)) {
		total -= r.number(t, "recalled")
	}
	if first := csvRows(t, fileText(t, gammas))[0]; total != 0 || first["gamma_low"] != "1.5" || first.number(t, "share_saturated") < 0.93 {
		t.Errorf("the advances miss %v runs, and the first stabilities are %v", total, first)
	}
}

func TestOwnPatternsAndTheirSavedMatrixRecallAlike(t *testing.T) {
	patterns, saved := tempFile(t, "xi.csv", ownPatterns), filepath.Join(t.TempDir(), "J.npy")
	for _, law := range []string{"--couplings hebb", "--kappa 1.5"} {
		mustRun(t, "network "+law, "--patterns-file", patterns, "--save", saved)
		const line = "recall --overlap 0.25,0.5,1 --update random --records - "
		want := csvRows(t, mustRun(t, line+law, "--patterns-file", patterns))
		got := csvRows(t, mustRun(t, line, "--patterns-file", patterns, "--matrix", saved))
		for _, column := range []string{"pattern", "m1", "m_final", "transient", "m1_predicted"} {
			if columnText(got, column) != columnText(want, column) {
				t.Errorf("%s: the saved matrix changes %s", law, column)
			}
		}
	}
}

func TestTraceAndNetworkShowThePatterns(t *testing.T) {
	patterns := tempFile(t, "xi.csv", ownPatterns)
	rows := csvRows(t, mustRun(t, "trace --from 0100110011001100 --steps 1 --format csv --patterns-file", patterns))
	if got := columnText(rows, "overlap_1") + ", " + columnText(rows, "overlap_2"); got != "0.875 1.0, -0.125 0.0" {
		t.Errorf("got the overlaps %s", got)
	}
	row := csvRows(t, mustRun(t, "network -n 200 --target-domain 0.875 --format csv"))[0]
	if kappa := row.number(t, "kappa"); math.Abs(kappa-1) > 1e-3 || row.number(t, "gamma_min") < kappa || row["patterns"] != "78" {
		t.Errorf("got %v", row)
	}
}

func TestTraceFollowsTheRandomOrderOfARun(t *testing.T) {
	const model = " -n 12 --eta 1 --update random --from 010011000111 "
	ends := map[string]bool{}
	for _, r := range csvRows(t, mustRun(t, "relax"+model+"--replicas 1 --starts 20 --observe attractor --records -")) {
		steps := csvRows(t, mustRun(t, "trace"+model+"--format csv --start", r["start"], "--steps", r["transient"]))
		if ends[r["attractor"]] = true; steps[len(steps)-1]["state"] != r["attractor"] {
			t.Errorf("the trace of %v ends in %v", r, steps[len(steps)-1])
		}
	}
	if len(ends) < 2 {
		t.Errorf("one start reaches only %v", ends)
	}
}

func TestEveryCommandWarnsOfShortRows(t *testing.T) {
	for _, command := range []string{"relax --replicas 1 --starts 9", "trace", "network", "census --replicas 1", "recall"} {
		o := run(t, command+" -q -n 12 --patterns 8 --kappa 3")
		if o.status != exitOK || !strings.Contains(o.stderr, "capacity 0.1000") || !strings.Contains(o.stderr, "12 of the 12 rows of replica 0") {
			t.Errorf("%s: status %d, stderr %q", command, o.status, o.stderr)
		}
	}
}

func TestRecallRefusals(t *testing.T) {
	for flags, want := range map[string]string{
		"":                                       "needs stored patterns",
		"--load 0.1 --eta 0.5":                   "--eta has no meaning for hebb",
		"--kappa 1 --dilution 0.5":               "--dilution has no meaning for margin",
		"--couplings hebb --kappa 1":             "--kappa has no meaning",
		"--couplings sign --patterns 2":          "--patterns has no meaning",
		"--kappa 1 --kappa-per-pattern 1,2":      "--kappa has no meaning with --kappa-per-pattern",
		"--kappa 1 --patterns 0":                 "--patterns is 0",
		"--target-domain 0":                      "--target-domain is 0",
		"--patterns 2 --overlap 0:2":             "--overlap is 2",
		"--patterns 2 --overlap 0:1:1e-12":       "--overlap has more",
		"--patterns 2 --recall-threshold 0":      "--recall-threshold is 0",
		"--patterns 2 --pattern 2":               "--pattern names pattern 2",
		"--patterns 3 --mixture 3":               "--mixture takes",
		"--patterns 3 --mixture 0,1 --pattern 1": "both give the target",
	} {
		wantUsageError(t, want, "recall -n 20 "+flags)
	}
}
