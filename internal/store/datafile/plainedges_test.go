package datafile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// bothWays requires that plain lines give what they give row by row, with the same remarks and errors.
func bothWays(t *testing.T, text string) error {
	t.Helper()
	var outcomes [2]string
	var failure error
	defer func() { onlyRowByRow = false }()
	for k := range outcomes {
		onlyRowByRow = k == 1
		l, err := parseEdges(file(text))
		if outcomes[k], failure = fmt.Sprint(err), err; err == nil {
			outcomes[k] = fmt.Sprint(l.names, slices.Collect(l.All()), l.Remarks, l.lines)
		}
	}
	if outcomes[0] != outcomes[1] {
		t.Fatalf("plain lines give\n%.300s\nand row by row they give\n%.300s", outcomes[0], outcomes[1])
	}
	return failure
}

var plainLayouts = []string{"%d,%d,%v\n", "n%d n%d %v\r\n", "\"a%d\";\"b%d\";%.0f\n", "%d\t1000000%d\t%.18e\n", "%d,%[2]d\n"}

func plainLines(layout string, first, end int) string {
	var text strings.Builder
	for k := first; k < end; k++ {
		fmt.Fprintf(&text, layout, k%700, k/3, math.Sin(float64(k))*10)
	}
	return text.String()
}

func TestPlainLines(t *testing.T) {
	for _, layout := range plainLayouts {
		head, tail := plainLines(layout, 0, 2500), plainLines(layout, 2500, 2900)
		if err := bothWays(t, head+plainLines(layout, 2500, 30000)); err != nil {
			t.Errorf("%q: %v", layout, err)
		}
		for _, odd := range []string{"\n", "# note\n", "//a,b,1\n", "é,x,1\r", "x,y\n", "x,y,z\n", "x y 1,5\n", "x;y;1.5\n", "-1,2,3\n", plainLines(layout, 9, 10)} {
			_ = bothWays(t, head+odd+tail)
		}
	}
}

func FuzzPlainLines(f *testing.F) {
	f.Add(uint8(0), "a,\"b\",1e3\r\n'=c,007,-.5\n//d,e,2\n")
	f.Fuzz(func(t *testing.T, layout uint8, text string) {
		_ = bothWays(t, plainLines(plainLayouts[int(layout)%len(plainLayouts)], 0, sampleLines+2)+text)
	})
}

func TestShortNumbersAreRoundedCorrectly(t *testing.T) {
	random, read := rand.New(rand.NewPCG(1, 1)), 0
	cells := []string{"9007199254740993", "9007199254740995", "4503599627370496.5", "4503599627370497.5", "9999999999999999999", "-0.0", "1."}
	for range 100_000 {
		digits := strings.Repeat("0", random.IntN(8)) + strconv.FormatUint(random.Uint64()>>random.IntN(20), 10)
		point := 1 + random.IntN(len(digits))
		cells = append(cells, digits[:point]+"."+digits[point:])
	}
	for _, cell := range cells {
		if got, ok := parseShort(cell); ok {
			read++
			if want, err := strconv.ParseFloat(cell, 64); err != nil || math.Float64bits(got) != math.Float64bits(want) {
				t.Fatalf("%s is read as %v", cell, got)
			}
		}
	}
	if read < len(cells)/2 {
		t.Errorf("only %d numbers were read", read)
	}
}
