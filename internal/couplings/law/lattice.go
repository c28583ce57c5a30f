package law

// lattice is the set of integers Offset + k·Step, for a Step of 2 or 4. A Step of 0 stands for
// Offset alone.
type lattice struct{ Step, Offset uint16 }

// round returns the point of l nearest to a magnitude, given the magnitude's whole part.
func (l lattice) round(whole uint16) uint16 {
	return (whole+l.Step/2-l.Offset)&-l.Step + l.Offset
}

// parity returns the lattice of the pair i > j among n neurons. Each row gets exactly one
// coupling that is not a multiple of the step of all its others, so no signed sum of a row is
// zero: neurons 2k and 2k+1 share an odd pair among even ones, and the last neuron of an odd n
// shares with neuron 0 a pair that is 2 mod 4 among multiples of 4.
func parity(n, i, j int) lattice {
	switch {
	case n%2 == 1 && i == n-1 && j == 0:
		return lattice{4, 2}
	case n%2 == 1 && i == n-1:
		return lattice{4, 0}
	case j == i^1:
		return lattice{2, 1}
	}
	return lattice{2, 0}
}

// signed gives a magnitude the sign in the lowest bit of a draw.
func signed(magnitude, draw uint16) int16 {
	if draw&1 != 0 {
		return -int16(magnitude)
	}
	return int16(magnitude)
}
