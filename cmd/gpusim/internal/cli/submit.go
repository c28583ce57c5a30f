package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/slurm"
	"github.com/gpusim/gpusim/cmd/gpusim/internal/values"
	"github.com/gpusim/gpusim/internal/store/runset"
	"github.com/gpusim/gpusim/internal/system/fault"
)

type submitOptions struct {
	*app
	shards, cpus int64
	gpus         []string // the --gres that --gpus stands for
	// These are options for sbatch: those of all jobs, and those of the merge alone.
	common, merge []string
	dryRun        bool
}

func submitCommand(a *app) *cobra.Command {
	o := &submitOptions{app: a, cpus: 1}
	cmd := &cobra.Command{
		Use:   "submit --shards M [flags] -- COMMAND [flags] --out DIR",
		Short: "Run a study on a Slurm cluster",
		Long: `Submit a relax, evolve, census or recall as job arrays with one task for each shard, and a job
that merges them into --out. Submitting again runs only the shards that are neither
finished nor in the queue.`,
		Example: `  gpusim submit --shards 64 --cpus 8 --time 4:00:00 -- relax -n 48:80:8 --replicas 1e5 --out study
  gpusim submit --shards 8 --gpus 1 --partition gpu --dry-run -- relax -n 64 --out study`,
		Args: func(cmd *cobra.Command, args []string) error {
			if cmd.ArgsLenAtDash() != 0 || len(args) == 0 {
				return errors.New("the study's command follows --, as in 'gpusim submit --shards 8 -- relax -n 32 --out study'")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return o.run(cmd.Context(), args) },
	}
	section(cmd, "Jobs", func() {
		countFlag(cmd, &o.shards, "shards", 1, "tasks among which the study is shared")
		countFlag(cmd, &o.cpus, "cpus", 1, "CPUs of each task")
		defineFlag(cmd, "gpus", "GPUs of each task, as in 2 or a100:2", &flagValue{"[TYPE:]N", "0", o.setGPUs}, cobra.NoFileCompletions)
		sbatchFlag(cmd, &o.common, "partition", "NAME", "--partition=", "partition of the jobs")
		sbatchFlag(cmd, &o.common, "account", "NAME", "--account=", "account of the jobs")
		sbatchFlag(cmd, &o.common, "time", "TIME", "--time=", "limit of each job, as in 4:00:00; a task that nears it is requeued")
		sbatchFlag(cmd, &o.common, "mem", "SIZE", "--mem=", "memory of each job, as in 8G")
		sbatchFlag(cmd, &o.common, "sbatch", "OPTION", "", "another option of all jobs, as in --sbatch=--qos=long; may be repeated")
		sbatchFlag(cmd, &o.merge, "merge-sbatch", "OPTION", "", "likewise, for the job that merges")
		cmd.Flags().BoolVar(&o.dryRun, "dry-run", false, "print the scripts, and submit and write nothing")
	})
	return cmd
}

var gpuType = regexp.MustCompile(`^([\w.+-]+:)?([^:]*)$`)

func (o *submitOptions) setGPUs(text string) error {
	m := gpuType.FindStringSubmatch(text)
	if m != nil {
		if count, err := values.Count(m[2]); err == nil && count >= 0 {
			o.gpus = []string{fmt.Sprintf("--gres=gpu:%s%d", m[1], count)}
			return nil
		}
	}
	return fmt.Errorf("%q is no number of GPUs; give one such as 2, or a100:2 with their type", text)
}

// sbatchFlag defines a flag whose value, after a prefix, is an option for sbatch.
func sbatchFlag(cmd *cobra.Command, options *[]string, name, kind, prefix, usage string) {
	defineFlag(cmd, name, usage, &flagValue{kind, "", func(s string) error {
		*options = append(*options, prefix+s)
		return slurm.CheckOption(prefix + s)
	}}, cobra.NoFileCompletions)
}

func (o *submitOptions) run(ctx context.Context, args []string) error {
	if o.shards == 0 {
		return fault.Input("--shards is missing; give the number of tasks, as in --shards 64")
	}
	if err := (runset.Shard{Count: o.shards}).Check(); err != nil {
		return fault.Input("--shards: %w", err)
	}
	if !o.dryRun {
		if err := slurm.CheckInstalled(); err != nil {
			return err
		}
	}
	study, err := o.parseStudy(args)
	if err != nil {
		return err
	}
	checked, err := study.check(ctx)
	if err != nil {
		return err
	}
	taskArgs, err := o.taskArguments(study.dir, args)
	if err != nil {
		return err
	}
	want, err := checked.manifest(ctx)
	if err != nil {
		return err
	}
	return o.submit(ctx, study.dir.path, want, taskArgs)
}

// parseStudy reads the command line that follows --.
func (o *submitOptions) parseStudy(args []string) (*studyOptions, error) {
	own := *o.app // its --quiet does not silence submit
	study, err := own.studyElsewhere(args[0])
	if err != nil {
		return nil, err
	}
	cmd := study.cmd
	own.addQuietFlag(cmd.Flags())
	if err = cmd.ParseFlags(args[1:]); err != nil {
		err = explainFlagError(cmd, err)
	} else {
		err = noArguments(cmd, cmd.Flags().Args())
	}
	if err != nil {
		return nil, fault.Input("%s: %w", cmd.Name(), err)
	}
	study.args = args
	return study, nil
}

// taskArguments returns what each task adds its own --shard and --out to.
func (o *submitOptions) taskArguments(dir *runDirectory, args []string) ([]string, error) {
	if !dir.keeps() {
		return nil, fault.Input("%s has no --out; give the directory for the study, which all nodes must reach", args[0])
	}
	kept := []string{args[0]}
	err := dir.out.cmd.Flags().ParseAll(args, func(f *pflag.Flag, value string) error {
		switch {
		case f.Name == "shard":
			return fault.Input("--shard has no meaning in submit, which gives each task its own; leave it out")
		case f.Name == "out":
		case sectionOf(f) == "Output" && f.Name != "format" && f.Name != "records-format":
			return fault.Input("--%s has no meaning in submit; once the study is complete, run its command with --%[1]s and the same --out", f.Name)
		default:
			kept = append(kept, "--"+f.Name+"="+value)
		}
		return nil
	})
	flags, jobs := dir.out.cmd.Flags(), o.jobOptions()
	switch backend := flags.Lookup("backend"); {
	case flags.Lookup("devices") == nil || backend.Value.String() != "auto" && backend.Value.String() != "gpu":
		if jobs.AsksGPU {
			o.warnf("the tasks ask for GPUs, and this study runs on CPUs alone")
		}
	case jobs.AsksSeveral && !flags.Changed("devices"):
		kept = append(kept, "--devices=all") // of those that Slurm makes visible
	case !jobs.AsksGPU && (backend.Value.String() == "gpu" || flags.Changed("devices")):
		o.warnf("the study needs a GPU, and the tasks ask for none; they fail unless the cluster gives them one, so add --gpus 1")
	}
	return kept, err
}

func (o *submitOptions) jobOptions() slurm.Options {
	jobs := slurm.Divide(slices.Concat(o.gpus, o.common), os.Getenv)
	jobs.Tasks = slices.Insert(jobs.Tasks, 0, fmt.Sprint("--cpus-per-task=", o.cpus))
	jobs.Merge = append(jobs.Merge, o.merge...)
	return jobs
}
