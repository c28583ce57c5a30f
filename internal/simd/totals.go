package simd

// Totals sums all values, those whose bits are set in a, and those whose bits are set in b. Their number
// is a positive multiple of 32.
func (t Tier) Totals(values []int32, a, b []uint64) (all, inA, inB int64) {
	words := (len(values) + 63) / 64
	return t.totals(values, a[:words], b[:words])
}

func totalsPortable(values []int32, a, b []uint64) (all, inA, inB int64) {
	for word, x := range a {
		y := b[word]
		for _, v := range values[64*word : min(64*word+64, len(values))] {
			all, inA, inB = all+int64(v), inA+int64(v)&-int64(x&1), inB+int64(v)&-int64(y&1)
			x, y = x>>1, y>>1
		}
	}
	return all, inA, inB
}
