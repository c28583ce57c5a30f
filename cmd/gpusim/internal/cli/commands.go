package cli

import "github.com/spf13/cobra"

// commands lists the commands in the order of the help.
func commands() []func(*app) *cobra.Command {
	return []func(*app) *cobra.Command{
		func(a *app) *cobra.Command { return newRelax(a).command() },
		func(a *app) *cobra.Command { return newEvolve(a).command() },
		traceCommand,
		networkCommand,
		func(a *app) *cobra.Command { return newCensus(a).command() },
		classesCommand,
		designCommand,
		func(a *app) *cobra.Command { return newRecall(a).command() },
		reproduceCommand,
		submitCommand,
		mergeCommand,
		reportCommand,
		devicesCommand,
		crosscheckCommand,
		benchCommand,
		checkupCommand,
		versionCommand,
		driverCommand,
	}
}
