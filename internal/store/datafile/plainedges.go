package datafile

import (
	"math"
	"math/bits"
	"strings"
	"unsafe"
)

// Nearly all lines of a large list are plain: they have the usual number of cells, none of which is empty or
// holds a blank, a bracket or a comment. Those are read straight from the buffer, in one pass and in batches,
// so that the processor can look up the neurons of many at once. Any other line is left to readRow.

const (
	maxPlainCells = 16
	plainRows     = 2048
)

// onlyRowByRow lets tests compare the two ways.
var onlyRowByRow bool

// A plainBatch is consecutive plain lines, with all that can be known of them without the list.
type plainBatch struct {
	text  string
	count int
	end   int // in the text, after the last line
	// cells has the beginning and the end of each role's cell.
	cells [plainRows][3][2]int32
	// keys has one for each source and target in turn: 1 + its small number, or else its hash.
	keys  [2 * plainRows]uint64
	named bool // some key is a hash
	// weights has NaN where parseShort cannot read one.
	weights [plainRows]float64
}

func (b *plainBatch) cell(k, role int) string { return b.text[b.cells[k][role][0]:b.cells[k][role][1]] }

// A plainLayout makes batches. It never changes, and so can serve another thread.
type plainLayout struct {
	between byte
	last    int  // column
	weighs  bool // the weights are numbers
	inCell  [256]bool
	roles   [maxPlainCells]int8 // of each column, or −1
}

// A plainReader reads plain lines into an edgeTable's list.
type plainReader struct {
	*edgeTable
	plainLayout
	first plainBatch
	ring  *[8]plainBatch // made for the first long stretch
	ids   [2 * plainRows]int32
	junk  uint64
}

// newPlainReader returns nil if every row of the table needs a closer look.
func (e *edgeTable) newPlainReader() *plainReader {
	weight := e.columns[weightRole]
	hasKind := e.kind >= 0 || weight >= 0 && e.headings.cells == nil && weight+1 < e.width
	if hasKind || e.margin > 0 || e.projection.columns != nil || e.width > maxPlainCells || e.delimiter == undelimited || strings.IndexByte("0123456789.-", byte(e.delimiter)) >= 0 {
		return nil
	}
	p := &plainReader{edgeTable: e, plainLayout: plainLayout{between: byte(e.delimiter), last: e.width - 1, weighs: e.numeric, inCell: isPlain}}
	p.inCell[e.delimiter] = false
	for column := range p.roles {
		p.roles[column] = -1
	}
	for role, column := range e.columns {
		if column >= e.width || column >= 0 && p.roles[column] >= 0 {
			return nil
		} else if column >= 0 {
			p.roles[column] = int8(role)
		}
	}
	return p
}

// read is a lineReader's bulk. After the first batch, another thread splits the lines ahead of this one.
func (p *plainReader) read(data []byte) (used int, err error) {
	text, first := unsafe.String(unsafe.SliceData(data), len(data)), &p.first
	if p.fill(first, text, 0); first.count < plainRows {
		return first.end, p.add(first)
	}
	if p.ring == nil {
		p.ring = new([8]plainBatch)
	}
	// Beside those in the channel, one batch is being filled and one added.
	filled := make(chan *plainBatch, len(p.ring)-2)
	filled <- first
	go func() {
		defer close(filled)
		for k, last := 1, first; last.count == plainRows; k++ {
			next := &p.ring[k%len(p.ring)]
			p.fill(next, text, last.end)
			last = next
			filled <- next
		}
	}()
	for b := range filled {
		if used = b.end; err == nil {
			err = p.add(b)
		}
	}
	return used, err
}

// add is readRow for a batch.
func (p *plainReader) add(b *plainBatch) (err error) {
	l, keys := p.list, b.keys[:2*b.count]
	if b.named {
		p.junk += l.index.prefetch(keys)
	}
	for k, key := range keys {
		if number := int(uint32(key)); number > 0 {
			p.ids[k] = l.findNumber(number - 1)
		} else {
			p.ids[k] = l.index.find(b.cell(k/2, k%2), key)
		}
	}
	at := func(role int) place { return p.at(p.count, p.columns[role]+1) }
	for k, weight := range b.weights[:b.count] {
		ids := p.ids[2*k:][:2]
		p.count, p.rows = p.count+1, p.rows+1
		for role, id := range ids {
			if id < 0 {
				if ids[role], err = l.neuron(b.cell(k, role), at(role)); err != nil {
					return err
				}
			}
		}
		if p.weight == nil {
			weight = 1
		} else if cell := b.cell(k, weightRole); !p.weighs || math.IsNaN(weight) || !p.numbers.expects(cell) {
			if weight, err = p.weight(cell, at(weightRole)); err != nil {
				return err
			}
		}
		if edge := (Edge{ids[sourceRole], ids[targetRole], weight}); k > 0 && l.follows(p.count) {
			l.extend(edge)
		} else if err := l.add(edge, p.at(p.count, 0)); err != nil {
			return err
		}
	}
	return nil
}

// fill makes a batch of the plain lines from a place on.
func (p *plainLayout) fill(b *plainBatch, text string, at int) {
	b.text, b.named, b.count, b.end = text, false, 0, at
	for ; b.count < plainRows; b.count, b.end = b.count+1, at {
		for column, role := range p.roles[:p.last+1] {
			if len(text)-at < 8 {
				return
			}
			quoted := text[at] == '"'
			if quoted {
				at++
			}
			// A number is read as it is passed, and counts if the cell ends with it.
			first, key, weight := at, uint64(0), math.NaN()
			if role == weightRole && p.weighs {
				weight, at = scanShort(text, at)
			} else if role >= 0 && role != weightRole && len(text)-at >= 8 {
				number, digits := leadingDigits(little.Uint64([]byte(text[at : at+8])))
				if digits < 8 && (digits == 1 || digits > 1 && text[at] != '0') {
					key, at = number+1, at+digits
				}
			}
			if at < len(text) && p.inCell[text[at]] {
				for key, weight, at = 0, math.NaN(), skipUsual(text, at, p.between); at < len(text) && p.inCell[text[at]]; {
					at++
				}
			}
			if at == first || at+2 >= len(text) || quoted && text[at] != '"' || column == 0 && text[first] == '/' {
				return
			}
			if role >= 0 {
				if b.cells[b.count][role] = [2]int32{int32(first), int32(at)}; role == weightRole {
					b.weights[b.count] = weight
				} else if b.keys[2*b.count+int(role)] = key; key == 0 {
					b.keys[2*b.count+int(role)], b.named = hashName(text[first:at]), true
				}
			}
			if quoted {
				at++
			}
			if column == p.last && text[at] == '\r' {
				at++
			}
			if column < p.last && text[at] != p.between || column == p.last && text[at] != '\n' {
				return
			}
			at++
		}
	}
}

// skipUsual passes the bytes from - to z that are not the delimiter, eight at a time, up to the last few of the text.
func skipUsual(text string, at int, delimiter byte) int {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	for ; at+8 <= len(text); at += 8 {
		// A carry or a borrow can only mislead about a later byte than the first that stops.
		word := little.Uint64([]byte(text[at : at+8]))
		if stops := (word | (word - '-'*ones) | (word + (0x7f-'z')*ones) | ((word ^ uint64(delimiter)*ones) - ones)) & tops; stops != 0 {
			return at + bits.TrailingZeros64(stops)/8
		}
	}
	return at
}
