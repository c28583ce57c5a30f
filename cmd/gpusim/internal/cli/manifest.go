package cli

import (
	"bytes"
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
func (r *studyRun[R, S, C]) manifest(ctx context.Context) (m rundir.Manifest, err error) {
	m = r.jobs.Manifest()
	m.CommandLine, m.Build = append([]string{"gpusim"}, r.out.args...), buildVersion()
	m.RecordsFormat = r.dir.recordsFormat
	m.Inputs, m.Study.Settings = map[string]rundir.Input{}, r.settings
	if m.Arguments, err = studyArguments(r.cmd, r.args); err != nil {
		return m, err
	}
	if m.Study.Cells, err = cellParameters(r.sweep); err != nil {
		return m, err
	}
	for _, f := range r.model.settings {
		if f.file == nil || !r.model.given(f) {
			continue
		}
		input, err := r.model.input(ctx, f, r.sweep.cells[0])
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
		if decidesResults(f) {
			kept = append(kept, "--"+f.Name+"="+value)
		}
		return nil
	})
	return kept, err
}

func decidesResults(f *pflag.Flag) bool {
	return !slices.Contains([]string{"", "Execution", "Output"}, sectionOf(f))
}

// sectionOf returns the heading under which the help lists a flag, or "" for a general one.
func sectionOf(f *pflag.Flag) string { return strings.Join(f.Annotations[sectionAnnotation], "") }
