package report

import "strings"

// A Table is rows of text under a header.
type Table struct {
	Header []string
	Rows   [][]string
	Notes  []string // shown below it
}

// numeric tells for each column whether all its entries are numbers or blanks, which are set flush right.
func numeric(t Table) map[int]bool {
	columns := map[int]bool{}
	for i := range t.Header {
		columns[i] = true
	}
	for _, row := range t.Rows {
		for i, entry := range row {
			if entry = strings.TrimLeft(entry, "+-−–.<>≤≥ "); entry != "" && (entry[0] < '0' || entry[0] > '9') {
				columns[i] = false
			}
		}
	}
	return columns
}
