//go:build unix

package main

import (
	"bytes"
	"cmp"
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
	if has("bench|checkup|crosscheck|reproduce|--backend gpu|--devices") {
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

// An example is a line of the manual that runs the program.
type example struct {
	line string
	// shown holds the lines that the manual gives as its output. A line "…" stands for any number of them.
	shown []string
}

// examplesOf returns the examples in a page's shell, console and indented blocks.
func examplesOf(page string) (examples []example) {
	fence, printing := "", false
	for line := range strings.Lines(strings.ReplaceAll(page, "\\\n", " ")) {
		text, prompted := strings.CutPrefix(strings.TrimSpace(line), "$ ")
		switch {
		case strings.HasPrefix(text, "```") && fence == "":
			fence, printing = text, false
		case strings.HasPrefix(text, "```"):
			fence = ""
		case fence == "```console" && !prompted:
			if printing {
				last := &examples[len(examples)-1]
				last.shown = append(last.shown, strings.TrimRight(line, " \n"))
			}
		case fence == "```sh" || fence == "```console" || fence == "" && strings.HasPrefix(line, "    "):
			if printing = invocation.MatchString(text); printing {
				examples = append(examples, example{line: invocation.ReplaceAllString(text, "${1}gpusim ")})
			}
		}
	}
	return examples
}

// prints reports whether an output is the one that the manual shows.
func (e example) prints(output string) bool {
	pattern := ""
	for _, line := range e.shown {
		if line == "…" {
			pattern += `(.*\n)*`
		} else {
			pattern += regexp.QuoteMeta(line) + ` *\n`
		}
	}
	return regexp.MustCompile(`\A` + pattern + `\z`).MatchString(output)
}

func TestAShownOutputMustMatch(t *testing.T) {
	e := examplesOf("```console\n$ gpusim relax\n a  1.5\n…\nend\n```\n")[0]
	for output, want := range map[string]bool{" a  1.5\nend\n": true, " a  1.5\nb\nc\nend\n": true, " a  125\nend\n": false, " a  1.5\nend\nmore\n": false} {
		if e.prints(output) != want {
			t.Errorf("%q matches: %v", output, !want)
		}
	}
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
// so in a comment: "exits with 1". One whose output is shown runs at its full size, and must print that.
func TestManualCommandsRun(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil || testing.Short() {
		t.Skip("needs bash and some seconds")
	}
	self, _ := os.Executable()
	testdata, _ := filepath.Abs("../../testdata")
	// The programs that build gpusim or take its output are left out.
	const prelude = `set -o pipefail; gpusim() { "$0" "$@"; }; dot() { :; }; make() { :; }; `
	failure := regexp.MustCompile(`#.*exits with (\d+)`)
	total, shown := 0, 0
	for path, page := range manualPages(t) {
		examples := examplesOf(page)
		total, shown = total+len(examples), shown+strings.Count(page, "```console")
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			if err := os.Symlink(testdata, filepath.Join(dir, "testdata")); err != nil {
				t.Fatal(err)
			}
			for _, e := range examples {
				want := 0
				if m := failure.FindStringSubmatch(e.line); m != nil {
					want, _ = strconv.Atoi(m[1])
				}
				var stdout, stderr bytes.Buffer
				shell := exec.CommandContext(t.Context(), "bash", "-c", prelude+e.line, self)
				shell.Dir, shell.Env, shell.Stdout, shell.Stderr = dir, append(os.Environ(), standIn+"=1"), &stdout, &stderr
				if e.shown == nil {
					shell.Env = append(shell.Env, small+"=1")
				}
				if err := shell.Run(); shell.ProcessState.ExitCode() != want {
					t.Errorf("%s\n%v, want status %d\n%s", e.line, err, want, &stderr)
				} else if e.shown != nil && !e.prints(stdout.String()) {
					t.Errorf("%s prints\n%s\nand the manual shows\n%s", e.line, &stdout, strings.Join(e.shown, "\n"))
				}
			}
		})
	}
	if total < 30 || shown < 1 {
		t.Errorf("found only %d commands, and %d blocks with their output", total, shown)
	}
}

// anchors returns the names under which a code host links to a page's headings.
func anchors(page string) (names []string) {
	dropped := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, m := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(page, -1) {
		names = append(names, strings.ReplaceAll(dropped.ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-"))
	}
	return names
}

func TestManualLinksLeadSomewhere(t *testing.T) {
	link := regexp.MustCompile(`\]\(([^)#:\s]*)(?:#([^)]*))?\)`)
	for path, page := range manualPages(t) {
		for _, m := range link.FindAllStringSubmatch(page, -1) {
			target := filepath.Join(filepath.Dir(path), cmp.Or(m[1], filepath.Base(path)))
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", path, err)
			} else if text, _ := os.ReadFile(target); m[2] != "" && !slices.Contains(anchors(string(text)), m[2]) {
				t.Errorf("%s: %s has no heading #%s", path, target, m[2])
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
