package cli

import (
	"context"
	"fmt"
	"strings"
	"testing"
)

func TestTraceShowsTheRunThatRelaxRecords(t *testing.T) {
	for _, model := range []string{"-n 13 --eta 0.2", "-n 70 --eta 0.8 --neuron binary --update sequential --seed 5"} {
		for _, r := range csvRows(t, mustRun(t, "relax --replicas 3 --starts 2 --records - "+model)) {
			transient, period := int(r.number(t, "transient")), int(r.number(t, "period"))
			rows := csvRows(t, mustRun(t, fmt.Sprintf("trace --format csv --replica %s --start %s --steps %d %s", r["replica"], r["start"], transient+period, model)))
			seen := map[string]int{}
			for step, row := range rows[:len(rows)-1] {
				seen[row["state"]] = step
			}
			if first, ok := seen[rows[len(rows)-1]["state"]]; !ok || first != transient || len(seen) != transient+period {
				t.Errorf("%s: the trace does not match %v", model, r)
			}
		}
	}
}

func TestTraceOfARing(t *testing.T) {
	// Neuron 1 copies 0, 2 copies 1, and 0 copies 2.
	matrix, edges := tempFile(t, "ring.csv", "0,0,1\n1,0,0\n0,1,0\n"), tempFile(t, "ring.txt", "a b 1\nb c 1\nc a 1\n")
	const forward, backward = "0b100 0b010 0b001 0b100", "0b100 0b001 0b010 0b100"
	for _, c := range []struct {
		want string
		args []string
	}{
		{forward, []string{"--from", "+--", "--matrix", matrix}},
		{forward, []string{"--from", "0b100", "--edges", edges}},
		{backward, []string{"--from", "100", "--matrix", matrix, "--transpose"}},
		{"0b010 0b001 0b100 0b010", []string{"--from", "-+-", "--matrix", matrix}},
		{"0b100 0b010 0b000 0b000", []string{"--from", "100", "--matrix", matrix, "--thresholds", tempFile(t, "t.txt", "0\n0\n2\n")}},
	} {
		rows := csvRows(t, mustRun(t, "trace --steps 3 --format csv", c.args...))
		if got := columnText(rows, "state"); got != c.want || columnText(rows, "step") != "0 1 2 3" {
			t.Errorf("%v: got %s, want %s", c.args, got, c.want)
		}
	}
	if got := mustRun(t, "trace --steps 0 --edges", edges); !strings.HasSuffix(got, "neurons, in order: a, b, c\n") {
		t.Errorf("the names are missing from\n%s", got)
	}
}

func TestInterruptedTraceEndsItsTable(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stdout, stderr := &cancelWriter{trigger: "\n", cancel: cancel}, &strings.Builder{}
	status := Run(ctx, strings.Fields("trace -n 8 --steps 1e15 --format json"), stdout, stderr)
	if status != exitInterrupted || !strings.HasSuffix(stdout.String(), "}\n]\n") || !strings.Contains(stderr.String(), "partial") {
		t.Errorf("status %d: %s", status, stderr)
	}
}
