// Package machine reports what this process may use: memory, threads and the
// processor, within the limits that containers, Slurm and ulimit set.
package machine

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"

	"github.com/gpusim/gpusim/internal/system/fault"
)

// unlimited stands for a limit that is absent or cannot be read.
const unlimited = math.MaxUint64

// assumedMemory is used where the system does not say how much it has.
const assumedMemory = 4 << 30

var memory = sync.OnceValue(func() uint64 {
	available := systemMemory()
	if available == unlimited {
		available = assumedMemory
	}
	return min(available, slurmMemory(os.Getenv), math.MaxInt)
})

// Memory returns the bytes that this process may use: the memory available at the first call,
// capped by control groups, by a Slurm allocation and by the limits of ulimit -v and -d.
func Memory() uint64 { return min(memory(), heapShare(addressRoom(), oneSize.Load())) }

// Threads returns how many threads can run at once: GOMAXPROCS, which follows
// CPU affinity and control groups, capped by a Slurm allocation.
func Threads() int {
	n := runtime.GOMAXPROCS(0)
	if cpus, ok := slurmCPUs(os.Getenv); ok {
		return int(min(uint64(n), cpus))
	}
	return n
}

// slurmCPUs returns the task's CPUs. Slurm gives that number only if the job asked for one, and
// else those of the whole job on this node.
func slurmCPUs(getenv func(string) string) (uint64, bool) {
	if cpus, ok := positive(getenv("SLURM_CPUS_PER_TASK")); ok {
		return cpus, true
	}
	return positive(getenv("SLURM_CPUS_ON_NODE"))
}

var cpuName = sync.OnceValue(func() string {
	if name := strings.Join(strings.Fields(systemCPUName()), " "); name != "" {
		return name
	}
	return runtime.GOARCH
})

// CPUName returns the processor's model, or else its architecture.
func CPUName() string { return cpuName() }

// Bytes formats a size in binary units, such as "1.5 GiB".
func Bytes(n uint64) string {
	if n < 1024 {
		return fmt.Sprintf("%d B", n)
	}
	const prefixes = "KMGTPE"
	x, i := float64(n)/1024, 0
	for ; x >= 1023.95; i++ { // what would round to 1024.0 takes the next unit
		x /= 1024
	}
	return strings.TrimSuffix(strconv.FormatFloat(x, 'f', 1, 64), ".0") + " " + prefixes[i:i+1] + "iB"
}

// slurmMemory returns the job's allocation on this node. Slurm gives it in MiB,
// and zero asks for the whole node.
func slurmMemory(getenv func(string) string) uint64 {
	if mib, ok := positive(getenv("SLURM_MEM_PER_NODE")); ok {
		return mib << 20
	}
	mib, ok := positive(getenv("SLURM_MEM_PER_CPU"))
	if !ok {
		return unlimited
	}
	if cpus, ok := slurmCPUs(getenv); ok {
		return min(mib*cpus, unlimited>>20) << 20
	}
	return mib << 20
}

// positive parses a count below 2^32, so that a product of two cannot overflow.
func positive(s string) (uint64, bool) {
	n, err := strconv.ParseUint(strings.TrimSpace(s), 10, 32)
	return n, err == nil && n > 0
}

// Fits refuses a need of more bytes than limit. The message begins with what, such as "a matrix of".
func Fits(what string, n int, need, limit uint64) error {
	if need > limit {
		return fault.Input("%s %d neurons needs %s, and %s is available: lower {N}", what, n, Bytes(need), Bytes(limit))
	}
	return nil
}
