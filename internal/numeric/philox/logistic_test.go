package philox

import (
	"math"
	"testing"
)

func TestLogisticIsTheQuantile(t *testing.T) {
	worst, last := 0.0, int32(math.MinInt32)
	for draw := uint64(0); draw < 1<<31; draw += 1 + min(draw>>12, 4099) {
		q, p := Logistic(uint32(draw)), float64(draw|1)/(1<<32)
		worst = max(worst, math.Abs(math.Ldexp(float64(q), -LogisticPlaces)-math.Log(p/(1-p))))
		if q < last || Logistic(^uint32(draw)) != -q {
			t.Fatalf("the draw %d gives %d after %d, and its complement %d", draw, q, last, Logistic(^uint32(draw)))
		}
		last = q
	}
	if cut := math.Ldexp(float64(Logistic(0)), -LogisticPlaces); worst > 3e-6 || math.Abs(cut+22.18) > 0.01 {
		t.Errorf("the largest error is %v, and the tail ends at %v", worst, cut)
	}
}

func TestLogsDoNotDependOnTheLastBitOfALogarithm(t *testing.T) {
	for k, entry := range Logs {
		if off := math.Abs(math.Ldexp(math.Log(1+float64(k)/256), LogisticPlaces) - float64(entry)); off > 0.4999 {
			t.Errorf("entry %d is %v from its logarithm", k, off)
		}
	}
}
