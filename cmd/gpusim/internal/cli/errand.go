package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/store/rundir"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// An errand is what merge, submit or report wants of a study's own command, which alone knows its flags
// and its summary. On an errand the command computes nothing.
type errand struct {
	args []string // of that command; nil if there is no errand
	// shards, if set, supply the records and the input files.
	shards []*rundir.Dir
	// read, if set, is a directory to take as it is, unlocked and perhaps unfinished.
	read *rundir.Dir
	// plan, if set, is called in place of the work. It must return an error, which ends the command.
	plan func(context.Context, *keeper, sweep, work) error
}

// source returns the directory from which the errand has its arguments, if any.
func (e errand) source() *rundir.Dir {
	if e.shards != nil {
		return e.shards[0]
	}
	return e.read
}

// studyCommand returns a fresh relax, census or recall, as the first of args names.
func (a *app) studyCommand(args []string) (*cobra.Command, error) {
	cmd, _, err := a.root().Find(args[:1])
	if err != nil || cmd.Flags().Lookup("shard") == nil {
		return nil, fault.Input("%q is not a command that has shards; choose relax, census or recall", args[0])
	}
	cmd.InheritedFlags() // adds them to its own
	return cmd, nil
}

// repeatedArguments returns the arguments of a directory's study.
func repeatedArguments(dir *rundir.Dir) ([]string, error) {
	cmd, err := (&app{}).studyCommand(dir.Arguments)
	if err != nil {
		return nil, err
	}
	// Sifted again, so that a manifest from elsewhere cannot name a file to write.
	args, err := studyArguments(cmd, dir.Arguments)
	if err != nil {
		return nil, fault.Input("%s: %w; use gpusim %s, which wrote it", dir.File(rundir.ManifestFile), err, dir.Build)
	}
	return args, nil
}

// send runs a study's command on an errand.
func (a *app) send(ctx context.Context, e errand) error {
	inner := &app{args: a.args, stdout: a.stdout, stderr: a.stderr, errand: e}
	cmd, err := inner.studyCommand(e.args)
	if err != nil {
		return err
	}
	if err = cmd.ParseFlags(e.args[1:]); err != nil {
		err = cmd.FlagErrorFunc()(cmd, err)
	} else {
		err = cmd.ValidateArgs(cmd.Flags().Args())
	}
	if err != nil {
		return fault.Input("%s: %w", cmd.Name(), err)
	}
	inner.quiet = inner.quiet || a.quiet
	cmd.SetContext(ctx)
	return cmd.RunE(cmd, nil)
}

// list returns the sweep. A merge or a report reads a directory's copies of the input files.
func (k *keeper) list(ctx context.Context) (sweep, error) {
	if dir := k.out.errand.source(); dir != nil {
		k.model.standIns = dir.InputPaths()
	}
	return k.model.sweep(ctx)
}

// backend opens the back end. An errand may be on a machine that could not do the work, and gets
// one that only says who did.
func (k *keeper) backend(e *execution) (ensemble.Backend, error) {
	if k.out.errand.args == nil {
		return e.open()
	}
	var names []string
	for _, shard := range k.out.errand.shards {
		names = append(names, shard.Backend)
	}
	slices.Sort(names)
	return engine.BackendOf(absentEngine(strings.Join(slices.Compact(names), ", "))), nil
}

// memory returns the limit for checking a job: none on an errand, and else 0 for this machine's.
func (k *keeper) memory() uint64 {
	if k.out.errand.args != nil {
		return math.MaxInt64
	}
	return 0
}

type absentEngine string

func (b absentEngine) Name() string           { return string(b) }
func (absentEngine) Check(*engine.Task) error { return nil }

func (absentEngine) Relax(context.Context, *engine.Task, *engine.Queue) error {
	return fmt.Errorf("computing in merge or submit: %w", errors.ErrUnsupported)
}
