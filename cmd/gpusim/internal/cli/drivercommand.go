package cli

import (
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/internal/system/fault"
)

func driverCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "driver flags | draw DESCRIPTION FILE DPI",
		Short:   "Serve the Python package: list every flag as JSON, or draw a figure that it has kept",
		Example: "  gpusim driver flags",
		Hidden:  true,
		Args:    cobra.ArbitraryArgs,
		RunE: func(_ *cobra.Command, args []string) error {
			switch {
			case len(args) == 1 && args[0] == "flags":
				return json.NewEncoder(a.stdout).Encode(describeCommands())
			case len(args) == 4 && args[0] == "draw":
				return drawKept(args[1], args[2], args[3])
			}
			return fault.Input("give flags, or draw with a description, a file and the dots per inch")
		},
	}
}

func drawKept(description, path, dpi string) error {
	in, err := os.Open(description)
	if err != nil {
		return err
	}
	var f figure.Figure
	if err := errors.Join(gob.NewDecoder(in).Decode(&f), in.Close()); err != nil {
		return fmt.Errorf("cannot read the figure: %w", err)
	}
	if f.DPI, err = strconv.Atoi(dpi); err != nil || f.DPI < 10 || f.DPI > 1200 {
		return fault.Input("dpi is %s: give a whole number from 10 to 1200", dpi)
	}
	file, err := figure.Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	return file.Save(f)
}

type commandDescription struct {
	Short, Long string
	Flags       []flagDescription
}

type flagDescription struct {
	Name, Short, Usage, Default string
	Kind                        string   // the placeholder in the help, such as LIST or FILE
	Section                     string   // the first word of the help's heading
	Choices                     []string // of a NAME or NAMES
	Whole                       bool     // a LIST takes no fractions
}

func describeCommands() map[string]commandDescription {
	all := map[string]commandDescription{}
	for _, build := range commands() {
		cmd := build(new(app))
		cmd.Flags().SortFlags = false
		described := commandDescription{Short: cmd.Short, Long: cmd.Long}
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !f.Hidden {
				described.Flags = append(described.Flags, describeFlag(cmd, f))
			}
		})
		all[cmd.Name()] = described
	}
	return all
}

// describeFlag may set the flag, so its command cannot be run afterwards.
func describeFlag(cmd *cobra.Command, f *pflag.Flag) flagDescription {
	d := flagDescription{Name: f.Name, Short: f.Shorthand, Usage: f.Usage, Default: f.DefValue, Kind: f.Value.Type()}
	d.Section, _, _ = strings.Cut(sectionOf(f), " ")
	if complete, ok := cmd.GetFlagCompletionFunc(f.Name); ok && strings.HasPrefix(d.Kind, "NAME") {
		d.Choices, _ = complete(cmd, nil, "")
	}
	d.Whole = d.Kind == "LIST" && f.Value.Set("0.5") != nil
	return d
}
