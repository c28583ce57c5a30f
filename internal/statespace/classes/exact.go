package classes

import (
	"context"
	"slices"

	"github.com/gpusim/gpusim/internal/statespace/separate"
)

const (
	// MaxTableNeurons is the largest network whose neuron tables are enumerated.
	MaxTableNeurons = 6
	// MaxGraphNeurons is the largest whose graphs are. The next has 104^5 of them.
	MaxGraphNeurons = 4
)

// Table is a neuron transition table. Bit k tells whether the neuron fires when the
// other neurons' state is k.
type Table uint32

// Tables returns every table that a ±1 neuron with no threshold, no self-coupling and
// no zero field can have in a network of 2 to MaxTableNeurons neurons.
//
// Complementing the inputs complements the output, so half a table fixes the rest. That
// half is chosen entry by entry, and a branch ends when its entries are proved to clash.
func Tables(ctx context.Context, n int) ([]Table, error) {
	search := tableSearch{inputs: n - 1}
	err := search.extend(ctx, 0, nil, make([]int64, n-1))
	slices.Sort(search.found)
	return search.found, err
}

type tableSearch struct {
	inputs int
	found  []Table
}

// extend finds the completions of a table whose first entries impose rows, which the
// weights satisfy.
func (s *tableSearch) extend(ctx context.Context, table Table, rows [][]int8, weights []int64) error {
	entries, k := 1<<s.inputs, len(rows)
	if k == entries/2 {
		s.found = append(s.found, table)
		return nil
	}
	for _, firing := range []int{k, entries - 1 - k} {
		row := make([]int8, s.inputs)
		for j := range row {
			row[j] = int8(2*(firing>>j&1) - 1)
		}
		longer, witness := append(slices.Clip(rows), row), weights
		if separate.Dot(row, weights) <= 0 {
			solution, err := separate.Solve(ctx, longer)
			if err != nil {
				return err
			}
			if solution.Clash != nil {
				continue
			}
			witness = solution.Weights
		}
		if err := s.extend(ctx, table|1<<firing, longer, witness); err != nil {
			return err
		}
	}
	return nil
}

// Enumerate tallies the graphs of n ≤ MaxGraphNeurons neurons under parallel updates,
// by giving each neuron each table in turn (Lemma L3).
func Enumerate(n int, tables []Table) *Tally {
	var tally Tally
	var namer Namer
	successors := make([]uint32, 1<<n)
	var choose func(bit int)
	choose = func(bit int) {
		if bit == n {
			tally.Add(namer.Keys(successors))
			return
		}
		for _, table := range tables {
			for state := range successors {
				others := state>>(bit+1)<<bit | state&(1<<bit-1)
				successors[state] = successors[state]&^(1<<bit) | uint32(table)>>others&1<<bit
			}
			choose(bit + 1)
		}
	}
	choose(0)
	return &tally
}
