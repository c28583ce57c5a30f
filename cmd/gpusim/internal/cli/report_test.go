package cli

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/gpusim/gpusim/internal/store/rundir"
)

func wantNoReport(t *testing.T, dir, want string) {
	t.Helper()
	before := contents(t, dir)
	wantUsageError(t, want, "report", dir)
	wantUsageError(t, want, "report", dir, "--plot", filepath.Join(dir, "mine.csv"))
	if !maps.Equal(before, contents(t, dir)) {
		t.Errorf("%s: the directory has changed", want)
	}
}

func TestEditedArgumentsAreRefused(t *testing.T) {
	for _, line := range []string{"relax", "census", "recall --patterns 2 --starts 2"} {
		dir, merged := fresh(t, line+" -n 6,8 --replicas 4"), filepath.Join(t.TempDir(), "merged")
		path := filepath.Join(dir, rundir.ManifestFile)
		text := fileText(t, path)
		for _, edit := range [][2]string{{"--size=6,8", "--size=6,9"}, {"--size=6,8", `--size=6,8", "--dilution=0.5`}, {"--replicas=4", "--replicas=3"}} {
			succeed(t, os.WriteFile(path, []byte(strings.Replace(text, edit[0], edit[1], 1)), 0o600))
			wantNoReport(t, dir, "do not give its study")
			wantUsageError(t, "do not give its study", "merge", dir, "--out", merged)
			if _, err := os.Stat(merged); err == nil {
				t.Errorf("%s: a refused merge made its directory", line)
			}
		}
	}
}

func TestReportNamesWhatIsLost(t *testing.T) {
	line := "relax -n 3 --replicas 40 --thresholds " + tempFile(t, "theta.txt", "0\n1\n0\n")
	for _, pattern := range []string{"journal/*", "inputs/*"} {
		dir := fresh(t, line)
		paths, _ := filepath.Glob(filepath.Join(dir, pattern))
		succeed(t, os.Truncate(paths[0], 4))
		wantNoReport(t, dir, paths[0]+" is damaged")
		succeed(t, os.RemoveAll(filepath.Dir(paths[0])))
		wantNoReport(t, dir, paths[0]+" is missing")
	}
	dir := fresh(t, line)
	succeed(t, os.Remove(filepath.Join(dir, "records.parquet")))
	mustRun(t, "report", dir)
}

func TestAnAbandonedExtensionLeavesNoReport(t *testing.T) {
	const line = "relax -n 20 --replicas 5 --max-steps 40"
	dir := fresh(t, line)
	path := filepath.Join(dir, "report.html")
	page := fileText(t, path)
	interrupt(t, dir, line+" --replicas 1e12 --max-steps 1e6", func() {})
	if mustRun(t, "report", dir); fileText(t, path) == page {
		t.Fatal("the report does not show the extension")
	}
	for _, command := range []string{line + " --out", "report"} {
		if mustRun(t, command, dir); fileText(t, path) != page {
			t.Errorf("after %s, the report still shows the extension", command)
		}
	}
}

func asWindowsSaves(t *testing.T, text string) (saved []string) {
	t.Helper()
	for _, e := range []encoding.Encoding{unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM)} {
		encoded, err := e.NewEncoder().String(text)
		succeed(t, err)
		saved = append(saved, encoded)
	}
	return saved
}

func TestAManifestMayHaveAByteOrderMark(t *testing.T) {
	dir := fresh(t, "census -n 3")
	path := filepath.Join(dir, rundir.ManifestFile)
	for _, text := range asWindowsSaves(t, fileText(t, path)) {
		succeed(t, os.WriteFile(path, []byte(text), 0o600))
		mustRun(t, "report", dir)
	}
}

func TestAPlotCanGoInANewRunDirectory(t *testing.T) {
	for _, name := range []string{"new/run/mine.csv", "new/mine.csv"} {
		root := t.TempDir()
		keep(t, filepath.Join(root, "new", "run"), "relax -n 6 --replicas 5 --plot", filepath.Join(root, name))
		fileText(t, filepath.Join(root, name))
	}
	dir := filepath.Join(t.TempDir(), "run")
	wantUsageError(t, "end its name", "relax -n 6 --out", dir, "--plot", filepath.Join(dir, "mine.jpg"))
	wantUsageError(t, "would replace", "relax -n 6 --out", dir, "--plot", filepath.Join(dir, "summary.csv"))
	if _, err := os.Stat(dir); err == nil {
		t.Error("a refused command made its directory")
	}
}

func TestAShardsReportCountsItsOwnRuns(t *testing.T) {
	page := fileText(t, filepath.Join(fresh(t, "relax -n 6 --replicas 100 --shard 1/3"), "report.html"))
	if !strings.Contains(page, "1 cell, 33 runs of the study") {
		t.Error("the report does not give the shard's 33 runs")
	}
}
