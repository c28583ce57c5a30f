package cli

import (
	"path/filepath"
	"strings"
	"testing"
)

const namedMatrix = ",a,b,c\na,0,1,-1\nb,1,0,-1\nc,-1,-1,0\n"

func TestThresholdsReorderPatternsToo(t *testing.T) {
	matrix, thresholds := tempFile(t, "J.csv", namedMatrix), tempFile(t, "t.txt", "c 0\nb 0\na 0\n")
	for _, text := range []string{"a,b,c\n1,1,-1\n", "1,1,-1\n"} {
		rows := csvRows(t, mustRun(t, "recall --overlap 1 --starts 1 --records - --matrix", matrix, "--thresholds", thresholds, "--patterns-file", tempFile(t, "p.csv", text)))
		if rows[0]["recalled"] != "true" || rows[0].number(t, "m_final") != 1 {
			t.Errorf("%q: got %v", text, rows)
		}
	}
	saved := filepath.Join(t.TempDir(), "q.csv")
	mustRun(t, "network --thresholds", thresholds, "--patterns-file", tempFile(t, "p.csv", "a,b,c\n1,1,-1\n"), "--save", saved)
	if c := csvRows(t, fileText(t, saved))[0]; c.number(t, "c") != 0 || c.number(t, "a") >= 0 || c.number(t, "b") >= 0 {
		t.Errorf("c should oppose a and b, and its row is %v", c)
	}
}

func TestTraceMatchesAndShowsNames(t *testing.T) {
	row := csvRows(t, mustRun(t, "trace --from 011 --steps 0 --format csv --edges", tempFile(t, "e.txt", "a b 1\nb c 1\nc a -1\n"),
		"--patterns-file", tempFile(t, "p.csv", "c,b,a\n1,1,-1\n")))[0]
	if row.number(t, "overlap_0") != 1 || row["firing"] != "b, c" {
		t.Errorf("got %v", row)
	}
}

func TestNumberedThresholdsSurviveSaving(t *testing.T) {
	matrix, thresholds := filepath.Join(t.TempDir(), "J.npy"), tempFile(t, "t.txt", "2 9\n1 0\n0 -9\n")
	mustRun(t, "network -n 3 --save", matrix)
	const line = "trace --from 001 --steps 4 --format csv --thresholds"
	drawn, loaded := csvRows(t, mustRun(t, line, thresholds, "-n", "3")), csvRows(t, mustRun(t, line, thresholds, "--matrix", matrix))
	if got := columnText(drawn, "state"); got != columnText(loaded, "state") || !strings.HasPrefix(drawn[1]["state"], "0b1") {
		t.Errorf("got %s and %s", got, columnText(loaded, "state"))
	}
}

func TestTitlesGetANote(t *testing.T) {
	for line, text := range map[string]string{"network --matrix": namedMatrix, "relax --edges": "a,b,1\n", "design": "from,to\n01,10\n"} {
		path := tempFile(t, "f.csv", "My data\n"+text)
		if o := run(t, line, path); o.status != exitOK || !strings.Contains(o.stderr, `line 1: skipped "My data" as a title`) {
			t.Errorf("%s: got %+v", line, o)
		}
		if o := run(t, line, path, "-q"); o.stderr != "" {
			t.Errorf("%s -q: got %+v", line, o)
		}
	}
}

func TestPredictionsBeginAtTheGivenState(t *testing.T) {
	const line = "relax -n 30 --connectivity 0.3 --inhibition 0.3 --replicas 2 --max-steps 100 --format csv "
	for active, share := range map[int]string{0: "0", 3: "0.1"} {
		got := csvRows(t, mustRun(t, line+"--from", strings.Repeat("1", active)+strings.Repeat("0", 30-active)))[0].number(t, "activity_eq4")
		if want := csvRows(t, mustRun(t, line+"--initial-activity", share))[0].number(t, "activity_eq4"); got != want || active == 0 && got != 0 {
			t.Errorf("from %d active neurons: got %v, want %v", active, got, want)
		}
	}
}

func TestFlagsWithoutEffectAreRefused(t *testing.T) {
	const sparse = " -n 4 --connectivity 0.3 --inhibition 0.3 --initial-activity 0.2"
	for _, command := range []string{"relax --from 0101", "trace --from 0101", "census", "classes", "network"} {
		wantUsageError(t, "--initial-activity has no meaning", command+sparse)
	}
	wantUsageError(t, "--amplitude has no meaning", "network -n 10 --neuron tanh --amplitude 0.2")
	wantUsageError(t, "--tolerance has no meaning", "network -n 10 --neuron tanh --tolerance 1e-3")
	matrix, patterns := tempFile(t, "J.csv", namedMatrix), tempFile(t, "p.txt", "0b011\n")
	for _, command := range []string{"census", "classes", "network", "trace --from 011", "relax --from 011"} {
		wantUsageError(t, "--seed has no meaning", command+" --seed 1,2 --matrix", matrix)
		wantUsageError(t, "--seed has no meaning", command+" --seed 2 --patterns-file", patterns)
		mustRun(t, command+" --seed 2 --dilution 0.5 --patterns-file", patterns)
	}
	wantUsageError(t, "--replica has no meaning", "census --replica 2 --matrix", matrix)
	mustRun(t, "trace --seed 2 --matrix", matrix)
	mustRun(t, "trace --seed 2 --from 011 --update random --matrix", matrix)
}

func TestTrainingTakesThreads(t *testing.T) {
	for _, command := range []string{"network", "trace"} {
		line := command + " -n 24 --patterns 4 --kappa 1 --format csv --threads"
		if mustRun(t, line, "1") != mustRun(t, line, "2") {
			t.Errorf("%s depends on --threads", command)
		}
	}
}

func TestDesignNamesAStateWithTwoSuccessors(t *testing.T) {
	o := run(t, "design", tempFile(t, "wanted.txt", "011 -> 110\n011 -> 111\n"))
	if o.status != exitFailure || !strings.Contains(o.stderr, "0b011 has two successors, 0b110 and 0b111") || strings.Contains(o.stderr, "--allow") {
		t.Errorf("got %+v", o)
	}
}
