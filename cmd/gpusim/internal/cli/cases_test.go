package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const casesDir = "../../../../testdata/files/cases/"

// inCases puts the directory of the cases before each word that starts with "@".
func inCases(line string) string { return strings.ReplaceAll(line, "@", casesDir) }

// wantStderr checks that stderr holds each of the parts of want, or is empty if want is.
func wantStderr(t *testing.T, line string, o outcome, want string) {
	t.Helper()
	for part := range strings.SplitSeq(want, "|") {
		if o.status != exitOK || !strings.Contains(o.stderr, part) || want == "" && o.stderr != "" ||
			strings.Contains(o.stderr, "warning") != strings.Contains(want, "warning") {
			t.Errorf("%s: status %d and %q; want %q", line, o.status, o.stderr, want)
		}
	}
}

// The attractors are (least state, period, basin), from a census by brute force.
func TestConventionsGiveTheRightAttractors(t *testing.T) {
	const cycle, oneWay = "(00,4,4)", "no edge has a reverse|--edges-format undirected"
	for flags, want := range map[string][2]string{
		"--edges @toggle.topo":                              {"(00,2,2)(01,1,1)(10,1,1)", "read as topo"},
		"--edges @ring.topo":                                {"(000,2,2)(001,6,6)", "read as topo"},
		"--edges @undirected.txt":                           {"(0000,1,8)(1111,1,8)", oneWay},
		"--edges @undirected.txt --edges-format undirected": {"(0000,1,4)(0111,2,8)(1111,1,4)", "both ways"},
		"--edges @ising.coo --update sequential":            {"(100,1,2)(111,1,6)", "read as ising"},
		"--edges @square.rudy --update sequential":          {"(0011,1,1)(0101,1,6)(0110,1,1)(1001,1,1)(1010,1,6)(1100,1,1)", "read as maxcut"},
		"--matrix @from-to-corner.csv":                      {"(000,1,4)(111,1,4)", "the rows as sources"},
		"--matrix @from-to-corner.csv --transpose":          {"(000,1,4)(111,1,4)", ""},
		"--edges @long-ids.npy":                             {"(0001,1,4)(0010,1,4)(1101,1,4)(1110,1,4)", oneWay},
		"--edges @r-unweighted.csv":                         {"(000,1,1)(001,3,3)(011,3,3)(111,1,1)", "numbers the rows"},
		"--edges @name-case.csv":                            {"(000,1,4)(111,1,4)", `warning|"a" and "A" differ in case alone`},
		"--edges @edges.csv --thresholds @total-row.csv":    {"(000,1,2)(010,2,4)(110,1,2)", `warning|"Total" has no edges`},
		"--edges @edges.csv --thresholds @bias.csv":         {"(11,1,4)", "a bias is minus a threshold"},
		"--edges @edges.csv --negate":                       {"(00,2,2)(01,1,1)(10,1,1)", ""},
		"--edges @weighted.sif":                             {cycle, "read as sif"},
		"--edges @interaction.csv":                          {cycle, `the column "interaction"`},
		"--edges @synapses.csv":                             {"(00,1,1)(01,2,2)(11,1,1)", `the column "synapses"`},
		"--edges @synapses.csv --columns post,pre,synapses": {"(00,1,1)(01,2,2)(11,1,1)", ""},
		"--edges @networkx-default.txt":                     {cycle, `the attribute "weight"`},
		"--edges @unweighted.txt":                           {"(00,1,1)(01,2,2)(11,1,1)", "every weight is 1"},
		"--edges @graph.graphml":                            {"(00,1,2)(11,1,2)", "every weight is 1"},
	} {
		o := run(t, inCases("census --show attractors --format csv "+flags))
		wantStderr(t, flags, o, want[1])
		var got []string
		for _, row := range csvRows(t, o.stdout) {
			got = append(got, fmt.Sprintf("(%s,%s,%s)", strings.TrimPrefix(row["state"], "0b"), row["period"], row["basin"]))
		}
		if slices.Sort(got); strings.Join(got, "") != want[0] {
			t.Errorf("%s: got %s, want %s", flags, got, want[0])
		}
	}
}

func TestSavedCouplingsAreTheFilesOwn(t *testing.T) {
	saved := func(flags string) string {
		path := filepath.Join(t.TempDir(), "J.csv")
		mustRun(t, inCases("network "+flags), "--save", path)
		return strings.Join(strings.Fields(fileText(t, path)), " ")
	}
	for flags, want := range map[string]string{
		"--edges @two-kinds.csv --repeats sum":                      `,"n1","n2" "n1",0,1 "n2",5,0`,
		"--edges @networkx-default.txt":                             `,"a","b" "a",0,-1 "b",2,0`,
		"--edges @ising.coo":                                        "0,1,-0.5 1,0,1 -0.5,1,0",
		"--matrix " + tempFile(t, "J", "0.1,-0.7\n0.3,0"):           "0.1,-0.7 0.3,0",
		"--negate --matrix " + tempFile(t, "J", "0,0.7\n0.12345,3"): "0,-0.7 -0.12345,-3",
	} {
		if got := saved(flags); got != want {
			t.Errorf("%s: got %s, want %s", flags, got, want)
		}
	}
	if hebb := saved("-n 10 --patterns 7"); !strings.Contains(hebb, "0.3,") || strings.Contains(hebb, "0000") {
		t.Errorf("Hebb couplings of 10 neurons are tenths, but got %s", hebb)
	}
}

func TestPatternsHaveTheRightSize(t *testing.T) {
	for flags, want := range map[string][2]string{
		"@patterns-in-columns.txt":             {"8 of 2", "warning|far more patterns than neurons|--transpose"},
		"@patterns-in-columns.txt --transpose": {"2 of 8", ""},
		"@two-grids.txt":                       {"6 of 3", "warning|--shape 3x3"},
		"@two-grids.txt --shape 3x3":           {"2 of 9", ""},
		"@label-column.csv":                    {"2 of 4", `skipped the column "label"`},
		"@image-stack.npy":                     {"2 of 4", "2 pictures of 2x2"},
		"@image.pbm":                           {"1 of 6", "black pixels fire"},
	} {
		o := run(t, inCases("network --format csv --patterns-file "+flags))
		wantStderr(t, flags, o, want[1])
		if row := csvRows(t, o.stdout)[0]; row["patterns"]+" of "+row["n"] != want[0] {
			t.Errorf("%s: got %v, want %s", flags, row, want[0])
		}
	}
}

func TestRefusalsNameTheFlagOrTheFormat(t *testing.T) {
	for flags, want := range map[string]string{
		"--edges @two-kinds.csv":                "--repeats sum",
		"--edges @rules.bnet":                   "Boolean rules are not thresholds",
		"--matrix @square.rudy":                 "give it to --edges",
		"--matrix @image.pbm":                   "give it to --patterns-file",
		"--edges @edges.csv --columns a":        "--columns is",
		"-n 4 --negate":                         "--negate has no meaning without --matrix or --edges",
		"-n 4 --transpose":                      "--transpose has no meaning without --matrix or --edges",
		"-n 4 --repeats sum":                    "--repeats sum has no meaning without --edges",
		"-n 4 --shape 2x2":                      "--shape has no meaning without --patterns-file",
		"--patterns-file @image.pbm --shape 2x": "as in 28x28",
	} {
		wantUsageError(t, want, inCases("census "+flags))
	}
}

func TestWarningsOfRepeatedFilesAndUnstablePatterns(t *testing.T) {
	for line, want := range map[string]string{
		"network -q --matrix @absent.csv --matrix @from-to-corner.csv":            "warning|from-to-corner.csv is used",
		"recall --overlap 0.5,1 --patterns-file @similar-patterns.txt":            "warning|none of the 3 patterns is stable|--kappa",
		"recall --overlap 1 --patterns-file @patterns-in-columns.txt --transpose": "",
	} {
		wantStderr(t, line, run(t, inCases(line)), want)
	}
}

func TestHowFilesAreReadSurvivesMergeAndReport(t *testing.T) {
	pictures := filepath.Dir(tempFile(t, "1.pbm", "P1 3 2 101010"))
	for _, flags := range []string{
		"--edges " + tempFile(t, "bare.topo", "a b 2\nb a 2\nb c 1\n"), // only the ending tells
		"--edges @two-kinds.csv --repeats sum --negate --columns Target,Source,Weight --edges-format undirected",
		"--patterns-file @two-grids.txt --shape 3x3",
		"--patterns-file " + pictures,
	} {
		dir, line := t.TempDir(), inCases("relax --starts 20 --observe energy --format csv "+flags)
		want := mustRun(t, line)
		for _, shard := range []string{"0", "1"} {
			mustRun(t, line, "--shard", shard+"/2", "--out", filepath.Join(dir, shard))
		}
		whole := filepath.Join(dir, "whole")
		for _, args := range [][]string{{"merge", filepath.Join(dir, "0"), filepath.Join(dir, "1"), "--out", whole}, {"report", whole}} {
			if o := run(t, "", args...); o.status != exitOK || strings.Contains(o.stderr, "warning") {
				t.Errorf("%s: %v gives %+v", flags, args, o)
			}
		}
		if got := fileText(t, filepath.Join(whole, "summary.csv")); got != want || mustRun(t, line, "--out", whole) != want {
			t.Errorf("%s: merged %s, want %s", flags, got, want)
		}
	}
}

func TestAnotherReadingIsAnotherStudy(t *testing.T) {
	dir, plain := t.TempDir(), tempFile(t, "net.txt", "a b 2\nb a 2\n")
	topo := strings.TrimSuffix(plain, "txt") + "topo"
	if err := os.Link(plain, topo); err != nil {
		t.Skip(err)
	}
	header, _, _ := strings.Cut(mustRun(t, "relax --format csv --out", dir, "--edges", plain), "\n")
	if strings.Contains(header, "edges_format") || strings.Contains(header, "negate") {
		t.Errorf("flags that are not used have columns: %s", header)
	}
	wantUsageError(t, "--edges file was read by another convention", "relax -q --out", dir, "--edges", topo)
	wantUsageError(t, "negate", "relax -q --negate --out", dir, "--edges", plain)
}
