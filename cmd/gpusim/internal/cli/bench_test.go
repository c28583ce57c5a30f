package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"
)

const quickBench = "bench --backend cpu --threads 1 "

func TestBenchCountsTheStepsThatRelaxReports(t *testing.T) {
	for _, r := range csvRows(t, mustRun(t, quickBench+"--workload n16,n1024-sequential --seconds 0.002 --format csv")) {
		line := fmt.Sprintf("relax -q -n %s --eta %s --update %s --replicas %s --records -", r["n"], r["eta"], r["update"], r["replicas"])
		steps := 0.0
		for _, record := range csvRows(t, mustRun(t, line)) {
			steps += record.number(t, "transient") + record.number(t, "period")
		}
		n, seconds := r.number(t, "n"), r.number(t, "seconds")
		for column, want := range map[string]float64{
			"steps": steps, "steps_per_second": steps / seconds, "updates_per_second": steps * n * n / seconds,
			"replicas_per_second": r.number(t, "replicas") / seconds,
		} {
			if got := r.number(t, column); math.Abs(got/want-1) > 1e-12 {
				t.Errorf("%s: %s is %v, want %v", r["workload"], column, got, want)
			}
		}
		if r["limit"] == "" || !(r.number(t, "share") > 0) {
			t.Errorf("%s has no limit: %v", r["workload"], r)
		}
	}
}

func TestBenchCountsTheStepsOfItsOtherWorkloads(t *testing.T) {
	rows := csvRows(t, mustRun(t, quickBench+"--workload n4096-regenerated,n1024-starts,n1024-evolve,n16384-graph --seconds 0.002 --format csv"))
	for k, line := range []string{"-n 4096 --eta 1", "-n 1024 --eta 1 --starts 256", "", ""} {
		r := rows[k]
		steps := 100 * r.number(t, "replicas")
		if line != "" {
			s := csvRows(t, mustRun(t, "relax -q --format csv "+line+" --replicas", r["replicas"]))[0]
			steps = math.Round(s.number(t, "runs") * (s.number(t, "transient_mean") + s.number(t, "period_mean")))
		}
		if r.number(t, "steps") != steps || r["limit"] == "" || !(r.number(t, "share") > 0) {
			t.Errorf("%v: want %v steps and a limit", r, steps)
		}
	}
}

// The file is from the first release, which had seven workloads. Two of them are enough here.
func TestBenchRepeatsTheWorkOfAnOldSavedRun(t *testing.T) {
	t.Setenv("GPUSIM_ISA", "portable")
	const saved = "../bench/testdata/released.json"
	var old []map[string]any
	if err := json.Unmarshal([]byte(fileText(t, saved)), &old); err != nil {
		t.Fatal(err)
	}
	rows := csvRows(t, mustRun(t, quickBench+"--format csv --tolerance 0.999999 --compare", saved))
	for k := range max(len(rows), len(old)) {
		if rows[k]["workload"] != old[k]["workload"] || rows[k].number(t, "steps") != old[k]["steps"] {
			t.Errorf("%v was repeated as %v", old[k], rows[k])
		}
	}
}

func TestBenchFailsOnARegressionAlone(t *testing.T) {
	var rows []map[string]any
	if err := json.Unmarshal([]byte(mustRun(t, quickBench+"--workload n16 --seconds 0.002 --format json")), &rows); err != nil {
		t.Fatal(err)
	}
	savedAt := func(rate float64) string {
		rows[0]["steps_per_second"] = rate
		text, _ := json.Marshal(rows) // it came from JSON
		return tempFile(t, "saved.json", string(text))
	}
	again := csvRows(t, mustRun(t, quickBench+"--format csv --compare", savedAt(1e-3)))
	if len(again) != 1 || again[0].number(t, "steps") != rows[0]["steps"] || again[0]["regressed"] != "false" {
		t.Errorf("the saved work %v was repeated as %v", rows, again)
	}
	for _, text := range asWindowsSaves(t, fileText(t, savedAt(1e-3))) {
		mustRun(t, quickBench+"--compare", tempFile(t, "saved.json", text))
	}
	if o := run(t, quickBench+"--compare", savedAt(1e18)); o.status != exitFailure || !strings.Contains(o.stderr, "n16 by 100%") || o.stdout == "" {
		t.Errorf("a regression gave %+v", o)
	}
	wantUsageError(t, "with --threads 1", "bench --backend cpu --threads 2 --compare", savedAt(1))
	wantUsageError(t, `this is "reference"`, "bench --backend reference --compare", savedAt(1))
	wantUsageError(t, "has no workload n32", quickBench+"--workload n16,n32 --compare", savedAt(1))
}

func TestBenchRefusesBadInput(t *testing.T) {
	for flags, want := range map[string]string{
		"--seconds 0": "--seconds is 0", "--workload n17": "choose n16", "--tolerance 0.1": "without --compare",
		"--compare x --tolerance 25": "0.1 for 10%", "--compare x --seconds 1": "--seconds has no meaning", "--compare absent.json": "absent.json",
	} {
		wantUsageError(t, want, quickBench+flags)
	}
	for _, text := range []string{"", "[]", "workload,n\nn16,16\n", `[{"n": 16, "runs": 3}]`} {
		wantUsageError(t, "is not a saved benchmark", quickBench+"--compare", tempFile(t, "saved.json", text))
	}
}
