package datafile

import (
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// cleanName checks a neuron's name, and composes its accents so that equal names compare equal.
func cleanName(name string, at place) (string, error) {
	switch {
	case name == "":
		return "", at.errorf("the neuron has no name; fill in the cell")
	case !utf8.ValidString(name):
		return "", at.errorf("the name %s is in an unknown code page; save the file as UTF-8", quote(name))
	case strings.ContainsFunc(name, unicode.IsControl):
		return "", at.errorf("the name %s holds a control character; remove it", quote(name))
	}
	if name[0] == '\'' && needsGuard(name) {
		name = name[1:]
	}
	return norm.NFC.String(name), nil
}

// needsGuard reports whether a name is written after an apostrophe, lest a spreadsheet run it as a
// formula or a reader skip it as a comment.
func needsGuard(name string) bool {
	return strings.IndexAny(strings.TrimLeft(name, "'"), "=+-@#%/") == 0
}

// cleanNames cleans a list of names in place, and refuses one that comes twice.
func cleanNames(names []string, at func(i int) place) (err error) {
	seen := make(map[string]int, len(names))
	for i := range names {
		if names[i], err = cleanName(names[i], at(i)); err != nil {
			return err
		}
		if j, twice := seen[names[i]]; twice {
			first := at(j)
			return at(i).errorf("the name %s is already at %s, column %d; give each neuron its own", quote(names[i]), first.lineOrRow(), first.column)
		}
		seen[names[i]] = i
	}
	return nil
}

func (g *grid) cleanRowLabels() error {
	return cleanNames(g.rowLabels, func(i int) place { return g.at(i, -1) })
}

func (g *grid) colLabelAt(j int) place {
	return place{file: g.file, line: g.headerLine, column: g.text.column(g.margin + j)}
}

// areAutomatic reports whether labels are missing, or only what R, pandas, MATLAB and spreadsheets
// make up for unnamed columns.
func areAutomatic(labels []string) bool {
	for _, prefix := range []string{"", "V", "X", "Var", "Column", "Column "} {
		numbers := make([]string, 0, len(labels))
		for _, label := range labels {
			if number, ok := strings.CutPrefix(label, prefix); ok {
				numbers = append(numbers, number)
			}
		}
		if len(numbers) == len(labels) && isCount(numbers) {
			return true
		}
	}
	return len(labels) == 0
}

// parseID reads a label as a neuron's number, however savetxt has spelled it.
func parseID(label string) (int, bool) {
	v, ok := parseNumber(label)
	return int(v), ok && isDigit(label[0]) && v <= math.MaxInt32 && v == math.Trunc(v)
}

func areIDs(labels []string) bool {
	return !slices.ContainsFunc(labels, func(label string) bool {
		_, ok := parseID(label)
		return !ok
	})
}

// positions returns where each wanted name is among names, or -1.
func positions(wanted, names []string) []int {
	index := make(map[string]int, len(names))
	for i, name := range names {
		index[name] = i + 1
	}
	found := make([]int, len(wanted))
	for i, name := range wanted {
		found[i] = index[name] - 1
	}
	return found
}

// asRWrites returns names as R's data frames alter them in a header: IL-2 is IL.2, and 5a is X5a.
func asRWrites(names []string) []string {
	altered := make([]string, len(names))
	for i, name := range names {
		if first, _ := utf8.DecodeRuneInString(name); !unicode.IsLetter(first) && first != '.' {
			name = "X" + name
		}
		altered[i] = strings.Map(func(r rune) rune {
			if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' {
				return r
			}
			return '.'
		}, name)
	}
	return altered
}

func pick[T any](items []T, from []int) []T {
	picked := make([]T, len(from))
	for i, j := range from {
		picked[i] = items[j]
	}
	return picked
}

// pickRows reorders a square matrix in place, so that row i is the former row from[i].
func pickRows(values []float64, from []int) {
	n := len(from)
	done := make([]bool, n)
	spare := make([]float64, n)
	for start := range from {
		if done[start] {
			continue
		}
		copy(spare, values[start*n:])
		i := start
		for ; from[i] != start; i = from[i] {
			copy(values[i*n:(i+1)*n], values[from[i]*n:])
			done[i] = true
		}
		copy(values[i*n:], spare)
		done[i] = true
	}
}
