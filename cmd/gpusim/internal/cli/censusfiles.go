package cli

import (
	"io"

	"github.com/gpusim/gpusim/internal/store/outfile"
)

// censusFiles are the files that census was asked to write.
type censusFiles struct {
	tables []tableFile
	// These write the rows of one network, and those of one cell.
	perNetwork []func(cellCensus) error
	perCell    []func(censused) error

	dot     io.Writer
	dotFile *outfile.File // nil if dot is stdout
}

// createCensusFiles opens the files before the work. Defer discard, even after an error.
func createCensusFiles(o *output, s sweep) (*censusFiles, error) {
	f := &censusFiles{}
	if err := addCensusFile(f, o, "records", &f.perNetwork, networkRows(s)); err != nil {
		return f, err
	}
	if err := addCensusFile(f, o, "attractors", &f.perNetwork, attractorRows(s)); err != nil {
		return f, err
	}
	if err := addCensusFile(f, o, "cycles", &f.perNetwork, cycleRows(s)); err != nil {
		return f, err
	}
	if err := addCensusFile(f, o, "histograms", &f.perCell, histogramRows(s)); err != nil {
		return f, err
	}
	return f, f.createDOT(o)
}

func addCensusFile[S, T any](f *censusFiles, o *output, flag string, writers *[]func(S) error, r rows[S, T]) error {
	file, err := createTable(o, flag, r.fields)
	if file == nil {
		return err
	}
	f.tables = append(f.tables, file.w.(tableFile))
	*writers = append(*writers, func(source S) error {
		for item := range r.of(source) {
			if err := file.write(item); err != nil {
				return err
			}
		}
		return nil
	})
	return nil
}

func (f *censusFiles) createDOT(o *output) error {
	path, err := o.path("dot")
	if path == "" || err != nil {
		return err
	}
	if isStdout(path) {
		f.dot, o.taken = o.stdout, true
		return nil
	}
	f.dotFile, err = outfile.Create(path)
	f.dot = f.dotFile
	return flagError("dot", err)
}

func (f *censusFiles) add(r cellCensus) error {
	for _, write := range f.perNetwork {
		if err := write(r); err != nil {
			return err
		}
	}
	return nil
}

// close completes every file that it can.
func (f *censusFiles) close(result *censusResult) (err error) {
	for _, write := range f.perCell {
		for _, c := range result.cells {
			err = firstFailure(err, write(c))
		}
	}
	for _, file := range f.tables {
		err = firstFailure(err, file.Close())
	}
	if f.dot != nil {
		dotErr := result.graph.WriteDOT(f.dot, result.sweep.cells[0].names)
		if dotErr == nil && f.dotFile != nil {
			dotErr = f.dotFile.Commit()
		}
		err = firstFailure(err, dotErr)
	}
	return err
}

func (f *censusFiles) discard() {
	for _, file := range f.tables {
		file.Discard()
	}
	if f.dotFile != nil {
		f.dotFile.Discard()
	}
}
