package classes

import (
	"fmt"
	"maps"
	"slices"
	"testing"
)

func TestNotation(t *testing.T) {
	for want, successors := range map[string][]uint32{
		"/0347/15/26/":                {3, 1, 6, 4, 3, 1, 6, 4},
		"/01234567/":                  {7, 0, 1, 2, 3, 4, 5, 6},
		"/0,11/1,2,3,4,5,6,7,8,9/10/": {11, 2, 3, 4, 5, 6, 7, 8, 9, 9, 10, 11},
	} {
		if got := Notation(Basins(nil, successors)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestTally(t *testing.T) {
	var tally Tally
	var namer Namer
	for _, successors := range [][]uint32{{0, 1}, {1, 0}, {1, 1}, {1, 0}} {
		tally.Add(namer.Keys(successors))
	}
	if graphs, classes, singletons := tally.Counts(); graphs != 3 || classes != 2 || singletons != 1 {
		t.Errorf("got %d graphs, %d classes, %d singletons", graphs, classes, singletons)
	}
}

// smallWeights returns the tie-free rows of integer weights from -bound to bound.
func smallWeights(inputs, bound int) map[Table][]int {
	found := map[Table][]int{}
	var try func(weights []int)
	try = func(weights []int) {
		if len(weights) < inputs {
			for w := -bound; w <= bound; w++ {
				try(append(slices.Clip(weights), w))
			}
			return
		}
		var table Table
		for k := range 1 << inputs {
			if field(weights, k) == 0 {
				return
			}
			if field(weights, k) > 0 {
				table |= 1 << k
			}
		}
		found[table] = weights
	}
	try(nil)
	return found
}

func field(weights []int, state int) (sum int) {
	for j, w := range weights {
		sum += w * (2*(state>>j&1) - 1)
	}
	return sum
}

func TestTables(t *testing.T) {
	// These are the numbers of threshold functions of n-2 variables (OEIS A000609).
	for n, want := range map[int]int{2: 2, 3: 4, 4: 14, 5: 104, 6: 1882} {
		tables, err := Tables(t.Context(), n)
		if err != nil || len(tables) != want {
			t.Fatalf("n = %d: %d tables, want %d; error %v", n, len(tables), want, err)
		}
		if !slices.Equal(tables, slices.Sorted(maps.Keys(smallWeights(n-1, 3)))) {
			t.Errorf("n = %d: the tables are not those of small integer weights", n)
		}
	}
}

// classOf names each state's basin by the least state on its cycle, and then by the
// first state with that name.
func classOf(rows [][]int) string {
	states := 1 << len(rows)
	next := make([]int, states)
	for s := range next {
		for i, row := range rows {
			if field(slices.Insert(slices.Clone(row), i, 0), s) > 0 {
				next[s] |= 1 << i
			}
		}
	}
	least, first := make([]int, states), make([]byte, states)
	for start := range least {
		least[start] = states
		for s, step := start, 0; step < 2*states; s, step = next[s], step+1 {
			if step >= states {
				least[start] = min(least[start], s)
			}
		}
		first[start] = byte(slices.Index(least, least[start]))
	}
	return string(first)
}

func TestEnumerateEqualsIntegerNetworks(t *testing.T) {
	for n := 2; n <= MaxGraphNeurons; n++ {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			weights, networks, seen := smallWeights(n-1, 1), 0, map[string]bool{}
			var build func(rows [][]int)
			build = func(rows [][]int) {
				if len(rows) == n {
					networks++
					seen[classOf(rows)] = true
					return
				}
				for _, row := range weights {
					build(append(rows, row))
				}
			}
			build(nil)
			tables, err := Tables(t.Context(), n)
			if err != nil {
				t.Fatal(err)
			}
			if graphs, classes, _ := Enumerate(n, tables).Counts(); graphs != networks || classes != len(seen) {
				t.Errorf("got %d graphs in %d classes, want %d in %d", graphs, classes, networks, len(seen))
			}
			t.Logf("%d graphs in %d classes", networks, len(seen))
		})
	}
}
