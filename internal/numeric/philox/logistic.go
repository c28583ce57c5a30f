package philox

import (
	"math"
	"math/bits"
)

// LogisticPlaces is the number of binary places in a value of Logistic.
const LogisticPlaces = 26

// Logs holds ln(1 + k/256) for k from 0 to 256, rounded to LogisticPlaces. No entry is so near
// half-way that the last bit of a logarithm could decide it.
var Logs = func() (logs [257]int32) {
	for k := range logs {
		logs[k] = int32(math.Round(math.Log1p(float64(k)/256) * (1 << LogisticPlaces)))
	}
	return logs
}()

// Logistic returns the quantile ln(p/(1 − p)) of the logistic law at p = (draw or 1)/2^32. It never
// falls as the draw rises, and the complement of a draw gives its negative.
func Logistic(draw uint32) int32 { return log(draw|1) - log(^draw|1) }

// log returns ln(v/2^31) for v > 0. The 8 bits after the leading one choose an interval of Logs, and
// the next 13 a point on its chord.
func log(v uint32) int32 {
	zeros := bits.LeadingZeros32(v)
	v <<= zeros & 31
	k, along := v>>23&0xff, v>>10&0x1fff
	return Logs[k] + int32(uint32(Logs[k+1]-Logs[k])*along>>13) - int32(zeros)*Logs[256]
}
