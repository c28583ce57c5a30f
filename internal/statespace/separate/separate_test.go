package separate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomRows(random *rand.Rand, m, d int, values ...int8) [][]int8 {
	rows := make([][]int8, m)
	for k := range rows {
		rows[k] = make([]int8, d)
		for j := range rows[k] {
			rows[k][j] = values[random.IntN(len(values))]
		}
	}
	return rows
}

func mustSolve(t testing.TB, rows [][]int8) Solution {
	t.Helper()
	s, err := Solve(t.Context(), rows)
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows {
		if s.Clash == nil && (s.Margin <= 0 || Dot(row, s.Weights) < s.Margin) {
			t.Fatalf("weights %v miss the margin %d on %v", s.Weights, s.Margin, row)
		}
	}
	return s
}

func pick(rows [][]int8, chosen []int) (subset [][]int8) {
	for _, k := range chosen {
		subset = append(subset, rows[k])
	}
	return subset
}

// searchMargin tries all weights that are multiples of 1/12. In three dimensions these
// include every vertex but those with denominators of 5 or more.
func searchMargin(rows [][]int8) float64 {
	var best int64
	for code := range int64(25 * 25 * 25) {
		w, margin := []int64{code%25 - 12, code/25%25 - 12, code/625 - 12}, int64(math.MaxInt64)
		for _, row := range rows {
			margin = min(margin, Dot(row, w))
		}
		best = max(best, margin)
	}
	return float64(best) / 12
}

func TestAgreesWithSearch(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		rows := randomRows(random, 1+random.IntN(6), 3, -1, -1, 0, 1, 1)
		s, want := mustSolve(t, rows), searchMargin(rows)
		if s.Clash == nil {
			if got := float64(s.Margin) / float64(s.Scale); got < want-1e-8 || got > want+0.125 {
				t.Fatalf("%v: margin %v, search finds %v", rows, got, want)
			}
			continue
		}
		if searchMargin(pick(rows, s.Clash)) > 0 {
			t.Fatalf("%v: rows %v do not clash", rows, s.Clash)
		}
		for i := range s.Clash {
			if searchMargin(pick(rows, slices.Delete(slices.Clone(s.Clash), i, i+1))) == 0 {
				t.Fatalf("%v: clash %v is not minimal", rows, s.Clash)
			}
		}
	}
}

func TestFloatAndExactAgree(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	clashes := 0
	for trial := range 300 {
		d := 2 + random.IntN(14)
		values := [][]int8{{-1, 1}, {-1, 0, 1}, {-1, 1, 1, 1}}[trial%3]
		rows := randomRows(random, 1+random.IntN(4*d), d, values...)
		s := mustSolve(t, rows)
		weights, clash, err := solveExact(t.Context(), rows)
		if err != nil || (clash == nil) != (s.Clash == nil) {
			t.Fatalf("%v: clash %v, exactly %v, error %v", rows, s.Clash, clash, err)
		}
		if clash != nil {
			clashes++
			if !isMinimalClash(rows, clash) || !isMinimalClash(rows, s.Clash) {
				t.Fatalf("%v: %v or %v is no minimal clash", rows, clash, s.Clash)
			}
			continue
		}
		exact, _ := roundWeights(rows, weights)
		if got, want := float64(s.Margin)/float64(s.Scale), float64(exact.Margin)/float64(exact.Scale); math.Abs(got-want) > 1e-6 {
			t.Fatalf("%v: margin %v, exactly %v", rows, got, want)
		}
	}
	if clashes < 50 || clashes > 250 {
		t.Errorf("%d of 300 cases clash: one kind is hardly tested", clashes)
	}
}

func TestMinimalClashProof(t *testing.T) {
	rows := [][]int8{{1, 0}, {0, 1}, {-1, -1}, {1, 1}, {-1, 0}}
	for _, c := range []struct {
		chosen []int
		want   bool
	}{
		{[]int{0, 1, 2}, true}, {[]int{0, 4}, true}, {nil, false}, {[]int{0, 1}, false},
		{[]int{0, 1, 3}, false}, {[]int{0, 1, 4}, false}, {[]int{0, 1, 2, 3}, false},
	} {
		if got := isMinimalClash(rows, c.chosen); got != c.want {
			t.Errorf("rows %v: got %v", c.chosen, got)
		}
	}
}

// doubling asks each weight to exceed the sum of those before it: the margin is 2^(1-d).
func doubling(d int) [][]int8 {
	rows := make([][]int8, d)
	for k := range rows {
		rows[k] = make([]int8, d)
		for j := range k {
			rows[k][j] = -1
		}
		rows[k][k] = 1
	}
	return rows
}

func TestTinyMargins(t *testing.T) {
	for _, d := range []int{10, 25, 35, 42} {
		s := mustSolve(t, doubling(d))
		if got := math.Ldexp(float64(s.Margin)/float64(s.Scale), d-1); s.Clash != nil || math.Abs(got-1) > 0.05 {
			t.Errorf("d = %d: margin is %v of the best, clash %v", d, got, s.Clash)
		}
	}
	if _, err := Solve(t.Context(), doubling(70)); !errors.Is(err, ErrPrecision) {
		t.Errorf("a margin of 2^-69 gives %v", err)
	}
}

func TestDegenerateRowsNeedNoExactSolver(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	twinColumns := randomRows(random, 100, 99, -1, 1)
	for _, row := range twinColumns {
		for j := range row {
			row[j] = row[j%20]
		}
	}
	hadamard := randomRows(random, 64, 64, 1)
	for k, row := range hadamard {
		for j := range row {
			for common := k & j; common != 0; common &= common - 1 {
				row[j] = -row[j]
			}
		}
	}
	for name, rows := range map[string][][]int8{
		"random": randomRows(random, 100, 99, -1, 1), "overfull": randomRows(random, 150, 50, -1, 1),
		"sparse": randomRows(random, 100, 99, -1, 0, 0, 0, 0, 0, 0, 1), "twin columns": twinColumns, "hadamard": hadamard,
		"nearly equal": randomRows(random, 100, 99, append(slices.Repeat([]int8{1}, 50), -1)...),
	} {
		weights, support, err := solveFloat(t.Context(), rows)
		if _, ok := roundWeights(rows, weights); err != nil || ok == isMinimalClash(rows, support) {
			t.Errorf("%s: weights proved: %v, support %v, error %v", name, ok, support, err)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Solve(ctx, doubling(5)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, m := range []int{100, 300} {
		rows := randomRows(rand.New(rand.NewPCG(7, 8)), m, 99, -1, 1)
		b.Run(fmt.Sprint(m, "x99"), func(b *testing.B) {
			for b.Loop() {
				mustSolve(b, rows)
			}
		})
	}
}
