package rundir

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gpusim/gpusim/internal/store/journal"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// A Dir is a run directory, open for reading.
type Dir struct {
	Path string
	Manifest
}

// Open reads a directory's manifest. If there is none, the error matches fs.ErrNotExist.
func Open(path string) (*Dir, error) {
	d := &Dir{Path: path}
	data, err := os.ReadFile(d.File(ManifestFile))
	if err != nil {
		return nil, fault.Input("%s is not a run directory: %w", path, err)
	}
	d.Manifest, err = parseManifest(d.File(ManifestFile), data)
	return d, err
}

// File returns the path of a file in the directory.
func (d *Dir) File(name string) string { return filepath.Join(d.Path, filepath.FromSlash(name)) }

// InputPaths returns, for each flag that named a file, what to read in place of it.
func (d *Dir) InputPaths() map[string]string {
	paths := map[string]string{}
	for flag, in := range d.Inputs {
		paths[flag] = d.File(in.Copy) + in.suffix()
	}
	return paths
}

// Journal opens the directory's records, whose type R is the Record of the command's package.
func Journal[R any](ctx context.Context, d *Dir) (*journal.Journal[R], error) {
	return journal.Open[R](ctx, d.File(JournalDir), d.Study.id(), d.MaxSteps)
}

// Pools opens the sums that a directory keeps while it is SumsOnly.
func Pools[P any](ctx context.Context, d *Dir) (*journal.Journal[P], error) {
	return journal.OpenPooled[P](ctx, d.File(JournalDir), d.Study.id(), d.MaxSteps)
}

// Intact reports whether the study is complete and none of its files has been deleted.
func (d *Dir) Intact() bool {
	for name := range d.Files {
		if !exists(d.File(name)) {
			return false
		}
	}
	return d.Complete()
}

// CheckSources refuses a directory that has lost any of what its results are made from: the copies
// of the inputs, and the journal of the last complete result.
func (d *Dir) CheckSources(ctx context.Context) error {
	sums := d.digests()
	maps.DeleteFunc(sums, func(name, _ string) bool { return Reserved(name) })
	for _, name := range slices.Sorted(maps.Keys(sums)) {
		if !exists(d.File(name)) {
			return fault.Input("%s is missing; restore it, or repeat the command in %s to make it again", d.File(name), d.File(ManifestFile))
		}
	}
	return d.compare(ctx, sums)
}

// CheckMaker refuses a directory of the package study to the command, and the reverse.
func (d *Dir) CheckMaker(noTables bool) error {
	switch {
	case d.NoTables && !noTables:
		return fault.Input("%s was made by the Go package study, which alone can resume, merge or read it", d.Path)
	case !d.NoTables && noTables:
		return fault.Input("%s was made by the gpusim command, which alone can resume or merge it; its tables hold the results", d.Path)
	}
	return nil
}

// Difference says how the directory's study or extent differs from a wanted one, or is nil.
func (d *Dir) Difference(want Manifest) error {
	difference := d.Study.difference(want.Study)
	if difference == nil && d.Extent != want.Extent {
		return fmt.Errorf("it has %w, not %w", d.DescribeExtent(), want.DescribeExtent())
	}
	return difference
}

// CheckArguments refuses a manifest whose arguments do not give its study. rebuilt is what they give.
func (d *Dir) CheckArguments(rebuilt Manifest) error {
	if difference := d.Difference(rebuilt); difference != nil {
		return fault.Input("the arguments in %s do not give its study (%v); restore the manifest", d.File(ManifestFile), difference)
	}
	return nil
}

// verify compares each file with its digest. One that is missing can be made again, and is no error.
func (d *Dir) verify(ctx context.Context) error { return d.compare(ctx, d.digests()) }

func (d *Dir) digests() map[string]string {
	sums := map[string]string{}
	maps.Copy(sums, d.Files)
	for _, in := range d.Inputs {
		sums[in.Copy] = in.SHA256
	}
	return sums
}

func (d *Dir) compare(ctx context.Context, sums map[string]string) error {
	for _, name := range slices.Sorted(maps.Keys(sums)) {
		switch sum, err := digest(ctx, d.File(name), io.Discard); {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return err
		case sum != sums[name] && strings.HasPrefix(name, JournalDir+"/"):
			return fault.Input("%s is damaged; restore it, or delete it to have its runs computed again", d.File(name))
		case sum != sums[name]:
			return fault.Input("%s is damaged or was edited; move it away, and the command that made it will make it again", d.File(name))
		}
	}
	return nil
}
