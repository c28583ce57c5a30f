// Package classes tells transition graphs and basin classes apart, and enumerates them
// for small networks (Dayhoff & Palmadesso 1994).
//
// A graph is the list of every state's successor. Its basin class is the partition of
// the states into basins.
package classes

import (
	"crypto/sha256"
	"encoding/binary"
	"strconv"
	"strings"
)

// Basins returns each state's basin, reusing buf. Basins are numbered in the order of
// their least states, so two graphs are in one class iff the results are equal.
func Basins(buf, successors []uint32) []uint32 {
	const unseen, onPath = ^uint32(0), ^uint32(1)
	basins := buf[:0]
	for range successors {
		basins = append(basins, unseen)
	}
	var count uint32
	for start := range basins {
		end := uint32(start)
		for ; basins[end] == unseen; end = successors[end] {
			basins[end] = onPath
		}
		basin := basins[end]
		if basin == onPath {
			basin = count
			count++
		}
		for s := uint32(start); basins[s] == onPath; s = successors[s] {
			basins[s] = basin
		}
	}
	return basins
}

// Notation writes the result of Basins as the paper does: /0347/15/26/. With more than
// ten states, commas separate the numbers.
func Notation(basins []uint32) string {
	var members [][]string
	for state, basin := range basins {
		if int(basin) == len(members) {
			members = append(members, nil)
		}
		members[basin] = append(members[basin], strconv.Itoa(state))
	}
	separator := ""
	if len(basins) > 10 {
		separator = ","
	}
	var text strings.Builder
	for _, states := range members {
		text.WriteString("/" + strings.Join(states, separator))
	}
	return text.String() + "/"
}

// Key stands for a graph or a class: the first 128 bits of its SHA-256. The chance that
// any two of a billion share a key is below 10^-20.
type Key [16]byte

// Namer finds keys, reusing its memory. The zero value is ready.
type Namer struct {
	basins []uint32
	bytes  []byte
}

// Keys returns the keys of a graph and of its basin class.
func (n *Namer) Keys(successors []uint32) (graph, class Key) {
	n.basins = Basins(n.basins, successors)
	return n.key(successors), n.key(n.basins)
}

func (n *Namer) key(values []uint32) Key {
	n.bytes = n.bytes[:0]
	for _, v := range values {
		n.bytes = binary.AppendUvarint(n.bytes, uint64(v))
	}
	sum := sha256.Sum256(n.bytes)
	return Key(sum[:len(Key{})])
}

// Tally counts distinct graphs and classes. The zero value is ready.
type Tally struct {
	graphs map[Key]struct{}
	// classes maps a class to whether it has been met more than once.
	classes    map[Key]bool
	singletons int
}

// TallyBytes bounds the memory that a Tally takes for each new graph in a new class.
const TallyBytes = 112

// Add records one network.
func (t *Tally) Add(graph, class Key) {
	if t.graphs == nil {
		t.graphs, t.classes = map[Key]struct{}{}, map[Key]bool{}
	}
	t.graphs[graph] = struct{}{}
	repeated, met := t.classes[class]
	t.classes[class] = met
	if !met {
		t.singletons++
	} else if !repeated {
		t.singletons--
	}
}

// Counts returns the distinct graphs and classes, and the classes met exactly once.
func (t *Tally) Counts() (graphs, classes, singletons int) {
	return len(t.graphs), len(t.classes), t.singletons
}
