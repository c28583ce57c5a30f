//go:build !race

package main

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestJobsRunOrAreRefusedUnderUlimit(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		limit, line string
		status      int
	}{
		{"-v 4000000", "relax -n 50000 --replicas 1 --storage stored", 2},
		{"-v 4000000", "recall -n 40000 --patterns 3 --storage stored", 2},
		{"-v 4000000", "census -n 32", 2},
		{"-v 4000000", "relax -n 64 --eta 1 --replicas 10", 0},
		{"-d 400000", "relax -n 16000 --replicas 1 --storage stored", 2},
		{"-d 400000", "relax -n 16000 --replicas 1 --max-steps 2", 0}, // its couplings are regenerated
		{"-d 400000", "trace -n 7000 --seed 1:4:1 --steps 1", 0},      // the four matrices do not fit together
	} {
		cmd := exec.CommandContext(t.Context(), "sh", "-c", "ulimit "+c.limit+` && exec "$0" `+c.line+" --threads 2", self)
		cmd.Env = append(os.Environ(), standIn+"=1", "GOMAXPROCS=2", "MALLOC_ARENA_MAX=1")
		text, _ := cmd.CombinedOutput() // its error repeats the status
		if status := cmd.ProcessState.ExitCode(); status != c.status || strings.Contains(string(text), "goroutine") ||
			status != 0 && !strings.Contains(string(text), "GiB") && !strings.Contains(string(text), "MiB") {
			t.Errorf("ulimit %s, %s: status %d: %.300s", c.limit, c.line, status, text)
		}
	}
}
