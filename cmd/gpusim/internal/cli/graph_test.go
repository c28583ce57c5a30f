package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestASavedGraphGivesTheSameRuns(t *testing.T) {
	const runs = " --replicas 1 --starts 3 --max-steps 60 --observe attractor --records -"
	dir := t.TempDir()
	for _, model := range []string{
		"-n 300 --graph poisson --degree 0.3 --eta 1", // whose first and last neurons are likely to have no edges
		"-n 300 --graph regular --degree 4 --patterns 2",
		"-n 12 --graph directed --degree 3 --couplings sign",
		"-n 70000 --graph regular --degree 1 --couplings ferro",
	} {
		want := csvRows(t, mustRun(t, "relax "+model+runs))
		for flag, name := range map[string]string{"--edges": "g.edges", "--matrix": "g.mtx"} {
			path := filepath.Join(dir, name)
			mustRun(t, "network "+model+" --eigenvalues off --save "+path)
			for k, got := range csvRows(t, mustRun(t, "relax "+flag+" "+path+runs)) {
				for _, column := range []string{"n", "transient", "period", "attractor"} {
					if got[column] != want[k][column] || column == "n" && got[column] == "" {
						t.Fatalf("%s, through %s: run %d has another %s", model, name, k, column)
					}
				}
			}
		}
	}
}

func TestSavedEdgesKeepTheNamesAndTheirOrder(t *testing.T) {
	dir := t.TempDir()
	var list strings.Builder
	for i := range 300 {
		fmt.Fprintf(&list, "g%d =h%d -0.7\n", i*7%300, i)
	}
	paths := [3]string{filepath.Join(dir, "a.txt"), filepath.Join(dir, "b.edges"), filepath.Join(dir, "c.edges")}
	if err := os.WriteFile(paths[0], []byte(list.String()), 0o644); err != nil {
		t.Fatal(err)
	}
	var traces [2]string
	for k := range traces {
		mustRun(t, "network --edges "+paths[k]+" --save "+paths[k+1])
		traces[k] = mustRun(t, "trace --edges "+paths[k]+" --clamp g7=1 --steps 2 --format csv")
	}
	first, _ := os.ReadFile(paths[1])
	second, _ := os.ReadFile(paths[2])
	if string(first) != string(second) || !strings.Contains(string(first), "\"g7\",\"'=h1\",-0.7\n") {
		t.Errorf("saving twice gave %.200q and then %.200q", first, second)
	}
	for k, row := range csvRows(t, traces[0]) {
		if other := csvRows(t, traces[1])[k]; row["state"] == "" || row["state"] != other["state"] {
			t.Errorf("step %d is %s and then %s", k, row["state"], other["state"])
		}
	}
}
