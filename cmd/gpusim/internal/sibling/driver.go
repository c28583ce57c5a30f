package sibling

import (
	"bytes"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
)

// GPUExpected reports whether a user may expect work to run on a GPU, and so should be told why it
// does not: the machine has a part of an NVIDIA driver, or the environment names devices.
func GPUExpected() bool { return gpuExpected(os.DirFS("/"), os.Getenv) }

func gpuExpected(root fs.FS, getenv func(string) string) bool {
	const library = "libcuda.so.1"
	if getenv("CUDA_VISIBLE_DEVICES") != "" {
		return true
	}
	// A container may have the kernel's part of the driver and lack the library.
	signs := []string{"proc/driver/nvidia", "dev/nvidiactl"}
	for _, dir := range filepath.SplitList(getenv("LD_LIBRARY_PATH")) {
		if dir, err := filepath.Abs(dir); err == nil {
			signs = append(signs, path.Join(strings.TrimPrefix(dir, "/"), library))
		}
	}
	for _, sign := range signs {
		if _, err := fs.Stat(root, sign); err == nil {
			return true
		}
	}
	known, _ := fs.ReadFile(root, "etc/ld.so.cache") // which musl systems lack
	return bytes.Contains(known, []byte(library))
}
