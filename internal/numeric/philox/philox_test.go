package philox

import "testing"

// These are the known answers that Salmon, Moraes, Dror and Shaw publish with Random123.
func TestKnownAnswers(t *testing.T) {
	const ones = 0xffffffff
	for _, c := range []struct {
		counter, want [4]uint32
		key           [2]uint32
	}{
		{want: [4]uint32{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}},
		{[4]uint32{ones, ones, ones, ones}, [4]uint32{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}, [2]uint32{ones, ones}},
		{
			[4]uint32{0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344},
			[4]uint32{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1},
			[2]uint32{0xa4093822, 0x299f31d0},
		},
	} {
		s := Stream{Key: c.key, Tag: [2]uint32(c.counter[2:])}
		if got := s.Block(c.counter[1], c.counter[0]); got != c.want {
			t.Errorf("counter %08x, key %08x: got %08x, want %08x", c.counter, c.key, got, c.want)
		}
	}
}

func TestAddressesDoNotCollide(t *testing.T) {
	seen := map[Stream]bool{}
	for _, seed := range []uint64{0, 1, 1 << 32} {
		for _, purpose := range []Purpose{First, Second, 255} {
			for _, n := range []int{1, 2, 257, 65536} {
				for _, replica := range []int64{0, 1, 1 << 32, MaxReplicas - 1} {
					s := New(seed, purpose, n, replica)
					if seen[s] {
						t.Fatalf("seed %d, purpose %d, n %d, replica %d repeats a stream", seed, purpose, n, replica)
					}
					seen[s] = true
				}
			}
		}
	}
}

func TestDrawsOfEveryWidthReadTheSameBits(t *testing.T) {
	s, words := New(7, Start, 9, 3), make([]uint64, 3)
	s.Bits(words, 5)
	for k := range 4 * len(words) {
		if got, want := s.Uint16(5, k), uint16(words[k/4]>>(k%4*16)); got != want {
			t.Errorf("draw %d is %#x, want %#x", k, got, want)
		}
	}
}
