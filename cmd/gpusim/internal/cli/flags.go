package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/values"
	"github.com/gpusim/gpusim/internal/numeric/philox"
)

// The helpers here define flags together with their checks and their shell
// completion. Each takes its default from the variable that it sets.

// flagValue adapts a parsing function to pflag.
type flagValue struct {
	kind, text string // the placeholder in the help, and the value as typed
	set        func(string) error
}

func (v *flagValue) Type() string   { return v.kind }
func (v *flagValue) String() string { return v.text }
func (v *flagValue) Set(s string) error {
	v.text = s
	return v.set(s)
}

// defineFlag adds a flag. A name such as "size,n" gives it a short form too.
func defineFlag(cmd *cobra.Command, name, usage string, value *flagValue, complete cobra.CompletionFunc) {
	name, short, _ := strings.Cut(name, ",")
	cmd.Flags().VarP(value, name, short, usage)
	_ = cmd.RegisterFlagCompletionFunc(name, complete) // fails only for a repeated name, on which VarP panics
}

// countFlag defines a whole number, such as 1e6, that is no less than least.
func countFlag[T int | int64 | uint64](cmd *cobra.Command, p *T, name string, least int64, usage string) {
	defineFlag(cmd, name, usage, &flagValue{"N", fmt.Sprint(*p), func(s string) error {
		n, err := values.Count(s)
		switch {
		case err != nil:
			return err
		case n < least:
			return fmt.Errorf("%s is too small; give at least %d", s, least)
		case int64(T(n)) != n:
			return fmt.Errorf("%s is too large; give at most %d", s, math.MaxInt)
		}
		*p = T(n)
		return nil
	}}, cobra.NoFileCompletions)
}

// indexFlag defines a number that counts from 0 and stays below limit.
func indexFlag(cmd *cobra.Command, p *int64, name string, limit int64, usage string) {
	defineFlag(cmd, name, usage, &flagValue{"K", fmt.Sprint(*p), func(s string) (err error) {
		if *p, err = values.Count(s); err == nil && *p >= limit {
			return fmt.Errorf("%s is too large; give at most %d", s, limit-1)
		}
		return err
	}}, cobra.NoFileCompletions)
}

// replicaFlag defines --replica, for a command that looks at one network.
func replicaFlag(cmd *cobra.Command, p *int64) {
	indexFlag(cmd, p, "replica", philox.MaxReplicas, "which network of the ensemble, from 0")
}

// floatFlag defines a finite number.
func floatFlag(cmd *cobra.Command, p *float64, name, usage string) {
	defineFlag(cmd, name, usage, &flagValue{"X", strconv.FormatFloat(*p, 'g', -1, 64), func(s string) (err error) {
		*p, err = values.Float(s)
		return err
	}}, cobra.NoFileCompletions)
}

// listFlag defines numbers and ranges, read by values.Parse or values.ParseWhole.
// Its default is preset, as it would be typed, or else an empty list.
func listFlag(cmd *cobra.Command, p *values.List, name, preset string, parse func(string) (values.List, error), usage string) {
	*p, _ = parse(preset) // an empty preset gives an empty list
	defineFlag(cmd, name, usage, &flagValue{"LIST", preset, func(s string) (err error) {
		*p, err = parse(s)
		return err
	}}, cobra.NoFileCompletions)
}

// choiceFlag defines a flag that takes one of the given names.
func choiceFlag[T ~string](cmd *cobra.Command, p *T, name string, choices []string, usage string) {
	defineFlag(cmd, name, usage+": "+alternatives(choices), &flagValue{"NAME", string(*p), func(s string) error {
		*p = T(s)
		return checkChoice(s, choices)
	}}, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

// choicesFlag defines a flag that takes a list of the given names, and may be repeated.
func choicesFlag(cmd *cobra.Command, p *[]string, name string, choices []string, usage string) {
	given := false
	defineFlag(cmd, name, usage+": "+alternatives(choices), &flagValue{"NAMES", strings.Join(*p, ","), func(s string) error {
		if !given {
			*p, given = nil, true
		}
		for item := range strings.SplitSeq(s, ",") {
			item = strings.TrimSpace(item)
			if err := checkChoice(item, choices); err != nil {
				return err
			}
			if !slices.Contains(*p, item) {
				*p = append(*p, item)
			}
		}
		return nil
	}}, func(_ *cobra.Command, _ []string, typed string) (offers []string, _ cobra.ShellCompDirective) {
		for _, choice := range choices {
			offers = append(offers, typed[:strings.LastIndex(typed, ",")+1]+choice)
		}
		return offers, cobra.ShellCompDirectiveNoFileComp
	})
}

// fileFlag defines a path. An empty one is an error, since it is usually an unset shell variable.
func fileFlag(cmd *cobra.Command, p *string, name, usage string) {
	defineFlag(cmd, name, usage, &flagValue{"FILE", *p, func(s string) error {
		if *p = s; s == "" {
			return errors.New("the file name is empty")
		}
		return nil
	}}, cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault))
}

func checkChoice(s string, choices []string) error {
	if !slices.Contains(choices, s) {
		return fmt.Errorf("%q is not known; choose %s", s, alternatives(choices))
	}
	return nil
}

// alternatives joins names as "a, b or c".
func alternatives(names []string) string {
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " or " + names[last]
	}
	return strings.Join(names, "")
}

// flagError names the flag that err is about, and keeps nil as it is.
func flagError(name string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("--%s: %w", name, err)
}
