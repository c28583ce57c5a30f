package cli

import (
	"math"
	"path/filepath"
	"strings"
	"testing"
)

func TestSparseRelaxLabelsEveryRegime(t *testing.T) {
	path := filepath.Join(t.TempDir(), "runs.csv")
	summary := csvRows(t, mustRun(t, "relax -n 300 --connectivity 0.2 --inhibition 0.05,0.165,0.21,0.9 --replicas 3 --max-steps 500 --observe attractor --format csv --records", path))
	records := csvRows(t, fileText(t, path))
	for k, regime := range []string{"saturated", "cyclic", "aperiodic", "silent"} {
		sum := 0.0
		for _, r := range records[3*k:][:3] {
			if sum += r.number(t, "activity"); r["regime"] != regime || (r["attractor"] == "") != (regime == "aperiodic") {
				t.Errorf("got %v, want a run that is %s", r, regime)
			}
		}
		row := summary[k]
		if mean := row.number(t, "activity_mean"); row[regime] != "3" || math.Abs(mean-sum/3) > 1e-12 || math.Abs(mean-row.number(t, "activity_eq4")) > 0.04 {
			t.Errorf("the summary %v does not follow from its records, or is far from the theory", row)
		}
	}
}

// In floating point 0.07 × 100 is above 7, and 0.7 × 0.03/(1 − 0.7) is not 0.07.
func TestThresholdsAreExact(t *testing.T) {
	for _, inhibition := range []string{"--inhibition 0.07", "--shunting 0.7,0.03,1"} {
		rows := csvRows(t, mustRun(t, "trace -n 100 --fan-in 7 --initial-activity 1 --steps 2 --format csv "+inhibition))
		if got := columnText(rows, "active") + "," + columnText(rows, "threshold"); got != "100 100 100, 7 7" || rows[0]["inhibition"] != "0.07" {
			t.Errorf("%s: got %s", inhibition, got)
		}
	}
	rows := csvRows(t, mustRun(t, "trace -n 100 --fan-in 7 --initial-activity 0 --inhibition 0 --steps 2 --format csv"))
	if got := columnText(rows, "active"); got != "0 0 0" {
		t.Errorf("a silent network woke: %s", got)
	}
}

func TestTargetActivityIsMet(t *testing.T) {
	for _, wiring := range []string{"--connectivity 0.05", "--fan-in 50"} {
		const model = "relax -n 1000 --replicas 8 --max-steps 200 --format csv "
		for _, row := range csvRows(t, mustRun(t, model+wiring+" --target-activity 0.2,0.4,0.6")) {
			target := row.number(t, "target_activity")
			if math.Abs(row.number(t, "activity_mean")-target) > 0.03 || math.Abs(row.number(t, "activity_eq11")-target) > 1e-4 {
				t.Errorf("%s: got %v", wiring, row)
			}
			if again := csvRows(t, mustRun(t, model+wiring+" --inhibition "+row["inhibition"])); again[0]["activity_mean"] != row["activity_mean"] {
				t.Errorf("%s: the inhibition %s gives other runs", wiring, row["inhibition"])
			}
		}
	}
}

func TestMissedTargetIsReported(t *testing.T) {
	const model = "relax -n 1000 --fan-in 50 --replicas 4 --max-steps 100 --backend cpu --target-activity "
	if o := run(t, model+"0.1"); !strings.Contains(o.stderr, "--initial-activity") {
		t.Errorf("runs that overshoot into silence gave the warning %q", o.stderr)
	}
	if o := run(t, model+"0.1 --initial-activity 0.1"); !strings.Contains(o.stderr, "unstable") {
		t.Errorf("runs that die from a start at the target gave the warning %q", o.stderr)
	}
	if o := run(t, model+"0.3"); o.stderr != "" || o.status != exitOK {
		t.Errorf("a target that is met gave %+v", o)
	}
}

func TestSparseTraceExplainsItsSteps(t *testing.T) {
	const steps = 400
	path := filepath.Join(t.TempDir(), "rates.csv")
	rows := csvRows(t, mustRun(t, "trace -n 120 --fan-in 24 --shunting 0.85,0.04,1 --steps 400 --activations 7 --format csv --rates", path))
	var inside, fired float64
	for _, row := range rows[1:] {
		active, y := row.number(t, "active"), row.number(t, "activation_7")
		if active >= row.number(t, "active_low") && active <= row.number(t, "active_high") {
			inside++
		}
		fires := row["state"][2+7] == '1'
		if fires {
			fired++
		}
		if fires != (y >= 0.85) || y < row.number(t, "activation_7_min") || y > row.number(t, "activation_7_max") || active > row.number(t, "available") {
			t.Fatalf("the row %v contradicts itself", row)
		}
	}
	if inside < 0.92*steps || inside > 0.99*steps {
		t.Errorf("%v of %d steps are within two standard deviations", inside, steps)
	}
	if rates := csvRows(t, fileText(t, path)); len(rates) != 120 || rates[7].number(t, "rate") != fired/steps || rates[7]["fan_in"] != "24" {
		t.Errorf("neuron 7 fired %v times, and its row is %v", fired, rates[7])
	}
}

func TestSavedLinksGiveTheSameRun(t *testing.T) {
	path := filepath.Join(t.TempDir(), "links.mtx")
	mustRun(t, "network -n 90 --connectivity 0.2 --inhibition 0.21 --replica 4 --save", path)
	const trace = "trace --inhibition 0.21 --replica 4 --format csv "
	drawn, read := csvRows(t, mustRun(t, trace+"-n 90 --connectivity 0.2")), csvRows(t, mustRun(t, trace+"--matrix", path))
	if columnText(drawn, "state") != columnText(read, "state") || !strings.Contains(read[50]["state"], "1") {
		t.Error("the trajectories differ, or died")
	}
}

func TestSparseBadInput(t *testing.T) {
	const wired, model = "relax -n 50 --connectivity 0.2 ", "-n 50 --connectivity 0.2 --inhibition 0.2 "
	for line, want := range map[string]string{
		"relax -n 50 --couplings sparse":                    "--connectivity",
		"relax -n 50 --fan-in 51 --inhibition 0.1":          "--fan-in is 51",
		"relax -n 50 --connectivity 1.5 --inhibition 0.1":   "--connectivity is 1.5",
		"relax -n 50 --fan-in 9 --target-activity 0.95":     "saturates",
		"relax -n 50 --neuron tanh --initial-activity 0.1":  "--initial-activity has no meaning",
		"relax -n 50 --couplings gaussian --inhibition 0.1": "--inhibition has no meaning",
		"trace -n 50 --activations 1":                       "--activations has no meaning",
		wired:                                               "needs its inhibition",
		wired + "--inhibition -0.1":                         "--inhibition is -0.1",
		wired + "--shunting 0.5,1":                          "three numbers",
		wired + "--shunting 1,1,1":                          "--shunting is 1,1,1",
		wired + "--target-activity 1":                       "--target-activity is 1",
		wired + "--target-activity 0.9999":                  "outside 0 to 1",
		"relax " + model + "--fan-in 3":                     "use one of them",
		"relax " + model + "--target-activity 0.3":          "use one of them",
		"relax " + model + "--initial-activity 2":           "--initial-activity is 2",
		"relax " + model + "--eta 0.5":                      "--eta has no meaning",
		"relax " + model + "--ties down":                    "--ties has no meaning",
		"relax " + model + "--neuron ising":                 "binary neurons",
		"relax " + model + "--update sequential":            "parallel updates only",
		"relax " + model + "--observe energy":               "--observe energy",
		"trace " + model + "--activations 50":               "from 0 to 49",
		"trace " + model + "--activations x":                "--activations",
	} {
		wantUsageError(t, want, line)
	}
	wantUsageError(t, "entries are 0 and 1", "relax --inhibition 0.5 --matrix", tempFile(t, "j.csv", "0,2\n1,0\n"))
}
