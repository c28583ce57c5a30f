package adjacency

import (
	"context"
	"slices"

	"github.com/gpusim/gpusim/internal/system/machine"
)

const (
	// Up to stirredN neurons, where repairs touch a noticeable share of the edges, each edge end
	// gets stirs more attempts at a switch.
	stirredN = 128
	stirs    = 8
)

// drawRegular pairs the k ends at each neuron uniformly, which gives every simple graph the same
// chance. It then switches away the loops and repeated edges, of which there are about (k² − 1)/4 at any n.
func (g evenRows) drawRegular(ctx context.Context, d *draws, idle *machine.Pool) error {
	for simple := false; !simple; {
		faulty, err := g.pair(ctx, d, idle)
		if err != nil {
			return err
		}
		simple = g.repair(ctx, d, faulty)
	}
	for attempt := 0; g.n <= stirredN && attempt < stirs*len(g.others); attempt++ {
		end := below(d.next(), len(g.others))
		g.trySwitch(uint32(end/g.k), g.others[end], below(d.next(), len(g.others)))
	}
	return ctx.Err()
}

// pair draws the pairing, sorts the rows, and returns those that have a loop or a repeat.
func (g evenRows) pair(ctx context.Context, d *draws, idle *machine.Pool) (faulty []int, err error) {
	// A uniform pairing stays uniform if two new ends take the places of the partners in one pair, or pair up.
	mates := g.others
	for a := 0; a < len(mates); {
		if a%pollEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		some := d.take((len(mates) - a) / 2)
		for k, draw := range some {
			some[k] = uint64(below(draw, a+2*k+1))
			d.fetched += mates[some[k]]
		}
		for _, r := range some {
			mates[a] = uint32(a)
			mate := mates[r]
			mates[a], mates[mate] = mate, uint32(a)
			mates[a+1], mates[r] = uint32(r), uint32(a+1)
			a += 2
		}
	}
	// Multiplying by this and keeping the high word divides 32 bits by k, for k > 1.
	inverse := ^uint64(0)/uint64(g.k) + 1
	found := make([][]int, g.n/max(1, pollEvery/g.k)+1)
	err = g.eachBand(ctx, idle, func(band, first, end int) {
		for ; first < end; first += sortedTogether {
			last := min(first+sortedTogether, end)
			if ends := mates[first*g.k : last*g.k]; g.k > 1 {
				for at, mate := range ends {
					ends[at] = uint32(below(inverse, int(mate)))
				}
			}
			for i, distinct := first, g.sort(first, last); !distinct && i < last; i++ {
				if fault(g.row(i), 1) >= 0 {
					found[band] = append(found[band], i)
				}
			}
		}
	})
	return slices.Concat(found...), err
}

// fault returns the first place, from one on, at which a sorted row repeats a column, or −1. A loop
// has both its ends in the row, and so is a repeat too.
func fault(row []uint32, from int) int {
	for at := from; at < len(row); at++ {
		if row[at] == row[at-1] {
			return at
		}
	}
	return -1
}

// repair switches each faulty edge with a random one. It gives up where none will do, as in a few
// pairings of tiny graphs.
func (g evenRows) repair(ctx context.Context, d *draws, faulty []int) bool {
	const patience = 1000
	for _, i := range faulty {
		row := g.row(i)
		for at, failures := fault(row, 1), 0; at >= 0; at = fault(row, max(at-2, 1)) {
			if g.trySwitch(uint32(i), row[at], below(d.next(), len(g.others))) {
				failures = 0
			} else if failures++; failures == patience {
				return false
			}
		}
		if ctx.Err() != nil {
			return false
		}
	}
	return true
}

// trySwitch replaces the edge a–b and the edge c–d of an end by a–c and b–d, unless that would make a
// loop or a repeat.
func (g evenRows) trySwitch(a, b uint32, end int) bool {
	c, d := uint32(end/g.k), g.others[end]
	if a == c || b == d || a == b && c == d || g.has(a, c) || g.has(b, d) {
		return false
	}
	g.replace(a, b, c)
	g.replace(b, a, d)
	g.replace(c, d, a)
	g.replace(d, c, b)
	return true
}

func (g evenRows) has(i, j uint32) bool {
	_, found := slices.BinarySearch(g.row(int(i)), j)
	return found
}

// replace changes one column of row i, and keeps the row sorted.
func (g evenRows) replace(i, old, fresh uint32) {
	row := g.row(int(i))
	from, _ := slices.BinarySearch(row, old)
	to, _ := slices.BinarySearch(row, fresh)
	if to > from {
		to--
		copy(row[from:to], row[from+1:])
	} else {
		copy(row[to+1:from+1], row[to:])
	}
	row[to] = fresh
}
