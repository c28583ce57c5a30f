package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/reproduce"
)

const allPapers = "all"

// reproduceScales are the values of --scale. Tests add a smaller one.
var reproduceScales = []string{string(reproduce.Default), string(reproduce.Published), string(reproduce.Beyond), string(reproduce.Large)}

type reproduceOptions struct {
	execution *execution
	out       *output
	dir       string
	options   reproduce.Options
}

func reproduceCommand(a *app) *cobra.Command {
	o := &reproduceOptions{options: reproduce.Options{Scale: reproduce.Default, Seed: 1}}
	var names []string
	for _, p := range reproduce.Papers {
		names = append(names, p.Name)
	}
	names = append(names, allPapers)
	cmd := &cobra.Command{
		Use:   "reproduce PAPER...",
		Short: "Recompute a paper's results, and judge each of its claims",
		Long: `Recompute the tables and data figures of a paper, and print each numerical claim
beside its measurement, with a verdict. "all" is the first five papers, which take about two
minutes of CPU time. erba, the quenches of Erba et al. 2024, takes under one more.

PAPER is ` + alternatives(names) + ".",
		Example: `  gpusim reproduce all --out papers
  gpusim reproduce dayhoff --format csv
  gpusim reproduce nuetzel --scale beyond --out beyond`,
		ValidArgs: names,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return fmt.Errorf("name a paper: %s", alternatives(names))
			}
			for _, name := range args {
				if err := checkChoice(name, names); err != nil {
					return fmt.Errorf("the paper %w", err)
				}
			}
			return nil
		},
		// The root's context does not warn of rows that miss their margin, as some must at Kepler and Abbott's loads.
		RunE: func(cmd *cobra.Command, args []string) error { return o.run(cmd.Root().Context(), args) },
	}
	section(cmd, "Runs", func() {
		choiceFlag(cmd, &o.options.Scale, "scale", reproduceScales, "sizes and numbers of samples")
		countFlag(cmd, &o.options.Seed, "seed", 0, "selects the networks and their starts")
	})
	o.execution = addExecutionFlags(cmd)
	o.out = a.addOutputFlags(cmd, func() { outFlag(cmd, &o.dir, "write claims.csv, the figures and report.html into this directory") })
	return cmd
}

func (o *reproduceOptions) run(ctx context.Context, names []string) (err error) {
	if o.options.Backend, err = o.execution.open(); err != nil {
		return err
	}
	o.options.Threads = o.execution.threads
	files, err := o.createFiles()
	if err != nil {
		return err
	}
	if files != nil {
		defer files.claims.Discard()
	}
	results, err := o.runPapers(ctx, names)
	if files != nil {
		err = firstFailure(err, o.save(files, names, results, err != nil))
	}
	return firstFailure(err, printClaims(o.out, claimsOf(results...), true))
}

// runPapers goes through the named papers. After an error, the last result is partial.
func (o *reproduceOptions) runPapers(ctx context.Context, names []string) (results []reproduce.Result, err error) {
	bar := o.out.startProgress()
	defer bar.stop()
	o.options.Stage = func(label string) { bar.begin(label, "", 0) }
	for _, p := range reproduce.Papers {
		if err == nil && (slices.Contains(names, p.Name) || p.InAll && slices.Contains(names, allPapers)) {
			var result reproduce.Result
			result, err = p.Run(ctx, o.options)
			results = append(results, result)
		}
	}
	return results, err
}
