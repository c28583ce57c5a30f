package rundir

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/gofrs/flock"

	"github.com/gpusim/gpusim/internal/store/journal"
	"github.com/gpusim/gpusim/internal/store/outfile"
	"github.com/gpusim/gpusim/internal/store/runset"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// tables are the names, less their endings, of the tables that a command may make beside its
// summary. The large ones take the manifest's RecordsFormat, and the others are CSV.
var tables = map[string]struct{ large bool }{
	"records": {true}, "attractors": {true}, "fits": {}, "histograms": {}, "advances": {},
}

// Reserved reports whether a run directory has a use for a name.
func Reserved(name string) bool {
	ending := filepath.Ext(name)
	_, isTable := tables[name[:len(name)-len(ending)]]
	return isTable && (ending == ".csv" || ending == ".parquet") ||
		slices.Contains([]string{ManifestFile, SummaryFile, JournalDir, inputsDir, reportFile, figuresDir}, name)
}

// TableFile returns the name of a table's file, or "" for a table that directories do not keep.
func (m *Manifest) TableFile(name string) string {
	switch t, kept := tables[name]; {
	case !kept, t.large && m.SumsOnly:
		return ""
	case t.large:
		return name + "." + string(m.RecordsFormat)
	}
	return name + ".csv"
}

// Admit returns the directory as it would be with the wanted manifest, or the reason why that is
// refused. It changes nothing.
func Admit(path string, want Manifest) (*Dir, error) {
	want.Format, want.Version = formatName, Version
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		return nil, fault.Input("{directory} %s is a file; name a directory", path)
	}
	old, err := Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		want.settleRecords()
		return &Dir{path, want}, checkVacant(path)
	} else if err != nil {
		return nil, err
	}
	if err := old.CheckMaker(want.NoTables); err != nil {
		return nil, err
	}
	if d := old.Study.difference(want.Study); d != nil {
		return nil, fault.Input("%s holds another study: %v; choose another {directory}, or repeat the command in its %s", path, d, ManifestFile)
	}
	if old.Shard != want.Shard {
		return nil, fault.Input("%s holds %s, not %s; give each shard {a directory} of its own", path, describe(old.Shard), describe(want.Shard))
	}
	if f := old.Finished; f != nil && (want.Replicas < f.Replicas || want.Runs < f.Runs || want.MaxSteps < f.MaxSteps) {
		return nil, fault.Input("%s holds the results of %v, and these can only grow; give at least that, or choose another {directory}", path, f.DescribeExtent())
	}
	want.Finished, want.Files, want.RecordsFormat = old.Finished, old.Files, cmp.Or(want.RecordsFormat, old.RecordsFormat)
	if want.settleRecords(); old.SumsOnly && !want.SumsOnly {
		want.Files = nil // its runs are yet to be computed again
	}
	return &Dir{path, want}, nil
}

// settleRecords has a manifest keep records if it names a format for them, and name one if it keeps them.
func (m *Manifest) settleRecords() {
	if m.SumsOnly = m.SumsOnly && m.RecordsFormat == ""; !m.SumsOnly {
		m.RecordsFormat = cmp.Or(m.RecordsFormat, table.Parquet)
	}
}

func describe(s runset.Shard) string {
	if s == runset.Whole {
		return "a whole study"
	}
	return "shard " + s.String()
}

// checkVacant refuses a directory without a manifest in which a run would replace something.
func checkVacant(path string) error {
	entries, _ := os.ReadDir(path)
	for _, e := range entries {
		if Reserved(e.Name()) && !exists(filepath.Join(path, ManifestFile)) {
			return fault.Input("%s holds %s but no %s, so it is not a run directory; choose another {directory}", path, e.Name(), ManifestFile)
		}
	}
	return nil
}

// A Writer is the one process that may change a directory.
type Writer struct {
	*Dir
	lock *flock.Flock
}

// Lock takes a directory, which it makes if need be, and checks it. Nothing in it changes before Begin.
// If the directory cannot be written but already holds all that is wanted, the Writer is ReadOnly.
func Lock(ctx context.Context, path string, want Manifest) (*Writer, error) {
	admitted, err := Admit(path, want)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, fault.Input("cannot make {directory} %s: %w; choose another directory", path, err)
	}
	// Where the file system has no locks, a second writer wastes its time but spoils no record.
	w := &Writer{lock: flock.New(filepath.Join(path, lockFile), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))}
	locked, err := w.lock.TryLock()
	switch {
	case errors.Is(err, errors.ErrUnsupported):
	case (errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)) && admitted.Current():
		return &Writer{Dir: admitted}, admitted.verify(ctx)
	case err != nil:
		return nil, fault.Input("cannot lock {directory} %s: %w; choose another directory", path, err)
	case !locked:
		return nil, fault.Input("another gpusim is writing to %s; wait for it to end, or choose another {directory}", path)
	}
	// The last writer may have ended since the first look.
	if w.Dir, err = Admit(path, want); err == nil {
		err = w.verify(ctx)
	}
	if err != nil {
		w.Unlock()
		return nil, err
	}
	return w, nil
}

// Unlock gives the directory up. So does the end of the process, however it comes.
func (w *Writer) Unlock() {
	if !w.ReadOnly() {
		_ = w.lock.Close()
	}
}

// ReadOnly reports that the directory is not locked, and must stay as it is.
func (w *Writer) ReadOnly() bool { return w.lock == nil }

// Current reports whether the tables are already those that the manifest asks for.
func (d *Dir) Current() bool {
	return d.Intact() && (d.NoTables || d.SumsOnly || d.Files[d.TableFile("records")] != "")
}

// Begin saves the manifest, unless there is nothing to do, and the copies of the inputs.
func (w *Writer) Begin(ctx context.Context) error {
	if w.ReadOnly() {
		return nil
	}
	if exists(w.File(ManifestFile)) {
		for _, dir := range []string{".", JournalDir, inputsDir, figuresDir} {
			outfile.RemoveAbandoned(w.File(dir), true)
		}
	}
	// An extension that is given up leaves its extent in the manifest, and perhaps in the report.
	stored, err := Open(w.Path)
	givenUp := err == nil && w.Current() && stored.Extent != w.Extent
	if givenUp {
		if err := w.remove(reportFile); err != nil {
			return err
		}
	}
	if givenUp || !w.Current() {
		if err := w.save(); err != nil {
			return err
		}
	}
	for _, in := range w.Inputs {
		if err := copyOnce(ctx, in.source, w.File(in.Copy), in.SHA256); err != nil {
			return err
		}
	}
	return nil
}

// Finish puts new tables in place. It takes, for each name, the function that commits the file.
// The journal must be closed.
//
// The manifest disowns the old tables first and lists the new ones last, so that no crash leaves
// a file that seems damaged, or a study that seems complete.
func (w *Writer) Finish(ctx context.Context, commits map[string]func() error) error {
	for name := range w.Files {
		if commits[name] == nil && Reserved(name) && name != ManifestFile {
			if err := w.remove(name); err != nil {
				return err
			}
		}
	}
	if err := w.remove(reportFile); err != nil { // it would outlive its tables if the command were stopped now
		return err
	}
	w.Files = nil
	if err := w.save(); err != nil {
		return err
	}
	names, err := journal.Files(w.File(JournalDir))
	if err == nil && len(names)+len(commits) == 0 { // a shard may have no runs, and a result must list a file
		names = []string{""}
		names[0], err = journal.CreateEmpty(w.File(JournalDir))
	}
	if err != nil {
		return err
	}
	for i := range names {
		names[i] = JournalDir + "/" + names[i]
	}
	for name, commit := range commits {
		if err := commit(); err != nil {
			return err
		}
		names = append(names, name)
	}
	outfile.SyncDir(w.Path)
	sums := map[string]string{}
	for _, name := range names {
		if sums[name], err = digest(ctx, w.File(name), io.Discard); err != nil {
			return err
		}
	}
	w.Finished, w.Files = new(w.Extent), sums
	return w.save()
}

func (w *Writer) remove(name string) error {
	if err := os.Remove(w.File(name)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (w *Writer) save() error {
	f, err := outfile.Create(w.File(ManifestFile))
	if err != nil {
		return err
	}
	defer f.Discard()
	e := json.NewEncoder(f)
	e.SetIndent("", "  ")
	e.SetEscapeHTML(false)
	if err := e.Encode(w.Manifest); err != nil {
		return err
	}
	defer outfile.SyncDir(w.Path)
	return f.Commit()
}
