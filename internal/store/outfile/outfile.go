// Package outfile creates output files that appear whole or not at all.
package outfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gpusim/gpusim/internal/system/fault"
)

// A File is written beside its path and renamed into place by Commit. Pipes and
// devices are written directly.
type File struct {
	path   string // as the user gave it
	target string // where Commit renames to; empty for a stream
	file   *os.File
	unlock func() // of the temporary file; nil for a stream
	done   bool
}

// Create checks that path can be written, and starts its new contents. Call it
// before the work, defer Discard, and call Commit on success.
func Create(path string) (*File, error) {
	f := &File{path: path}
	if err := f.open(); err != nil {
		remedy := "choose another path"
		if errors.Is(err, fs.ErrNotExist) {
			remedy = "create its directory first"
		}
		return nil, fault.Input("%w; %s", f.describe(err), remedy)
	}
	return f, nil
}

func (f *File) open() (err error) {
	switch f.path {
	case "":
		return errors.New("the name is empty")
	case "/dev/stdout": // opened anew, it would not share the offset of a redirected stream
		f.file = os.Stdout
		return nil
	case "/dev/stderr":
		f.file = os.Stderr
		return nil
	}
	old, err := os.Stat(f.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		old = nil
	case err != nil:
		return err
	case old.IsDir():
		return errors.New("it is a directory")
	default:
		if f.file, err = os.OpenFile(f.path, os.O_WRONLY|os.O_APPEND, 0); err != nil {
			return err
		}
		if !old.Mode().IsRegular() || strings.HasPrefix(f.path, "/dev/fd/") || strings.HasPrefix(f.path, "/proc/") {
			return nil
		}
		_ = f.file.Close() // it was opened only to test the permission
	}
	f.target = followLinks(f.path)
	dir, _ := filepath.Split(f.target)
	RemoveAbandoned(dir+".", false)
	if f.file, f.unlock, err = createTemporary(dir); err != nil {
		return err
	}
	if old != nil {
		_ = f.file.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	return nil
}

// followLinks returns the name that path leads to, whether or not that exists.
// The caller's os.Stat has ruled out a loop.
func followLinks(path string) string {
	target, err := os.Readlink(path)
	if err != nil {
		return path
	}
	if !filepath.IsAbs(target) {
		dir, _ := filepath.Split(path)
		target = dir + target
	}
	return followLinks(target)
}

// describe names the user's path in place of the temporary one.
func (f *File) describe(err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("cannot write %s: %w", f.path, err)
}

// IsStream reports whether the path is a pipe or a device.
func (f *File) IsStream() bool { return f.target == "" }

func (f *File) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	return n, f.describe(err)
}

// WriteAt overwrites some of what was written. The file must not be a stream.
func (f *File) WriteAt(p []byte, offset int64) (int, error) {
	n, err := f.file.WriteAt(p, offset)
	return n, f.describe(err)
}

// Commit makes what was written the contents of the path.
func (f *File) Commit() error {
	if f.IsStream() {
		return f.describe(f.close())
	}
	defer f.Discard()
	if err := f.file.Sync(); err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return f.describe(err)
	}
	if err := f.close(); err != nil {
		return f.describe(err)
	}
	if err := os.Rename(f.file.Name(), f.target); err != nil {
		kept := strings.TrimSuffix(f.file.Name(), temporarySuffix) + ".kept" // which no later command removes
		if os.Rename(f.file.Name(), kept) != nil {
			kept = f.file.Name()
		}
		return fmt.Errorf("%w; the output is kept in %s", f.describe(errors.Unwrap(err)), kept)
	}
	return nil
}

// Discard drops what was written. After Commit it does nothing.
func (f *File) Discard() {
	if !f.done {
		_ = f.close()
		f.remove()
	}
	if f.unlock != nil {
		f.unlock()
	}
}

func (f *File) close() error {
	f.done = true
	if f.file == os.Stdout || f.file == os.Stderr {
		return nil
	}
	err := f.file.Close()
	if err != nil {
		f.remove()
	}
	return err
}

func (f *File) remove() {
	if !f.IsStream() {
		_ = os.Remove(f.file.Name())
	}
}
