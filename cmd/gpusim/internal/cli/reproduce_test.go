package cli

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/reproduce"
)

func init() { reproduceScales = append(reproduceScales, string(reproduce.Tiny)) }

const tinyReproduction = "reproduce kepler-abbott --scale tiny -q --backend cpu"

func TestReproduceWritesWhatItPrints(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new dir")
	printed := mustRun(t, tinyReproduction+" --format csv --out", dir)
	if !strings.HasPrefix(printed, "paper,claim,published,measured,error,verdict,") || printed != fileText(t, filepath.Join(dir, claimsName)) {
		t.Errorf("printed %s", printed)
	}
	page := fileText(t, filepath.Join(dir, "report.html"))
	for _, want := range []string{"gpusim reproduce kepler-abbott --scale tiny --seed 1 --out &#39;", "eq. 2.11 as printed", "differs", reproduce.Rules[1]} {
		if !strings.Contains(page, want) {
			t.Errorf("the report lacks %q", want)
		}
	}
	pictures, _ := filepath.Glob(filepath.Join(dir, "figures", "*.svg"))
	data, _ := filepath.Glob(filepath.Join(dir, "figures", "*.csv"))
	if shown := strings.Count(page, "<figure"); shown == 0 || len(pictures) != shown || len(data) != shown {
		t.Errorf("the report shows %d figures, beside %v and %v", shown, pictures, data)
	}
	if other := run(t, tinyReproduction+" --format csv --seed 2"); other.status != exitOK || other.stdout == printed || other.stderr != "" {
		t.Errorf("another seed gave %+v, and must give other claims and no warning", other)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got := runContext(ctx, tinyReproduction+" --out", dir); got.status != exitInterrupted || fileText(t, filepath.Join(dir, claimsName)) != printed {
		t.Errorf("a stopped run gave %+v, and must keep the earlier claims", got)
	}
}

func TestReproduceRefusesBadInput(t *testing.T) {
	wantUsageError(t, "name a paper: nuetzel", "reproduce")
	wantUsageError(t, `"hopfield" is not known`, "reproduce hopfield")
	wantUsageError(t, "--scale", "reproduce all --scale huge")
	wantUsageError(t, "--out cannot be made a directory", tinyReproduction+" --out", tempFile(t, "file", ""))
	theirs := tempFile(t, "report.html", "kept")
	wantUsageError(t, "another command's report.html", tinyReproduction+" --out", filepath.Dir(theirs))
	if entries, _ := os.ReadDir(filepath.Dir(theirs)); len(entries) != 1 || fileText(t, theirs) != "kept" {
		t.Errorf("the refused directory holds %v", entries)
	}
}
