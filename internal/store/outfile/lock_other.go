//go:build !unix

package outfile

import (
	"os"
	"time"
)

// holdLock has nothing to do, since Windows does not remove a file that is open.
func holdLock(*os.File) (unlock func()) { return func() {} }

// removeUnlocked spares a recent file, which may be between its closing and its renaming.
func removeUnlocked(path string, owned bool) {
	if info, err := os.Stat(path); err == nil && (owned || time.Since(info.ModTime()) > time.Minute) {
		_ = os.Remove(path)
	}
}
