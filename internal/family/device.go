package family

import (
	"unsafe"

	"github.com/gpusim/gpusim/internal/cuda/kernelplan"
)

// DeviceWork is what decides a DevicePlan, besides the family.
type DeviceWork struct {
	*Protocol
	// Sharing is the number of runs that have one network.
	Sharing int64
	// SharedLimit is the most bytes of shared memory that a block may have.
	SharedLimit int
}

// DevicePlan says how a GPU holds, makes and steps a family's networks. Sizes are in 64-bit words.
type DevicePlan struct {
	kernelplan.Plan
	NetworkWords int
	// Thresholds is the table of that name in kernels/network.cuh, and Constants follow the Model there.
	Thresholds, Constants []uint64

	// Generators make a network on the device, one after another. Each is given the address of Law,
	// or its own Number if there is no Law. Without any, the host makes the network and Pack writes it.
	Generators []Generator
	Law        []uint64
	// Pack gives write a network as the device holds it, piece by piece. Unpack reverses that.
	Pack   func(n Network, write func(words []uint64))
	Unpack func(words []uint64) Network
}

// A Generator is a kernel that makes networks, or a stage of them.
type Generator struct {
	Module, Kernel string
	Threads        int64 // for each network
	Number         uint64
}

// Words views a structure of 64-bit fields as the words that a device reads.
func Words[T any](v *T) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(v)), unsafe.Sizeof(*v)/8)
}

// Flag returns a truth value as a word.
func Flag(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}
