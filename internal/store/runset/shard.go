package runset

import (
	"fmt"
	"math/bits"
	"strconv"
	"strings"
)

// maxShards bounds Shard.Count.
const maxShards = 1_000_000

// A Shard is share number Index, from 0, of Count. Whole is all the work.
type Shard struct {
	Index int64 `json:"index"`
	Count int64 `json:"count"`
}

// Whole is the one shard of work that is not divided.
var Whole = Shard{0, 1}

// ParseShard reads I/M.
func ParseShard(text string) (Shard, error) {
	i, m, _ := strings.Cut(text, "/")
	index, errIndex := strconv.ParseInt(i, 10, 64)
	count, errCount := strconv.ParseInt(m, 10, 64)
	if errIndex != nil || errCount != nil {
		return Shard{}, fmt.Errorf("%q is not a shard; give I/M, as in 0/8", text)
	}
	s := Shard{index, count}
	return s, s.Check()
}

// Check refuses numbers that are out of range.
func (s Shard) Check() error {
	switch {
	case s.Count < 1 || s.Count > maxShards:
		return fmt.Errorf("there cannot be %d shards; give from 1 to %d", s.Count, maxShards)
	case s.Index < 0 || s.Index >= s.Count:
		return fmt.Errorf("there is no shard %v; the shards are numbered from 0 to %d", s, s.Count-1)
	}
	return nil
}

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// Share returns the shard's runs in a cell of some replicas that have each runs apiece.
//
// The units that are dealt are replicas, so that no network is made twice, or runs if there are
// fewer replicas than shards. Unit u goes to shard (⌊u/b⌋ + cell) mod M, where b is the greatest
// power of two up to max(1, u/32M). Shares thus differ by at most 1/32 or one unit, consist of few
// spans, and keep their runs when replicas are added. The rule is part of the stored format.
func (s Shard) Share(cell int, replicas, each int64) *Set {
	set, units := new(Set), replicas
	if replicas < s.Count {
		units, each = replicas*each, 1
	}
	for u := int64(0); u < units; {
		b := int64(1) << (bits.Len64(uint64(max(1, u/(32*s.Count)))) - 1)
		// A round is one block for each shard, and b changes only between rounds.
		turn := (s.Index + s.Count - int64(cell)%s.Count) % s.Count
		first := u + turn*b
		set.Add(first*each, min(b, units-first)*each)
		u += b * s.Count
	}
	return set
}
