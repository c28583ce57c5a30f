package cli

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/slurm"
	"github.com/gpusim/gpusim/internal/store/outfile"
	"github.com/gpusim/gpusim/internal/store/rundir"
	"github.com/gpusim/gpusim/internal/store/runset"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// What submit adds to a run directory. The number of shards follows shardsPrefix.
const (
	shardsPrefix = "shards-"
	slurmDir     = "slurm"
)

// A submission is the jobs that a study still needs.
type submission struct {
	study slurm.Study
	todo  runset.Set // shards
	// These are jobs in the queue: the tasks that are at work or waiting, those that are being
	// stopped, and any merge that has not started.
	active, ending, merges []string
}

func (o *submitOptions) submit(ctx context.Context, path string, want rundir.Manifest, args []string) error {
	dir, err := rundir.Admit(path, want)
	if err != nil {
		return err
	}
	if dir.Current() {
		o.notef("%s is complete, so there is nothing to submit", path)
		return nil
	}
	sub := new(submission)
	if sub.study, err = o.describe(dir, args); err != nil {
		return err
	}
	if o.dryRun {
		if err := o.survey(ctx, dir, sub); err != nil {
			return err
		}
		return o.show(dir, sub)
	}
	// The lock keeps a second submit from seeing the same shards as unfinished.
	w, err := rundir.Lock(ctx, path, want)
	if err != nil {
		return err
	}
	defer w.Unlock()
	if err := o.survey(ctx, dir, sub); err != nil {
		return err
	}
	if sub.todo.Len() == 0 && sub.merges != nil {
		o.notef("the unfinished shards and their merge, job %s, are in the queue already", sub.merges[0])
		return nil
	}
	if err := w.Begin(ctx); err != nil {
		return err
	}
	return o.enqueue(ctx, w, sub)
}

func (o *submitOptions) describe(dir *rundir.Dir, args []string) (s slurm.Study, err error) {
	s = slurm.Study{
		Args: args, Shards: o.shards, Journal: rundir.JournalDir,
		Options: o.jobOptions(),
	}
	if s.Program, err = os.Executable(); err != nil {
		return s, err
	}
	if s.WorkDir, err = os.Getwd(); err != nil {
		return s, err
	}
	if s.Out, err = filepath.Abs(dir.Path); err != nil {
		return s, err
	}
	s.Name = fmt.Sprintf("gpusim-%.5x", sha256.Sum256([]byte(resolved(s.Out))))
	s.LogDir = resolved(filepath.Join(s.Out, slurmDir))
	s.ShardsDir = filepath.Join(s.Out, fmt.Sprint(shardsPrefix, o.shards))
	entries, _ := os.ReadDir(s.Out)
	for _, e := range entries {
		if count, ok := strings.CutPrefix(e.Name(), shardsPrefix); ok && count != fmt.Sprint(o.shards) {
			return s, fault.Input("%s was submitted with --shards %s; give that again, or choose another --out", dir.Path, count)
		}
	}
	return s, nil
}

// resolved follows the links in an absolute path, as far as it exists.
func resolved(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(resolved(parent), filepath.Base(path))
	}
	return path
}

// survey finds what is left to do. It asks the queue before the directories, so that a task which
// finishes in between is seen as finished.
func (o *submitOptions) survey(ctx context.Context, dir *rundir.Dir, sub *submission) error {
	queued, err := o.queued(ctx, dir, sub)
	if err != nil {
		return err
	}
	for i := range o.shards {
		want := dir.Manifest
		want.Shard = runset.Shard{Index: i, Count: o.shards}
		shard, err := rundir.Admit(filepath.Join(sub.study.ShardsDir, fmt.Sprint(i)), want)
		if err != nil {
			return err
		}
		switch job, inQueue := queued[i]; {
		case shard.Intact():
		case inQueue && !job.Ending:
			sub.active = append(sub.active, job.ID)
		default:
			if sub.todo.Add(i, 1); inQueue {
				sub.ending = append(sub.ending, job.ID)
			}
		}
	}
	if old, err := rundir.Open(dir.Path); err == nil && old.Extent != dir.Extent && sub.active != nil {
		return fault.Input("tasks with %v are still in the queue; wait for them, or run 'scancel %s', which keeps their work", old.DescribeExtent(), arraysOf(sub.active))
	}
	return nil
}

// arraysOf lists the arrays to which tasks belong.
func arraysOf(tasks []string) string {
	arrays := make([]string, len(tasks))
	for k, task := range tasks {
		arrays[k], _, _ = strings.Cut(task, "_")
	}
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(arrays))), " ")
}

// queued returns the study's tasks in the queue, by shard, and notes its merges.
func (o *submitOptions) queued(ctx context.Context, dir *rundir.Dir, sub *submission) (map[int64]slurm.Job, error) {
	if _, err := os.Stat(dir.File(slurmDir)); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	jobs, err := sub.study.Queued(ctx)
	if errors.Is(err, context.Canceled) {
		return nil, err
	} else if err != nil {
		o.warnf("cannot tell which shards are in the queue, so all unfinished ones are submitted: %v", err)
	}
	tasks := map[int64]slurm.Job{}
	for _, job := range jobs {
		if _, seen := tasks[job.Shard]; job.Shard >= 0 && (!seen || !job.Ending) {
			tasks[job.Shard] = job
		} else if job.Shard < 0 && job.Pending {
			sub.merges = append(sub.merges, job.ID)
		}
	}
	return tasks, nil
}

// dependency joins jobs under one of sbatch's conditions, or is empty if there are none.
func dependency(condition string, jobs []string) string {
	if len(jobs) == 0 {
		return ""
	}
	return condition + ":" + strings.Join(jobs, ":")
}

// show does not ask the cluster for its limit on arrays, as there may be none within reach.
func (o *submitOptions) show(dir *rundir.Dir, sub *submission) error {
	var text strings.Builder
	add := func(script slurm.Script, dependency string) {
		fmt.Fprintf(&text, "# In %s: %s\n%s\n", slurm.Quote(dir.File(slurmDir)), slurm.Line(slurm.SubmitCommand(script.File, dependency)), script.Text)
	}
	after := sub.active
	for _, array := range slurm.Arrays(&sub.todo, slurm.DefaultArraySize) {
		add(sub.study.TaskScript(array), dependency("afterany", sub.ending))
		after = append(after, "ARRAY_JOB")
	}
	add(sub.study.MergeScript(), dependency("afterok", after))
	_, err := io.WriteString(o.stdout, text.String())
	return err
}

// enqueueTasks returns the arrays that it has submitted, and a line on each, even if one fails.
func (o *submitOptions) enqueueTasks(ctx context.Context, scripts string, sub *submission) (jobs []string, text string, err error) {
	if sub.todo.Len() == 0 {
		return nil, "", nil
	}
	size, err := slurm.ArraySize(ctx)
	if err != nil {
		return nil, "", err
	}
	for _, array := range slurm.Arrays(&sub.todo, size) {
		job, err := submitScript(ctx, scripts, sub.study.TaskScript(array), dependency("afterany", sub.ending))
		if err != nil {
			return jobs, text, err
		}
		jobs = append(jobs, job)
		text += fmt.Sprintf("job %s runs shards %s of %d\n", job, strings.Join(array.Shards.Ranges(), ","), o.shards)
	}
	return jobs, text, nil
}

func (o *submitOptions) enqueue(ctx context.Context, w *rundir.Writer, sub *submission) error {
	scripts := w.File(slurmDir)
	if err := errors.Join(os.MkdirAll(scripts, 0o777), os.MkdirAll(sub.study.ShardsDir, 0o777)); err != nil {
		return err
	}
	arrays, text, err := o.enqueueTasks(ctx, scripts, sub)
	switch {
	case err != nil && arrays == nil && sub.active == nil:
		_ = os.Remove(sub.study.ShardsDir) // if it is empty, another number of shards may be tried
		return err
	case err != nil:
		_, _ = io.WriteString(o.stdout, text) // the refusal matters more
		return fmt.Errorf("%w\nSome shards and the merge were not submitted; submit again once the queue has room for them", err)
	}
	for _, job := range sub.merges {
		if err := slurm.Cancel(ctx, job); err != nil {
			o.warnf("the earlier merge, job %s, stays in the queue: %v", job, err)
		}
	}
	w.Unlock() // the merge may start at once
	job, err := submitScript(ctx, scripts, sub.study.MergeScript(), dependency("afterok", slices.Concat(sub.active, arrays)))
	if err != nil {
		err = fmt.Errorf("%w\nThe merge was not submitted; submit again, with --merge-sbatch if it needs other options", err)
	} else {
		text += fmt.Sprintf("job %s merges the shards into %s\n", job, w.Path)
	}
	_, printErr := io.WriteString(o.stdout, text)
	o.notef("the scripts and logs are in %s", scripts)
	return firstFailure(err, printErr)
}

func submitScript(ctx context.Context, dir string, script slurm.Script, dependency string) (job string, err error) {
	f, err := outfile.Create(filepath.Join(dir, script.File))
	if err != nil {
		return "", err
	}
	defer f.Discard()
	if _, err = io.WriteString(f, script.Text); err == nil {
		err = f.Commit()
	}
	if err != nil {
		return "", err
	}
	return slurm.Submit(ctx, dir, script, dependency)
}
