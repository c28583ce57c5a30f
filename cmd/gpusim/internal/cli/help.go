package cli

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const (
	helpWidth         = 100
	sectionAnnotation = "gpusim-section"
)

const usageTemplate = `Usage:
  {{if .HasAvailableSubCommands}}{{.CommandPath}} COMMAND [flags]{{else}}{{.UseLine}}{{end}}
{{- if .HasExample}}

Examples:
{{.Example}}{{end}}
{{- if .HasAvailableSubCommands}}

Commands:{{range .Commands}}{{if .IsAvailableCommand}}
  {{rpad .Name .NamePadding}} {{.Short}}{{end}}{{end}}{{end}}
{{flagSections .}}`

// configureCobra makes the settings that cobra has only as globals.
var configureCobra = sync.OnceFunc(func() {
	cobra.EnableCommandSorting = false
	cobra.AddTemplateFunc("flagSections", flagSections)
})

// addHelpCommands adds cobra's help and completion, and makes them refuse an unknown name.
func addHelpCommands(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Example = "  gpusim help relax"
			cmd.Args = func(_ *cobra.Command, topic []string) error {
				_, _, err := root.Find(topic)
				return err
			}
		case "completion":
			cmd.Short = "Print a shell's completion script"
			cmd.Example = "  source <(gpusim completion bash)\n  gpusim completion zsh > ~/.zfunc/_gpusim"
			cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() } // cobra checks Args only if this is set
		}
	}
}

// section lists the flags that define adds under a heading of their own in the help.
func section(cmd *cobra.Command, title string, define func()) {
	before := map[*pflag.Flag]bool{}
	cmd.Flags().VisitAll(func(f *pflag.Flag) { before[f] = true })
	define()
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if !before[f] && f.Annotations[sectionAnnotation] == nil {
			_ = cmd.Flags().SetAnnotation(f.Name, sectionAnnotation, []string{title}) // the flag exists
		}
	})
}

func flagSections(cmd *cobra.Command) string {
	var titles []string
	sets := map[string]*pflag.FlagSet{}
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		title := append(f.Annotations[sectionAnnotation], "Flags")[0]
		if f.Name == "help" || f.Name == "quiet" || f.Name == "version" {
			title = "General"
		}
		if sets[title] == nil {
			titles, sets[title] = append(titles, title), &pflag.FlagSet{}
		}
		sets[title].AddFlag(f)
	})
	var b strings.Builder
	for _, title := range titles {
		fmt.Fprintf(&b, "\n%s:\n%s", title, sets[title].FlagUsagesWrapped(helpWidth))
	}
	return b.String()
}

// explainFlagError puts the flag first in pflag's messages, and suggests a flag for a misspelt one.
func explainFlagError(cmd *cobra.Command, err error) error {
	if bad, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return fmt.Errorf("--%s: %w", bad.GetFlag().Name, bad.Unwrap())
	}
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	name := unknown.GetSpecifiedName()
	if long, _, _ := strings.Cut(unknown.GetSpecifiedShortnames(), "="); cmd.Flags().Lookup(long) != nil {
		return fmt.Errorf("unknown flag: -%s; did you mean --%[1]s?", long)
	}
	if name == "beta" && cmd.Flags().Lookup("temperature") != nil {
		return fmt.Errorf("%w; give --temperature, which is 1/β, or the --gain of analog neurons", err)
	}
	if len(name) == 1 && cmd.Flags().ShorthandLookup(name) != nil {
		return fmt.Errorf("%w; did you mean -%s?", err, name)
	}
	if len(name) > 2 {
		names := &cobra.Command{SuggestionsMinimumDistance: 2} // cobra compares spellings of commands only
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			names.AddCommand(&cobra.Command{Use: f.Name, Run: func(*cobra.Command, []string) {}})
		})
		if near := names.SuggestionsFor(name); len(near) > 0 {
			return fmt.Errorf("%w; did you mean --%s?", err, strings.Join(near, " or --"))
		}
	}
	return err
}
