package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/internal/store/rundir"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/netfile"
)

// fileFlags are the model flags that give the user's own couplings, and say how to read them.
var fileFlags = []modelFlag{
	{
		name: "matrix", usage: "your own couplings, as .npy, .npz, .mtx or text; row i holds the inputs to neuron i; the shape (M, N, N) gives M replicas",
		file: func(c *cell, path string) error { c.files.Matrix = path; return nil },
	},
	{
		name: "edges", usage: `your own couplings, as lines of "source target weight" or in an --edges-format`,
		file: func(c *cell, path string) error { c.files.Edges = path; return nil },
	},
	{
		name: "edges-format", usage: "what --edges holds, if the file does not show it", choices: choiceNames(netfile.Formats()...),
		choice: func(c *cell, s string) { c.files.EdgesFormat = netfile.Format(s) },
	},
	{
		name: "columns", usage: "the source, target and weight columns of --edges, by heading or by number from 1", placeholder: "A,B,C",
		parse: func(c *cell, s string) error {
			c.files.Columns = strings.Split(s, ",")
			for i, name := range c.files.Columns {
				c.files.Columns[i] = strings.TrimSpace(name)
			}
			return nil
		},
	},
	{
		name: "repeats", usage: "what to do with the weights of a pair that comes twice in --edges", choices: []string{"sum"},
		choice: func(c *cell, _ string) { c.files.SumRepeats = true },
	},
	{
		name: "negate", usage: "change the sign of your own couplings",
		toggle: func(c *cell) { c.files.Negate = true },
	},
	{
		name: "transpose", usage: "row i of the matrix holds the outputs of neuron i; reverses edges; without either, patterns are in columns",
		toggle: func(c *cell) { c.files.Transpose = true },
	},
}

func parseShape(c *cell, s string) error {
	var rest string
	shape := &c.files.Shape
	if n, _ := fmt.Sscanf(strings.ReplaceAll(strings.ToLower(s), "×", "x"), "%dx%d%s", &shape[0], &shape[1], &rest); n != 2 || min(shape[0], shape[1]) < 1 {
		return errors.New("give the rows and the columns of a picture, as in 28x28")
	}
	return nil
}

// defineText defines a flag whose text parse reads.
func (s *setting) defineText(cmd *cobra.Command) {
	defineFlag(cmd, s.name, s.usage, &flagValue{s.placeholder, "", func(text string) error {
		if s.gathers && s.text != "" {
			text = s.text + "," + text
		}
		s.text = text
		return s.parse(new(cell), text)
	}}, cobra.NoFileCompletions)
}

// defineFile defines a flag that names a file to read, and remembers one that it named before.
func (s *setting) defineFile(cmd *cobra.Command) {
	fileFlag(cmd, &s.text, s.name, s.usage)
	value := cmd.Flags().Lookup(s.name).Value.(*flagValue)
	set := value.set
	value.set = func(path string) error {
		if s.text != "" && s.text != path {
			s.replaced = s.text
		}
		return set(path)
	}
}

// readFiles puts the contents of the cell's files in its spec.
func (c *cell) readFiles() (err error) {
	c.read, err = netfile.Load(&c.spec, c.files)
	c.names = c.read.Names
	return err
}

// announceFiles tells the user how the files were read.
func (m *modelOptions) announceFiles(c cell) {
	for _, s := range m.settings {
		if s.replaced != "" && m.inputCopies == nil {
			m.app.warnf("--%s is given more than once; %s is used, and %s is not", s.name, s.text, s.replaced)
		}
		if kept, ok := m.inputCopies[s.name]; ok && conventionOfCopy(kept) != c.convention(s.name) {
			m.app.warnf("the records were made by a version that read %s as a plain table, and so are of another network than it is now read as; run the study again", kept)
		}
	}
	for _, note := range c.read.Notes {
		m.app.notef("%v", note)
	}
	for _, warning := range c.read.Warnings {
		m.app.warnf("%v", warning)
	}
}

// convention returns the word for how the file of a flag was read, or "" if it was read plainly.
func (c cell) convention(flag string) string {
	for field, word := range c.read.Conventions {
		if commandLineWord(fault.Term(field)) == "--"+flag {
			return word
		}
	}
	return ""
}

func conventionOfCopy(path string) string {
	if ending := filepath.Ext(path); !strings.HasPrefix(ending, ".npz") {
		return strings.TrimPrefix(ending, ".")
	}
	return ""
}

// input describes the file of a flag for a run directory. The same bytes read by another convention
// make another study. A directory's own copy keeps the convention that its records were made by.
func (m *modelOptions) input(ctx context.Context, f *setting, c cell) (rundir.Input, error) {
	kept, convention := m.inputCopies[f.name], c.convention(f.name)
	if kept != "" {
		convention = conventionOfCopy(kept)
	}
	return rundir.NewInput(ctx, f.name, cmp.Or(kept, f.text), convention)
}
