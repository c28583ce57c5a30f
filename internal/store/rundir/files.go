package rundir

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gpusim/gpusim/internal/store/datafile"
	"github.com/gpusim/gpusim/internal/store/outfile"
	"github.com/gpusim/gpusim/internal/system/fault"
)

const digestPrefix = "sha256:"

// An Input is a file of the user's. It is known by its contents, and the directory keeps a copy.
type Input struct {
	Copy   string `json:"copy"`
	Array  string `json:"array,omitempty"` // the one chosen from an .npz file
	SHA256 string `json:"sha256"`
	// Convention says how the file was read, if not as a plain table and not as a flag asked.
	Convention string `json:"convention,omitempty"`

	source string
}

// NewInput reads the file that a flag names, as FILE or FILE.npz:ARRAY, or a folder of pictures,
// whose copy is an archive. A convention by which the file was read becomes the ending of the copy.
func NewInput(ctx context.Context, flag, path, convention string) (in Input, err error) {
	in.Copy = inputsDir + "/" + flag
	if at := strings.LastIndex(path, ".npz:"); at >= 0 {
		path, in.Array = path[:at+len(".npz")], path[at+len(".npz:"):]
		in.Copy += ".npz"
	} else if convention != "" {
		in.Copy += "." + convention
		in.Convention = convention
	}
	if info, err := os.Stat(path); path == "-" || err != nil || !info.Mode().IsRegular() && !info.IsDir() {
		return in, fault.Input("%s must be a regular file, since {the run directory} keeps a copy of it; save it as one first", fault.Term(flag))
	}
	in.source = path
	in.SHA256, err = digest(ctx, path, io.Discard)
	return in, err
}

// Identity is the input's entry in Study.Settings.
func (in Input) Identity() string {
	if in.Convention != "" {
		return digestPrefix + in.SHA256 + " as " + in.Convention
	}
	return digestPrefix + in.SHA256 + in.suffix()
}

func (in Input) suffix() string {
	if in.Array == "" {
		return ""
	}
	return ":" + in.Array
}

// digest returns the SHA-256 of a file, which it copies to also.
func digest(ctx context.Context, path string, also io.Writer) (string, error) {
	f, err := openInput(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = f.Close() }() // nothing was written
	hash := sha256.New()
	for err == nil {
		if err = ctx.Err(); err == nil {
			_, err = io.CopyN(io.MultiWriter(hash, also), f, 16<<20)
		}
	}
	if !errors.Is(err, io.EOF) {
		return "", err
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}

func openInput(path string) (io.ReadCloser, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return datafile.OpenFolder(path), nil
	}
	return os.Open(path)
}

// copyOnce copies a file that has a known digest, unless the copy is there.
func copyOnce(ctx context.Context, from, to, want string) error {
	if exists(to) {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return err
	}
	f, err := outfile.Create(to)
	if err != nil {
		return err
	}
	defer f.Discard()
	switch sum, err := digest(ctx, from, f); {
	case err != nil:
		return err
	case sum != want:
		return fmt.Errorf("%s changed while it was read; try again", from)
	}
	defer outfile.SyncDir(filepath.Dir(to))
	return f.Commit()
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, fs.ErrNotExist)
}
