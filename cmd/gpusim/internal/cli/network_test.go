package cli

import (
	"math"
	"path/filepath"
	"testing"
)

func TestSavedMatrixGivesTheSameTrajectory(t *testing.T) {
	for _, model := range []string{"-n 21 --eta 0.2 --replica 4 ", "-n 9 --couplings sign --dilution 0.3 --replica 1 "} {
		want := csvRows(t, mustRun(t, "trace --format csv "+model))
		for _, name := range []string{"J.npy", "J.csv", "J.mtx"} {
			path := filepath.Join(t.TempDir(), name)
			mustRun(t, "network "+model+"--save", path)
			got := csvRows(t, mustRun(t, "trace --format csv --from "+want[0]["state"]+" --matrix", path))
			if columnText(got, "state") != columnText(want, "state") {
				t.Errorf("%sruns differently from %s", model, name)
			}
		}
	}
}

func TestNetworkColumns(t *testing.T) {
	path := tempFile(t, "J.csv", "1,4\n-2,-5\n") // its eigenvalues are −1 and −3
	row := csvRows(t, mustRun(t, "network --format csv --matrix", path))[0]
	for column, want := range map[string]float64{
		"n": 2, "eta_measured": -0.8, "mean": 1, "sd": 3, "density": 1,
		"norm_frobenius": math.Sqrt(46), "norm_row": 7, "norm_column": 9, "norm_max": 5,
		"eigenvalue_min": -3, "eigenvalue_max": -1, "spectral_radius": 3,
	} {
		if got := row.number(t, column); math.Abs(got-want) > 1e-12 {
			t.Errorf("%s is %v, want %v", column, got, want)
		}
	}
	if row := csvRows(t, mustRun(t, "network --format csv --eigenvalues off --matrix", path))[0]; row["spectral_radius"] != "" {
		t.Errorf("--eigenvalues off gave %v", row)
	}
}
