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

// Submit submits a script that has been saved in dir, where its logs go too, and returns the job's number.
func Submit(ctx context.Context, dir string, script Script, dependency string) (string, error) {
	said, err := run(ctx, dir, script.options, SubmitCommand(script.File, dependency)...)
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
	_, err := run(ctx, "", nil, "scancel", job)
	return err
}

// A Job is one of a study's jobs that is in the queue: a task or a merge.
type Job struct {
	ID    string
	Shard int64 // or −1 for a merge
	// Ending says that it has been stopped, and Pending that it has not started.
	Ending, Pending bool
}

// Queued returns this user's jobs of a study.
func (s Study) Queued(ctx context.Context) (jobs []Job, err error) {
	for _, offset := range s.offsets() {
		names := s.arrayName(offset)
		if offset == 0 {
			names += "," + s.mergeName()
		}
		said, err := run(ctx, "", nil, "squeue", "--noheader", "--array", "--user="+strconv.Itoa(os.Getuid()), "--name="+names, "--format=%i %T")
		if err != nil {
			return nil, err
		}
		jobs = append(jobs, parseQueue(said, offset)...)
	}
	return jobs, nil
}

var queueLine = regexp.MustCompile(`(?m)^ *(\d+(?:_(\d{1,9}))?) +([A-Z_]+) *$`)

func parseQueue(text string, offset int64) (jobs []Job) {
	for _, m := range queueLine.FindAllStringSubmatch(text, -1) {
		job := Job{ID: m[1], Shard: -1, Ending: m[3] == "COMPLETING", Pending: m[3] == "PENDING"}
		if index, err := strconv.ParseInt(m[2], 10, 64); err == nil {
			job.Shard = offset + index
		}
		jobs = append(jobs, job)
	}
	return jobs
}

// run runs one of Slurm's commands. The options are those of the script that it submits, if any.
func run(ctx context.Context, dir string, options []string, command ...string) (string, error) {
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Dir = dir
	cmd.Env = environmentFor(cmd.Environ(), options)
	said, err := cmd.Output()
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	if failed, ok := errors.AsType[*exec.ExitError](err); ok {
		return "", fmt.Errorf("%s failed (%w): %s", command[0], err, bytes.Join(bytes.Fields(failed.Stderr), []byte(" ")))
	}
	return string(said), err
}
