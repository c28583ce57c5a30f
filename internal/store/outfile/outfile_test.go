//go:build unix

package outfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/internal/system/fault"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestOldContentsSurviveUntilCommit(t *testing.T) {
	dir := t.TempDir()
	path, link := filepath.Join(dir, "out.csv"), filepath.Join(dir, "link.csv")
	if err := errors.Join(os.WriteFile(path, []byte("old"), 0o600), os.Symlink("out.csv", link)); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"old", "new"} {
		f := must(Create(link))
		fmt.Fprint(f, "new")
		if want == "new" {
			if err := f.Commit(); err != nil {
				t.Fatal(err)
			}
		}
		f.Discard()
		if got := string(must(os.ReadFile(path))); got != want {
			t.Errorf("the file holds %q, want %q", got, want)
		}
		if entries := must(os.ReadDir(dir)); len(entries) != 2 {
			t.Errorf("the directory holds %v", entries)
		}
	}
	if mode := must(os.Stat(path)).Mode().Perm(); mode != 0o600 {
		t.Errorf("the mode became %v", mode)
	}
}

func TestUnwritablePaths(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{"", dir, dir + "/missing/", dir + "/missing/out.csv", dir + "/" + strings.Repeat("x", 300)} {
		if _, err := Create(path); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), path) {
			t.Errorf("Create(%q): %v", path, err)
		}
	}
}

func TestPipe(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	f := must(Create(fmt.Sprint("/dev/fd/", w.Fd())))
	fmt.Fprint(f, "through")
	if err := errors.Join(f.Commit(), w.Close()); err != nil {
		t.Fatal(err)
	}
	if got := string(must(io.ReadAll(r))); got != "through" || !f.IsStream() {
		t.Errorf("read %q", got)
	}
}
