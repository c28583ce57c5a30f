package gpu

import (
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Pinned memory cannot be swapped out, and counts against a container's or a Slurm job's limit. A
// session gives at most half of what it may pin to its slots, and half to its staging buffer.

// maxStagingWords bounds the pinned buffer through which constants and host-made networks go.
const maxStagingWords = 1 << 20

func (s sizes) stagingWords(c capacity) int64 {
	return min(maxStagingWords, c.networks*int64(s.NetworkWords), s.pinLimit/2/8)
}

// pinnedSlotBytes bounds the pinned memory of a slot, as if each had a network to ask for.
func (s sizes) pinnedSlotBytes() int64 { return 8 * int64(s.commandWords+s.extra+2+requestWords) }

func (s sizes) pinnableSlots() int64 { return s.pinLimit / 2 / s.pinnedSlotBytes() }

// hostNetworkBytes is the least that the host needs for networks: one for each device whose networks
// it makes or observes, and one for the verifier.
func (b *backend) hostNetworkBytes(task *engine.Task) uint64 {
	s := newSizes(task, b.devices[0].Info)
	count := s.ending.hostNetworks() * len(b.devices)
	if len(s.Generators) == 0 {
		count += len(b.devices)
	}
	if b.verify != nil {
		count++
	}
	network, _ := task.Family.Tuned(family.Host{Tier: b.tier}).Bytes()
	return uint64(count) * network
}

// pinLimit is each device's share of a quarter of the memory that those networks leave.
func (b *backend) pinLimit(task *engine.Task, memory uint64) int64 {
	return int64(memory-min(memory, b.hostNetworkBytes(task))) / 4 / int64(len(b.devices))
}

// checkHost refuses a task for which the host has too little memory, before a device has worked on it.
func (b *backend) checkHost(task *engine.Task, memory uint64) error {
	if b.verify != nil {
		if err := b.verify.Check(task); err != nil {
			return fault.Input("{Verify} re-computes runs on the CPU, where %w, or give {no Verify}", err)
		}
	}
	slot := newSizes(task, b.devices[0].Info).pinnedSlotBytes()
	need := b.hostNetworkBytes(task) + uint64(2*4*len(b.devices))*uint64(slot)
	return machine.Fits("on the host, a GPU's network of", task.Model.N, need, memory)
}
