//go:build unix

package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/values"
)

// The test binary stands in for the program, and with this variable it makes its job small.
const small = "GPUSIM_TEST_SMALL"

func init() {
	if os.Getenv(small) != "" {
		os.Args = append(os.Args[:1], shrink(os.Args[1:])...)
	}
}

// shrink lowers the sizes and counts of a command line. What cannot be made small, or needs a GPU,
// is only parsed.
func shrink(args []string) []string {
	line := " " + strings.Join(args, " ") + " "
	has := func(pattern string) bool { return regexp.MustCompile(" (" + pattern + ") ").MatchString(line) }
	if has("bench|crosscheck|reproduce|--backend gpu|--devices") {
		return append(args, "--help")
	}
	most := map[string]int64{"-n": 128, "--size": 128, "--replicas": 6, "--starts": 4, "--steps": 40, "--max-steps": 300}
	if has("census|classes") {
		most["-n"], most["--size"] = 10, 10
	}
	for i := 1; i < len(args); i++ {
		if list, err := values.ParseWhole(args[i]); err == nil && most[args[i-1]] > 0 && slices.Max(list.Ints()) > most[args[i-1]] {
			var lowered []string
			for k := range int64(min(list.Len(), 3)) {
				lowered = append(lowered, fmt.Sprint(most[args[i-1]]*(4-k)/4))
			}
			args[i] = strings.Join(lowered, ",")
		}
	}
	add := func(when bool, flag string) {
		if when && !has(flag) {
			args = append(args, fmt.Sprintf("%s=%d", flag, most[flag]))
		}
	}
	add(has("relax|evolve|classes") && !has("--exact|--matrix|--edges|help"), "--replicas")
	add(has("relax|recall") && !has("help"), "--max-steps")
	add(has("recall") && !has("help"), "--starts")
	if has("submit") && !has("--dry-run") {
		args = slices.Insert(args, 1, "--dry-run")
	}
	return args
}

// A command runs the program if its name, perhaps after a directory, begins a simple command.
var invocation = regexp.MustCompile(`(^|[;&|(] ?|\bdo |^(?:\w+=\S+ )+)(?:[^\s=]*/)?gpusim `)

// commandsOf returns the lines of a page's shell blocks and indented blocks that run the program.
func commandsOf(page string) (commands []string) {
	fence := ""
	for line := range strings.Lines(strings.ReplaceAll(page, "\\\n", " ")) {
		text := strings.TrimPrefix(strings.TrimSpace(line), "$ ")
		switch {
		case strings.HasPrefix(text, "```") && fence == "":
			fence = text
		case strings.HasPrefix(text, "```"):
			fence = ""
		case fence == "```sh" || fence == "```console" || fence == "" && strings.HasPrefix(line, "    "):
			if invocation.MatchString(text) {
				commands = append(commands, invocation.ReplaceAllString(text, "${1}gpusim "))
			}
		}
	}
	return commands
}

func manualPages(t *testing.T) map[string]string {
	t.Helper()
	paths, _ := filepath.Glob("../../docs/*.md")
	pages := map[string]string{}
	for _, path := range append(paths, "../../README.md") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		pages[path] = string(text)
	}
	return pages
}

// Each page's commands run in order in a directory of their own. One that is meant to fail says
// so in a comment: "exits with 1".
func TestManualCommandsRun(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil || testing.Short() {
		t.Skip("needs bash and some seconds")
	}
	self, _ := os.Executable()
	testdata, _ := filepath.Abs("../../testdata")
	// The programs that take gpusim's output need not be installed.
	const prelude = `set -o pipefail; gpusim() { "$0" "$@"; }; dot() { :; }; `
	failure := regexp.MustCompile(`#.*exits with (\d+)`)
	total := 0
	for path, page := range manualPages(t) {
		commands := commandsOf(page)
		total += len(commands)
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			if err := os.Symlink(testdata, filepath.Join(dir, "testdata")); err != nil {
				t.Fatal(err)
			}
			for _, line := range commands {
				want := 0
				if m := failure.FindStringSubmatch(line); m != nil {
					want, _ = strconv.Atoi(m[1])
				}
				var stderr bytes.Buffer
				shell := exec.CommandContext(t.Context(), "bash", "-c", prelude+line, self)
				shell.Dir, shell.Env, shell.Stderr = dir, append(os.Environ(), standIn+"=1", small+"=1"), &stderr
				if err := shell.Run(); shell.ProcessState.ExitCode() != want {
					t.Errorf("%s\n%v, want status %d\n%s", line, err, want, &stderr)
				}
			}
		})
	}
	if total < 30 {
		t.Errorf("found only %d commands", total)
	}
}

func TestManualLinksLeadSomewhere(t *testing.T) {
	link := regexp.MustCompile(`\]\(([^)#:\s]+)(#[^)]*)?\)`)
	pages := manualPages(t)
	for path, page := range pages {
		for _, m := range link.FindAllStringSubmatch(page, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(path), m[1])); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}

// go install refuses a module that has one.
func TestModuleReplacesNothing(t *testing.T) {
	text, err := os.ReadFile("../../go.mod")
	if err != nil || regexp.MustCompile(`(?m)^\s*(replace|exclude)\b`).Match(text) {
		t.Errorf("go.mod has a replace or exclude line, or cannot be read: %v", err)
	}
}
