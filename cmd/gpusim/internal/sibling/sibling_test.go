//go:build linux

package sibling

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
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

func TestAGPUIsExpectedOnlyWithADriverOrARequest(t *testing.T) {
	for _, c := range []struct {
		file, text, variable, value string
		want                        bool
	}{
		{"etc/ld.so.cache", "libc.so.6\x00libcudart.so.12\x00", "LD_LIBRARY_PATH", "/opt/lib", false},
		{"etc/ld.so.cache", "libc.so.6\x00libcuda.so.1\x00", "", "", true},
		{"opt/lib/libcuda.so.1", "", "LD_LIBRARY_PATH", "/usr/lib:/opt/lib/", true},
		{"opt/lib/libcuda.so.1", "", "", "", false},
		{"proc/driver/nvidia/version", "", "", "", true},
		{"dev/nvidiactl", "", "", "", true},
		{"dev/null", "", "CUDA_VISIBLE_DEVICES", "0", true},
	} {
		getenv := func(name string) string { return map[string]string{c.variable: c.value}[name] }
		if got := gpuExpected(fstest.MapFS{c.file: {Data: []byte(c.text)}}, getenv); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
