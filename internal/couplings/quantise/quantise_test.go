package quantise

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

func fill(n int, entry func(i, j int) float64) []float64 {
	values := make([]float64, n*n)
	for i := range values {
		values[i] = entry(i/n, i%n)
	}
	return values
}

func printed(v float64, digits int) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	return v
}

var savings = map[string]func(float64) float64{
	"float64":   func(v float64) float64 { return v },
	"15 digits": func(v float64) float64 { return printed(v, 15) },
	"float32":   func(v float64) float64 { return float64(float32(v)) },
}

// multiples returns integers up to size that have no common factor in any row.
func multiples(r *rand.Rand, n, size int) []float64 {
	return fill(n, func(i, j int) float64 {
		if i == j {
			return 1
		}
		return float64(r.IntN(2*size+1) - size)
	})
}

func wantIntegers(t *testing.T, name string, n int, values, want []float64) Scale {
	t.Helper()
	s := Matrix(n, values, 46)
	if !s.Exact {
		t.Fatalf("%s: not exact", name)
	}
	for i, v := range values {
		if got := s.Int(i/n, v); got != int64(want[i]) {
			t.Fatalf("%s: entry %d, %v, became %d, want %v", name, i, v, got, want[i])
		}
	}
	return s
}

func TestMultiplesOfOneUnit(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for saving, save := range savings {
		for _, n := range []int{4, 7, 30, 100} {
			for _, size := range []int{3, 20, 300, 32767} {
				if saving == "float32" && size > n*n*4 {
					continue // too few entries to tell from generic ones
				}
				for _, u := range []float64{1, 0.1, 1.0 / 3, 1.0 / 100, 1 / math.Sqrt(30), math.Pi * 1e-20} {
					want := multiples(r, n, size)
					values := fill(n, func(i, j int) float64 { return save(want[i*n+j] * u) })
					s := wantIntegers(t, saving, n, values, want)
					if k, whole := s.Threshold(0, save(-7*u), 3); k != -21 || !whole {
						t.Errorf("%s, unit %v: a threshold of -7 units, times 3, is %d, %v", saving, u, k, whole)
					}
					if k, whole := s.Threshold(0, save(-7.01*u), 1); k != -8 || whole {
						t.Errorf("%s, unit %v: a threshold of -7.01 units is %d, %v", saving, u, k, whole)
					}
				}
			}
		}
	}
}

func TestRowsNormalisedSeparately(t *testing.T) {
	const n = 40
	r := rand.New(rand.NewPCG(2, 1))
	for saving, save := range savings {
		want := multiples(r, n, 9)
		wantIntegers(t, saving, n, fill(n, func(i, j int) float64 {
			return save(want[i*n+j] / math.Sqrt(float64(i)+2.5))
		}), want)
	}
}

func TestHebbSummedInFloatingPoint(t *testing.T) {
	const n, patterns = 30, 400
	r := rand.New(rand.NewPCG(3, 1))
	want := make([]float64, n*n)
	values := fill(n, func(i, j int) (sum float64) {
		for range patterns {
			sign := float64(2*r.IntN(2) - 1)
			sum += sign / n
			want[i*n+j] += sign / 2
		}
		return sum
	})
	wantIntegers(t, "Hebb", n, values, want)
}

func TestSmallCases(t *testing.T) {
	const tiny, huge = math.SmallestNonzeroFloat64, math.MaxFloat64
	for name, c := range map[string][2][]float64{
		"unit is no entry": {{0.6, 1, 1.5, 0}, {6, 10, 15, 0}},
		"zeros":            {{0, 0, 0, 0}, {0, 0, 0, 0}},
		"zero row":         {{0, 0, 0.2, -0.3}, {0, 0, 2, -3}},
		"dust":             {{0.1, 1e-17, 0.1 + 0.2, -0.2}, {1, 0, 3, -2}},
		"large integers":   {{1 << 45, 1<<45 - 1, 3, 0}, {1 << 45, 1<<45 - 1, 3, 0}},
		"float32 integers": {{1 << 23, 1<<24 - 1, 1 << 23, 1 << 23}, {1 << 23, 1<<24 - 1, 1 << 23, 1 << 23}},
		"long decimals":    {{1.0000000001, 1, -0.123456789, 0}, {10000000001, 1e10, -1234567890, 0}},
		"denormals":        {{2 * tiny, 6 * tiny, 0, -4 * tiny}, {1, 3, 0, -2}},
		"huge":             {{1e308, -3e307, 1e307, 0}, {10, -3, 1, 0}},
		"extreme rows":     {{huge, -huge, tiny, 3 * tiny}, {1, -1, 1, 3}},
	} {
		wantIntegers(t, name, 2, c[0], c[1])
	}
}

func wantPrecision(t *testing.T, n int, values []float64, bits int) Scale {
	t.Helper()
	s := Matrix(n, values, bits)
	for i := range n {
		row := values[i*n : (i+1)*n]
		peak := max(slices.Max(row), -slices.Min(row))
		for _, v := range row {
			k := float64(s.Int(i, v))
			if !(s.Unit[i] > 0) || math.Abs(k) > math.Ldexp(1, bits) ||
				math.Abs(math.FMA(k, s.Unit[i], -v)) > peak*0x1p-31 {
				t.Fatalf("%v in the row %v became %v times %v", v, row, k, s.Unit[i])
			}
		}
	}
	return s
}

func TestGenericMatricesKeepTheirPrecision(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 1))
	for _, save := range savings {
		for trial := range 4000 {
			n := 2 + trial%4
			wantPrecision(t, n, fill(n, func(i, j int) float64 {
				if i == j && trial%3 == 0 {
					return 0
				}
				return save(r.NormFloat64())
			}), 31+trial%22)
		}
	}
	if wantPrecision(t, 50, fill(50, func(_, _ int) float64 { return r.NormFloat64() }), 46).Exact {
		t.Error("a Gaussian matrix is called exact")
	}
}

func TestEveryMagnitude(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 1))
	special := []float64{0, 1, 0.1, 1e-17, 5e-324, 1e-310, 3e-308, 1e308, math.MaxFloat64, 1 + 1e-9, 1e22}
	for trial := range 5000 {
		wantPrecision(t, 2, fill(2, func(_, _ int) float64 {
			if r.IntN(4) > 0 {
				return special[r.IntN(len(special))]
			}
			return math.Ldexp(r.Float64()-0.5, r.IntN(2098)-1074)
		}), 31+trial%22)
	}
}

func TestOddEntryAmongMultiples(t *testing.T) {
	const n = 20
	r := rand.New(rand.NewPCG(6, 1))
	for range 200 {
		values := multiples(r, n, 50)
		values[n*n-2] = float64(float32(10 + 30*r.Float64()))
		wantPrecision(t, n, values, 46)
	}
	wantPrecision(t, n, fill(n, func(i, j int) float64 { return 1 + float64((i+j)%2)*0x1p-23 }), 46)
}

func TestThreshold(t *testing.T) {
	for _, c := range []struct {
		unit, tolerance, theta float64
		q, floor               int64
		whole                  bool
	}{
		{1, 0, 0.1, 10, 1, true},
		{1, 0, -0.5, 1, -1, false},
		{1, 0, 1e-300, 1, 0, false},
		{1, 0, 1e15 + 0.5, 1, 1e15, false},
		{2, 0, 1e15 + 1, 1, 5e14, false},
		{0.1, slack, 0.3, 1, 3, true},
		{0.1, slack, float64(float32(0.3)), 1, 3, true},
		{0.1, slack, 0.3 - 1e-9, 1, 2, false},
		{0.1, slack, -1e-17, 2, 0, true},
		{5e-324, 0, 1e308, 2, 1 << 61, false},
		{1, 0, -1e19, 1, -1 << 61, false},
	} {
		s := Scale{Unit: []float64{c.unit}, Exact: true, Tolerance: c.tolerance}
		if floor, whole := s.Threshold(0, c.theta, c.q); floor != c.floor || whole != c.whole {
			t.Errorf("%+v: got %d, %v", c, floor, whole)
		}
	}
}

func BenchmarkMatrix(b *testing.B) {
	const n = 4096
	r := rand.New(rand.NewPCG(7, 1))
	for name, entry := range map[string]func(i, j int) float64{
		"generic":         func(_, _ int) float64 { return r.NormFloat64() },
		"generic float32": func(_, _ int) float64 { return float64(float32(r.NormFloat64())) },
		"integers":        func(_, _ int) float64 { return float64(r.IntN(99) - 49) },
		"multiples":       func(_, _ int) float64 { return float64(r.IntN(99)-49) / 4095 },
		"float32":         func(_, _ int) float64 { return float64(float32(r.IntN(99)-49) / 4095) },
		"decimals":        func(_, _ int) float64 { return float64(r.IntN(2e10)-1e10) / 1e10 },
	} {
		b.Run(name, func(b *testing.B) {
			values := fill(n, entry)
			for b.Loop() {
				Matrix(n, values, 46)
			}
		})
	}
}
