package stats

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestSingleValuesMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, count := range []int{2, 7, 1000} {
		var halves [2]Histogram
		values := make([]float64, count)
		for i := range values {
			v := int64(math.Exp(14 * rng.Float64()))
			values[i] = float64(v)
			halves[i%2].Add(v)
		}
		halves[0].Merge(&halves[1])
		var m Mean
		for _, bin := range halves[0].Bins() {
			m.AddEach(bin.Value, bin.Count)
		}
		mean, se := m.Estimate()
		wantMean, sd := stat.MeanStdDev(values, nil)
		if wantSE := stat.StdErr(sd, float64(count)); math.Abs(mean/wantMean-1) > 1e-12 || math.Abs(se/wantSE-1) > 1e-12 {
			t.Errorf("got %v ± %v, want %v ± %v", mean, se, wantMean, wantSE)
		}
		slices.Sort(values)
		if got, want := Median(halves[0].Bins(), 0, 0), (values[(count-1)/2]+values[count/2])/2; got != want {
			t.Errorf("the median of %d values is %v, want %v", count, got, want)
		}
	}
}

// Equal groups have the error of their means, however large and however close the values are.
func TestGroupsHaveTheErrorOfTheirMeans(t *testing.T) {
	for _, offset := range []int64{0, 1 << 62, -1 << 62} {
		var parts [2]Mean
		for k, pair := range [][2]int64{{0, 2}, {1, 3}, {-4, 10}} {
			var g Group
			g.Add(offset + pair[0])
			g.Add(offset + pair[1])
			parts[k%2].AddGroup(g)
		}
		parts[0].AddGroup(Group{})
		parts[0].Merge(&parts[1])
		if mean, se := parts[0].Estimate(); mean != float64(offset+2) || math.Abs(se-1/math.Sqrt(3)) > 1e-15 {
			t.Errorf("offset %d: got %v ± %v, want the mean and error of 1, 2 and 3", offset, mean, se)
		}
	}
}

func TestMedianWithUnknownValues(t *testing.T) {
	bins := []Bin{{1, 1}, {4, 2}}
	for _, c := range []struct {
		below, above int64
		want         float64
	}{{0, 0, 4}, {1, 0, 2.5}, {0, 2, 4}, {0, 3, math.Inf(1)}, {4, 0, math.Inf(-1)}} {
		if got := Median(bins, c.below, c.above); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
	if !math.IsNaN(Median(nil, 0, 0)) {
		t.Error("no values have a median")
	}
}
