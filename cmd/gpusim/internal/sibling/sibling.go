// Package sibling hands the process over to gpusim-cuda, the build of this program that links the
// CUDA driver. That build cannot even start without a driver and a device, so it is tried first.
package sibling

import (
	"context"
	"debug/buildinfo"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"
	"time"
)

const name = "gpusim-cuda"

// patience allows for a driver that must first wake several devices.
const patience = time.Minute

// HandOver replaces this process with its sibling, if a device answers. Otherwise it returns the
// reason and the remedy. Call it before any input is read.
func HandOver(ctx context.Context) error {
	if runtime.GOOS != "linux" {
		return errors.New("the GPU back end needs Linux")
	}
	self, err := os.Executable()
	if err != nil {
		return fmt.Errorf("cannot look for %s: %w", name, err)
	}
	path := filepath.Join(filepath.Dir(self), name)
	if err := checkBuild(path); err != nil {
		return err
	}
	if err := probe(ctx, path); err != nil {
		return err
	}
	err = syscall.Exec(path, append([]string{path}, os.Args[1:]...), os.Environ())
	return fmt.Errorf("cannot start %s: %w", path, err)
}

// checkBuild refuses a sibling that is other code, or that would look for a sibling in its turn.
func checkBuild(path string) error {
	theirs, err := buildinfo.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("%s is not beside this program; make cuda builds it", name)
	}
	if err != nil {
		return fmt.Errorf("%w; rebuild it with make cuda", err)
	}
	if ours, ok := debug.ReadBuildInfo(); ok && ours.Main.Version != theirs.Main.Version {
		return fmt.Errorf("%s is of another version, %s; rebuild it with make cuda", path, theirs.Main.Version)
	}
	for _, setting := range theirs.Settings {
		if setting.Key == "-tags" && strings.Contains(setting.Value, "cuda") {
			return nil
		}
	}
	return fmt.Errorf("%s was built without CUDA; rebuild it with make cuda", path)
}

// probe relies on the driver being initialised, which needs a device, before the sibling's main runs.
func probe(ctx context.Context, path string) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, path, "--version")
	cmd.WaitDelay = time.Second
	output, err := cmd.CombinedOutput()
	text := strings.Join(strings.Fields(string(output)), " ")
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return errors.New("the NVIDIA driver does not answer; check it with nvidia-smi")
	case strings.Contains(text, "libcuda.so"):
		return errors.New("there is no NVIDIA driver (libcuda.so.1); install r535 or newer")
	case strings.Contains(text, "Error in initialization"):
		_, code, _ := strings.Cut(text, "details on: ")
		return fmt.Errorf("the NVIDIA driver offers no device (%s); check nvidia-smi and CUDA_VISIBLE_DEVICES", code)
	}
	return fmt.Errorf("%s does not start (%w: %s); rebuild it with make cuda", path, err, text)
}
