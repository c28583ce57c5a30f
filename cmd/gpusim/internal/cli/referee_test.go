package cli

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestAFailingFitIsMarked(t *testing.T) {
	const line = "relax -n 8:64:x2 --eta 1 --replicas 1000"
	fits := filepath.Join(t.TempDir(), "fits.csv")
	printed := mustRun(t, line+" --fits", fits)
	if period := csvRows(t, fileText(t, fits))[1]; period["power_failed"] != "true" || !strings.Contains(printed, "\n? this law fails") {
		t.Errorf("a period that settles at 2 has the fit %v:\n%s", period, printed)
	}
	if !strings.Contains(drawnText(t, line), " fails") || strings.Contains(drawnText(t, "relax -n 8:20:4 --replicas 50"), " fails") {
		t.Error("the legend marks the wrong fits")
	}
}

func TestATrajectoryMarksTheCycleThatRelaxFinds(t *testing.T) {
	for _, model := range []string{"-n 14 --eta 0.3", "-n 30 --eta 1 --update random", "-n 30 --eta 1 --update greedy"} {
		r := csvRows(t, mustRun(t, "relax --replicas 1 --records - "+model))[0]
		if _, marks := plotted(t, "trace --steps 200 "+model, "b", "edge"); marks[0].number(t, "x") != r.number(t, "transient") {
			t.Errorf("%s: %v is marked for %v", model, marks, r)
		}
		if text := drawnText(t, "trace --steps 200 "+model); r["period"] != "1" && !strings.Contains(text, "period "+r["period"]+" from") {
			t.Errorf("%s: the period %s is not in %s", model, r["period"], text)
		}
	}
}

func TestAConstantTakesOneLine(t *testing.T) {
	const line = "trace -n 20 --eta -1" // an antisymmetric matrix has no energy
	if text := drawnText(t, line); !strings.Contains(text, "(d) energy per neuron = 0 throughout") || strings.Count(text, "energy") != 1 {
		t.Errorf("got %s", text)
	}
	plotted(t, line, "d", "line") // its numbers stay
}

func TestPicturesShowTheRecordedRuns(t *testing.T) {
	const patterns = "1 1 1 0 0 0 1 1 1 0 0 0\n1 0 1 0 1 0 1 0 1 0 1 0\n"
	for _, flags := range []string{"", " --update random --out " + filepath.Join(t.TempDir(), "study")} {
		line := "recall --shape 3x4 --overlap 0,0.34,1 --starts 4 --patterns-file " + tempFile(t, "p.txt", patterns) + flags
		records := slices.DeleteFunc(csvRows(t, mustRun(t, line+" --records -")), func(r csvRow) bool { return !strings.HasPrefix(r["m0"], "0.3") })
		pixels := func(panel int) (row [12]float64) {
			_, cells := plotted(t, line, string(rune('a'+panel)), "raster")
			for _, c := range cells {
				row[4*(2-int(c.number(t, "y")))+int(c.number(t, "x"))] = c.number(t, "value")
			}
			return row
		}
		for k, want := range strings.Split(strings.TrimSpace(patterns), "\n") {
			target := pixels(3 * k)
			overlap := func(s [12]float64) (sum float64) {
				for i := range s {
					sum += (2*s[i] - 1) * (2*target[i] - 1)
				}
				return sum / 12
			}
			r := records[k]
			if fmt.Sprint(target) != "["+want+"]" || overlap(pixels(3*k+1)) != r.number(t, "m0") ||
				r["period"] == "1" && overlap(pixels(3*k+2)) != r.number(t, "m_final") {
				t.Errorf("%s: the pictures of pattern %d are not those of %v", line, k, r)
			}
		}
	}
}

func TestAReportOpensWithTheModelAndTheMainFigure(t *testing.T) {
	for line, equation := range map[string]string{
		"relax -n 8,10 --replicas 5": "← sign(", "relax -n 8 --replicas 5 --neuron binary": "&gt; 0", "relax -n 8 --replicas 2 --neuron tanh": "← tanh(",
	} {
		page := fileText(t, filepath.Join(fresh(t, line), "report.html"))
		if at := []int{0, strings.Index(page, equation), strings.Index(page, "<figure"), strings.Index(page, "<table")}; !slices.IsSorted(at) {
			t.Errorf("%s: the equation, the figure and the table are at %v", line, at[1:])
		}
	}
}

func TestALargeTraceFitsAScreen(t *testing.T) {
	lines := strings.Split(mustRun(t, "trace -n 1000 --steps 1"), "\n")
	state := csvRows(t, mustRun(t, "trace -n 1000 --steps 1 --format csv"))[0]["state"]
	if utf8.RuneCountInString(lines[1]) > 100 || len(state) != 1002 || !strings.HasSuffix(lines[1], state[:34]+"…") {
		t.Errorf("the first row is %s", lines[1])
	}
}

func TestACloudMakesASmallFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cloud.svg")
	if mustRun(t, "network -n 100 --plot", path); len(fileText(t, path)) > 400_000 { // as shapes, its 4,950 pairs take over 1 MB
		t.Errorf("the file has %d bytes", len(fileText(t, path)))
	}
}
