package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// output is where a command's results go: one table on stdout, and any files.
type output struct {
	*app
	cmd     *cobra.Command
	format  table.Format
	taken   bool          // a file flag has claimed stdout, so the main table goes to stderr
	stopped bool          // the work ended early, so the files that are closed from now on are partial
	dir     *runDirectory // nil if the command has no --out
	page    *pageSection  // takes the tables in place of stdout, for a report
}

// addOutputFlags defines --format. The flags that more defines, such as
// --records, are listed with it in the help.
func (a *app) addOutputFlags(cmd *cobra.Command, more ...func()) *output {
	o := &output{app: a, cmd: cmd, format: table.Aligned}
	section(cmd, "Output", func() {
		choiceFlag(cmd, &o.format, "format", []string{"table", "csv", "json"}, "format of the results")
		for _, define := range more {
			define()
		}
	})
	if a.driver != nil {
		o.format = table.Parquet
	}
	return o
}

func (o *output) writer() io.Writer {
	if o.taken {
		return o.stderr
	}
	return o.stdout
}

// table starts the command's main table.
func (o *output) table(columns []table.Column) rowWriter {
	switch {
	case o.page != nil:
		return o.page.table(columns)
	case o.driver != nil:
		return o.driver.print(columns)
	}
	return table.NewWriter(o.writer(), o.format, columns)
}

// footnote prints a line under an aligned table. CSV and JSON stay one rectangular table.
func (o *output) footnote(format string, args ...any) {
	if o.format == table.Aligned {
		fmt.Fprintf(o.writer(), format+"\n", args...)
	}
}

// footnoteNames says which digit of a state is which neuron, if the neurons have names.
func (o *output) footnoteNames(names []string) {
	if names == nil {
		return
	}
	shown := make([]string, len(names))
	for i, name := range names {
		shown[i] = table.Printable(name)
	}
	o.footnote("neurons, in order: %s", strings.Join(shown, ", "))
}

// The signs that follow figures in an aligned table.
const (
	biasMark    = '*' // censored runs bias the figure
	partialMark = '!' // the work was stopped early
)

// caveat explains a mark under an aligned table. With CSV and JSON it is a warning.
func (o *output) caveat(mark byte, format string, args ...any) {
	if o.format == table.Aligned {
		o.footnote(string(rune(mark))+" "+format, args...)
	} else {
		o.warnf(format, args...)
	}
}

// create opens the table file that the named flag gives, and returns nil if the
// flag is absent and no run directory takes the table. Call it before the work. "-" is stdout.
func (o *output) create(flag string, columns []table.Column) (tableFile, error) {
	file, err := o.createNamed(flag, columns)
	if err != nil {
		return nil, err
	}
	return o.dir.addTable(flag, columns, file)
}

func (o *output) createNamed(flag string, columns []table.Column) (tableFile, error) {
	path, err := o.path(flag)
	if path == "" || err != nil {
		return nil, err
	}
	if o.driver.owns(path) {
		t, err := o.driver.create(path, columns)
		if err != nil {
			return nil, err
		}
		return t, nil
	}
	if isStdout(path) {
		o.taken = true
		format := table.CSV
		if o.format == table.JSON {
			format = table.JSON
		}
		return stdoutFile{table.NewWriter(o.stdout, format, columns)}, nil
	}
	f, err := table.Create(path, columns)
	if err != nil {
		return nil, flagError(flag, err)
	}
	return &namedFile{File: f, out: o, path: path}, nil
}

// A namedFile is a table at a path of the user's. After work that was stopped it says that it is
// partial, and without rows it replaces nothing.
type namedFile struct {
	*table.File
	out  *output
	path string
	rows int64
}

func (f *namedFile) Write(row ...table.Value) error {
	f.rows++
	return f.File.Write(row...)
}

func (f *namedFile) Close() error {
	if f.out.stopped && f.rows == 0 {
		f.Discard()
		f.out.notef("%s was not written, since no row was finished", f.path)
		return nil
	}
	err := f.File.Close()
	if f.out.stopped && err == nil {
		f.out.warnf("%s is partial, with %s", f.path, counted(f.rows, "row"))
	}
	return err
}

func isStdout(path string) bool { return path == "-" || path == "/dev/stdout" }

type stdoutFile struct{ *table.Writer }

func (stdoutFile) Discard() {}

// path returns the value of a flag that names an output file. It refuses a file
// that another flag names too, which would lose an input or a result.
func (o *output) path(flag string) (path string, err error) {
	path = o.cmd.Flags().Lookup(flag).Value.String()
	o.cmd.Flags().Visit(func(other *pflag.Flag) {
		if other.Name != flag && other.Value.Type() == "FILE" && path != "" && sameFile(path, other.Value.String()) {
			err = fault.Input("--%s and --%s both name %s; choose another file for --%s", flag, other.Name, path, flag)
		}
	})
	if !isStdout(path) && o.redirectedTo(path) {
		err = fault.Input("--%s and the redirected output both go to %s; choose another file for --%[1]s", flag, path)
	}
	return path, err
}

// redirectedTo reports whether stdout is the regular file at path.
func (o *output) redirectedTo(path string) bool {
	w, _ := o.stdout.(pipeWriter)
	file, ok := w.Writer.(*os.File)
	if !ok {
		return false
	}
	stdout, errStdout := file.Stat()
	named, errNamed := os.Stat(path)
	return errStdout == nil && errNamed == nil && stdout.Mode().IsRegular() && os.SameFile(stdout, named)
}

func sameFile(a, b string) bool {
	if isStdout(a) && isStdout(b) {
		return true
	}
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return os.SameFile(infoA, infoB) && a != os.DevNull
	}
	absA, _ := filepath.Abs(a)
	absB, _ := filepath.Abs(b)
	return absA == absB
}
