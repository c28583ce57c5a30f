// Command emulate is the first process of the emulated machine that run.sh boots. It checks that
// the processor has AVX-512, runs each test binary under /src in its package's directory, prints a
// verdict for run.sh and stops the machine. Its standard output is the serial port.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/cpu"
	"golang.org/x/sys/unix"
)

func main() {
	if os.Getpid() != 1 {
		fmt.Fprintln(os.Stderr, "this runs only inside the emulator: use make test-avx512")
		os.Exit(2)
	}
	if err := run(); err != nil {
		fmt.Println("test-avx512: FAIL:", err)
	} else {
		fmt.Println("test-avx512: PASS")
	}
	// Let the serial port drain. Should either call fail, exiting stops the machine too.
	_ = unix.IoctlSetInt(unix.Stdout, unix.TCSBRK, 1)
	_ = unix.Reboot(unix.LINUX_REBOOT_CMD_RESTART)
}

func run() error {
	x := &cpu.X86
	for name, present := range map[string]bool{
		"F": x.HasAVX512F, "BW": x.HasAVX512BW, "DQ": x.HasAVX512DQ, "VL": x.HasAVX512VL,
		"VNNI": x.HasAVX512VNNI, "VPOPCNTDQ": x.HasAVX512VPOPCNTDQ,
	} {
		if !present {
			return fmt.Errorf("the guest does not report AVX-512 %s", name)
		}
	}
	fmt.Println("test-avx512: the guest reports AVX-512 F, BW, DQ, VL, VNNI and VPOPCNTDQ")

	packages, err1 := list("/packages")
	flags, err2 := list("/flags")
	if err := errors.Join(err1, err2,
		unix.Mount("proc", "/proc", "proc", 0, ""),
		unix.Mount("dev", "/dev", "devtmpfs", 0, ""),
		os.Symlink("/proc/self/fd", "/dev/fd"),
		os.Symlink("fd/1", "/dev/stdout")); err != nil {
		return err
	}
	failed := 0
	for _, pkg := range packages {
		if !test(pkg, flags) {
			failed++
		}
	}
	if failed > 0 {
		return fmt.Errorf("%d of %d packages failed", failed, len(packages))
	}
	return nil
}

// test runs the test binary of one package and reports whether it passed.
func test(pkg string, flags []string) bool {
	cmd := exec.Command("./package.test", flags...)
	cmd.Dir = filepath.Join("/src", pkg)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stdout
	start := time.Now()
	if err := cmd.Run(); err != nil {
		fmt.Printf("FAIL\t%s\t%v\n", pkg, err)
		return false
	}
	fmt.Printf("ok  \t%s\t%.2fs of guest time\n", pkg, time.Since(start).Seconds())
	return true
}

// list returns the lines of a file.
func list(path string) ([]string, error) {
	text, err := os.ReadFile(path)
	return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' }), err
}
