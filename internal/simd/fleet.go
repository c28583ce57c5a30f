package simd

import (
	"unsafe"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/philox"
)

// A fleet is FleetSize small networks that lie side by side, one in each lane of a vector. No
// instruction mixes lanes, so the matrices need no table, and a step has no branch.
const (
	FleetSize = 16
	// MaxFleetN is the greatest number of neurons, whose state fills a lane.
	MaxFleetN = 32
	// MaxFleetValue bounds the magnitude of a neuron's two values, and MaxFleetBar that of its bar.
	// No field reaches that bar, and their difference fits an int32.
	MaxFleetValue, MaxFleetBar = 1 << 9, 1 << 30
)

// Lanes holds a word for each network of a fleet.
type Lanes = [FleetSize]uint32

// NewLanes returns n rows of zeros, each in one cache line.
func NewLanes(n int) []Lanes {
	return unsafe.Slice((*Lanes)(matrix.Aligned[uint32](n*FleetSize)), n)
}

// Streams holds a random stream of the purpose First for each lane. They differ in their tags alone.
type Streams struct {
	Key  [2]uint32
	Tags [2]Lanes
}

// DrawAcross writes the block at places[k] of each lane's stream for some purpose to dst[4k:4k+4],
// word by word.
func (t Tier) DrawAcross(dst []Lanes, s *Streams, purpose philox.Purpose, places []uint64) {
	_, mark := philox.Tags(purpose, 1, 0)
	t.drawAcross(dst[:4*len(places)], places, &s.Tags, mark, s.Key[0], s.Key[1])
}

func drawAcrossPortable(dst []Lanes, places []uint64, tags *[2]Lanes, mark, key0, key1 uint32) {
	for lane := range FleetSize {
		s := philox.Stream{Key: [2]uint32{key0, key1}, Tag: [2]uint32{tags[0][lane], tags[1][lane] | mark}}
		for k, place := range places {
			for word, draw := range s.Block(uint32(place>>32), uint32(place)) {
				dst[4*k+word][lane] = draw
			}
		}
	}
}

// fleetRows is the number of rows in a band, whose sums a kernel keeps in registers.
const fleetRows = 8

// Matrices holds the couplings of a fleet.
type Matrices struct {
	tier Tier
	// A word is two neighbouring couplings of a row. They are indexed by band, pair of columns and row.
	words        []Lanes
	pairs, bands int
}

// NewMatrices returns zero matrices for n ≤ MaxFleetN neurons.
func (t Tier) NewMatrices(n int) *Matrices {
	bands := (n + fleetRows - 1) / fleetRows
	return &Matrices{tier: t, words: NewLanes(bands * bands * fleetRows * fleetRows / 2), pairs: (n + 1) / 2, bands: bands}
}

// index returns the place of the word that holds J_ij.
func (m *Matrices) index(i, j int) int {
	return (i/fleetRows*m.bands*fleetRows/2+j/2)*fleetRows + i%fleetRows
}

// At returns J_ij of one lane.
func (m *Matrices) At(lane, i, j int) int16 {
	return int16(m.words[m.index(i, j)][lane] >> (j % 2 * 16))
}

// Clear sets all couplings to zero.
func (m *Matrices) Clear() { clear(m.words) }

// Add stores J_ij and J_ji for the 2 neurons i from i0 on and the 8 neurons j from j0 on, where they
// are zero so far. The tiles are laid out as the two blocks that DrawAcross makes for those pairs,
// and are zero wherever j ≥ i.
func (m *Matrices) Add(i0, j0 int, ij, ji *Tile) {
	m.tier.addPairs(m.words[m.index(i0, j0):][:3*fleetRows+2], m.words[m.index(j0, i0):][:fleetRows], ij, ji)
}

// TileOf returns 8 rows as a tile, and so each of their words as two entries, the low half first.
func TileOf(rows []Lanes) *Tile { return (*Tile)(unsafe.Pointer((*[8]Lanes)(rows))) }

func addPairsPortable(direct, transposed []Lanes, ij, ji *Tile) {
	for k := range ij {
		i, j, lane := k/128, k/32%4*2+k%2, k/2%FleetSize
		direct[j/2*fleetRows+i][lane] |= uint32(ij[k]) << (j % 2 * 16)
		transposed[j][lane] |= uint32(ji[k]) << (i * 16)
	}
}

// Take gives each lane l the matrix of lane from[l] of other, unless that is negative.
func (m *Matrices) Take(other *Matrices, from *[FleetSize]int32) {
	m.tier.takeLanes(m.words, other.words[:len(m.words)], from)
}

func takeLanesPortable(dst, src []Lanes, from *[FleetSize]int32) {
	for lane, source := range from {
		for k := 0; k < len(dst) && source >= 0; k++ {
			dst[k][lane] = src[k][source]
		}
	}
}

// A FleetRule makes neuron i fire if Σ_j J_ij s_j > Bars[i], where s_j is Fire or Rest. If bit i of
// Keeps is set, a neuron that fires goes on doing so at its bar. It serves one goroutine.
type FleetRule struct {
	Fire, Rest int16
	// Bars has one for each neuron, and MaxFleetBar after them.
	Bars       [MaxFleetN]int32
	Keeps      uint32
	Sequential bool

	values []Lanes // of each pair of neurons, before and after a step
}

// Steps fills each row of states but the first with the successors of the row before.
func (m *Matrices) Steps(states []Lanes, r *FleetRule) {
	if r.values == nil {
		r.values = NewLanes(MaxFleetN)
	}
	if len(states) > 1 {
		m.tier.stepLanes(states, m.words, r.values, r.Bars[:m.bands*fleetRows], m.pairs, -r.Rest, r.Rest-r.Fire, r.Keeps, r.Sequential)
	}
}

// stepLanesPortable takes a neuron's value negated, as rest, or as rest + rise if it fires.
func stepLanesPortable(states, w, _ []Lanes, bars []int32, pairs int, rest, rise int16, keeps uint32, sequential bool) {
	m := Matrices{words: w, bands: len(bars) / fleetRows}
	for ; len(states) > 1; states = states[1:] {
		for lane, s := range states[0] {
			next := s
			for i, gap := range bars {
				if sequential {
					s = next
				}
				for j := range 2 * pairs {
					gap += int32(m.At(lane, i, j)) * int32(rest+rise*int16(s>>j&1))
				}
				gap -= int32(s & keeps >> i & 1)
				next = next&^(1<<i) | uint32(gap)>>31<<i
			}
			states[1][lane] = next
		}
	}
}

// LastSeen makes the last rows of keys from as many fresh states: a key is the state, or its exclusive
// or with flip if its lowest bit is set. Then it finds, for each lane, the last row from first on that
// has the same key as the final one, or else −1. It returns the lanes in which that row is not before born.
func (t Tier) LastSeen(seen, born *[FleetSize]int32, keys, fresh []Lanes, first int, flip uint32) (repeated uint) {
	_, _ = keys[first], keys[len(keys)-len(fresh)]
	return t.lastSeen(seen, born, keys, fresh, first, flip)
}

func lastSeenPortable(seen, born *[FleetSize]int32, keys, fresh []Lanes, first int, flip uint32) (repeated uint) {
	last := len(keys) - 1
	for lane := range seen {
		for k := range fresh {
			s := fresh[k][lane]
			keys[len(keys)-len(fresh)+k][lane] = s ^ -(s&1)&flip
		}
		seen[lane] = -1
		for row := first; row < last; row++ {
			if keys[row][lane] == keys[last][lane] {
				seen[lane] = int32(row)
			}
		}
		if seen[lane] >= born[lane] {
			repeated |= 1 << lane
		}
	}
	return repeated
}
