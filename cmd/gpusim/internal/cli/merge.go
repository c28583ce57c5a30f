package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/internal/store/rundir"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/internal/system/fault"
)

type mergeOptions struct {
	out           *output
	path          string
	recordsFormat table.Format
}

func mergeCommand(a *app) *cobra.Command {
	o := &mergeOptions{}
	cmd := &cobra.Command{
		Use:   "merge DIR... --out DIR",
		Short: "Join the run directories of a study's shards",
		Long: `Join the finished shards of a relax, evolve, census or recall into the run directory that the
command would have made without --shard, and print its summary. The shards stay as they are.`,
		Example:           `  gpusim merge part-0 part-1 part-2 --out study`,
		Args:              cobra.ArbitraryArgs,
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE:              func(cmd *cobra.Command, paths []string) error { return o.run(cmd.Context(), paths) },
	}
	o.out = a.addOutputFlags(cmd, func() { directoryFlags(cmd, &o.path, &o.recordsFormat, "where the whole study goes") })
	return cmd
}

func (o *mergeOptions) run(ctx context.Context, paths []string) error {
	if len(paths) == 0 || o.path == "" {
		return fault.Input("give the directory of each shard and one for the result, as in 'gpusim merge part-* --out study'")
	}
	shards, err := rundir.OpenShards(ctx, paths)
	if err != nil {
		return err
	}
	study, err := o.out.restoreStudy(shards[0])
	if err != nil {
		return err
	}
	study.out.format = o.out.format
	study.dir.path, study.dir.recordsFormat, study.dir.shards = o.path, cmp.Or(o.recordsFormat, shards[0].RecordsFormat), shards
	return study.run(ctx)
}
