package cli

import (
	"math"
	"testing"
)

// Two neurons that inhibit each other have λ_min = −1, and oscillate above a gain of 1 if they start equal.
const mutual = "source target weight\na b -1\nb a -1\n"

func TestRelaxClassifiesAnalogRuns(t *testing.T) {
	edges := tempFile(t, "edges.txt", mutual)
	const line = "relax --neuron tanh --gain 0.99,1,2 --from ++ --max-steps 5000 --format csv -q --edges"
	rows := csvRows(t, mustRun(t, line, edges, "--records", "-"))
	summary := csvRows(t, mustRun(t, line, edges))
	for column, want := range map[string]string{"fixed_points": "1 0 0", "unresolved": "0 1 0", "two_cycles": "0 0 1", "longer_cycles": "0 0 0"} {
		if got := columnText(summary, column); got != want {
			t.Errorf("%s is %q, want %q", column, got, want)
		}
	}
	if got := columnText(rows, "outcome"); got != "fixed_point unresolved two_cycle" {
		t.Errorf("the outcomes are %q", got)
	}
}

func TestGainsAndInputsFollowTheirNames(t *testing.T) {
	rows := csvRows(t, mustRun(t, "trace --neuron clip --gain 0.5 --input 0.25 --from-values 0.5,-0.25 --steps 1 --format csv --edges",
		tempFile(t, "edges.txt", mutual), "--gains", tempFile(t, "gains.txt", "b 2\na 1\n"), "--inputs", tempFile(t, "inputs.txt", "b 1\na 0\n")))
	if a, b := rows[1]["x_a"], rows[1]["x_b"]; a != "0.25" || b != "0.75" {
		t.Errorf("got %s and %s, want 0.25 and 0.75", a, b)
	}
}

func TestNetworkGivesSafeGains(t *testing.T) {
	rows := csvRows(t, mustRun(t, "network -n 100 --patterns 7 --neuron tanh --normalise --gain 4,29 --format csv"))
	eq3, definite, eq15 := rows[0].number(t, "safe_gain_eq3"), rows[0].number(t, "safe_gain_definite"), rows[0].number(t, "safe_gain_eq15")
	if !(22 < eq3 && eq3 < definite && definite < eq15) || math.Round(eq15) != 30 || columnText(rows, "gain_is_safe") != "true false" {
		t.Errorf("got %v", rows)
	}
	row := csvRows(t, mustRun(t, "network -n 20 --eta 0.9 --neuron tanh --format csv"))[0]
	if row["symmetric"] != "false" || row["safe_gain_eq3"]+row["safe_gain_definite"]+row["gain_is_safe"] != "" {
		t.Errorf("an asymmetric matrix gave %v", row)
	}
}

func TestMapAndCircuitRetrieveTheSameMemory(t *testing.T) {
	const line = "trace -n 60 --patterns 1 --neuron tanh --gain 2 --normalise --steps 60 --format csv"
	const root = 0.9575040240772688 // of q = tanh 2q
	for _, more := range []string{"--continuous=false", "--continuous"} {
		if got := csvRows(t, mustRun(t, line, more))[60].number(t, "overlap_0"); math.Abs(math.Abs(got)-root) > 1e-6 {
			t.Errorf("%s: the overlap is %v, want ±%v", more, got, root)
		}
	}
	rows := csvRows(t, mustRun(t, "recall -n 60 --patterns 1 --neuron tanh --gain 0.5,2 --normalise --overlap 0.5 --starts 1 --records - --format csv -q"))
	if columnText(rows, "recalled") != "false true" || math.Abs(rows[1].number(t, "m_final")-root) > 1e-9 ||
		math.Abs(rows[1].number(t, "m1")-(0.75*math.Tanh(58.0/59)+0.25*math.Tanh(62.0/59))) > 1e-12 {
		t.Errorf("recall gave %v", rows)
	}
}

func TestAnalogFlagsNeedAMeaning(t *testing.T) {
	for line, want := range map[string]string{
		"relax -n 8 --gain 2":                                   "--gain has no meaning",
		"relax -n 8 --neuron tanh --gain 0":                     "--gain is 0",
		"relax -n 8 --neuron tanh --ties up":                    "--ties has no meaning",
		"relax -n 8 --neuron tanh --update random":              "--update random has no meaning",
		"relax -n 8 --neuron tanh --fan-in 2 --inhibition 0.1":  "--inhibition has no meaning",
		"census -n 8 --neuron atan":                             "real states",
		"classes -n 3 --neuron clip":                            "real states",
		"trace -n 8 --continuous":                               "--continuous has no meaning",
		"trace -n 8 --neuron tanh --interval 2":                 "without --continuous",
		"trace -n 8 --neuron tanh --continuous --interval 0":    "--interval is 0",
		"trace -n 3 --neuron tanh --from-values 1,0":            "2 values for 3 neurons",
		"trace -n 2 --neuron tanh --from-values 1,2":            "from -1 to 1",
		"trace -n 2 --neuron tanh --from-values 1,1 --start 10": "whole initial state",
	} {
		wantUsageError(t, want, line+" -q")
	}
	edges := tempFile(t, "edges.txt", mutual)
	for text, want := range map[string]string{"a 1\nc 2\n": "not in the network", "1\n2\n3\n": "3 numbers for 2 neurons", "1\n-2\n": "--gains has -2"} {
		wantUsageError(t, want, "network --neuron tanh --edges", edges, "--gains", tempFile(t, "gains.txt", text))
	}
}
