package cli

import (
	"context"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// stopSoon interrupts a command that would run for hours.
func stopSoon(t *testing.T, after time.Duration, line string, more ...string) outcome {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer time.AfterFunc(after, cancel).Stop()
	o := runContext(ctx, line, more...)
	if o.status != exitInterrupted {
		t.Fatalf("%s: %+v", line, o)
	}
	return o
}

// stopAfterRows interrupts a command once it has printed results, however slow the machine is.
func stopAfterRows(t *testing.T, line string, more ...string) (o outcome) {
	t.Helper()
	for after := 200 * time.Millisecond; strings.Count(o.stdout, "\n") < 2 && after < time.Minute; after *= 2 {
		o = stopSoon(t, after, line, more...)
	}
	return o
}

func TestAStoppedSweepAndItsFilesSayPartial(t *testing.T) {
	for _, line := range []string{
		"relax -n 8,300 --replicas 3 --max-steps 1e12 --threads 1 --records",
		"recall -n 8,300 --patterns 40 --dilution 0.95 --starts 3 --overlap 0 --max-steps 1e12 --threads 1 --records",
		"census -n 4,22 --replicas 1000 --threads 1 --records",
		"classes -n 3 --replicas 1e11 --threads 1 --curve",
	} {
		path := filepath.Join(t.TempDir(), "rows.csv")
		ways := [][]string{{path}, {path, "--out", t.TempDir()}}
		if strings.HasPrefix(line, "classes") {
			ways = ways[:1]
		}
		for _, more := range ways {
			if o := stopAfterRows(t, line, more...); !strings.Contains(o.stdout, "! partial") || !strings.Contains(o.stderr, path+" is partial") {
				t.Errorf("%s %s: %+v", line, more, o)
			}
		}
	}
}

func TestAStopBeforeAnyRowKeepsTheOldFile(t *testing.T) {
	const relax, recall = "relax -n 300,301 --max-steps 1e12 ", "recall -n 300 --patterns 200 --dilution 0.9 --overlap 0 --max-steps 1e12 "
	for _, line := range []string{relax + "--records", relax + "--fits", relax + "--out " + t.TempDir() + " --records", recall + "--records", recall + "--advances", recall + "--gammas"} {
		path := tempFile(t, "keep.csv", "mine")
		if o := stopSoon(t, 100*time.Millisecond, line, path); fileText(t, path) != "mine" {
			t.Errorf("%s replaced the file: %+v", line, o)
		}
	}
}
