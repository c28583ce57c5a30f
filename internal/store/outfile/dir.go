package outfile

import (
	"os"
	"path/filepath"
	"strings"
)

// SyncDir makes the names in a directory outlast a power cut, on the systems that can.
func SyncDir(dir string) {
	if f, err := os.Open(dir); err == nil {
		_, _ = f.Sync(), f.Close()
	}
}

// Sweep removes the unfinished files that killed processes left in a directory. No other process
// may be writing there.
func Sweep(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), ".gpusim-") && strings.HasSuffix(e.Name(), ".tmp") {
			_ = os.Remove(filepath.Join(dir, e.Name()))
		}
	}
}
