package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/crosscheck"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/internal/system/fault"
)

type crosscheckOptions struct {
	backend, only string
	seed          uint64
	threads       int
	devices       deviceChoice
	absent        error // why no GPU can be reached
	out           *output

	subjects []*crosscheck.Subject
	alone    map[*crosscheck.Subject]string // the command that checks one subject
}

type checked = *crosscheck.Subject

var crosscheckFields = []table.Field[checked]{
	textField("backend", func(s checked) string { return s.Backend.Name() }),
	intField("cases", func(s checked) int { return s.Cases }),
	intField("skipped", func(s checked) int { return s.Skipped }),
	intField("couplings", func(s checked) int64 { return s.Couplings }),
	intField("states", func(s checked) int64 { return s.States }),
	intField("records", func(s checked) int64 { return s.Records }),
}

func crosscheckCommand(a *app) *cobra.Command {
	o := &crosscheckOptions{backend: "all", seed: 1, alone: map[checked]string{}}
	cmd := &cobra.Command{
		Use:   "crosscheck",
		Short: "Compare every back end with the reference",
		Long: `Run a grid of models and awkward sizes through each CPU tier and each GPU present, and
compare their matrices, states and records with the reference. The first difference, or
refusal of a case, is printed with a command that repeats it, and the exit status is then 1.`,
		Example: `  gpusim crosscheck
  gpusim crosscheck --backend cpu --case ties --seed 2`,
		RunE: func(cmd *cobra.Command, _ []string) error { return o.run(cmd.Context()) },
	}
	section(cmd, "Grid", func() {
		caseFlag(cmd, &o.only)
		countFlag(cmd, &o.seed, "seed", 0, "selects the networks and their starts")
	})
	section(cmd, "Execution", func() {
		choiceFlag(cmd, &o.backend, "backend", []string{"all", "cpu", "gpu"}, "what to check")
		devicesFlag(cmd, &o.devices, "all")
	})
	addThreadsFlag(cmd, &o.threads)
	o.out = a.addOutputFlags(cmd)
	cmd.PersistentPreRun = func(cmd *cobra.Command, _ []string) {
		if o.backend != "cpu" {
			o.absent = reachGPU(cmd.Context())
		}
	}
	return cmd
}

func caseFlag(cmd *cobra.Command, prefix *string) {
	defineFlag(cmd, "case", "only the cases whose names begin with this", &flagValue{"NAME", "", func(s string) error {
		*prefix = s
		return nil
	}}, cobra.NoFileCompletions)
}

func (o *crosscheckOptions) run(ctx context.Context) error {
	cases := slices.DeleteFunc(crosscheck.Grid(o.seed), func(c crosscheck.Case) bool { return !strings.HasPrefix(c.Name, o.only) })
	if len(cases) == 0 {
		return fault.Input("--case %q begins no case's name: try size, ties, wide, starts or long", o.only)
	}
	if err := o.addCPUs(); err != nil {
		return err
	}
	if err := o.addGPUs(); err != nil {
		return err
	}
	if err := o.check(ctx, cases); err != nil {
		return err
	}
	if !slices.ContainsFunc(o.subjects, func(s checked) bool { return s.Cases > 0 }) {
		return fault.Input("nothing was checked: the cases that begin with %q need a real GPU with enough memory", o.only)
	}
	if err := printRows(o.out, crosscheckFields, o.subjects); err != nil {
		return err
	}
	for _, s := range o.subjects {
		if s.TooLarge != nil {
			o.out.warnf("%s or its host has too little memory for %s", s.Backend.Name(), strings.Join(s.TooLarge, ", "))
		}
	}
	if slices.ContainsFunc(o.subjects, func(s checked) bool { return s.Skipped > len(s.TooLarge) }) {
		o.out.footnote("The skipped cases are sized for a real GPU.")
	}
	o.out.footnote("No difference from the reference in the cases that were run.")
	return nil
}

func (o *crosscheckOptions) check(ctx context.Context, cases []crosscheck.Case) error {
	bar := o.out.startProgress()
	defer bar.stop()
	bar.begin("crosscheck", "cases", int64(len(cases)))
	for _, c := range cases {
		err := crosscheck.Run(ctx, c, o.subjects)
		if failure, ok := errors.AsType[*crosscheck.Failure](err); ok {
			return fmt.Errorf("%w\nRepeat it with: %s --case %s --seed %d", err, o.alone[failure.Subject], c.Name, o.seed)
		}
		if err != nil {
			return err
		}
		bar.add(1)
	}
	return nil
}

func (o *crosscheckOptions) addCPUs() error {
	limit, err := simd.Capped("")
	if err != nil || o.backend == "gpu" {
		return err
	}
	for _, tier := range limit.UpTo() {
		s, err := crosscheck.CPU(tier, o.threads)
		if err != nil {
			return err
		}
		o.subjects, o.alone[s] = append(o.subjects, s), fmt.Sprintf("GPUSIM_ISA=%s gpusim crosscheck --backend cpu", tier)
	}
	return nil
}

func (o *crosscheckOptions) addGPUs() error {
	switch {
	case o.backend == "cpu" && o.devices != nil:
		return fault.Input("--devices has no meaning with --backend cpu: leave it out")
	case o.backend == "cpu":
		return nil
	case o.absent != nil && (o.backend == "gpu" || o.devices != nil):
		return noGPU(o.absent)
	case o.absent != nil:
		o.out.notef("no GPU is checked: %v", o.absent)
		return nil
	}
	numbers, err := o.devices.numbers()
	if err != nil {
		return err
	}
	for _, number := range numbers {
		s, err := crosscheck.GPU(number, o.threads)
		if err != nil {
			return err
		}
		o.subjects, o.alone[s] = append(o.subjects, s), fmt.Sprint("gpusim crosscheck --backend gpu --devices ", number)
	}
	return nil
}
