package report

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// A Table is rows of text under a header.
type Table struct {
	Header []string
	Groups []string // for each column, the heading that it shares with its neighbours, or ""; may be nil
	Rows   [][]string
	Notes  []string // shown below it
}

// The characters that fit across the page in a wide window, and on a telephone.
const wideWindow, narrowWindow = 135, 50

// A layout is a table in parts, none of which needs scrolling in its kind of window.
type layout struct {
	Class string // of the window, or "" for any
	Parts []Table
}

func (t Table) layouts() []layout {
	wide, narrow := t.split(wideWindow), t.split(narrowWindow)
	if len(narrow) == 1 {
		return []layout{{"", narrow}}
	}
	return []layout{{"wide", wide}, {"narrow", narrow}}
}

// split divides a table into parts of the given width. It keeps a group together
// where that fits, and begins each part with the columns that tell the rows apart.
func (t Table) split(width int) (parts []Table) {
	if t.Groups == nil || t.holdsSentences() {
		return []Table{t}
	}
	keys, next := t.keys()
	part, own := columnsFrom(0, next), next > len(keys)
	for next < len(t.Header) {
		end := next + 1
		for end < len(t.Header) && t.Groups[end] == t.Groups[next] && t.width(slices.Concat(keys, columnsFrom(next, end+1))) <= width {
			end++
		}
		block := columnsFrom(next, end)
		if own && t.width(slices.Concat(part, block)) > width {
			parts, part = append(parts, t.with(part)), keys
		}
		part, own, next = slices.Concat(part, block), true, end
	}
	return append(parts, t.with(part))
}

// holdsSentences reports whether a table without groups has entries that the browser can wrap.
func (t Table) holdsSentences() bool {
	return t.banners() == nil && slices.ContainsFunc(slices.Concat(t.Rows...), func(entry string) bool { return strings.Count(entry, " ") > 2 })
}

// keys returns those of the first columns that tell the rows apart, and the column after them.
func (t Table) keys() (keys []int, next int) {
	for ; next < len(t.Header) && t.Groups[next] == "" && t.distinct(keys) < len(t.Rows); next++ {
		if t.distinct([]int{next}) > 1 {
			keys = append(keys, next)
		}
	}
	return keys, next
}

// distinct counts the rows that differ in some columns.
func (t Table) distinct(columns []int) int {
	seen := map[string]bool{}
	for _, row := range t.Rows {
		seen[strings.Join(pick(row, columns), "\n")] = true
	}
	return len(seen)
}

func (t Table) width(columns []int) (characters int) {
	const padding = 2
	for _, c := range columns {
		widest := 0
		for word := range strings.FieldsSeq(t.Header[c]) { // a heading can wrap
			widest = max(widest, utf8.RuneCountInString(word))
		}
		for _, row := range t.Rows {
			widest = max(widest, utf8.RuneCountInString(row[c]))
		}
		characters += widest + padding
	}
	return characters
}

func (t Table) with(columns []int) Table {
	part := Table{Header: pick(t.Header, columns), Groups: pick(t.Groups, columns)}
	for _, row := range t.Rows {
		part.Rows = append(part.Rows, pick(row, columns))
	}
	return part
}

func columnsFrom(first, end int) (columns []int) {
	for c := first; c < end; c++ {
		columns = append(columns, c)
	}
	return columns
}

func pick(row []string, columns []int) (picked []string) {
	for _, c := range columns {
		picked = append(picked, row[c])
	}
	return picked
}

// A banner is a group's heading over some columns.
type banner struct {
	Text    string
	Columns int
}

// banners returns the row above the header, or nil if there are no groups.
func (t Table) banners() (row []banner) {
	for i, group := range t.Groups {
		if i == 0 || group != t.Groups[i-1] {
			row = append(row, banner{Text: group})
		}
		row[len(row)-1].Columns++
	}
	if len(row) == 1 && row[0].Text == "" {
		return nil
	}
	return row
}

// numeric tells for each column whether all its entries are numbers or blanks, which are set flush right.
func numeric(t Table) map[int]bool {
	columns := map[int]bool{}
	for i := range t.Header {
		columns[i] = true
	}
	for _, row := range t.Rows {
		for i, entry := range row {
			if entry = strings.TrimLeft(entry, "+-−–.<>≤≥*?! "); entry != "" && (entry[0] < '0' || entry[0] > '9') {
				columns[i] = false
			}
		}
	}
	return columns
}
