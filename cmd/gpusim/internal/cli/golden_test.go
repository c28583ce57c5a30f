package cli

import (
	"flag"
	"os"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/internal/simd"
)

var addGolden = flag.Bool("add", false, "write the golden files that are missing")

// A later version may add columns, but must keep every golden value.
func TestGoldenRecords(t *testing.T) {
	const dir = "../../../../testdata/golden/"
	commands, err := os.ReadFile(dir + "commands.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(commands)) {
		name, command, _ := strings.Cut(line, " ")
		if name == "#" {
			continue
		}
		ways := map[string]string{}
		for _, tier := range simd.Tiers() {
			t.Setenv("GPUSIM_ISA", tier.String())
			ways[tier.String()] = mustRun(t, command)
		}
		if strings.HasPrefix(command, "relax") || strings.HasPrefix(command, "evolve") {
			ways["reference"] = mustRun(t, command+" --backend reference")
		}
		golden, err := os.ReadFile(dir + name + ".csv")
		if err != nil && *addGolden {
			golden = []byte(ways["portable"])
			err = os.WriteFile(dir+name+".csv", golden, 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
		for way, output := range ways {
			wantRows(t, name+" on "+way, csvRows(t, output), csvRows(t, string(golden)))
		}
	}
}

func wantRows(t *testing.T, what string, got, want []csvRow) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("%s: %d rows, want %d", what, len(got), len(want))
	}
	for k, row := range want {
		for column, value := range row {
			if entry, ok := got[k][column]; !ok || entry != value {
				t.Fatalf("%s: row %d has %s = %q, want %q", what, k+1, column, entry, value)
			}
		}
	}
}
