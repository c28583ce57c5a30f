// Gpusim simulates ensembles of recurrent threshold networks. Run gpusim --help for its commands.
package main

import (
	"os"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/cli"
)

func main() { os.Exit(cli.Main()) }
