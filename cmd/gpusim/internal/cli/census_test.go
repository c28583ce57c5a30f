package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/census"
)

const yeast = "--edges ../../../../testdata/census/yeast.txt --neuron binary --ties keep"

// The basins are those of Table 1 in Li et al. 2004. The largest belongs to the resting phase, G1.
func TestCensusOfTheYeastCellCycle(t *testing.T) {
	attractors := csvRows(t, mustRun(t, "census --attractors - "+yeast))
	slices.SortStableFunc(attractors, func(a, b csvRow) int { return int(b.number(t, "basin") - a.number(t, "basin")) })
	if got := columnText(attractors, "basin"); got != "1764 151 109 9 7 7 1" || attractors[0]["firing"] != "Cdh1, Sic1" {
		t.Errorf("basins %s, the largest of %v", got, attractors[0])
	}
	for _, flags := range []string{"", "--show transitions", "--show neurons", "--dot -"} {
		if got := mustRun(t, "census "+yeast+" "+flags); !strings.Contains(got, "Cdh1, Sic1") {
			t.Errorf("%s: the names are missing from\n%.500s", flags, got)
		}
	}
}

func TestCensusTablesOfOneNetwork(t *testing.T) {
	// Neuron a negates b, and b fires if a and itself together pass its threshold.
	files := []string{"--edges", tempFile(t, "edges", "b a -1\na b 1\nb b 1\n"), "--thresholds", tempFile(t, "thresholds", "a 0\nb 1\n")}
	for view, columns := range map[string]map[string]string{
		"transitions": {"state": "0b00 0b01 0b10 0b11", "successor": "0b10 0b00 0b10 0b01", "transient": "1 2 0 3"},
		"neurons":     {"target": "a a b b b b", "inputs": "b b a, b a, b a, b a, b", "fires": "true false false false false true"},
		"class":       {"basin_class": "/0123/"},
		"cycles":      {"state": "0b10", "firing": "a", "basin": "4"},
		"summary":     {"attractors_mean": "1.0", "transient_max_max": "3.0", "no_predecessor_share_mean": "0.25"},
	} {
		got := csvRows(t, mustRun(t, "census --format csv --show "+view, files...))
		for column, want := range columns {
			if columnText(got, column) != want {
				t.Errorf("%s, %s: got %q, want %q", view, column, columnText(got, column), want)
			}
		}
	}
}

func TestCensusCyclesAreThoseOfTrace(t *testing.T) {
	const model = "-n 14 --eta 0.1 --seed 5 --replica 3 --format csv "
	var cycle []csvRow
	for _, row := range csvRows(t, mustRun(t, "census --show cycles "+model)) {
		if cycle = append(cycle, row); row.number(t, "step")+1 < row.number(t, "period") {
			continue
		}
		steps := csvRows(t, mustRun(t, "trace "+model, "--from", cycle[0]["state"], "--steps", row["period"]))
		if got, want := columnText(append(cycle, cycle[0]), "state"), columnText(steps, "state"); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		cycle = nil
	}
	if cycle != nil {
		t.Errorf("%v is not a whole cycle", cycle)
	}
}

func TestCensusSummaryFollowsFromItsFiles(t *testing.T) {
	path := func(name string) string { return filepath.Join(t.TempDir(), name+".csv") }
	records, attractors, histograms := path("records"), path("attractors"), path("histograms")
	summary := csvRows(t, mustRun(t, "census -n 9 --eta 0.4 --replicas 50 --format csv",
		"--records", records, "--attractors", attractors, "--histograms", histograms))[0]
	found := map[string][]census.Attractor{}
	for _, a := range csvRows(t, fileText(t, attractors)) {
		found[a["replica"]] = append(found[a["replica"]], census.Attractor{Period: int64(a.number(t, "period")), Basin: int64(a.number(t, "basin"))})
	}
	var tally census.Tally
	for i, row := range csvRows(t, fileText(t, records)) {
		r := census.Record{Attractors: found[fmt.Sprint(i)], TransientMax: int64(row.number(t, "transient_max")), NoPredecessor: int64(row.number(t, "no_predecessor"))}
		if r.States() != 1<<9 || r.PeriodWeighted() != row.number(t, "period_weighted") || r.BasinEntropy() != row.number(t, "basin_entropy") {
			t.Errorf("%v does not follow from %v", row, r.Attractors)
		}
		tally.Add(r)
	}
	s := tally.Summary()
	for name, want := range map[string]census.Statistic{
		"attractors": s.Attractors, "fixed_points": s.FixedPoints, "oscillations": s.Oscillations, "period_mean": s.PeriodMean,
		"period_weighted": s.PeriodWeighted, "period_max": s.PeriodMax, "basin_entropy": s.BasinEntropy,
		"basin_max_share": s.BasinMaxShare, "transient_max": s.TransientMax, "no_predecessor_share": s.NoPredecessorShare,
	} {
		of := func(part string) float64 { return summary.number(t, name+part) }
		if got := (census.Statistic{Mean: of("_mean"), SE: of("_se"), Min: of("_min"), Max: of("_max")}); got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
	counts := map[string]float64{}
	for _, bin := range csvRows(t, fileText(t, histograms)) {
		counts[bin["quantity"]] += bin.number(t, "count")
	}
	all := float64(len(csvRows(t, fileText(t, attractors))))
	if got, want := fmt.Sprint(counts), fmt.Sprintf("map[attractors:50 basin:%v fixed_points:50 period:%[1]v transient_max:50]", all); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestCensusShowsTheLargestBasins(t *testing.T) {
	const line = "census -n 14 --eta 1"
	var basins []int
	for _, a := range csvRows(t, mustRun(t, line+" --attractors -")) {
		basins = append(basins, int(a.number(t, "basin")))
	}
	slices.Sort(basins)
	slices.Reverse(basins)
	_, shown, _ := strings.Cut(mustRun(t, line), "state\n")
	for i, row := range strings.Split(shown, "\n")[:24] {
		if got := strings.Fields(row)[2]; got != fmt.Sprint(basins[i]) {
			t.Fatalf("row %d has a basin of %s, want %d", i, got, basins[i])
		}
	}
}

func TestInterruptedCensusKeepsAnOlderFile(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	path := tempFile(t, "records.csv", "older")
	if o := runContext(ctx, "census -n 20 --records", path); o.status != exitInterrupted || fileText(t, path) != "older" {
		t.Errorf("%+v, and the file holds %q", o, fileText(t, path))
	}
}

func TestCensusAndClassesRefusals(t *testing.T) {
	for line, want := range map[string]string{
		"census -n 8,40":                                "relax --starts",
		"census -n 4 --update random":                   "--update",
		"census -n 21 --show class":                     "at most 20 neurons",
		"census -n 3,4 --dot -":                         "--dot describes one network",
		"census -n 4 --replicas 2 --show cycles":        "--cycles FILE",
		"census -n 4 --show class,neurons --format csv": "one table",
		"census -n 4 --records - --dot -":               "both name",
		"census --replicas 2 " + yeast:                  "--replicas",
		"classes -n 21":                                 "at most 20 neurons",
		"classes -n 7 --exact":                          "2 to 6 neurons",
		"classes -n 4 --exact --eta 1":                  "--eta has no meaning",
		"classes -n 4 --exact --replicas 5":             "--replicas has no meaning",
	} {
		wantUsageError(t, want, line)
	}
}

func TestClassesExact(t *testing.T) {
	got := csvRows(t, mustRun(t, "classes -n 2:6 --exact --couplings uniform --format csv"))
	for column, want := range map[string]string{
		"neuron_tables": "2 4 14 104 1882", "neuron_tables_bound": "2 4 8 16 32",
		"graphs": "4 64 38416 12166529024 44434235715183337024", "graphs_bound": "4 64 4096 1048576 1073741824",
		"basin_classes": "3 15 2556  ",
	} {
		if columnText(got, column) != want {
			t.Errorf("%s: got %q, want %q", column, columnText(got, column), want)
		}
	}
}

func TestClassesCurveEndsInTheTotals(t *testing.T) {
	path := filepath.Join(t.TempDir(), "curve.csv")
	totals := csvRows(t, mustRun(t, "classes -n 3,4 --replicas 30 --format csv --curve", path))
	curve := csvRows(t, fileText(t, path))
	if len(curve) != 60 || fmt.Sprint(totals) != fmt.Sprint([]csvRow{curve[29], curve[59]}) || curve[30]["basin_classes"] != "1" {
		t.Errorf("totals %v, curve %v", totals, curve)
	}
}
