//go:build unix

package main

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"os/exec"
	ossignal "os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/sibling"
)

// These tests need a real process, so the test binary stands in for the program.
const standIn = "GPUSIM_TEST_MAIN"

func TestMain(m *testing.M) {
	if os.Getenv(standIn) != "" {
		main()
	}
	m.Run()
}

type process struct {
	*exec.Cmd
	pipe   io.ReadCloser
	stdout *bufio.Reader
	stderr bytes.Buffer
}

func start(t *testing.T, dir, line string, env ...string) *process {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	p := &process{Cmd: exec.CommandContext(t.Context(), self, strings.Fields(line)...)}
	p.Dir, p.Env, p.Stderr = dir, append(append(os.Environ(), standIn+"=1"), env...), &p.stderr
	if p.pipe, err = p.StdoutPipe(); err == nil {
		err = p.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	p.stdout = bufio.NewReader(p.pipe)
	return p
}

// working returns once the process has printed something.
func (p *process) working(t *testing.T) {
	t.Helper()
	if _, err := p.stdout.Peek(1); err != nil {
		t.Fatal(err)
	}
}

func (p *process) finish() (stdout string, status int) {
	text, _ := io.ReadAll(p.stdout) // the test may have closed the pipe
	_ = p.Wait()                    // its error repeats the status
	return string(text), p.ProcessState.ExitCode()
}

func TestSuccessSaysOnlyWhyAnExpectedGPUIsNotUsed(t *testing.T) {
	for flags, notes := range map[string]int{"": 1, "--quiet": 0, "--backend cpu": 0} {
		p := start(t, "", "relax -n 8:16:4 --eta 0.34,0.6 --replicas 50 "+flags, "CUDA_VISIBLE_DEVICES=0")
		stdout, status := p.finish()
		stderr := p.stderr.String()
		if status != 0 || !strings.Contains(stdout, "transient") ||
			strings.Count(stderr, "\n") != notes || strings.Count(stderr, "running on the cpu") != notes {
			t.Errorf("%q: status %d, stdout %q, stderr %q", flags, status, stdout, stderr)
		}
	}
}

func TestNothingIsSaidOfGPUsWhereThereIsNoDriver(t *testing.T) {
	if sibling.GPUExpected() {
		t.Skip("this machine has a driver")
	}
	for _, command := range []string{"relax -n 8 --replicas 5", "recall -n 20 --patterns 2 --overlap 0.8"} {
		p := start(t, "", command)
		if _, status := p.finish(); status != 0 || p.stderr.String() != "" {
			t.Errorf("%s: status %d, stderr %q", command, status, &p.stderr)
		}
	}
}

func TestEnvironmentIsCheckedBeforeWork(t *testing.T) {
	for _, command := range []string{
		"relax --replicas 1e12 --storage stored", "relax --replicas 1e12 --backend reference", "trace --storage stored", "network --patterns 2 --dilution 0.5",
	} {
		p := start(t, "", command+" -n 16,65536", "SLURM_MEM_PER_NODE=512")
		if stdout, status := p.finish(); status != 2 || stdout != "" || !strings.Contains(p.stderr.String(), "GiB") {
			t.Errorf("%s in 512 MiB: status %d, stdout %q, stderr %q", command, status, stdout, &p.stderr)
		}
	}
	p := start(t, "", "trace -n 8", "GPUSIM_ISA=sse")
	if _, status := p.finish(); status != 2 || !strings.Contains(p.stderr.String(), "GPUSIM_ISA") {
		t.Errorf("status %d, stderr %q", status, &p.stderr)
	}
}

func TestSignalsGivePartialResults(t *testing.T) {
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		if ossignal.Ignored(signal) { // as under nohup, and then the program inherits that
			continue
		}
		p := start(t, "", "relax -n 8 --replicas 1e12 --records -")
		p.working(t)
		if err := p.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		if stdout, status := p.finish(); status != 130 || !strings.HasSuffix(stdout, "false\n") || !strings.Contains(p.stderr.String(), "! partial") {
			t.Errorf("%v: status %d, stderr %q", signal, status, &p.stderr)
		}
	}
}

func TestClosedPipeEndsQuietly(t *testing.T) {
	for _, line := range []string{"trace -n 8 --steps 1e15", "relax -n 8,9 --replicas 1e12 --records - --fits fits.csv --backend cpu", "network -n 2000 --save -"} {
		dir := t.TempDir()
		p := start(t, dir, line)
		p.working(t)
		if err := p.pipe.Close(); err != nil {
			t.Fatal(err)
		}
		_, status := p.finish()
		if left, _ := filepath.Glob(filepath.Join(dir, "*")); status != 0 || p.stderr.Len() > 0 || left != nil {
			t.Errorf("%s: status %d, stderr %q, files %v", line, status, &p.stderr, left)
		}
	}
}
