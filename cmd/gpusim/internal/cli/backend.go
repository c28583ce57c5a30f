package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/sibling"
	"github.com/gpusim/gpusim/cmd/gpusim/internal/slurm"
	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/gpu"
	"github.com/gpusim/gpusim/internal/cuda"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

// execution holds the flags that choose where work runs. None of them changes a result.
type execution struct {
	cmd     *cobra.Command
	backend string
	threads int // 0 stands for all
	storage network.Storage
	devices deviceChoice
	verify  bool
	absent  error // why the process was not handed over to a program that reaches a GPU
}

// addExecutionFlags defines --backend, --devices, --verify, --threads and --storage.
func addExecutionFlags(cmd *cobra.Command) *execution {
	e := &execution{cmd: cmd, backend: "auto"}
	section(cmd, "Execution", func() {
		choiceFlag(cmd, &e.backend, "backend", []string{"auto", "cpu", "gpu", "reference"}, "where to run")
		devicesFlag(cmd, &e.devices, "0")
		cmd.Flags().BoolVar(&e.verify, "verify", true, "re-compute a few of a GPU's runs on the CPU; --verify=false does not")
	})
	addThreadsFlag(cmd, &e.threads)
	addStorageFlag(cmd, &e.storage)
	cmd.PersistentPreRun = func(cmd *cobra.Command, _ []string) {
		if e.backend == "auto" || e.backend == "gpu" {
			e.absent = reachGPU(cmd.Context())
		}
	}
	return e
}

// addThreadsFlag defines --threads alone, for a command that has no choice of back end.
func addThreadsFlag(cmd *cobra.Command, threads *int) {
	section(cmd, "Execution", func() {
		countFlag(cmd, threads, "threads", 0, "CPU threads (default all that this process may use)")
	})
}

func addStorageFlag(cmd *cobra.Command, storage *network.Storage) {
	*storage = network.Auto
	section(cmd, "Execution", func() {
		choiceFlag(cmd, (*string)(storage), "storage", choiceNames(network.Auto, network.Stored, network.Regenerated),
			"keep drawn couplings in memory, or make them again when needed")
	})
}

// reachGPU returns nil in a program that links the driver. Any other program becomes that one, and
// starts its command line again, or else returns the reason why it cannot. No program may use a GPU
// in a Slurm job that has none.
func reachGPU(ctx context.Context) error {
	if slurm.JobHasNoGPU(os.Getenv) {
		return errors.New("this Slurm job was given no GPU; ask for one with --gpus, or set CUDA_VISIBLE_DEVICES where Slurm does not manage GPUs")
	}
	if cuda.Built {
		return nil
	}
	return sibling.HandOver(ctx)
}

// open returns the chosen back end. Devices stay open until the process ends.
func (e *execution) open() (ensemble.Backend, error) {
	named := e.cmd.Flags().Changed("devices")
	if named && e.backend != "auto" && e.backend != "gpu" {
		return nil, fault.Input("--devices has no meaning with --backend %s: leave it out", e.backend)
	}
	if e.backend == "reference" {
		return cpu.Reference(), nil
	}
	host, err := cpu.New(cpu.Options{Threads: e.threads, Storage: e.storage})
	if err != nil || e.backend == "cpu" {
		return host, err
	}
	device, err := e.openGPU()
	switch {
	case err != nil && (named || e.backend == "gpu"):
		return nil, err
	case err != nil:
		if e.absent == nil || sibling.GPUExpected() {
			e.notef("running on the %s: %v", host.Name(), cmp.Or(e.absent, err))
		}
		return host, nil
	case e.backend == "gpu":
		return device, nil
	}
	e.notef("running on the %s", device.Name())
	return engine.BackendOf(&preferGPU{Engine: engine.Of(device), host: engine.Of(host), named: named, notef: e.notef}), nil
}

func (e *execution) openGPU() (gpu.Backend, error) {
	if e.absent != nil {
		return nil, noGPU(e.absent)
	}
	numbers, err := e.devices.numbers()
	if err != nil {
		return nil, err
	}
	options := gpu.Options{Devices: numbers, Threads: e.threads, Storage: e.storage}
	options.Warn = func(message string) { (&app{stderr: e.cmd.ErrOrStderr()}).warnf("%s", message) }
	if e.verify {
		if options.Verify, err = cpu.New(cpu.Options{Threads: 1}); err != nil {
			return nil, err
		}
	}
	return gpu.New(options)
}

func noGPU(reason error) error {
	return fault.Input("no GPU can be used: %v, or use --backend cpu", reason)
}

func (e *execution) notef(format string, args ...any) {
	quiet, _ := e.cmd.Flags().GetBool("quiet")
	(&app{stderr: e.cmd.ErrOrStderr(), quiet: quiet}).notef(format, args...)
}

// preferGPU gives the CPU the tasks that the GPU refuses, and those for which it cannot be set up.
type preferGPU struct {
	engine.Engine
	host   engine.Engine
	named  bool // --devices asks for these devices, so one that does not work is an error
	warned sync.Once
	notef  func(string, ...any)
	told   sync.Once
}

func (p *preferGPU) Check(task *engine.Task) error {
	refusal := p.Engine.Check(task)
	if refusal == nil {
		return nil
	}
	if err := p.host.Check(task); err != nil {
		return err
	}
	reason, _, _ := strings.Cut(explain(refusal), ": ") // without the remedy
	p.told.Do(func() { p.notef("using the %s where the GPU cannot serve: %s", p.host.Name(), reason) })
	return nil
}

func (p *preferGPU) Relax(ctx context.Context, task *engine.Task, queue *engine.Queue) error {
	if p.Engine.Check(task) != nil {
		return p.host.Relax(ctx, task, queue)
	}
	// Each task tries the GPU afresh: a smaller one may fit, and another program may have ended.
	err := p.Engine.Relax(ctx, task, queue)
	if _, ok := errors.AsType[engine.Unstarted](err); !ok || p.named || p.host.Check(task) != nil {
		return err
	}
	p.warned.Do(func() { p.notef("using the %s where the GPU cannot start: %v", p.host.Name(), err) })
	return p.host.Relax(ctx, task, queue)
}

// deviceChoice is the value of --devices. Nil stands for all.
type deviceChoice []int

func devicesFlag(cmd *cobra.Command, p *deviceChoice, preset string) {
	_ = p.set(preset) // presets are valid
	defineFlag(cmd, "devices", "GPUs to use, such as 0,1 or all", &flagValue{"LIST", preset, p.set},
		cobra.FixedCompletions([]string{"all"}, cobra.ShellCompDirectiveNoFileComp))
}

func (d *deviceChoice) set(text string) error {
	if *d = nil; text == "all" {
		return nil
	}
	for item := range strings.SplitSeq(text, ",") {
		number, err := strconv.Atoi(strings.TrimSpace(item))
		if err != nil || number < 0 {
			return fmt.Errorf("%q is not a device's number; give numbers such as 0,1, or all", item)
		}
		*d = append(*d, number)
	}
	return nil
}

// numbers spells "all" out as the devices that are new enough.
func (d deviceChoice) numbers() (numbers []int, err error) {
	if d != nil {
		return d, nil
	}
	present, err := cuda.Devices()
	for _, info := range present {
		if info.Usable() {
			numbers = append(numbers, info.Ordinal)
		}
	}
	if err == nil && numbers == nil {
		err = noGPU(errors.New("no device has compute capability 7.0; install one that has"))
	}
	return numbers, err
}
