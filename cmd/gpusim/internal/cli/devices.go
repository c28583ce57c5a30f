package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/internal/cuda"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// A device is one row of the devices command.
type device struct {
	backend, name   string
	number          int // of a GPU, for --devices
	multiprocessors int
	isa             string   // what its kernels use
	supported       []string // what they could use
	threads         int
	memory          uint64
}

func isCPU(d device) bool { return d.backend == "cpu" }

var deviceFields = []table.Field[device]{
	textField("backend", func(d device) string { return d.backend }),
	intField("device", func(d device) int { return d.number }).NullIf(isCPU),
	textField("name", func(d device) string { return d.name }),
	textField("isa", func(d device) string { return d.isa }),
	textField("supported", func(d device) string { return strings.Join(d.supported, " ") }),
	intField("threads", func(d device) int { return d.threads }).NullIf(func(d device) bool { return !isCPU(d) }),
	intField("multiprocessors", func(d device) int { return d.multiprocessors }).NullIf(isCPU),
	textField("memory", func(d device) string { return machine.Bytes(d.memory) }),
	intField("memory_bytes", func(d device) uint64 { return d.memory }).Hide(),
}

func devicesCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "devices",
		Short: "List what this machine can run",
		Long: `List the CPU and the GPUs that gpusim can use, with the threads and the memory that are
open to this process. GPUSIM_ISA=avx512, avx2, neon or portable caps the CPU's instruction set.`,
		Example: `  gpusim devices
  gpusim devices --format json`,
	}
	out := a.addOutputFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		absent := reachGPU(cmd.Context())
		host, err := cpuDevice()
		if err != nil {
			return err
		}
		rows := []device{host}
		if absent == nil {
			rows, absent = appendGPUs(rows)
		}
		if err = printRows(out, deviceFields, rows); absent != nil {
			out.footnote("no GPU: %v", absent)
		}
		return err
	}
	return cmd
}

func appendGPUs(rows []device) ([]device, error) {
	present, err := cuda.Devices()
	for _, info := range present {
		d := device{
			backend: "gpu", number: info.Ordinal, name: info.Name, multiprocessors: info.Multiprocessors, memory: uint64(info.Memory),
			isa: "none", supported: []string{fmt.Sprintf("sm_%d%d", info.Major, info.Minor)},
		}
		if info.Usable() {
			d.isa = d.supported[0]
		}
		rows = append(rows, d)
	}
	return rows, err
}

func cpuDevice() (device, error) {
	tier, err := simd.Capped("")
	d := device{backend: "cpu", name: machine.CPUName(), isa: tier.String(), threads: machine.Threads(), memory: machine.Memory()}
	for _, t := range simd.Tiers() {
		d.supported = append(d.supported, t.String())
	}
	return d, err
}
