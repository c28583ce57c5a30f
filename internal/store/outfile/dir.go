package outfile

import "os"

// SyncDir makes the names in a directory outlast a power cut, on the systems that can.
func SyncDir(dir string) {
	if f, err := os.Open(dir); err == nil {
		_, _ = f.Sync(), f.Close()
	}
}
