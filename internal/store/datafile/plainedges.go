package datafile

import (
	"unsafe"
)

// Nearly all lines of a large list are plain: they have the usual number of cells, none of which is empty or
// holds a blank, a bracket or a comment. Those are read straight from the buffer, in one pass and in batches,
// so that the processor can look up the neurons of many at once. Any other line is left to readRow.

const (
	maxPlainCells = 16
	plainRows     = 256
)

// onlyRowByRow lets tests compare the two ways.
var onlyRowByRow bool

// A plainRow is the cells of an edge, by role, with all that can be known of them without the list.
type plainRow struct {
	cells  [3]string
	weight float64
	short  bool // parseShort has read the weight
}

// A plainBatch is consecutive plain lines.
type plainBatch struct {
	rows  [plainRows]plainRow
	count int
	end   int // in the buffer, after the last line
	// keys has one for each source and target in turn: 1 + its small number, or else its hash.
	keys  [2 * plainRows]uint64
	named bool // some key is a hash
}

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
	batches [8]plainBatch
	ids     [2 * plainRows]int32
	junk    uint64
}

// newPlainReader returns nil if every row of the table needs a closer look.
func (e *edgeTable) newPlainReader() *plainReader {
	weight := e.columns[weightRole]
	hasKind := e.kind >= 0 || weight >= 0 && e.headings.cells == nil && weight+1 < e.width
	if hasKind || e.margin > 0 || e.projection.columns != nil || e.width > maxPlainCells || e.delimiter == undelimited {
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
	text, first := unsafe.String(unsafe.SliceData(data), len(data)), &p.batches[0]
	if p.fill(first, text, 0); first.count < plainRows {
		return first.end, p.add(first)
	}
	// Beside those in the channel, one batch is being filled and one added.
	filled := make(chan *plainBatch, len(p.batches)-2)
	filled <- first
	go func() {
		defer close(filled)
		for k, last := 1, first; last.count == plainRows; k++ {
			next := &p.batches[k%len(p.batches)]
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

// fill makes a batch of the plain lines from a place on.
func (p *plainLayout) fill(b *plainBatch, text string, at int) {
	p.split(b, text, at)
	b.named = false
	for k := range b.rows[:b.count] {
		row := &b.rows[k]
		for role, label := range row.cells[:2] {
			key := uint64(smallNumber(label) + 1)
			if key == 0 {
				key, b.named = hashName(label), true
			}
			b.keys[2*k+role] = key
		}
		if p.weighs {
			row.weight, row.short = parseShort(row.cells[weightRole])
		}
	}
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
			p.ids[k] = l.index.find(b.rows[k/2].cells[k%2], key)
		}
	}
	at := func(role int) place { return p.at(p.count, p.columns[role]+1) }
	for k := range b.rows[:b.count] {
		row, ids := &b.rows[k], p.ids[2*k:][:2]
		p.count, p.rows = p.count+1, p.rows+1
		for role, id := range ids {
			if id < 0 {
				if ids[role], err = l.neuron(row.cells[role], at(role)); err != nil {
					return err
				}
			}
		}
		edge := Edge{ids[sourceRole], ids[targetRole], 1}
		if cell := row.cells[weightRole]; row.short && p.numbers.expects(cell) {
			edge.Weight = row.weight
		} else if p.weight != nil {
			if edge.Weight, err = p.weight(cell, at(weightRole)); err != nil {
				return err
			}
		}
		if err := l.add(edge, p.at(p.count, 0)); err != nil {
			return err
		}
	}
	return nil
}

// split finds a batch's cells.
func (p *plainLayout) split(b *plainBatch, text string, at int) {
	last, delimiter, inCell := p.last, p.between, &p.inCell
	for b.count, b.end = 0, at; b.count < plainRows; b.count, b.end = b.count+1, at {
		row := &b.rows[b.count]
		for column := 0; column <= last; column++ {
			quoted := at < len(text) && text[at] == '"'
			if quoted {
				at++
			}
			first := at
			for at < len(text) && inCell[text[at]] {
				at++
			}
			if at == first || at+2 >= len(text) || quoted && text[at] != '"' || column == 0 && text[first] == '/' {
				return
			}
			if role := p.roles[column]; role >= 0 {
				row.cells[role] = text[first:at]
			}
			if quoted {
				at++
			}
			if column == last && text[at] == '\r' {
				at++
			}
			if column < last && text[at] != delimiter || column == last && text[at] != '\n' {
				return
			}
			at++
		}
	}
}
