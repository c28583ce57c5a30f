package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// endless is work that never ends, so a command line with it returns only if it is refused first.
const endless = " --replicas 1e12"

func TestBadFlags(t *testing.T) {
	for line, want := range map[string]string{
		"relax -n 16 --eta 2":                 "--eta is 2",
		"relax -n 16 --eta 0,0.5,2" + endless: "(at eta=2)",
		"relax -n 16 --eta nan":               "--eta: ",
		"relax -n 16 --eta 0:1:0":             "step of zero",
		"relax -n 16 --eta 0.3, 0.4":          "--eta: a number is missing",
		"relax -n 16 32":                      `unexpected argument "32"`,
		"relax -n 0":                          "--size is 0",
		"relax -n -4":                         "--size is -4",
		"relax -n 16,1048577" + endless:       "--size is 1048577",
		"relax -n 2.5":                        "not a whole number",
		"relax -n 16:8:64":                    "first:last:step",
		"relax":                               "give -n",
		"relax -n 16 --eta 0:1:1e-9":          "1000000001 cells",
		"relax -n 2:1001 --eta 0.001:1:0.001 --seed 1:1e3": "1000000000 cells",
		"relax -n 16 --eta 0:1:1e-30":                      "over 1e19 cells",
		"relax -n 16 --dilution 1.5":                       "--dilution is 1.5",
		"relax -n 16 --rest 1":                             "--rest is 1",
		"relax -n 16 --seed -1":                            "--seed is -1",
		"relax -n 16 --couplings cauchy":                   "gaussian",
		"relax -n 16 --observe flips,speed":                `"speed" is not known`,
		"relax -n 16 --replicas 0":                         "--replicas: 0 is too small",
		"relax -n 16 --replicas 1e13":                      "--replicas",
		"relax -n 16 --max-steps 0":                        "--max-steps",
		"relax -n 16 --threads -1":                         "--threads",
		"relax -n 16 --format xml":                         "table, csv or json",
		"relax -n 16 --replica 3":                          "did you mean --replicas",
		"relax -n 16 --transpose":                          "--transpose has no meaning without --matrix",
		"relax -n 16 --fits fits.csv":                      "--fits needs a sweep",
		"relax -n 16 --records=":                           "--records: the file name is empty",
		"relax -n 16,20 --records - --fits -":              "both name",
		"trace -n 4 --from 101":                            "--from has 3 digits for 4 neurons",
		"trace -n 3,4 --from 101":                          "(at n=4)",
		"trace -n 3 --from 1x1":                            "not a state",
		"trace -n 3 --from 101 --start 1":                  "use one of them",
		"trace -n 3 --start 4294967296":                    "--start: 4294967296 is too large",
		"network -n 3 --replica 1e13":                      "--replica: 1e13 is too large",
		"network -n 3,4 --save J.npy":                      "--save writes one matrix",
		"relax -n 8 -eta 0.5":                              "did you mean --eta?",
		"relax --n 8":                                      "did you mean -n?",
		"relaxx":                                           "relax",
		"help relaxx":                                      "relaxx",
		"completion tcsh":                                  "tcsh",
	} {
		wantUsageError(t, want, line)
	}
}

func TestBadMatrices(t *testing.T) {
	good := tempFile(t, "good.csv", "0,1\n1,0\n")
	for _, command := range []string{"relax", "trace", "network"} {
		wantUsageError(t, "nan.csv", command+" --matrix", tempFile(t, "nan.csv", "0,1\nNaN,0\n"))
		wantUsageError(t, "square", command+" --matrix", tempFile(t, "wide.csv", "0,1,2,3\n1,0,2,3\n"))
		wantUsageError(t, "absent.csv", command+" --matrix", filepath.Join(t.TempDir(), "absent.csv"))
		wantUsageError(t, "--size is 3", command+" -n 3 --matrix", good)
		wantUsageError(t, "--size is 0", command+" -n 0 --matrix", good)
		wantUsageError(t, "--eta has no meaning with --matrix", command+" --eta 0 --matrix", good)
		wantUsageError(t, "--couplings has no meaning with --matrix", command+" --couplings gaussian --matrix", good)
		wantUsageError(t, "--dilution has no meaning with --matrix", command+" --dilution 0.5 --matrix", good)
		wantUsageError(t, "use one of them", command+" --matrix", good, "--edges", good)
		wantUsageError(t, "3 numbers for 4 neurons", command+" -n 4 --thresholds", tempFile(t, "t.txt", "1\n2\n3\n"))
	}
}

func TestUnwritableOutputIsRefusedBeforeWork(t *testing.T) {
	dir := t.TempDir()
	missing := filepath.Join(dir, "missing", "out.csv")
	wantUsageError(t, "--records: cannot write", "relax -n 16"+endless+" --records", missing)
	wantUsageError(t, "it is a directory", "relax -n 16"+endless+" --records", dir)
	wantUsageError(t, ".parquet", "relax -n 16"+endless+" --records", filepath.Join(dir, "out.xlsx"))
	wantUsageError(t, "--fits: cannot write", "relax -n 16,20"+endless+" --records", filepath.Join(dir, "out.csv"), "--fits", missing)
	wantUsageError(t, "--save: cannot write", "network -n 16 --save", missing)
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("refused commands left %v behind (%v)", left, err)
	}
}

func TestRefusalsLoseNoFile(t *testing.T) {
	const text = "0,1\n1,0\n"
	path := tempFile(t, "J.csv", text)
	wantUsageError(t, "both name", "relax --matrix", path, "--records", filepath.Dir(path)+"/./J.csv")
	wantUsageError(t, "both name", "network --matrix", path, "--save", path)
	wantUsageError(t, "--eta", "relax -n 8 --eta 2 --records", path)
	if got := fileText(t, path); got != text {
		t.Errorf("the file now holds %q", got)
	}
}

func TestRecordsDoNotReplaceRedirectedOutput(t *testing.T) {
	stdout, err := os.Create(filepath.Join(t.TempDir(), "out.csv"))
	if err != nil {
		t.Fatal(err)
	}
	var stderr strings.Builder
	status := Run(t.Context(), []string{"relax", "-n", "8", "--records", stdout.Name()}, stdout, &stderr)
	if err := stdout.Close(); err != nil || status != exitUsage || !strings.Contains(stderr.String(), "redirected") {
		t.Errorf("status %d, stderr %q (%v)", status, &stderr, err)
	}
}

func TestFullDiskIsAFailure(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("this system has no /dev/full")
	}
	for _, replicas := range []string{"3", "1e12"} { // found on closing, and on the way
		if o := run(t, "relax -n 4 --records /dev/full --replicas "+replicas); o.status != exitFailure || !strings.Contains(o.stderr, "cannot write /dev/full") {
			t.Errorf("got %+v", o)
		}
	}
}
