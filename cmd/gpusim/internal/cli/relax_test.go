package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/stat"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/store/table"
)

func TestSweepOrderAndValues(t *testing.T) {
	rows := csvRows(t, mustRun(t, "relax -n 4:8:4,4 --eta -0.3:0.3:0.3 --neuron binary --replicas 1e1 --format csv"))
	for column, want := range map[string]string{
		"n":    "4 4 4 8 8 8",
		"eta":  "-0.3 0.0 0.3 -0.3 0.0 0.3",
		"runs": "10 10 10 10 10 10",
		"rest": "0.0 0.0 0.0 0.0 0.0 0.0",
		"ties": "down down down down down down",
	} {
		if got := columnText(rows, column); got != want {
			t.Errorf("%s: got %s, want %s", column, got, want)
		}
	}
}

func TestCellDoesNotDependOnTheSweepOrTheExecution(t *testing.T) {
	const common = "relax --replicas 20 --starts 2 --observe energy,attractor --records - "
	alone := mustRun(t, common+"-n 12 --eta 0.5 --seed 7 --backend reference")
	_, body, _ := strings.Cut(alone, "\n")
	if swept := mustRun(t, common+"-n 9,12 --eta 0,0.5 --seed 6:8 --threads 3"); !strings.Contains(swept, body) {
		t.Errorf("the sweep lacks the records\n%s", body)
	}
}

func TestEachModelFlagChangesTheRecords(t *testing.T) {
	seen := map[string]string{}
	for _, flags := range []string{
		"", "--seed 2", "--eta 0.5", "--couplings uniform", "--dilution 0.3", "--neuron binary", "--rest -0.5", "--update sequential",
		"--couplings sign", "--couplings sign --ties up", "--couplings sign --ties down",
	} {
		rows := csvRows(t, mustRun(t, "relax -n 9 --replicas 20 --records - "+flags))
		key := columnText(rows, "transient") + columnText(rows, "period")
		if other, ok := seen[key]; ok {
			t.Errorf("%q and %q give the same records", flags, other)
		}
		seen[key] = flags
	}
}

func TestPeriodTheorems(t *testing.T) {
	for flags, column := range map[string]string{
		"--eta -1":                     "share_period_4",
		"--eta -1 --update sequential": "share_period_2",
		"--eta 1 --update sequential":  "share_period_1",
	} {
		if row := csvRows(t, mustRun(t, "relax -n 14 --replicas 50 --format csv "+flags))[0]; row[column] != "1.0" {
			t.Errorf("%s: %s is %s", flags, column, row[column])
		}
	}
}

func TestSummaryAgreesWithRecords(t *testing.T) {
	path := filepath.Join(t.TempDir(), "runs.csv")
	o := run(t, "relax -n 16 --eta 0.3 --replicas 200 --max-steps 30 --observe flips,activity,overlap,energy --format csv --records", path)
	summary, records := csvRows(t, o.stdout)[0], csvRows(t, fileText(t, path))
	data := map[string][]float64{}
	for i, r := range records {
		if r["replica"] != fmt.Sprint(i) || r["start"] != "0" {
			t.Fatalf("record %d is %v", i, r)
		}
		for _, column := range []string{"transient", "period", "flips", "activity", "overlap", "energy"} {
			if r["censored"] == "false" {
				data[column] = append(data[column], r.number(t, column))
			} else if r[column] != "" {
				t.Errorf("a censored run has a %s: %v", column, r)
			}
		}
		if r["censored"] == "false" {
			data["log_period"] = append(data["log_period"], math.Log(r.number(t, "period")))
			data["log_transient"] = append(data["log_transient"], math.Log1p(r.number(t, "transient")))
		}
	}
	n := len(data["period"])
	want := map[string]float64{"runs": 200, "censored": float64(200 - n)}
	for name, x := range data {
		mean, sd := stat.MeanStdDev(x, nil)
		want[name+"_mean"], want[name+"_se"] = mean, sd/math.Sqrt(float64(n))
	}
	for _, name := range []string{"transient", "period"} {
		x := slices.Sorted(slices.Values(data[name]))
		want[name+"_median"], want[name+"_max"] = (x[(n-1)/2]+x[n/2])/2, x[n-1]
	}
	for _, period := range data["period"] {
		if period == 1 || period == 2 || period == 4 {
			want[fmt.Sprint("share_period_", period)] += 1 / float64(n)
		}
	}
	for column, x := range want {
		if got := summary.number(t, column); math.Abs(got-x) > 1e-10 {
			t.Errorf("%s is %v, and the records give %v", column, got, x)
		}
	}
	if n == 200 || summary["biased"] != "true" || !strings.Contains(o.stderr, fmt.Sprintf("warning: %d of 200 runs were censored", 200-n)) {
		t.Errorf("censoring went unreported: %+v", o)
	}
}

func TestMarksFollowCensoring(t *testing.T) {
	lines := strings.Split(mustRun(t, "relax -n 20 --eta 1,0 --replicas 50 --max-steps 40"), "\n")
	if whole, censored, note := lines[2], lines[3], lines[4]; strings.Contains(whole, "*") || !strings.Contains(censored, "*") || !strings.HasPrefix(note, "* ") {
		t.Errorf("got\n%s", strings.Join(lines, "\n"))
	}
	row := csvRows(t, mustRun(t, "relax -n 14 --eta -1 --replicas 5 --max-steps 3 --format csv"))[0]
	for _, column := range []string{"period_mean", "period_median", "period_max", "transient_max", "share_period_4"} {
		if entry, ok := row[column]; !ok || entry != "" {
			t.Errorf("with every run censored, %s is %q", column, entry)
		}
	}
}

func TestFormatsAgree(t *testing.T) {
	const line = "relax -n 8,10 --replicas 30 --max-steps 12 "
	path := filepath.Join(t.TempDir(), "runs.parquet")
	var objects []map[string]any
	if err := json.Unmarshal([]byte(mustRun(t, line+"--format json --records", path)), &objects); err != nil || len(objects) != 2 {
		t.Fatal(objects, err)
	}
	for i, row := range csvRows(t, mustRun(t, line+"--format csv")) {
		for column, entry := range row {
			if got := fmt.Sprint(objects[i][column]); got != entry && got != fmt.Sprint(row.number(t, column)) {
				t.Errorf("%s is %s in JSON and %s in CSV", column, got, entry)
			}
		}
	}
	type record struct {
		Period *int64 `parquet:"period"`
	}
	records, err := parquet.ReadFile[record](path)
	if err != nil || len(records) != 60 {
		t.Fatal(len(records), err)
	}
	for i, row := range csvRows(t, mustRun(t, line+"--records -")) {
		if p := records[i].Period; (p == nil) != (row["censored"] == "true") || p != nil && fmt.Sprint(*p) != row["period"] {
			t.Errorf("record %d differs between Parquet and CSV", i)
		}
	}
}

func TestFitsFollowEachSeries(t *testing.T) {
	const line = "relax -n 8,16 --eta 1,-1 --replicas 100 "
	path := filepath.Join(t.TempDir(), "fits.csv")
	cells, fits := csvRows(t, mustRun(t, line+"--format csv --fits", path)), csvRows(t, fileText(t, path))
	if got := columnText(fits, "eta") + " " + columnText(fits, "quantity"); got != "1.0 1.0 -1.0 -1.0 transient period transient period" {
		t.Fatal(got)
	}
	for i, fit := range fits {
		mean := fit["quantity"] + "_mean"
		rise := math.Log(cells[i/2+2].number(t, mean) / cells[i/2].number(t, mean))
		if a, b := fit.number(t, "exponential_exponent"), fit.number(t, "power_exponent"); math.Abs(a-rise/8)+math.Abs(b-rise/math.Ln2) > 1e-12 {
			t.Errorf("%v does not pass through its two points", fit)
		}
	}
	if !strings.Contains(mustRun(t, line), "c exp(a n)") || strings.Contains(mustRun(t, "relax -n 8 --eta 0,1"), "c exp(a n)") {
		t.Error("the table should show fits exactly when sizes are swept")
	}
}

// cancelWriter acts as Ctrl-C once it has been sent some text.
type cancelWriter struct {
	strings.Builder
	trigger string
	cancel  context.CancelFunc
}

func (w *cancelWriter) Write(p []byte) (int, error) {
	if strings.Contains(string(p), w.trigger) {
		w.cancel()
	}
	return w.Builder.Write(p)
}

func TestInterruptKeepsWhatIsFinished(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	records, summary := &cancelWriter{trigger: "\n", cancel: cancel}, &strings.Builder{}
	status := Run(ctx, strings.Fields("relax --backend cpu -n 6,7 --format csv --records -"+endless), records, summary)
	text, notes, _ := strings.Cut(summary.String(), "gpusim: ")
	rows := csvRows(t, text)
	if status != exitInterrupted || len(rows) != 1 || rows[0]["partial"] != "true" || !strings.Contains(notes, "partial: stopped in cell 1 of 2") {
		t.Fatalf("status %d with\n%s", status, summary)
	}
	if written := len(csvRows(t, records.String())); written == 0 || rows[0]["runs"] != fmt.Sprint(written) {
		t.Errorf("%d records were written for %s runs", written, rows[0]["runs"])
	}
}

func BenchmarkRecords(b *testing.B) {
	cmd := &cobra.Command{}
	model := new(app).addModelFlags(cmd)
	if err := cmd.ParseFlags([]string{"-n", "16"}); err != nil {
		b.Fatal(err)
	}
	s, err := model.sweep(b.Context())
	if err != nil {
		b.Fatal(err)
	}
	fields := recordFields(s, 0)
	for _, format := range []table.Format{table.CSV, table.Parquet} {
		b.Run(string(format), func(b *testing.B) {
			file := &itemTable[cellRecord]{w: table.NewWriter(io.Discard, format, table.Columns(fields)), fields: fields}
			records := make([]ensemble.Record, 1)
			for i := int64(0); b.Loop(); i++ {
				records[0] = ensemble.Record{Replica: i, Transient: i * 7 % 61, Period: 1 + i*11%97}
				if err := writeCell(file, &s.cells[0], records); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
