//go:build unix

package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// A mockSlurm is a directory of commands that note their calls. 'make test-slurm' uses the real ones.
type mockSlurm string

func newMockSlurm(t *testing.T) mockSlurm {
	t.Helper()
	dir := t.TempDir()
	for name, answer := range map[string]string{
		"sbatch":   `[ ! -e "$MOCK/refuse" ] && [ ! -e "$MOCK/refuse-$2" ] || { echo "invalid partition" >&2; exit 1; }; echo "7;cluster"`,
		"squeue":   `case $4 in *-merge) q=queue;; *) q=queue-${4##*-};; esac; while read -r line; do echo "$line"; done <"$MOCK/$q"`,
		"scontrol": `read -r line <"$MOCK/config" && echo "$line"`, "scancel": "",
	} {
		note := ""
		if name != "squeue" && name != "scontrol" {
			note = `echo ` + name + ` "$@" >>"$MOCK/calls"`
		}
		succeed(t, os.WriteFile(filepath.Join(dir, name), fmt.Appendf(nil, "#!/bin/sh\n%s\n%s\n", note, answer), 0o700))
	}
	t.Setenv("MOCK", dir)
	t.Setenv("PATH", dir)
	m := mockSlurm(dir)
	m.set(t, "queue", "")
	m.set(t, "calls", "")
	return m
}

func (m mockSlurm) set(t *testing.T, name, text string) {
	t.Helper()
	succeed(t, os.WriteFile(filepath.Join(string(m), name), []byte(text), 0o600))
}

// wantCalls checks the calls since the last check.
func (m mockSlurm) wantCalls(t *testing.T, want ...string) {
	t.Helper()
	if got := strings.TrimSpace(fileText(t, filepath.Join(string(m), "calls"))); got != strings.Join(want, "\n") {
		t.Errorf("got the calls\n%s\nwant %q", got, want)
	}
	m.set(t, "calls", "")
}

func TestSubmittingAgainRunsOnlyWhatIsLeft(t *testing.T) {
	const study = "relax -n 8 --replicas 40"
	mock, dir := newMockSlurm(t), t.TempDir()
	line := "submit --shards 4 -- " + study + " --out " + dir
	wantArray := func(want string) {
		t.Helper()
		if script := fileText(t, filepath.Join(dir, slurmDir, "shards.sh")); !strings.Contains(script, "--array="+want+"\n") {
			t.Errorf("want the array %s in\n%s", want, script)
		}
	}
	var shards []string
	finish := func(i int) {
		shards = append(shards, filepath.Join(dir, "shards-4", fmt.Sprint(i)))
		keep(t, shards[len(shards)-1], fmt.Sprintf("%s --shard %d/4", study, i))
	}
	mustRun(t, line)
	mock.wantCalls(t, "sbatch --parsable shards.sh", "sbatch --parsable --dependency=afterok:7 merge.sh")
	wantArray("0-3")

	finish(1)
	mock.set(t, "queue", "5_0 RUNNING\n5_3 COMPLETING\n6 PENDING\n")
	mustRun(t, line)
	mock.wantCalls(t, "sbatch --parsable --dependency=afterany:5_3 shards.sh", "scancel 6", "sbatch --parsable --dependency=afterok:5_0:7 merge.sh")
	wantArray("2-3")
	wantUsageError(t, "still in the queue; wait for them, or run 'scancel 5'", line+" --replicas 80")
	wantUsageError(t, "another study", line+" --seed 2")
	wantUsageError(t, "submitted with --shards 4", strings.Replace(line, "--shards 4", "--shards 5", 1))

	mock.set(t, "queue", "5_0 RUNNING\n7_2 PENDING\n7_3 PENDING\n8 PENDING\n")
	mustRun(t, line)
	mock.wantCalls(t)

	mock.set(t, "queue", "")
	finish(0)
	finish(2)
	finish(3)
	mustRun(t, line)
	mock.wantCalls(t, "sbatch --parsable merge.sh")

	mustRun(t, "merge --out "+dir, shards...)
	mustRun(t, line)
	mock.wantCalls(t)
	mustRun(t, line+" --replicas 80")
	wantArray("0-3")
}

func TestShardsBeyondTheLargestArrayGoIntoFurtherArrays(t *testing.T) {
	mock := newMockSlurm(t)
	line := "submit --shards 10 -- relax -n 8 --out " + t.TempDir()
	mock.set(t, "config", "MaxArraySize = 0\n")
	wantUsageError(t, "allows no job arrays", line)

	mock.set(t, "config", "MaxArraySize = 4\n")
	mock.set(t, "refuse-shards-8.sh", "")
	if o := run(t, line); o.status != exitFailure || !strings.Contains(o.stdout, "shards 4-7 of 10") || !strings.Contains(o.stderr, "submit again") {
		t.Errorf("got %+v", o)
	}
	mock.wantCalls(t, "sbatch --parsable shards.sh", "sbatch --parsable shards-4.sh", "sbatch --parsable shards-8.sh")

	// The cluster's limit has changed since, and shard 5 has been cancelled.
	mock.set(t, "config", "MaxArraySize = 6\n")
	mock.set(t, "queue", "1_0 RUNNING\n1_1 PENDING\n1_2 PENDING\n1_3 PENDING\n")
	mock.set(t, "queue-4", "2_0 PENDING\n2_2 PENDING\n2_3 PENDING\n")
	mock.set(t, "queue-8", "")
	if got := mustRun(t, line); !strings.HasPrefix(got, "job 7 runs shards 5 of 10\njob 7 runs shards 8-9 of 10\n") {
		t.Errorf("got %s", got)
	}
	mock.wantCalls(t, "sbatch --parsable shards.sh", "sbatch --parsable shards-6.sh",
		"sbatch --parsable --dependency=afterok:1_0:1_1:1_2:1_3:2_0:2_2:2_3:7:7 merge.sh")
}

func TestTasksUseTheGPUsThatTheyAskFor(t *testing.T) {
	newMockSlurm(t)
	for _, c := range []struct {
		flags, study, gres, warning string
		all                         bool
	}{
		{"--gpus a100:2", "relax", "gpu:a100:2", "", true},
		{"--gpus 1g.5gb:1", "relax", "gpu:1g.5gb:1", "", false},
		{"--sbatch=--gres=gpu:a100:2", "relax", "gpu:a100:2", "", true},
		{"--gpus 2", "relax --devices 1", "gpu:2", "", false},
		{"--gpus 2", "relax --backend cpu", "gpu:2", "on CPUs alone", false},
		{"--gpus 0", "relax --backend gpu", "", "add --gpus 1", false},
	} {
		o := run(t, fmt.Sprintf("submit --shards 2 --dry-run %s -- %s -n 8 --out %s", c.flags, c.study, t.TempDir()))
		tasks, merge, _ := strings.Cut(o.stdout, "afterok")
		_, gres, _ := strings.Cut(tasks, "--gres=")
		gres, _, _ = strings.Cut(gres, "\n")
		if o.status != 0 || gres != c.gres || strings.Contains(tasks, "--devices=all") != c.all || strings.Contains(merge, "--gres") ||
			!strings.Contains(o.stderr, c.warning) || c.warning == "" && o.stderr != "" {
			t.Errorf("%+v: got %+v", c, o)
		}
	}
}

func TestDryRunPrintsTheScriptsAndDoesNothing(t *testing.T) {
	mock, dir := newMockSlurm(t), filepath.Join(t.TempDir(), "study")
	// This machine need have neither the GPUs nor the memory.
	got := mustRun(t, "submit --shards 64 --gpus 2 --partition gpu --time 4:00:00 --merge-sbatch=--partition=short --dry-run",
		"--sbatch=--comment=two words", "--", "relax", "-n", "65536", "--eta", "-1", "--backend", "gpu", "--out", dir)
	tasks, merge, _ := strings.Cut(got, "afterok")
	for _, want := range []string{"--array=0-63\n", "--gres=gpu:2\n", "--partition=gpu\n", "--time=4:00:00\n", "--requeue\n", `--comment="two words"`, "--eta=-1 --backend=gpu --devices=all"} {
		if !strings.Contains(tasks, want) {
			t.Errorf("%q is not in\n%s", want, tasks)
		}
	}
	if strings.Contains(merge, "gres") || !strings.Contains(merge, "--partition=short\n\n") {
		t.Errorf("the merge is\n%s", merge)
	}
	mock.wantCalls(t)
	if _, err := os.Stat(dir); err == nil {
		t.Error("the directory was made")
	}
}

func TestSubmitRefusesWhatWouldFailLater(t *testing.T) {
	mock, out := newMockSlurm(t), " --out "+t.TempDir()
	for line, want := range map[string]string{
		"-- relax -n 8" + out:                                 "--shards is missing",
		"--shards 2e6 -- relax -n 8" + out:                    "from 1 to 1000000",
		"--shards 2 relax":                                    "follows --",
		"--shards 2 -- relax -n 8":                            "has no --out",
		"--shards 2 -- trace -n 8" + out:                      "relax, evolve, census or recall",
		"--shards 2 -- relax -n 8 --eta 2" + out:              "--eta",
		"--shards 2 -- relax -n 8 --etta 1" + out:             "--etta",
		"--shards 2 -- relax -n 8 stray" + out:                "stray",
		"--shards 2 -- census -n 40" + out:                    "32 neurons",
		"--shards 2 -- relax -n 8 --shard 0/2" + out:          "--shard has no meaning",
		"--shards 2 -- relax -n 8 --records r.csv" + out:      "--records has no meaning",
		"--shards 2 --sbatch=--array=1 -- relax -n 8" + out:   "--array",
		"--shards 2 --sbatch=--job=x -- relax -n 8" + out:     "gpusim decides",
		"--shards 2 --gpus a100 -- relax -n 8" + out:          "a100:2",
		"--shards 2 --gpus a,b:1 -- relax -n 8" + out:         "a100:2",
		"--shards 2 --gpus -1 -- relax -n 8" + out:            "a100:2",
		`--shards 2 --partition a"b -- relax -n 8` + out:      "--partition",
		"--shards 2 --merge-sbatch qos=x -- relax -n 8" + out: "--name=value",
	} {
		wantUsageError(t, want, "submit "+line)
	}
	mock.wantCalls(t)
	mock.set(t, "refuse", "")
	if o := run(t, "submit --shards 2 -- relax -n 8"+out); o.status != exitFailure || !strings.Contains(o.stderr, "invalid partition") {
		t.Errorf("got %+v", o)
	}
	t.Setenv("PATH", t.TempDir())
	wantUsageError(t, "sbatch is not in PATH", "submit --shards 2 -- relax -n 8"+out)
}
