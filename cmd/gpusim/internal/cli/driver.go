package cli

import (
	"context"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/internal/store/table"
)

// driverVariable holds a driver's wishes as JSON. It is in the environment, and no flag, so that it
// stays out of manifests and applies even to a command line that cannot be parsed.
const driverVariable = "GPUSIM_DRIVER"

// A driver is the Python package, which runs this program and ships with it. So nothing here is a promise.
// It gets each printed table as FOLDER/printed-K.parquet, and all else as lines of JSON on stderr.
// Its methods accept nil, which stands for a person.
type driver struct {
	Folder string
	// Files are to be written to the folder, as if the flag that a name begins with had asked for it.
	Files []string
	// Figure asks for the figure's description, which "gpusim driver draw" turns into a picture.
	Figure bool

	mu      sync.Mutex
	events  io.Writer
	printed int
	shown   pageSection // the tables as a person would see them
}

// An event is one line for the driver.
type event = map[string]any

func newDriver(stderr io.Writer) *driver {
	d := &driver{events: stderr, shown: pageSection{mostRows: shownRows}}
	if json.Unmarshal([]byte(os.Getenv(driverVariable)), d) != nil || d.Folder == "" {
		return nil
	}
	return d
}

// send reports whether there is a driver to tell.
func (d *driver) send(kind string, e event) bool {
	if d == nil {
		return false
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	e["event"] = kind
	_ = json.NewEncoder(d.events).Encode(e) // if the driver has gone, so has its stdin
	return true
}

// watch cancels the context as soon as stdin gives a byte or ends, which works on every platform.
// An end means that the driver has died, and then clean removes what it could not.
func (d *driver) watch(ctx context.Context, stdin *os.File) (_ context.Context, clean func()) {
	// The trial run of gpusim-cuda inherits the driver's wishes, but not its pipe.
	if info, err := stdin.Stat(); d == nil || err != nil || info.Mode()&os.ModeNamedPipe == 0 {
		return ctx, func() {}
	}
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		_, err := stdin.Read(make([]byte, 1))
		cancel(err)
	}()
	return ctx, func() {
		if errors.Is(context.Cause(ctx), io.EOF) && strings.HasPrefix(filepath.Base(d.Folder), "gpusim-call-") {
			_ = os.RemoveAll(d.Folder)
		}
	}
}

// setFlags asks a command for those of the driver's files that it can write, apart from the flags in except.
func (d *driver) setFlags(cmd *cobra.Command, except ...string) {
	if d == nil {
		return
	}
	for _, file := range d.Files {
		name, _, _ := strings.Cut(file, ".")
		if f := cmd.Flags().Lookup(name); f != nil && !slices.Contains(except, name) {
			// Any path is a valid value. Fits are a default, since most sweeps have none.
			if path := filepath.Join(d.Folder, file); name == "fits" {
				_ = f.Value.Set(path)
			} else {
				_ = cmd.Flags().Set(name, path)
			}
		}
	}
}

func (d *driver) owns(path string) bool {
	return d != nil && filepath.Dir(path) == filepath.Clean(d.Folder)
}

// A driverTable goes straight to a file, since the driver reads it only after a success.
type driverTable struct {
	*table.Writer
	file  *os.File
	shown *table.Writer // takes the same rows; may be nil
}

func (d *driver) create(path string, columns []table.Column) (*driverTable, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	return &driverTable{Writer: table.NewWriter(file, table.Parquet, columns), file: file}, nil
}

// shownRows is the most rows of a table that a notebook shows.
const shownRows = 30

// print starts a table that a person would get on stdout.
func (d *driver) print(columns []table.Column) rowWriter {
	t, err := d.create(filepath.Join(d.Folder, fmt.Sprintf("printed-%d.parquet", d.printed)), columns)
	if d.printed++; err != nil {
		return failedTable{err}
	}
	t.shown = d.shown.table(columns)
	return t
}

func (t *driverTable) Write(row ...table.Value) error {
	if t.shown != nil {
		_ = t.shown.Write(row...) // it can only refuse what the file refuses too
	}
	return t.Writer.Write(row...)
}

func (t *driverTable) Close() error {
	if t.shown != nil {
		_ = t.shown.Close()
	}
	return errors.Join(t.Writer.Close(), t.file.Close())
}

func (t *driverTable) Discard() { _ = t.file.Close() }

type failedTable struct{ err error }

func (t failedTable) Write(...table.Value) error { return t.err }
func (t failedTable) Close() error               { return t.err }

// showAligned replaces the tables to be shown by those that print makes for a person.
func (d *driver) showAligned(cmd *cobra.Command, print func(*output) error) error {
	if d == nil {
		return nil
	}
	d.shown.Tables = nil
	return print(d.shown.output(cmd))
}

func (d *driver) wantsFigure() bool { return d != nil && d.Figure }

func (d *driver) keepFigure(f figure.Figure) error {
	if !d.wantsFigure() {
		return nil
	}
	file, err := os.Create(filepath.Join(d.Folder, "figure.gob"))
	if err != nil {
		return err
	}
	d.send("figure", event{"name": f.Name, "title": f.Title, "caption": f.Caption})
	return errors.Join(gob.NewEncoder(file).Encode(f), file.Close())
}

// finish sends the tables to be shown, and the error if there is one.
func (d *driver) finish(err error) {
	if d == nil {
		return
	}
	d.send("shown", event{"tables": d.shown.Tables})
	if err != nil {
		d.send("error", event{"text": explain(err)})
	}
}
