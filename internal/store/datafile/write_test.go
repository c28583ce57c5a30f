package datafile

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/network"
)

var endings = []string{".npy", ".csv", ".mtx"}

// square is a row-major matrix.
type square []float64

func (s square) Len() int                  { return int(math.Sqrt(float64(len(s)))) }
func (s square) Coupling(i, j int) float64 { return s[i*s.Len()+j] }

func (s square) tensor() tensor.Tensor {
	return tensor.New(tensor.WithShape(s.Len(), s.Len()), tensor.WithBacking([]float64(s)))
}

func randomSquare(n int, entry func(r *rand.Rand) float64) square {
	r, s := rand.New(rand.NewPCG(1, uint64(n))), make(square, n*n)
	for i := range s {
		s[i] = entry(r)
	}
	return s
}

func write(t testing.TB, path string, m Couplings, names []string) string {
	t.Helper()
	out, err := Create(path)
	if err == nil {
		err = out.WriteMatrix(t.Context(), m, names)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestWrittenValuesReadBack(t *testing.T) {
	dir := t.TempDir()
	for _, s := range []square{
		{0, 0, 0, 0},
		{0, 1, 1, 0},
		{math.MaxFloat64, math.SmallestNonzeroFloat64, 1e15, -1.0 / 3},
		{0, 1, 2, 3, .5, .5, .5, .5, .5, .5, .5, .5, .5, .5, .5, .5},
		randomSquare(67, (*rand.Rand).NormFloat64),
		randomSquare(33, func(r *rand.Rand) float64 { return float64(r.IntN(10) / 9) }),
	} {
		for _, ending := range endings {
			m, err := readMatrixFile(write(t, filepath.Join(dir, "J"+ending), s, nil))
			wantEqual(t, ending, m.Values, s, err)
		}
	}
}

func TestNPYIsNumPysByteForByte(t *testing.T) {
	got := contents(t, write(t, filepath.Join(t.TempDir(), "J.NPY"), square(sampleMatrix), nil))
	if want := contents(t, samples+"matrix/numpy.npy"); got != want {
		t.Errorf("got %q; want %q", got, want)
	}
}

func TestNamesStayText(t *testing.T) {
	path := filepath.Join(t.TempDir(), "J.csv")
	write(t, path, square{1, 2, 3, 4}, []string{"=A1", `b "c"`})
	if got, want := contents(t, path), `,"'=A1","b ""c"""`+"\n"+`"'=A1",1,2`+"\n"+`"b ""c""",3,4`+"\n"; got != want {
		t.Errorf("got %q; want %q", got, want)
	}
	for _, names := range [][]string{
		sampleNames, {"#a", "% b", "//c", "'=d"}, {"a,b", "c;d", `"e"`, "f # g"}, {"20", "100", "7", "3"},
		{"NA", "inf", "TRUE", "1e3"}, {"id", "name", "-1", "0.5"},
	} {
		m, err := readMatrixFile(write(t, path, square(sampleMatrix), names))
		wantEqual(t, "values", m.Values, sampleMatrix, err)
		wantEqual(t, "names", m.Names, names, err)
	}
}

// trajectories returns the first states from a few starts.
func trajectories(t *testing.T, net *network.Network) (states []string) {
	t.Helper()
	for start := range uint32(4) {
		for p, err := range net.Trace(t.Context(), net.Start(start)) {
			if err != nil {
				t.Fatal(err)
			}
			if states = append(states, p.State.String()); p.Step == 40 {
				break
			}
		}
	}
	return states
}

func TestSavedNetworksKeepTheirTrajectories(t *testing.T) {
	path := filepath.Join(t.TempDir(), "J")
	var specs []network.Spec
	for _, n := range []int{2, 3, 24, 65} {
		thirds := func(r *rand.Rand) float64 { return float64(r.IntN(5)-2) / 3 }
		specs = append(specs,
			network.Spec{N: n, Eta: 0.34},
			network.Spec{N: n, Dilution: 0.8, Neuron: network.Binary},
			network.Spec{N: n, Couplings: network.Uniform, Eta: -1, Update: network.Sequential},
			network.Spec{N: n, Couplings: network.Sign, Dilution: 0.3},
			network.Spec{N: n, Couplings: network.Hebb, Patterns: 2 + n/2, Dilution: 0.3},
			network.Spec{N: n + 8, Couplings: network.Margin, Patterns: 1 + n/4, Kappa: []float64{0.5}},
			network.Spec{Matrix: randomSquare(n, thirds).tensor(), Ties: network.Up},
			network.Spec{Matrix: randomSquare(n, (*rand.Rand).NormFloat64).tensor(), Rest: new(-0.3)})
	}
	for k, spec := range specs {
		net, err := network.New(t.Context(), spec, 3)
		if err != nil {
			t.Fatal(err)
		}
		want := trajectories(t, net)
		for _, ending := range endings {
			read, err := readDense(Files{Matrix: write(t, path+ending, net, nil)})
			if err != nil {
				t.Fatal(err)
			}
			given := network.Spec{Matrix: square(read.Values).tensor(), Neuron: spec.Neuron, Rest: spec.Rest, Update: spec.Update, Ties: spec.Ties}
			back, err := network.New(t.Context(), given, 3)
			if err != nil || !slices.Equal(trajectories(t, back), want) {
				t.Errorf("spec %d through %s: the trajectories differ, or %v", k, ending, err)
			}
		}
	}
}

func TestInterruptedWriteKeepsTheOldFile(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, ending := range endings {
		path := save(t, "J"+ending, "old")
		out, err := Create(path)
		if err != nil {
			t.Fatal(err)
		}
		if err := out.WriteMatrix(ctx, square(sampleMatrix), nil); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", ending, err)
		}
		if files, _ := os.ReadDir(filepath.Dir(path)); len(files) != 1 || contents(t, path) != "old" {
			t.Errorf("%s: the directory holds %v, and the file %q", ending, files, contents(t, path))
		}
	}
}

func TestCreateErrors(t *testing.T) {
	dir := t.TempDir()
	for name, want := range map[string]string{"J.xlsx": "end it in .npy, .csv, .mtx or .edges", "absent/J.csv": "create its directory"} {
		_, err := Create(filepath.Join(dir, name))
		wantRefusal(t, name, err, want)
	}
	if files, _ := os.ReadDir(dir); len(files) > 0 {
		t.Errorf("%v is left behind", files)
	}
}

func BenchmarkReadMatrix(b *testing.B) {
	const n = 4096
	for name, entry := range map[string]func(*rand.Rand) float64{
		"gaussian": (*rand.Rand).NormFloat64,
		"sign":     func(r *rand.Rand) float64 { return float64(2*r.IntN(2) - 1) },
	} {
		for _, ending := range endings {
			b.Run(name+ending, func(b *testing.B) {
				path := write(b, filepath.Join(b.TempDir(), "J"+ending), randomSquare(n, entry), nil)
				b.ReportAllocs()
				for b.Loop() {
					if _, err := readMatrixFile(path); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
