package cli

import (
	"context"
	"encoding/xml"
	"html"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/chart"
)

// plotted returns a command's rows as CSV, and those numbers of its figure that are in a panel and a style.
func plotted(t *testing.T, line, panel, style string) (printed, drawn []csvRow) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "figure.csv")
	printed = csvRows(t, mustRun(t, line+" --format csv --plot", path))
	drawn = slices.DeleteFunc(csvRows(t, fileText(t, path)), func(r csvRow) bool { return r["panel"] != panel || r["style"] != style })
	if len(drawn) == 0 {
		t.Fatalf("%s: panel %s has no %s", line, panel, style)
	}
	return printed, drawn
}

func TestFiguresShowThePrintedNumbers(t *testing.T) {
	const sparse, analog = " -n 60 --connectivity 0.2 --inhibition 0.2", " -n 20 --patterns 3 --neuron tanh --normalise --gain 3"
	for _, c := range []struct{ line, panel, style, x, y string }{
		{"relax -n 8:20:4 --replicas 50", "a", "markers", "n", "transient_mean"},
		{"relax -n 12 --eta -1:1:0.5 --replicas 50", "b", "joined", "eta", "period_mean"},
		{"relax -n 8,12 --replicas 50 --figure typical", "b", "joined", "n", "period_median"},
		{"relax -n 8,12 --replicas 50 --figure periods", "b", "joined", "n", "share_period_2"},
		{"relax -n 8,12 --replicas 50 --observe energy,flips --figure observed", "b", "joined", "n", "energy_mean"},
		{"relax --replicas 3 --max-steps 99" + sparse + ",0.3", "a", "markers", "inhibition", "activity_mean"},
		{"relax --replicas 3 --max-steps 99" + sparse + ",0.3", "a", "line", "inhibition", "activity_eq4"},
		{"relax --replicas 9" + analog + ",30", "a", "joined", "gain", "share_period_1"},
		{"trace -n 20", "d", "line", "step", "energy"},
		{"trace --figure activity" + sparse, "a", "line", "step", "activity"},
		{"trace -n 20 --patterns 1 --figure overlaps", "a", "line", "step", "overlap_0"},
		{"trace --continuous" + analog, "c", "line", "time", "L"},
		{"network -n 20 --eta -1:1:0.25", "b", "joined", "eta", "eigenvalue_max"},
		{"census -n 4:7 --replicas 20", "d", "joined", "n", "period_weighted_mean"},
		{"classes -n 3:5 --replicas 99 --figure counts", "a", "joined", "n", "basin_classes"},
		{"recall -n 60 --patterns 4 --starts 9", "a", "joined", "m0", "recall"},
		{"recall -n 60 --patterns 4 --starts 9", "b", "dashed", "m0", "m1_theory"},
		{"recall -n 60 --patterns 4,9 --starts 9 --overlap 1", "b", "joined", "patterns", "m_final_mean"},
	} {
		printed, drawn := plotted(t, c.line, c.panel, c.style)
		for i, r := range printed {
			if math.Abs(drawn[i].number(t, "x")-r.number(t, c.x)) > 1e-9 || strings.TrimSuffix(drawn[i]["y"], ".0") != strings.TrimSuffix(r[c.y], ".0") {
				t.Errorf("%s: %v is drawn for %v", c.line, drawn[i], r)
				break
			}
		}
	}
}

func TestGrowthFitsOnlyWhatIsNotCensored(t *testing.T) {
	printed, drawn := plotted(t, "relax -n 8,10,12,14,24 --replicas 200 --max-steps 300", "a", "markers")
	for i, r := range printed {
		if se := drawn[i].number(t, "y_high") - drawn[i].number(t, "y"); drawn[i]["censored"] != strconv.FormatBool(i == 4) || math.Abs(se-r.number(t, "transient_se")) > 1e-9 {
			t.Errorf("%v is drawn for %v", drawn[i], r)
		}
	}
	fits := filepath.Join(t.TempDir(), "fits.csv")
	mustRun(t, "relax -n 8,10,12,14 --replicas 200 --fits", fits)
	fit := csvRows(t, fileText(t, fits))[0]
	want := fit.number(t, "power_prefactor") * math.Pow(14, fit.number(t, "power_exponent"))
	if fit.number(t, "exponential_chi2") < fit.number(t, "power_chi2") {
		want = fit.number(t, "exponential_prefactor") * math.Exp(14*fit.number(t, "exponential_exponent"))
	}
	_, curve := plotted(t, "relax -n 8,10,12,14,24 --replicas 200 --max-steps 300", "a", "dashed")
	if end := curve[len(curve)-1]; end["x"] != "14.0" || math.Abs(end.number(t, "y")-want) > 1e-9 {
		t.Errorf("the fit ends at %v, not at %v", end, want)
	}
}

func TestHistogramsSumToOne(t *testing.T) {
	for line, panels := range map[string]string{
		"relax -n 24 --replicas 500":                        "ab",
		"census -n 10 --eta 0.5 --replicas 50":              "abc",
		"recall -n 60 --kappa 1 --starts 5 --figure gammas": "a",
	} {
		for _, panel := range panels {
			_, bins := plotted(t, line, string(panel), "bars")
			sum := 0.0
			for _, bin := range bins {
				sum += bin.number(t, "y") * bin.number(t, "width")
			}
			if math.Abs(sum-1) > 1e-9 {
				t.Errorf("%s: panel %c sums to %v", line, panel, sum)
			}
		}
	}
}

func TestGraphAndRasterShowThePrintedStates(t *testing.T) {
	printed, edges := plotted(t, "census -n 5 --show transitions", "a", "graph")
	for i, r := range printed {
		if next, _ := strconv.ParseInt(r["successor"], 0, 0); edges[i].number(t, "y") != float64(next) {
			t.Fatalf("%v is drawn for %v", edges[i], r)
		}
	}
	printed, cells := plotted(t, "trace -n 9 --steps 5", "a", "raster")
	if got, want := strings.ReplaceAll(columnText(cells, "value"), ".0", ""), strings.ReplaceAll(columnText(printed, "state"), "0b", ""); strings.ReplaceAll(got, " ", "") != strings.ReplaceAll(want, " ", "") {
		t.Errorf("the raster is %s for %s", got, want)
	}
}

// Each figure is drawn from the least and the most awkward results that its command can have.
func TestEveryFigureCanBeDrawnAndIsInTheManual(t *testing.T) {
	manual, path := fileText(t, "../../../../docs/reports.md"), filepath.Join(t.TempDir(), "figure.svg")
	for command, c := range map[string]struct{ names, flags []string }{
		"relax": {chart.Relax.Names(), []string{"-n 30:32 --eta 0,0.1 --replicas 1 --max-steps 1 --observe flips",
			"-n 9 --fan-in 3 --inhibition 0,1 --replicas 1", "-n 2 --neuron clip --gain 1,9 --replicas 1"}},
		"trace":   {chart.Trace.Names(), []string{"-n 2 --fan-in 1 --inhibition 0:1:0.1 --steps 0", "-n 2 --neuron atan --steps 1"}},
		"network": {chart.Network.Names(), []string{"-n 2 --dilution 1 --seed 1,2 --eigenvalues off"}},
		"census":  {chart.Census.Names(), []string{"-n 2", "-n 2,3"}},
		"classes": {chart.Classes.Names(), []string{"-n 2 --replicas 1", "-n 2 --exact"}},
		"recall": {chart.Recall.Names(), []string{"-n 9 --patterns 1,9 --starts 1 --overlap 0,1 --max-steps 1",
			"--shape 2x2 --starts 1 --max-steps 1 --patterns-file " + tempFile(t, "p.txt", "1 0 1 1\n")}},
	} {
		for _, name := range c.names {
			drawn := false
			for _, flags := range c.flags {
				o := run(t, command+" "+flags+" --figure "+name+" --plot", path)
				if o.status == exitOK {
					drawn = true
					if svg := fileText(t, path); xml.Unmarshal([]byte(svg), new(any)) != nil || regexp.MustCompile(`[^\w+/]NaN[^\w+/]`).MatchString(svg) {
						t.Errorf("%s %s: %s is not well formed", command, flags, name)
					}
				} else if !strings.Contains(o.stderr, "--figure "+name+" needs") {
					t.Errorf("%s %s: %s: %+v", command, flags, name, o)
				}
			}
			if !drawn || !strings.Contains(manual, "\n| `"+name+"` |") {
				t.Errorf("%s --figure %s was never drawn, or is not in the manual", command, name)
			}
		}
	}
}

func TestPlotBadInput(t *testing.T) {
	dir := t.TempDir()
	kept := filepath.Join(dir, "kept.csv")
	mustRun(t, "network -n 4 --save", kept)
	before := fileText(t, kept)
	wantUsageError(t, "end its name with .png", "relax -n 8 --plot", filepath.Join(dir, "a.jpg"))
	wantUsageError(t, "create its directory", "census -n 8 --plot", filepath.Join(dir, "no", "a.png"))
	wantUsageError(t, "add --plot", "relax -n 8 --figure growth")
	wantUsageError(t, "needs a list or a range of -n; this run has distributions", "relax -n 8 --figure growth --plot", kept)
	wantUsageError(t, "at most 1000000 steps", "trace -n 8 --steps 1e9 --plot", kept)
	wantUsageError(t, "both name", "trace --matrix", kept, "--plot", kept)
	wantUsageError(t, "not a run directory", "report", dir)
	wantUsageError(t, "one directory", "report")
	if files, _ := os.ReadDir(dir); len(files) != 1 || fileText(t, kept) != before {
		t.Errorf("the directory has changed: %v", files)
	}
}

func TestReportRepeatsItsRun(t *testing.T) {
	matrix := tempFile(t, "j.csv", "0,1,-2\n-1,0,3\n2,1,0\n")
	for _, line := range []string{
		"relax -n 8,10 --eta -0.5 --replicas 20", "census -n 4 --replica 3", "recall -n 30 --patterns 2 --starts 3 --overlap 0.5,1",
		"relax --transpose --starts 9 --shard 1/2 --matrix " + matrix,
	} {
		dir := filepath.Join(t.TempDir(), "study")
		mustRun(t, line+" --out", dir)
		path := filepath.Join(dir, "report.html")
		page, manifest := fileText(t, path), fileText(t, filepath.Join(dir, "manifest.json"))
		command := html.UnescapeString(regexp.MustCompile(`<code>gpusim (.*)</code>`).FindStringSubmatch(page)[1])
		repeated := strings.ReplaceAll(mustRun(t, command+" --format csv"), filepath.Join(dir, "inputs", "matrix"), matrix)
		if repeated != fileText(t, filepath.Join(dir, "summary.csv")) {
			t.Errorf("%s does not repeat %s:\n%s", command, line, repeated)
		}
		if os.Remove(path) != nil || os.RemoveAll(filepath.Join(dir, "figures")) != nil || mustRun(t, "report", dir) != "" {
			t.Fatal("the report cannot be removed, or prints")
		}
		files, _ := filepath.Glob(filepath.Join(dir, "figures", "*"))
		if fileText(t, path) != page || len(files) != 2*strings.Count(page, "<figure") || fileText(t, filepath.Join(dir, "manifest.json")) != manifest {
			t.Errorf("%s: the report differs the second time, lacks files, or has changed the manifest", line)
		}
	}
}

func TestReportOfAnUnfinishedStudy(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "study")
	mustRun(t, "relax -n 8,10 --replicas 20 --out", dir)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stop := &cancelWriter{trigger: "\n", cancel: cancel} // at the first cell's records
	if status := Run(ctx, strings.Fields("relax -n 8,10 --replicas 1e4 --records - --out "+dir), stop, io.Discard); status != exitInterrupted {
		t.Fatalf("got status %d", status)
	}
	o := run(t, "report", dir)
	if page := fileText(t, filepath.Join(dir, "report.html")); o.status != exitOK || !strings.Contains(o.stderr, "unfinished") || !strings.Contains(page, "is unfinished") {
		t.Errorf("got %+v", o)
	}
}
