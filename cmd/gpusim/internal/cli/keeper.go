package cli

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gpusim/gpusim/internal/store/outfile"
	"github.com/gpusim/gpusim/internal/store/rundir"
	"github.com/gpusim/gpusim/internal/store/runset"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// A keeper holds --shard and --out, and keeps a command's run directory. Without --out it keeps nothing.
type keeper struct {
	out           *output
	model         *modelOptions
	shard         runset.Shard
	path          string
	recordsFormat table.Format

	dir              *rundir.Writer
	sweep            sweep
	shape            func(cell) (replicas, each int64)
	onceMade         func() error            // opens a file that needs the directory to exist
	staged           map[string]*stagedTable // by file name; nil if the directory's tables are current
	computed, reused int64                   // runs
}

// addKeeperFlags defines --shard, --out and --records-format. From then on, the tables that
// out creates go to the run directory too.
func addKeeperFlags(out *output, model *modelOptions) *keeper {
	k := &keeper{out: out, model: model, shard: runset.Whole}
	section(out.cmd, "Execution", func() {
		defineFlag(out.cmd, "shard", "compute share I, from 0, of M; 'gpusim merge' joins the shares", &flagValue{"I/M", "", func(s string) (err error) {
			k.shard, err = runset.ParseShard(s)
			return err
		}}, cobra.NoFileCompletions)
	})
	section(out.cmd, "Output", func() {
		directoryFlags(out.cmd, &k.path, &k.recordsFormat, "keep the results in a directory, where the same command resumes them")
	})
	out.keeper = k
	return k
}

// outFlag defines --out.
func outFlag(cmd *cobra.Command, path *string, usage string) {
	defineFlag(cmd, "out", usage, &flagValue{"DIR", "", func(s string) error {
		if *path = s; s == "" {
			return errors.New("the directory's name is empty")
		}
		return nil
	}}, cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs))
}

// directoryFlags defines --out and --records-format.
func directoryFlags(cmd *cobra.Command, path *string, format *table.Format, usage string) {
	outFlag(cmd, path, usage)
	choiceFlag(cmd, format, "records-format", choiceNames(table.Parquet, table.CSV), "format of the records in --out (default parquet)")
}

// keeps reports whether there is a run directory.
func (k *keeper) keeps() bool { return k.path != "" }

// lock takes the run directory for a study, if there is one. Defer unlock.
func (k *keeper) lock(ctx context.Context, s sweep, w work) error {
	errand := k.out.errand
	if errand.plan != nil {
		return errand.plan(ctx, k, s, w)
	}
	if !k.keeps() {
		if k.recordsFormat != "" {
			return fault.Input("--records-format has no meaning without --out; the ending of --records gives its format")
		}
		return nil
	}
	if err := k.checkFiles(); err != nil {
		return err
	}
	want, err := k.manifest(ctx, s, w)
	if err != nil {
		return err
	}
	if source := errand.source(); source != nil {
		if err := source.CheckArguments(want); err != nil {
			return err
		}
	}
	k.sweep, k.shape = s, w.shape
	if errand.read != nil {
		k.dir = &rundir.Writer{Dir: errand.read}
		return nil
	}
	if k.dir, err = rundir.Lock(ctx, k.path, want); err != nil || k.onceMade == nil {
		return err
	}
	return k.onceMade()
}

// willMake reports whether a directory is missing, and is the run directory or one above it.
func (k *keeper) willMake(dir string) bool {
	if _, err := os.Stat(dir); !k.keeps() || !errors.Is(err, fs.ErrNotExist) {
		return false
	}
	above, _ := filepath.Abs(dir)
	own, _ := filepath.Abs(k.path)
	below, err := filepath.Rel(above, own)
	return err == nil && filepath.IsLocal(below)
}

// shardRuns counts the runs of this shard in all cells.
func (k *keeper) shardRuns() (runs int64) {
	for i, c := range k.sweep.cells {
		replicas, each := k.shape(c)
		runs += k.shard.Share(i, replicas, each).Len()
	}
	return runs
}

// checkFiles refuses an output file that would replace one of the directory's.
func (k *keeper) checkFiles() (err error) {
	k.out.cmd.Flags().Visit(func(f *pflag.Flag) {
		path := f.Value.String()
		if sectionOf(f) == "Output" && f.Value.Type() == "FILE" && sameFile(filepath.Dir(path), k.path) && rundir.Reserved(filepath.Base(path)) {
			err = fault.Input("--%s %s would replace a file of --out; leave it out, or choose another name", f.Name, path)
		}
	})
	return err
}

// begin is the first change to the directory.
func (k *keeper) begin(ctx context.Context) error {
	if err := k.dir.Begin(ctx); err != nil {
		return err
	}
	if !k.dir.Current() {
		k.staged = map[string]*stagedTable{}
	}
	for _, shard := range k.out.errand.shards {
		if k.staged == nil {
			break
		}
		if err := k.dir.Import(ctx, shard); err != nil {
			return err
		}
	}
	return nil
}

// unlock drops the tables of a study that was not finished, and gives the directory up.
func (k *keeper) unlock() {
	for _, t := range k.staged {
		t.file.Discard()
	}
	if k.dir != nil && k.out.errand.read == nil {
		k.dir.Unlock()
	}
}

// finish puts the tables in the directory, with the summary that print gives as CSV.
func (k *keeper) finish(ctx context.Context, print func(*output) error) error {
	if k.staged == nil {
		return nil
	}
	summary, err := outfile.Create(k.dir.File(rundir.SummaryFile))
	if err != nil {
		return err
	}
	defer summary.Discard()
	if err := print(&output{app: &app{stdout: summary, stderr: io.Discard}, cmd: k.out.cmd, format: table.CSV}); err != nil {
		return err
	}
	files := map[string]func() error{rundir.SummaryFile: summary.Commit}
	for name, t := range k.staged {
		if t.wanted {
			files[name] = t.file.Close
		}
	}
	if err := k.dir.Finish(ctx, files); err != nil {
		return err
	}
	return k.finished(ctx)
}

// finished follows each run or merge that has put new tables in the directory, which is still locked.
func (k *keeper) finished(context.Context) error {
	if shards := k.out.errand.shards; shards != nil {
		k.out.notef("%s holds the %d runs of %d shards", k.path, k.reused, len(shards))
	} else {
		k.out.notef("%s is complete: %d runs were computed, and %d were there already", k.path, k.computed, k.reused)
	}
	return nil
}

// A stagedTable is a table of the run directory, with the file of the user's that takes the same
// rows. Close and Discard apply to the user's, since the directory takes whole tables only.
type stagedTable struct {
	file   *table.File
	wanted bool      // it has rows, or belongs in the directory even without any
	user   tableFile // may be nil
}

// stage adds the directory's table of a name, if it keeps one, to the user's file.
func (k *keeper) stage(name string, columns []table.Column, user tableFile) (tableFile, error) {
	if k == nil || k.staged == nil || k.dir.TableFile(name) == "" {
		return user, nil
	}
	file, err := table.Create(k.dir.File(k.dir.TableFile(name)), columns)
	if err != nil {
		if user != nil {
			user.Discard()
		}
		return nil, err
	}
	t := &stagedTable{file: file, wanted: name != "fits", user: user}
	k.staged[k.dir.TableFile(name)] = t
	return t, nil
}

func (t *stagedTable) Write(row ...table.Value) error {
	t.wanted = true
	if err := t.file.Write(row...); err != nil || t.user == nil {
		return err
	}
	return unlessReaderGone(t.user.Write(row...))
}

func (t *stagedTable) Close() error {
	if t.user == nil {
		return nil
	}
	return unlessReaderGone(t.user.Close())
}

func (t *stagedTable) Discard() {
	if t.user != nil {
		t.user.Discard()
	}
}

// unlessReaderGone lets a study go on when the reader of its rows on stdout has seen enough.
func unlessReaderGone(err error) error {
	if errors.Is(err, errReaderGone) {
		return nil
	}
	return err
}
