package cli

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gpusim/gpusim/internal/store/rundir"
	"github.com/gpusim/gpusim/internal/store/table"
)

// work is what a command does in each cell of a sweep.
type work struct {
	// settings holds all that decides the records apart from the model and the extent.
	settings map[string]string
	// shape returns a cell's number of replicas, and of runs in each.
	shape    func(cell) (replicas, each int64)
	maxSteps int64
	backend  string
}

// settingsOf lists the fields of a command's job. It leaves out those that are zero, so that a
// field added later does not set old directories apart.
func settingsOf(job any) map[string]string {
	settings := map[string]string{}
	for field, value := range reflect.ValueOf(job).Fields() {
		if !value.IsZero() && !slices.Contains([]string{"Spec", "Replicas", "MaxSteps"}, field.Name) {
			settings[strings.ToLower(field.Name)] = fmt.Sprint(reflect.Indirect(value))
		}
	}
	return settings
}

// manifest describes the study that the command line asks for.
func (k *keeper) manifest(ctx context.Context, s sweep, w work) (m rundir.Manifest, err error) {
	m = rundir.Manifest{
		CommandLine: append([]string{"gpusim"}, k.out.args...), Build: buildVersion(), Backend: w.backend,
		Shard: k.shard, RecordsFormat: k.recordsFormat, Inputs: map[string]rundir.Input{},
		Extent: rundir.Extent{MaxSteps: w.maxSteps},
		Study:  rundir.Study{Command: k.out.cmd.Name(), Settings: w.settings},
	}
	for _, c := range s.cells {
		replicas, each := w.shape(c)
		m.Replicas, m.Runs = max(m.Replicas, replicas), min(m.Runs+replicas*each, 1<<62)
	}
	args := k.out.args
	if k.out.errand.args != nil {
		args = k.out.errand.args
	}
	if m.Arguments, err = studyArguments(k.out.cmd, args); err != nil {
		return m, err
	}
	if m.Study.Cells, err = cellParameters(s); err != nil {
		return m, err
	}
	for _, f := range k.model.settings {
		if f.file == nil || !k.model.given(f) {
			continue
		}
		input, err := rundir.NewInput(ctx, f.name, cmp.Or(k.model.standIns[f.name], f.text))
		if err != nil {
			return m, err
		}
		m.Inputs[f.name], m.Study.Settings[f.name] = input, input.Identity()
		for _, c := range m.Study.Cells {
			delete(c, f.column)
		}
	}
	return m, nil
}

// cellParameters returns the cells as JSON output has them, but with no point in a whole number.
func cellParameters(s sweep) (cells []map[string]any, err error) {
	var text bytes.Buffer
	fields := withParams(s, func(c cell) *cell { return &c })
	if err := writeRows(table.NewWriter(&text, table.JSON, s.columns), fields, s.cells); err != nil {
		return nil, err
	}
	err = rundir.DecodeJSON(text.Bytes(), &cells)
	for _, c := range cells {
		for column, value := range c {
			if number, ok := value.(json.Number); ok {
				c[column] = json.Number(strings.TrimSuffix(number.String(), ".0"))
			}
		}
	}
	return cells, err
}

// studyArguments returns a command's name and those of the flags in args that decide its results.
func studyArguments(cmd *cobra.Command, args []string) ([]string, error) {
	kept := []string{cmd.Name()}
	err := cmd.Flags().ParseAll(args, func(f *pflag.Flag, value string) error {
		if !slices.Contains([]string{"", "Execution", "Output"}, sectionOf(f)) {
			kept = append(kept, "--"+f.Name+"="+value)
		}
		return nil
	})
	return kept, err
}

// sectionOf returns the heading under which the help lists a flag, or "" for a general one.
func sectionOf(f *pflag.Flag) string { return strings.Join(f.Annotations[sectionAnnotation], "") }
