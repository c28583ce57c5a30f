// Report prints what each kernel costs on each architecture: registers, shared memory, occupancy,
// and the instructions of its hot loop. It fails if the N = 64 loop is over its budget.
//
//	report NVDISASM DIR...
//
// Each directory is named like sm_80, and holds cubins with the logs of ptxas --verbose.
package main

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"text/tabwriter"

	"github.com/gpusim/gpusim/internal/cuda/kernelplan"
	"github.com/gpusim/gpusim/internal/family/model"
)

// A subject is a kernel, at a size that it serves.
type subject struct {
	plan func(kernelplan.Work, int) kernelplan.Plan
	kernelplan.Work
	hot signature // empty where no loop does the same work for each coupling
}

var (
	dot        = signature{[]string{"IDP"}, 2}
	sequential = model.Sequential
	subjects   = []subject{
		{kernelplan.Threshold, kernelplan.Work{N: 32}, dot},
		{kernelplan.Threshold, kernelplan.Work{N: 64}, dot},
		{kernelplan.Threshold, kernelplan.Work{N: 32, Update: sequential}, signature{[]string{"LDS", "VOTE"}, 1}},
		{kernelplan.Threshold, kernelplan.Work{N: 64, Update: sequential}, signature{[]string{"LDS", "VOTE"}, 2}},
		{kernelplan.Threshold, kernelplan.Work{N: 128}, dot},
		{kernelplan.Threshold, kernelplan.Work{N: 192}, dot},
		{kernelplan.Threshold, kernelplan.Work{N: 256}, dot},
		{kernelplan.Threshold, kernelplan.Work{N: 256, Update: sequential}, signature{[]string{"LDG", "VOTE"}, 1}},
		{kernelplan.Threshold, kernelplan.Work{N: 1024}, signature{[]string{"IDP"}, 1}},
		{kernelplan.Threshold, kernelplan.Work{N: 1024, Update: sequential}, signature{[]string{"IDP"}, 1}},
		{kernelplan.Threshold, kernelplan.Work{N: 1024, Wide: true}, signature{[]string{"LDG.E.128.CONSTANT"}, 2}},
		{kernelplan.Threshold, kernelplan.Work{N: 1024, Wide: true, Update: sequential}, signature{[]string{"LDG.E.128.CONSTANT"}, 2}},
		{kernelplan.Threshold, kernelplan.Work{N: 32, Update: model.Random}, signature{[]string{"LDS", "VOTE"}, 1}},
		{kernelplan.Threshold, kernelplan.Work{N: 64, Update: model.Random}, signature{[]string{"LDS", "VOTE"}, 2}},
		{kernelplan.Threshold, kernelplan.Work{N: 1024, Update: model.Random}, signature{[]string{"IDP", "SHF.R.W", "!BAR"}, 1}},
		{kernelplan.Threshold, kernelplan.Work{N: 1024, Wide: true, Update: model.Random}, signature{[]string{"LDG.E.128.CONSTANT", "SHF.R.W", "!BAR"}, 2}},
		{kernelplan.Threshold, kernelplan.Work{N: 1024, Sharing: kernelplan.Tile}, dot},
		{kernelplan.Threshold, kernelplan.Work{N: 1024, Sharing: kernelplan.Tile, Wide: true}, signature{[]string{"LDG.E.64.CONSTANT", "LDS.128"}, kernelplan.Tile}},
		{kernelplan.Threshold, kernelplan.Work{N: 1024, Sharing: kernelplan.Tile, TensorCores: true}, signature{}},
		{kernelplan.Inhibited, kernelplan.Work{N: 1024}, signature{[]string{"LDG.E.CONSTANT"}, 32}},
		{kernelplan.Analog, kernelplan.Work{N: 100}, signature{[]string{"I2F.F64", "DFMA"}, 1}},
		{adder(stored), large, signature{[]string{"IDP"}, 1}},
		{adder(stored), largeWide, signature{[]string{"LDG.E.128.CONSTANT"}, 2}},
		{adder(symmetric), large, signature{[]string{"FLO"}, 1}},
		{adder(pairwise), large, signature{}},
		{adder(hebb), large, signature{}},
		{settler(stored), large, signature{}},
		{settler(stored), largeWide, signature{}},
		{settler(pairwise), large, signature{}},
		{settler(hebb), large, signature{}},
	}
)

// budgeted must take at most one instruction for each coupling in each lane.
const budgeted = "warp_parallel_64"

// unreadable is the architecture that the disassembler of CUDA 13 no longer reads.
const unreadable = "sm_70"

func main() {
	if len(os.Args) < 3 {
		fmt.Fprintln(os.Stderr, "usage: report NVDISASM DIR...")
		os.Exit(2)
	}
	dirs := os.Args[2:]
	rows, errs := make([]string, len(dirs)), make([]error, len(dirs))
	var readers sync.WaitGroup
	for i, dir := range dirs {
		readers.Go(func() { rows[i], errs[i] = report(os.Args[1], dir) })
	}
	readers.Wait()
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "arch\tkernel\tn\tthreads\tregisters\tshared\toccupancy\tloop\tcouplings\tper_coupling")
	fmt.Fprint(w, strings.Join(rows, ""))
	if err := cmp.Or(w.Flush(), cmp.Or(errs...)); err != nil {
		fmt.Fprintln(os.Stderr, "report:", err)
		os.Exit(1)
	}
}

// report returns one architecture's rows.
func report(disassembler, dir string) (rows string, err error) {
	name := filepath.Base(dir)
	arch, ok := architectures[name]
	if !ok {
		return "", fmt.Errorf("the limits of %s are not known", name)
	}
	listings := map[string]string{}
	for _, s := range subjects {
		plan := s.plan(s.Work, arch.shared)
		if plan.SplitsBytes() && name == "sm_70" {
			continue
		}
		stem := filepath.Join(dir, plan.Module)
		registers, err := registersOf(stem+".log", plan.Kernel)
		if err != nil {
			return rows, err
		}
		rows += fmt.Sprintf("%s\t%s\t%d\t%d\t%d\t%d\t%.0f%%\t", name, plan.Kernel, s.N, plan.Threads, registers, plan.Shared,
			100*arch.occupancy(plan.Threads, registers, plan.Shared))
		if name == unreadable || s.hot.opcodes == nil {
			rows += "-\t-\t-\n"
			continue
		}
		if listings[stem] == "" {
			text, err := exec.Command(disassembler, "--print-code", "--no-dataflow", stem+".cubin").Output()
			if err != nil {
				return rows, fmt.Errorf("disassembling %s.cubin: %w", stem, err)
			}
			listings[stem] = string(text)
		}
		count := hotLoop
		if strings.HasPrefix(plan.Kernel, "block_parallel") { // its one loop also carries out the order
			count = hotStretch
		}
		length, couplings := count(listings[stem], plan.Kernel, s.hot)
		rows += fmt.Sprintf("%d\t%d\t%.2f\n", length, couplings, float64(length)/float64(couplings))
		switch {
		case couplings == 0:
			return rows, fmt.Errorf("%s on %s has no loop with %v", plan.Kernel, name, s.hot.opcodes)
		case plan.Kernel == budgeted && length > couplings:
			return rows, fmt.Errorf("%s on %s takes %d instructions for %d couplings", budgeted, name, length, couplings)
		}
	}
	return rows, nil
}

func registersOf(log, kernel string) (int, error) {
	text, err := os.ReadFile(log)
	if err != nil {
		return 0, err
	}
	match := regexp.MustCompile(`(?s)entry function '` + kernel + `'.*?Used (\d+) registers`).FindSubmatch(text)
	if match == nil {
		return 0, fmt.Errorf("%s does not mention %s", log, kernel)
	}
	return strconv.Atoi(string(match[1]))
}
