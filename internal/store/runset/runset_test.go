package runset

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func members(s *Set) (runs []int64) {
	for first, count := range s.Spans() {
		for run := range count {
			runs = append(runs, first+run)
		}
	}
	return runs
}

func TestSetsAgreeWithLists(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		var a, b Set
		var inA, left []int64
		shareA, shareB := random.Float64(), random.Float64()
		for run := range random.Int64N(300) {
			takenByB := random.Float64() < shareB
			if takenByB {
				b.Add(run, 1)
			}
			if random.Float64() < shareA {
				a.Add(run, 1)
				if inA = append(inA, run); !takenByB {
					left = append(left, run)
				}
			}
		}
		if got := a.Without(&b); !slices.Equal(members(&a), inA) || !slices.Equal(members(got), left) || got.Len() != int64(len(left)) {
			t.Fatalf("%v without %v gives %v", inA, members(&b), members(got))
		}
		c := a.Cursor()
		for run := int64(0); run < 320; run += random.Int64N(4) {
			if c.Has(run) != slices.Contains(inA, run) {
				t.Fatalf("%v: wrong about %d", inA, run)
			}
		}
	}
}

// owner is the rule as the manual states it.
func owner(run, replicas, each, shards int64, cell int) int64 {
	unit, b := run, int64(1)
	if replicas >= shards {
		unit = run / each
	}
	for 2*b*32*shards <= unit {
		b *= 2
	}
	return (unit/b + int64(cell)) % shards
}

func TestSharesFollowTheDocumentedRule(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		shards, cell := 1+random.Int64N(9), random.IntN(20)
		replicas, each := 1+random.Int64N(3000), 1+random.Int64N(3)
		if random.IntN(2) == 0 {
			replicas, each = each, replicas
		}
		want := make([][]int64, shards)
		for run := range replicas * each {
			i := owner(run, replicas, each, shards, cell)
			want[i] = append(want[i], run)
		}
		for i := range shards {
			if got := members(Shard{i, shards}.Share(cell, replicas, each)); !slices.Equal(got, want[i]) {
				t.Fatalf("shard %d/%d of %d × %d in cell %d: got %v, want %v", i, shards, replicas, each, cell, got, want[i])
			}
		}
	}
}

func TestSharesAreEvenAndGrow(t *testing.T) {
	for _, replicas := range []int64{1e4, 1_234_567, 1 << 40} {
		for i := range int64(64) {
			share := Shard{i, 64}.Share(3, replicas, 1)
			if off := share.Len() - replicas/64; max(off, -off) > replicas/64/32+1 {
				t.Errorf("shard %d has %d of %d", i, share.Len(), replicas)
			}
			if lost := (Shard{i, 64}).Share(3, replicas/3, 1).Without(share); lost.Len() > 0 {
				t.Errorf("shard %d loses %d runs on the way to %d", i, lost.Len(), replicas)
			}
		}
	}
}

func TestSelectRefusesBadSpans(t *testing.T) {
	for _, spans := range [][][2]int64{{{-1, 2}}, {{0, -1}}, {{9, 2}}, {{3, 2}, {4, 1}}} {
		_, err := Select(func(yield func(int64, int64) bool) {
			for _, s := range spans {
				if !yield(s[0], s[1]) {
					return
				}
			}
		}, 10)
		if err == nil {
			t.Errorf("%v passed", spans)
		}
	}
}

func FuzzParseShard(f *testing.F) {
	for _, text := range []string{"0/1", "7/8", "8/8", "-1/2", "1", "1/0", "1/2/3"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := ParseShard(text); err == nil {
			if again, _ := ParseShard(s.String()); again != s || s.Share(0, 5*s.Count, 1).Len() != 5 {
				t.Errorf("%q gives %v", text, s)
			}
		}
	})
}
