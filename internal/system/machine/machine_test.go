package machine

import (
	"math"
	"runtime"
	"testing"
)

func TestBytes(t *testing.T) {
	for n, want := range map[uint64]string{
		0: "0 B", 1023: "1023 B", 1024: "1 KiB", 1<<20 - 1: "1 MiB", 3 << 29: "1.5 GiB",
		200 << 20: "200 MiB", math.MaxUint64: "16 EiB",
	} {
		if got := Bytes(n); got != want {
			t.Errorf("Bytes(%d) = %q, want %q", n, got, want)
		}
	}
}

func TestSlurmMemory(t *testing.T) {
	for _, c := range []struct {
		env  map[string]string
		want uint64
	}{
		{nil, unlimited},
		{map[string]string{"SLURM_MEM_PER_NODE": "0"}, unlimited},
		{map[string]string{"SLURM_MEM_PER_NODE": "lots"}, unlimited},
		{map[string]string{"SLURM_MEM_PER_NODE": "2048"}, 2 << 30},
		{map[string]string{"SLURM_MEM_PER_CPU": "512"}, 512 << 20},
		{map[string]string{"SLURM_MEM_PER_CPU": "512", "SLURM_CPUS_ON_NODE": "8"}, 4 << 30},
		{map[string]string{"SLURM_MEM_PER_CPU": "512", "SLURM_CPUS_ON_NODE": "8", "SLURM_CPUS_PER_TASK": "2"}, 1 << 30},
	} {
		if got := slurmMemory(func(name string) string { return c.env[name] }); got != c.want {
			t.Errorf("%v: got %d, want %d", c.env, got, c.want)
		}
	}
}

func TestThreadsFollowSlurm(t *testing.T) {
	all := runtime.GOMAXPROCS(0)
	for value, want := range map[string]int{"1": 1, "100000": all, "0": all, "": all} {
		t.Setenv("SLURM_CPUS_PER_TASK", value)
		if got := Threads(); got != want {
			t.Errorf("SLURM_CPUS_PER_TASK=%q: got %d, want %d", value, got, want)
		}
	}
}

func TestThisMachine(t *testing.T) {
	if m := Memory(); m < 1<<20 || m > 1<<50 {
		t.Errorf("implausible memory %s on %s", Bytes(m), CPUName())
	}
}
