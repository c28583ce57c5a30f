//go:build unix

package outfile

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestOnlyAbandonedFilesAreRemoved(t *testing.T) {
	dir := t.TempDir()
	inUse, err := Create(filepath.Join(dir, "first.csv"))
	if err != nil {
		t.Fatal(err)
	}
	const foreign, old = ".gpusim-elsewhere-A.tmp", ".gpusim-elsewhere-B.tmp"
	stays := map[string]bool{ownPrefix() + "A.tmp": false, old: false, foreign: true, ownPrefix() + "A.kept": true, "mine.tmp": true}
	for name := range stays {
		if err := os.WriteFile(filepath.Join(dir, name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.Chtimes(filepath.Join(dir, old), time.Time{}, time.Now().Add(-2*foreignAge)); err != nil {
		t.Fatal(err)
	}
	check := func() {
		t.Helper()
		for name, want := range stays {
			if _, err := os.Stat(filepath.Join(dir, name)); (err == nil) != want {
				t.Errorf("%s: %v, and it should stay: %v", name, err, want)
			}
		}
	}
	later, err := Create(filepath.Join(dir, "second.csv"))
	if err != nil {
		t.Fatal(err)
	}
	later.Discard()
	check()
	RemoveAbandoned(dir, true)
	stays[foreign] = false
	check()
	if err := inUse.Commit(); err != nil {
		t.Errorf("the file in use: %v", err)
	}
}
