//go:build unix

package slurm

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/internal/store/runset"
)

var awkward = []string{"", "a b", "it's", `"$HOME"`, "`false`;*", `back\slash`, "two\nlines\n#SBATCH --x", "\xff\t1", "é~", "%j", "{a,b}!"}

func bash(t *testing.T, script string) (words []string, status int) {
	t.Helper()
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip(err)
	}
	cmd := exec.CommandContext(t.Context(), "bash", "-c", script)
	cmd.Env = append(os.Environ(), "SLURM_ARRAY_JOB_ID=9", "SLURM_ARRAY_TASK_ID=3")
	said, _ := cmd.Output() // its error repeats the status
	return strings.Split(strings.TrimSuffix(string(said), "\x00"), "\x00"), cmd.ProcessState.ExitCode()
}

func FuzzQuote(f *testing.F) {
	for _, text := range awkward {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "\x00") {
			return // no argument or path can hold one
		}
		if got, _ := bash(t, `printf '%s\0' `+Quote(text)); !slices.Equal(got, []string{text}) || strings.Contains(Quote(text), "\n") {
			t.Errorf("%q is written %s, and read as %q", text, Quote(text), got)
		}
	})
}

// stand makes a study whose program is a script.
func stand(t *testing.T, program string) (Study, *Array) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), strings.Join(awkward[:7], ""))
	s := Study{
		Name: "name", Program: filepath.Join(dir, "program"), WorkDir: dir, Args: awkward,
		Shards: 8, ShardsDir: filepath.Join(dir, "shards"), Out: dir, Journal: "journal",
	}
	if os.MkdirAll(filepath.Join(s.ShardsDir, "3", s.Journal), 0o700) != nil || os.WriteFile(s.Program, []byte("#!/bin/sh\n"+program), 0o700) != nil {
		t.Fatal("cannot write in", dir)
	}
	var shards runset.Set
	shards.Add(3, 1)
	return s, Arrays(&shards, DefaultArraySize)[0]
}

func TestScriptsPassTextAsItIs(t *testing.T) {
	s, shards := stand(t, `printf '%s\0' "$PWD" "$@"; exit 2`)
	shard := filepath.Join(s.ShardsDir, "3")
	for script, want := range map[string][]string{
		s.TaskScript(shards).Text: slices.Concat([]string{s.WorkDir}, awkward, []string{"--shard", "3/8", "--out", shard}),
		s.MergeScript().Text:      {s.WorkDir, "merge", "--out", s.Out, "--", shard},
	} {
		if got, status := bash(t, script); !slices.Equal(got, want) || status != 2 {
			t.Errorf("status %d and %q, want %q, from\n%s", status, got, want, script)
		}
	}
}

func TestATaskIsRequeuedOnlyAfterAWarningAndProgress(t *testing.T) {
	for _, c := range []struct{ signal, work, want string }{
		{"USR1", "touch shards/3/journal/new", "saved requeue 9_3"},
		{"USR1", "true", "saved "},
		{"TERM", "touch shards/3/journal/new", "saved "},
	} {
		s, shards := stand(t, `trap 'sleep 0.05; `+c.work+`; printf "saved "; exit 130' TERM
kill -`+c.signal+` $PPID
while :; do sleep 0.02; done`)
		if got, status := bash(t, `scontrol() { printf %s "$*"; }`+"\n"+s.TaskScript(shards).Text); got[0] != c.want || status != 130 {
			t.Errorf("%+v: status %d and %q", c, status, got)
		}
	}
}

func FuzzParseQueue(f *testing.F) {
	f.Add("CLUSTER: a\n12_3 RUNNING\n13 PENDING\n")
	f.Fuzz(func(t *testing.T, text string) {
		for _, job := range parseQueue(text, 0) {
			if strings.Trim(job.ID, "0123456789_") != "" || strings.Contains(job.ID, "_") != (job.Shard >= 0) {
				t.Errorf("got %+v", job)
			}
		}
	})
}
