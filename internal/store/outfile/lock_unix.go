//go:build unix

package outfile

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// holdLock locks a file until unlock, through a second descriptor that outlasts the file's closing.
func holdLock(file *os.File) (unlock func()) {
	fd, err := unix.FcntlInt(file.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		fd = int(file.Fd())
	}
	for errors.Is(unix.Flock(fd, unix.LOCK_EX), unix.EINTR) { // where locks fail, so does removeUnlocked
		continue
	}
	if err != nil {
		return func() {}
	}
	second := os.NewFile(uintptr(fd), file.Name())
	return func() { _ = second.Close() }
}

// removeUnlocked removes a file that nobody has locked. Where there are no locks, it removes the
// file only if the directory is owned.
func removeUnlocked(path string, owned bool) {
	file, err := os.OpenFile(path, os.O_WRONLY, 0) // NFS locks only what is open for writing
	if err == nil {
		defer func() { _ = file.Close() }() // nothing was written
		err = unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB)
	}
	if err == nil || owned && !errors.Is(err, unix.EWOULDBLOCK) {
		_ = os.Remove(path)
	}
}
