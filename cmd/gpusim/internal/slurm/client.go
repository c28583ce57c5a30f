package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"

	"github.com/gpusim/gpusim/internal/system/fault"
)

// CheckInstalled refuses a machine without sbatch.
func CheckInstalled() error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return fault.Input("sbatch is not in PATH; submit from a machine of a Slurm cluster, or see the scripts with --dry-run")
	}
	return nil
}

var jobNumber = regexp.MustCompile(`(?m)^(?:Submitted batch job )?(\d+)(?:;.*)?$`)

// SubmitCommand returns the command that submits a script. The dependency may be empty.
func SubmitCommand(script, dependency string) []string {
	if dependency == "" {
		return []string{"sbatch", "--parsable", script}
	}
	return []string{"sbatch", "--parsable", "--dependency=" + dependency, script}
}

// Submit submits a script in dir, where its logs go too, and returns the job's number.
func Submit(ctx context.Context, dir, script, dependency string) (string, error) {
	said, err := run(ctx, dir, SubmitCommand(script, dependency)...)
	if err != nil {
		return "", err
	}
	number := jobNumber.FindStringSubmatch(said)
	if number == nil {
		return "", fmt.Errorf("sbatch answered %q, and not with a job's number", said)
	}
	return number[1], nil
}

// Cancel cancels a job.
func Cancel(ctx context.Context, job string) error {
	_, err := run(ctx, "", "scancel", job)
	return err
}

// A Job is a job, or one task of an array, that is in the queue.
type Job struct {
	ID   string
	Task int64 // or −1 outside an array
	// Ending says that it has been stopped, and Pending that it has not started.
	Ending, Pending bool
}

// Queued returns this user's jobs of a name.
func Queued(ctx context.Context, name string) ([]Job, error) {
	said, err := run(ctx, "", "squeue", "--noheader", "--array", "--user="+strconv.Itoa(os.Getuid()), "--name="+name, "--format=%i %T")
	return parseQueue(said), err
}

var queueLine = regexp.MustCompile(`(?m)^ *(\d+(?:_(\d{1,9}))?) +([A-Z_]+) *$`)

func parseQueue(text string) (jobs []Job) {
	for _, m := range queueLine.FindAllStringSubmatch(text, -1) {
		task, err := strconv.ParseInt(m[2], 10, 64)
		if err != nil {
			task = -1
		}
		jobs = append(jobs, Job{ID: m[1], Task: task, Ending: m[3] == "COMPLETING", Pending: m[3] == "PENDING"})
	}
	return jobs
}

func run(ctx context.Context, dir string, command ...string) (string, error) {
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Dir = dir
	// A user's own defaults for squeue could hide jobs, or show finished ones.
	for _, variable := range cmd.Environ() {
		if !strings.HasPrefix(variable, "SQUEUE_") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	said, err := cmd.Output()
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	if failed, ok := errors.AsType[*exec.ExitError](err); ok {
		return "", fmt.Errorf("%s failed (%w): %s", command[0], err, bytes.Join(bytes.Fields(failed.Stderr), []byte(" ")))
	}
	return string(said), err
}
