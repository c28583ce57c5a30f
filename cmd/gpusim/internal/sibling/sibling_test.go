//go:build linux

package sibling

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestEachRefusalNamesItsRemedy(t *testing.T) {
	script := func(body string) string {
		path := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(path, []byte("#!/bin/sh\n"+body), 0o755); err != nil {
			t.Fatal(err)
		}
		return path
	}
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	for want, err := range map[string]error{
		"not beside this program; make cuda": HandOver(t.Context()),
		"built without CUDA":                 checkBuild(self),
		"rebuild it with make cuda":          checkBuild(script("")),
		"no NVIDIA driver":                   probe(t.Context(), script("echo error while loading shared libraries: libcuda.so.1 >&2; exit 127")),
		"exit status 3: broken":              probe(t.Context(), script("echo broken; exit 3")),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
