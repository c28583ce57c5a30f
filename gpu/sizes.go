package gpu

import (
	"cmp"
	"math"

	"github.com/gpusim/gpusim/internal/cuda"
	"github.com/gpusim/gpusim/internal/cuda/kernelplan"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/machine"
)

const (
	// launchMillis is the longest that a launch should take, far inside a display's watchdog.
	launchMillis = 50
	// launchBytes is the most couplings that one step of all of a launch's runs may read, which is
	// 0.2 s at 320 GB/s. A block's step cannot be divided, and runs that share a matrix are not limited by memory.
	launchBytes = 1 << 36
	// maxBudget keeps a lap's counts within 32 bits in a launch.
	maxBudget = 1 << 15
	// launchMarks is the most landmarks that a walk hands back from one launch.
	launchMarks = 16
)

// sizes is the geometry of one task on one device, in words.
type sizes struct {
	family.DevicePlan
	ending          deviceEnding
	task            *engine.Task
	multiprocessors int64
	budget          int64 // in a launch: steps for each command, or columns of a spread run
	sharing         int64 // runs for each matrix
	pinLimit        int64 // bytes of host memory that the session may pin

	cues          *family.Cues // if the device makes and measures them
	patternOffset int          // of their patterns in a network

	words                        int // of a state
	commandWords, scratch, extra int
}

// sizes plans a task for a device of which some memory is free.
func (b *backend) sizes(task *engine.Task, info cuda.Info, freeBytes int64) sizes {
	m := task.Model
	s := sizes{task: task, multiprocessors: int64(info.Multiprocessors), sharing: task.Starts, words: state.Words(m.N), pinLimit: math.MaxInt64}
	if m.Shared {
		s.sharing = task.Runs()
	}
	s.DevicePlan = task.Family.Device(family.DeviceWork{
		Protocol: &task.Protocol, Sharing: s.sharing, Runs: ceilDiv(task.Runs(), int64(len(b.devices))),
		SharedLimit: info.SharedLimit, TensorCores: b.tensorCores.serve(info), Multiprocessors: info.Multiprocessors, Memory: usable(freeBytes), HostMemory: machine.Memory(),
		Blocks: b.blocks, Storage: cmp.Or(task.Storage, b.storage),
	})
	if s.Spread != nil {
		s.budget = min(max(int64(info.ClockKHz)*launchMillis*s.multiprocessors/s.Spread.ColumnCycles, 1), kernelplan.MaxColumns)
		s.commandWords, s.scratch = spreadWords(s.Stride)
		return s
	}
	s.planCues()
	s.ending = deviceEndingOf(task, s.cues)
	s.budget = min(max(int64(info.ClockKHz)*launchMillis/(int64(s.RunsPerSM)*s.StepCycles), 1), maxBudget)
	s.commandWords = headerWords + s.ending.states()*s.words
	s.scratch = scratchWords(s.words, s.Spare)
	if schedule := task.Protocol.Schedule; schedule != nil {
		if s.Kernel += "_course"; schedule.Twin != nil {
			s.budget, s.scratch = max(s.budget/2, 1), s.scratch+wholeLines(s.Spare)
		}
	}
	s.extra = max(s.markWords(launchMarks), s.ending.answerWords(opLap), s.ending.answerWords(opOpen))
	return s
}

func (s sizes) markWords(marks int64) int { return int(marks) * (1 + s.words) }

// capacity is how much a device holds. With two batches the host reads one while the other runs.
type capacity struct {
	batches, slots int64 // the slots are those of each batch
	networks       int64
}

var smallest = capacity{1, 1, 1}

func (s sizes) slotBytes() int64    { return 8 * int64(s.commandWords+s.scratch+s.extra+1) }
func (s sizes) networkBytes() int64 { return 8 * int64(s.NetworkWords+2*requestWords) }

func (s sizes) bytes(c capacity) int64 {
	return c.batches*c.slots*s.slotBytes() + c.networks*s.networkBytes()
}

// usable leaves a tenth of memory to the driver and to other programs.
func usable(bytes int64) int64 { return bytes / 10 * 9 }

func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }

// busySlots is the number of runs that keeps a device busy, unless their step would take too long.
func (s sizes) busySlots() int64 {
	slots := s.multiprocessors * int64(s.RunsPerSM)
	if s.RunsPerBlock > 1 { // arithmetic sets the pace, so fewer blocks would be no sooner done
		return slots
	}
	return min(slots, max(1, launchBytes/s.networkBytes()))
}

// fit returns the capacity that keeps a device busy with its share of the runs, within its memory
// and the host's.
func (s sizes) fit(freeBytes int64, devices int) capacity {
	if s.Spread != nil {
		return smallest
	}
	c, room, tile, networks := capacity{batches: 2}, usable(freeBytes), int64(s.RunsPerBlock), s.task.Runs()/s.sharing
	if s.task.Runs() == 1 || s.bytes(capacity{2, 1, min(networks, 2)}) > room || s.pinnableSlots() < 2 {
		c.batches = 1
	}
	share := ceilDiv(s.task.Runs(), c.batches*int64(devices)*tile) * tile
	slots := c.batches * min(share, s.busySlots(), s.pinnableSlots()/c.batches)
	// A network stays until its slowest start ends, so there are more than full networks would need.
	c.networks = min(slots, networks, c.batches+4*slots/s.sharing)
	c.networks = max(1, min(c.networks, room/(s.networkBytes()+min(s.sharing, slots)*s.slotBytes())))
	c.slots = max(1, min(slots, c.networks*s.sharing+c.batches-1, (room-c.networks*s.networkBytes())/s.slotBytes())/c.batches)
	return c
}

// halved returns the capacity to try after running out of memory.
func (c capacity) halved() capacity {
	if c.slots == 1 {
		return smallest
	}
	return capacity{c.batches, c.slots / 2, max(1, c.networks/2)}
}
