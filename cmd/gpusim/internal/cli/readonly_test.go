package cli

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"testing"
)

func TestAReadOnlyStudyExportsItsRecords(t *testing.T) {
	if os.Geteuid() <= 0 {
		t.Skip("permissions do not bind root, or Windows")
	}
	const line = "relax -n 8 --replicas 20"
	dir := fresh(t, line)
	succeed(t, os.Remove(filepath.Join(dir, "report.html")))
	chmod := func(mode fs.FileMode) {
		succeed(t, filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error { return os.Chmod(path, mode) }))
	}
	chmod(0o555)
	defer chmod(0o755)
	before := contents(t, dir)
	if got, want := mustRun(t, line+" --records - --out "+dir), mustRun(t, line+" --records -"); got != want || !maps.Equal(before, contents(t, dir)) {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	wantRefusal(t, dir, "cannot lock", line+" --replicas 21")
}
