package cli

import "github.com/spf13/cobra"

// commands lists the commands in the order of the help.
func commands() []func(*app) *cobra.Command {
	return []func(*app) *cobra.Command{
		relaxCommand,
		traceCommand,
		networkCommand,
		censusCommand,
		classesCommand,
		designCommand,
		recallCommand,
		reproduceCommand,
		submitCommand,
		mergeCommand,
		reportCommand,
		devicesCommand,
		crosscheckCommand,
		benchCommand,
		versionCommand,
	}
}
