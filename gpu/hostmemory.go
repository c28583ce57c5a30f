package gpu

import (
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Pinned memory cannot be swapped out, and counts against a container's or a Slurm job's limit. A
// session gives at most half of what it may pin to its slots, and half to its staging buffer.

// These bound the pinned buffer through which constants and host-made networks go.
const minStagingWords, maxStagingWords = 1 << 10, 1 << 20

func (s sizes) stagingWords(c capacity) int64 {
	return min(maxStagingWords, max(c.networks*int64(s.NetworkWords), minStagingWords), s.pinLimit/2/8)
}

// pinnedSlotBytes bounds the pinned memory of a slot, as if each had a network to ask for.
func (s sizes) pinnedSlotBytes() int64 { return 8 * int64(s.commandWords+s.extra+2+requestWords) }

func (s sizes) pinnableSlots() int64 { return s.pinLimit / 2 / s.pinnedSlotBytes() }

// hostNetworkBytes is the least that the host needs for networks and spread runs: a network for each
// device whose networks it makes or observes, and those of the verifier.
func (b *backend) hostNetworkBytes(s sizes) (bytes uint64) {
	devices, networks := uint64(len(b.devices)), uint64(0)
	if s.Spread != nil {
		bytes = devices * followerBytes(s.task.Model.N)
	} else {
		networks = devices * uint64(s.ending.hostNetworks())
	}
	if s.MadeOnHost() {
		networks += devices
	}
	if b.verify != nil && redoesRuns(s.task, s.DevicePlan) {
		networks += uint64(checkers(s.task))
	}
	network, _ := s.task.Family.Tuned(family.Host{Tier: b.tier}).Bytes()
	return bytes + networks*network
}

// pinLimit is each device's share of a quarter of the memory that those networks leave.
func (b *backend) pinLimit(s sizes, memory uint64) int64 {
	return int64(memory-min(memory, b.hostNetworkBytes(s))) / 4 / int64(len(b.devices))
}

// checkHost refuses a task for which the host has too little memory, before a device has worked on it.
func (b *backend) checkHost(task *engine.Task, memory uint64) error {
	s := b.sizes(task, b.devices[0].Info, b.devices[0].Memory)
	if b.verify != nil && redoesRuns(task, s.DevicePlan) {
		if err := b.verify.Check(task); err != nil {
			return fault.Input("{Verify} re-computes runs on the CPU, where %w, or give {no Verify}", err)
		}
	}
	need := b.hostNetworkBytes(s) + uint64(2*4*len(b.devices))*uint64(s.pinnedSlotBytes())
	return machine.Fits("on the host, a GPU's network of", task.Model.N, need, memory)
}
