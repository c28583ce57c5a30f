package cli

import (
	"bytes"
	"context"
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

type outcome struct {
	stdout, stderr string
	status         int
}

// run runs a command line, which is split at spaces, followed by arguments that are taken whole.
func run(t *testing.T, line string, more ...string) outcome {
	t.Helper()
	return runContext(t.Context(), line, more...)
}

func runContext(ctx context.Context, line string, more ...string) outcome {
	var stdout, stderr bytes.Buffer
	status := Run(ctx, append(strings.Fields(line), more...), &stdout, &stderr)
	return outcome{stdout.String(), stderr.String(), status}
}

// mustRun returns the stdout of a command line that must succeed.
func mustRun(t *testing.T, line string, more ...string) string {
	t.Helper()
	o := run(t, line, more...)
	if o.status != exitOK {
		t.Fatalf("%s %s: exit status %d: %s", line, more, o.status, o.stderr)
	}
	return o.stdout
}

// wantUsageError checks for status 2, no results, and a short message that holds want.
func wantUsageError(t *testing.T, want, line string, more ...string) {
	t.Helper()
	o := run(t, line, more...)
	if o.status != exitUsage || o.stdout != "" || !strings.Contains(o.stderr, want) || strings.Count(o.stderr, "\n") > 2 {
		t.Errorf("%s %s: status %d, stdout %q, stderr %q; want status 2 and %q", line, more, o.status, o.stdout, o.stderr, want)
	}
}

// A csvRow maps column names to entries.
type csvRow map[string]string

func (r csvRow) number(t *testing.T, column string) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		t.Fatalf("column %s of %v: %v", column, r, err)
	}
	return x
}

func csvRows(t *testing.T, text string) (rows []csvRow) {
	t.Helper()
	lines, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(lines) == 0 {
		t.Fatalf("%v in the CSV %q", err, text)
	}
	for _, line := range lines[1:] {
		row := csvRow{}
		for i, name := range lines[0] {
			row[name] = line[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// columnText joins a column's entries with spaces.
func columnText(rows []csvRow, column string) string {
	entries := make([]string, len(rows))
	for i, row := range rows {
		entries[i] = row[column]
	}
	return strings.Join(entries, " ")
}

// tempFile writes a file in a new directory, and returns its path.
func tempFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func fileText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestEveryCommandHasHelpWithExamples(t *testing.T) {
	for _, cmd := range (&app{}).root().Commands() {
		help := mustRun(t, cmd.Name()+" --help")
		if cmd.Short == "" || !strings.Contains(help, "Examples:\n") || !strings.Contains(cmd.Example, "gpusim "+cmd.Name()) {
			t.Errorf("%s lacks a summary or an example:\n%s", cmd.Name(), help)
		}
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !f.Hidden && !strings.Contains(help, "--"+f.Name+" ") {
				t.Errorf("the help of %s lacks --%s", cmd.Name(), f.Name)
			}
		})
	}
}

func TestExamplesParse(t *testing.T) {
	for _, cmd := range (&app{}).root().Commands() {
		for line := range strings.Lines(strings.ReplaceAll(cmd.Example, "\\\n", " ")) {
			line, _, _ = strings.Cut(line, " #")
			line, _, _ = strings.Cut(line, " |")
			if args, ok := strings.CutPrefix(strings.TrimSpace(line), "gpusim "); ok {
				found, flags, err := (&app{}).root().Find(strings.Fields(args))
				if err == nil {
					err = found.ParseFlags(flags)
				}
				if err != nil {
					t.Errorf("%s: %v", line, err)
				}
			}
		}
	}
}

func TestVersion(t *testing.T) {
	if got := mustRun(t, "--version"); !strings.HasPrefix(got, "gpusim version ") || strings.Count(got, "\n") != 1 {
		t.Errorf("got %q", got)
	}
}

func TestCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"rel":                      "relax\t",
		"relax --coup":             "--couplings\t",
		"relax --couplings g":      "gaussian\nuniform\nsign\n",
		"trace --ties k":           "keep\nup\ndown\n",
		"relax --format c":         "table\ncsv\njson\n",
		"relax --observe flips,en": "flips,energy\n",
		"relax --matrix J":         ":0\n", // the shell offers files
		"relax --eta 0":            ":4\n", // and here nothing
	} {
		if got := mustRun(t, cobra.ShellCompRequestCmd+" "+line); !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", line, got, want)
		}
	}
	for _, shell := range []string{"bash", "zsh", "fish", "powershell"} {
		if !strings.Contains(mustRun(t, "completion "+shell), cobra.ShellCompRequestCmd) {
			t.Errorf("no script for %s", shell)
		}
	}
}

func BenchmarkStartUp(b *testing.B) {
	for b.Loop() {
		runContext(b.Context(), "relax -n 4 --replicas 1")
	}
}
