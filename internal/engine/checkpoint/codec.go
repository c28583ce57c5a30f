package checkpoint

import (
	"encoding/binary"
	"math"

	"github.com/gpusim/gpusim/internal/numeric/state"
)

// A Part is some of a run's progress.
type Part interface {
	// Name tells the part from all others, in at most 16 bytes.
	Name() string
	// Code shows each value to a Codec, which either reads or writes it.
	Code(c *Codec)
}

// A Codec writes or reads the values of a part, each as little-endian 64-bit words.
type Codec struct {
	n       int
	reading bool
	data    []byte // what has been written, or is still to be read
	bad     bool
}

// A part begins with its name, padded with zeros, and its number of words.
const (
	nameBytes = 16
	headBytes = nameBytes + 8
)

func padded(name string) (p [nameBytes]byte) {
	copy(p[:], name)
	return p
}

func encode(n int, parts []Part) []byte {
	c := &Codec{n: n}
	for _, part := range parts {
		name := padded(part.Name())
		c.data = append(append(c.data, name[:]...), make([]byte, 8)...)
		body := len(c.data)
		part.Code(c)
		binary.LittleEndian.PutUint64(c.data[body-8:], uint64(len(c.data)-body)/8)
	}
	return c.data
}

func decode(n int, point []byte, part Part) bool {
	for len(point) >= headBytes {
		name, words, rest := [nameBytes]byte(point), binary.LittleEndian.Uint64(point[nameBytes:]), point[headBytes:]
		if words > uint64(len(rest)/8) {
			break
		}
		if name == padded(part.Name()) {
			c := &Codec{n: n, reading: true, data: rest[:8*words]}
			part.Code(c)
			return !c.bad && len(c.data) == 0
		}
		point = rest[8*words:]
	}
	return false
}

// Reading reports whether the values are being read.
func (c *Codec) Reading() bool { return c.reading }

// Require refuses a part that is being read, unless a condition holds.
func (c *Codec) Require(ok bool) { c.bad = c.bad || !ok }

// Word codes any 64 bits.
func (c *Codec) Word(values ...*uint64) {
	for _, v := range values {
		switch {
		case !c.reading:
			c.data = binary.LittleEndian.AppendUint64(c.data, *v)
		case len(c.data) < 8:
			*v, c.bad = 0, true
		default:
			*v, c.data = binary.LittleEndian.Uint64(c.data), c.data[8:]
		}
	}
}

// Int codes signed numbers.
func (c *Codec) Int(values ...*int64) {
	for _, v := range values {
		w := uint64(*v)
		c.Word(&w)
		*v = int64(w)
	}
}

// maxCount is so far above any limit on steps, and below 2^63, that sums of a few counts stay in range.
const maxCount = 1 << 58

// Count codes numbers that are not negative, such as steps.
func (c *Codec) Count(values ...*int64) {
	for _, v := range values {
		c.Int(v)
		c.Require(*v >= 0 && *v <= maxCount)
	}
}

// Same codes a number that must be what it was when the part was written.
func (c *Codec) Same(value int64) {
	stored := value
	c.Int(&stored)
	c.Require(stored == value)
}

// Bool codes truth values as 0 and 1.
func (c *Codec) Bool(values ...*bool) {
	for _, v := range values {
		var w uint64
		if *v {
			w = 1
		}
		c.Word(&w)
		c.Require(w <= 1)
		*v = w == 1
	}
}

// Real codes the bits of doubles.
func (c *Codec) Real(values ...*float64) {
	for _, v := range values {
		w := math.Float64bits(*v)
		c.Word(&w)
		*v = math.Float64frombits(w)
	}
}

// Len codes the length of a list whose items take at least some words each, and returns it.
func (c *Codec) Len(length, wordsEach int) int {
	stored := int64(length)
	if c.Count(&stored); c.reading && (c.bad || stored > int64(len(c.data)/8/wordsEach)) {
		c.bad = true
		return 0
	}
	return int(stored)
}

// State codes states of the network, which must have their full length.
func (c *Codec) State(states ...state.Bits) {
	for _, s := range states {
		for k := range s {
			c.Word(&s[k])
		}
		c.Require(s[len(s)-1]&^state.LastMask(c.n) == 0)
	}
}

// Vector codes the first value for each neuron in some vectors, all of which must be finite.
func (c *Codec) Vector(vectors ...[]float64) {
	for _, x := range vectors {
		for i := range c.n {
			c.Real(&x[i])
			c.Require(math.Abs(x[i]) <= math.MaxFloat64)
		}
	}
}
