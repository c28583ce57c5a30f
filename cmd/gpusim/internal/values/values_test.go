package values

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestLists(t *testing.T) {
	for text, want := range map[string][]float64{
		"0.34":         {0.34},
		"-1:1:0.5":     {-1, -0.5, 0, 0.5, 1},
		"0:0.5:0.1":    {0, 0.1, 0.2, 0.3, 0.4, 0.5},
		"16:40:8, 100": {16, 24, 32, 40, 100},
		"16:39:8":      {16, 24, 32},
		"3:5":          {3, 4, 5},
		"1:0:-.5":      {1, 0.5, 0},
		"128:1024:x2":  {128, 256, 512, 1024},
		"0.001:1:x10":  {0.001, 0.01, 0.1, 1},
		"1:0.001:x0.1": {1, 0.1, 0.01, 0.001},
		"-1:-30:x3,0":  {-1, -3, -9, -27, 0},
		"1:1.331:x1.1": {1, 1.1, 1.21, 1.331},
		"5:5:x2":       {5},
		"2:2":          {2},
		"−1,1e3,010":   {-1, 1000, 10},
	} {
		list, err := Parse(text)
		if err != nil || !slices.Equal(list.Floats(), want) || list.Len() != uint64(len(want)) {
			t.Errorf("Parse(%q) = %v, %v; want %v", text, list.Floats(), err, want)
		}
	}
}

func TestBadLists(t *testing.T) {
	for text, want := range map[string]string{
		"": "missing", "1,,2": "missing", "1:": "missing", "NaN": "not a decimal", "Inf": "not a decimal",
		"0x10": "not a decimal", "1/3": "not a decimal", "1e999999999": "not a decimal", "1e400": "out of range",
		"1e-400": "out of range", "1:2:0": "step of zero", "2:1": "does not lead", "16:8:64": "first:last:step",
		"0:0.1:1": "first:last:step", "0:0.5": "a step of 1", "1:2:3:4": "not a range",
		"0:8:x2": "above 0", "-1:8:x2": "above 0", "1:8:x1": "not 1", "1:8:x-2": "positive", "1:8:x": "missing", "1:x8": "not a decimal",
		"8:1:x2": "does not lead", "1:2:x4": "does not lead", "1:2:x1.00001": "over 10000",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Parse(%q): error %v, want %q", text, err, want)
		}
	}
}

func TestWholeNumbersAreExact(t *testing.T) {
	list, err := ParseWhole("9007199254740993:9007199254740994")
	if want := []int64{1<<53 + 1, 1<<53 + 2}; err != nil || !slices.Equal(list.Ints(), want) {
		t.Errorf("got %v, %v; want %v", list.Ints(), err, want)
	}
	if _, err := ParseWhole("1:4:0.5"); err == nil {
		t.Error("a fractional step was accepted")
	}
}

func TestGeometricWholeNumbersAreRounded(t *testing.T) {
	list, err := ParseWhole("10:16:x1.15") // 11.5, 13.225, 15.209
	if want := []int64{10, 12, 13, 15}; err != nil || !slices.Equal(list.Ints(), want) {
		t.Errorf("got %v, %v; want %v", list.Ints(), err, want)
	}
}

func TestHugeListsAreCountedUnexpanded(t *testing.T) {
	billion, _ := Parse("0:1:1e-9")
	endless, _ := Parse("0:1e300:1e-300,1")
	if got := billion.Len(); got != 1e9+1 {
		t.Errorf("Len = %d", got)
	}
	if got := Combinations(billion, billion); got != (1e9+1)*(1e9+1) {
		t.Errorf("Combinations = %d", got)
	}
	if endless.Len() != math.MaxUint64 || Combinations(billion, billion, billion) != math.MaxUint64 {
		t.Error("counts must saturate")
	}
}

func TestCount(t *testing.T) {
	for text, want := range map[string]int64{"0": 0, "1e6": 1e6, "2.5e3": 2500, "9223372036854775807": math.MaxInt64} {
		if got, err := Count(text); err != nil || got != want {
			t.Errorf("Count(%q) = %d, %v", text, got, err)
		}
	}
	for _, text := range []string{"-1", "1.5", "1e19", "1e-1", "ten", "1,000", ""} {
		if got, err := Count(text); err == nil {
			t.Errorf("Count(%q) = %d, want an error", text, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"1e6", "-1:1:0.25", "16:64:8,100", "1e308:-1e308:-1e307", "5.e-324", "0:1:1e-9", "128:8192:x2", "1e300:1e-300:x.01"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if x, err := Float(text); err == nil {
			if want, err := strconv.ParseFloat(text, 64); err == nil && x != want {
				t.Fatalf("Float = %v, strconv gives %v", x, want)
			}
		}
		if n, err := Count(text); err == nil && n < 0 {
			t.Fatalf("Count = %d", n)
		}
		list, err := Parse(text)
		if err != nil || list.Len() > 1000 {
			return
		}
		xs := list.Floats()
		if len(xs) == 0 || uint64(len(xs)) != list.Len() {
			t.Fatalf("%d values, but Len = %d", len(xs), list.Len())
		}
		if slices.ContainsFunc(xs, func(x float64) bool { return math.IsInf(x, 0) || math.IsNaN(x) }) {
			t.Fatalf("not finite: %v", xs)
		}
	})
}
