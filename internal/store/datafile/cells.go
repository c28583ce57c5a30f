package datafile

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// delimiter is the character between cells, or one of the two constants.
type delimiter byte

const (
	blanks      delimiter = ' ' // any run of white space
	undelimited delimiter = '\n'
)

// maxCells bounds the cells of a line. It is more than any sound line has, and the rest becomes one more.
const maxCells = 2 * maxNeurons

func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }

func trim(text string) string {
	if text != "" && text[0]-'!' < 94 && text[len(text)-1]-'!' < 94 { // printable ASCII
		return text
	}
	return strings.TrimFunc(text, isBlank)
}

// split appends a line's cells, trimmed and unquoted, up to a comment and without the empty ones
// at the end. encoding/csv cannot do this: it knows no runs of blanks and no comments after data.
func (d delimiter) split(cells []string, text string) []string {
	if plain, ok := d.splitPlain(cells, text); ok {
		return plain
	}
	text = cutComment(text)
	hasQuotes := strings.IndexByte(text, '"') >= 0
	if d == blanks {
		text = trim(text)
	}
	for text != "" {
		if d == blanks && text[0]-'!' >= 94 {
			text = strings.TrimLeftFunc(text, isBlank)
		}
		var cell, rest string
		var quoted bool
		if hasQuotes {
			cell, rest, quoted = d.cutQuoted(text)
		}
		if len(cells) == maxCells {
			cell, rest = text, ""
		} else if !quoted {
			end := bracketed(text)
			cell, rest = d.cut(text[end:])
			cell = text[:end+len(cell)]
		}
		cells, text = append(cells, trim(cell)), rest
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// isPlain marks the bytes that never start a quote, a bracket or a comment, and are never trimmed.
var isPlain = func() (plain [256]bool) {
	for c := '!'; c <= '~'; c++ {
		plain[c] = !strings.ContainsRune(`"#%({`, c)
	}
	return plain
}()

// splitPlain is split in one pass, for the usual line of plain bytes and no empty cells.
func (d delimiter) splitPlain(cells []string, text string) ([]string, bool) {
	start := 0
	for i := range len(text) {
		if c := text[i]; c == byte(d) && i > start && len(cells) < maxCells-1 {
			cells, start = append(cells, text[start:i]), i+1
		} else if !isPlain[c] || c == byte(d) {
			return nil, false
		}
	}
	return append(cells, text[start:]), start < len(text)
}

func (d delimiter) cut(text string) (cell, rest string) {
	if d != blanks {
		if end := strings.IndexByte(text, byte(d)); end >= 0 {
			return text[:end], text[end+1:]
		}
		return text, ""
	}
	for i := range len(text) {
		if c := text[i]; c-'!' < 94 {
			continue
		} else if c == ' ' {
			return text[:i], text[i+1:]
		}
		if r, _ := utf8.DecodeRuneInString(text[i:]); isBlank(r) {
			return text[:i], text[i:]
		}
	}
	return text, ""
}

// bracketed returns the length of the tuple or dictionary that text starts with, or 0. NetworkX
// writes these with blanks and commas inside, and without quotes.
func bracketed(text string) int {
	if text == "" || text[0] != '(' && text[0] != '{' {
		return 0
	}
	return closingBracket(text)
}

func closingBracket(text string) int {
	depth := 0
	for i := range min(len(text), 1<<14) {
		switch text[i] {
		case '(', '{':
			depth++
		case ')', '}':
			if depth--; depth == 0 {
				return i + 1
			}
		}
	}
	return 0
}

// cutQuoted takes a cell in double quotes from the front of text, if there is one.
func (d delimiter) cutQuoted(text string) (cell, rest string, ok bool) {
	text, ok = strings.CutPrefix(strings.TrimLeft(text, " "), `"`)
	for i := 0; ok && i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if strings.HasPrefix(text[i+1:], `"`) {
			i++
			continue
		}
		after, rest := d.cut(text[i+1:])
		return strings.ReplaceAll(text[:i], `""`, `"`), rest, trim(after) == ""
	}
	return "", "", false
}

// cutComment drops what follows a blank and a # or %, outside quotes. A name such as "cell #1"
// and a share such as "5 %" are no comments.
func cutComment(text string) string {
	if strings.IndexByte(text, '#') < 0 && strings.IndexByte(text, '%') < 0 {
		return text
	}
	quoted := false
	for i := range len(text) - 1 {
		switch c, next := text[i], text[i+1]; {
		case c == '"':
			quoted = !quoted
		case quoted || i == 0 || text[i-1] != ' ' && text[i-1] != '\t':
		case c == '#' && !isDigit(next) && !isSpreadsheetError(text[i:]),
			c == '%' && strings.ContainsFunc(text[i:], unicode.IsLetter):
			return text[:i]
		}
	}
	return strings.TrimSuffix(text, " #")
}

func isDigit(c byte) bool { return c-'0' < 10 }

func isSpreadsheetError(text string) bool {
	return slices.ContainsFunc([]string{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"},
		func(code string) bool { return strings.HasPrefix(text, code) })
}
