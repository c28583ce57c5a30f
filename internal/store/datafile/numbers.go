package datafile

import (
	"errors"
	"math"
	"math/bits"
	"strconv"
	"strings"
	"unicode"
)

var (
	minusSigns = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u2010", "-", "\u2011", "-", "\uff0d", "-")
	exponents  = strings.NewReplacer("D", "e", "d", "e") // as Fortran writes them
)

// parseShort reads a decimal without an exponent whose digits fit 64 bits, and rounds it correctly.
func parseShort(cell string) (float64, bool) {
	v, end := scanShort(cell, 0)
	return v, end > 0 && end == len(cell)
}

// scanShort reads as much of such a decimal as it can from a place in a text, and returns the place after it.
func scanShort(text string, first int) (v float64, end int) {
	var negative uint64
	if first < len(text) && text[first] == '-' {
		negative = 1
	}
	digits, end := appendDigits(0, text, first+int(negative))
	point := end
	if end < len(text) && text[end] == '.' {
		digits, end = appendDigits(digits, text, end+1)
	}
	places := max(end-point-1, 0)
	if point == first+int(negative) || places >= len(powersOfFive) {
		return math.NaN(), first
	}
	return math.Float64frombits(math.Float64bits(overPowerOfTen(digits, places)) | negative<<63), end
}

var powersOfTen = [9]uint64{1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

// appendDigits writes the digits from a place in a text after a number, while they fit, and returns the place after them.
func appendDigits(number uint64, text string, at int) (uint64, int) {
	for at+8 <= len(text) {
		next, count := leadingDigits(little.Uint64([]byte(text[at : at+8])))
		over, shifted := bits.Mul64(number, powersOfTen[count])
		if over != 0 || shifted >= 1e19 {
			return number, at
		}
		if number, at = shifted+next, at+count; count < 8 {
			return number, at
		}
	}
	for ; at < len(text) && isDigit(text[at]) && number < 1e18; at++ {
		number = 10*number + uint64(text[at]-'0')
	}
	return number, at
}

// leadingDigits reads the digits with which eight bytes begin: in pairs, and then in fours.
func leadingDigits(word uint64) (number uint64, count int) {
	word ^= 0x3030303030303030
	count = bits.TrailingZeros64((word|(word+0x7676767676767676))&0x8080808080808080) / 8
	word = word << (64 - 8*uint(count)) * (1 + 10<<8) >> 8 & 0x00ff00ff00ff00ff
	word = word * (1 + 100<<16) >> 16 & 0x0000ffff0000ffff
	return word * (1 + 10000<<32) >> 32, count
}

var powersOfFive = func() (powers [28]uint64) {
	powers[0] = 1
	for k := 1; k < len(powers); k++ {
		powers[k] = 5 * powers[k-1]
	}
	return powers
}()

// overPowerOfTen returns the float64 nearest to digits/10^places.
func overPowerOfTen(digits uint64, places int) float64 {
	if digits == 0 || digits < 1e14 && places <= 22 { // both are exact
		return float64(int64(digits)) / math.Pow10(places)
	}
	// The quotient has at least 62 bits, and its last says whether anything remains.
	up, down := bits.LeadingZeros64(digits), bits.LeadingZeros64(powersOfFive[places])
	digits <<= up
	quotient, remainder := bits.Div64(digits>>2, digits<<62, powersOfFive[places]<<down)
	return float64(int64(quotient|min(remainder, 1))) * math.Float64frombits(uint64(1023+down-up-62-places)<<52)
}

// parseDecimal reads a number in ASCII with either decimal mark.
func parseDecimal(cell string) (float64, bool) {
	var v float64
	var err error
	if comma := strings.IndexByte(cell, ','); comma < 0 {
		v, err = strconv.ParseFloat(cell, 64)
	} else if comma > 0 && comma < len(cell)-1 {
		v, err = strconv.ParseFloat(cell[:comma]+"."+cell[comma+1:], 64)
	} else {
		return 0, false
	}
	return v, (err == nil || errors.Is(err, strconv.ErrRange)) && strings.IndexByte(cell, '_') < 0
}

// parseNumber reads a cell as a number. One that is marked as missing is NaN.
func parseNumber(cell string) (float64, bool) {
	if v, ok := parseShort(cell); ok {
		return v, true
	}
	if cell != "" && (cell[0]|0x20)-'a' < 26 && (len(cell) > len("infinity") || isDigit(cell[len(cell)-1])) {
		return 0, false // a name, for which strconv would allocate an error
	}
	if v, ok := parseDecimal(cell); ok {
		return v, true
	}
	switch cell {
	case "TRUE", "True", "true":
		return 1, true
	case "FALSE", "False", "false":
		return 0, true
	case "NA", "N/A", "n/a", "<NA>", "-nan":
		return math.NaN(), true
	}
	if isSpreadsheetError(cell) {
		return math.NaN(), true
	}
	return parseDecimal(exponents.Replace(minusSigns.Replace(cell)))
}

func isNumber(cell string) bool {
	_, ok := parseNumber(cell)
	return ok
}

func isFinite(v float64) bool { return v-v == 0 }

// isBare reports whether a cell is an integer written with digits alone, as labels are.
func isBare(cell string) bool {
	cell = strings.TrimPrefix(cell, "-")
	for i := range len(cell) {
		if !isDigit(cell[i]) {
			return false
		}
	}
	return cell != ""
}

// isWord reports whether a cell is text or a tuple, and neither a number nor a mistyped one.
func isWord(cell string) bool {
	if bracketed(cell) == len(cell) && strings.Contains(cell, ", ") {
		return true
	}
	letters := 0
	for _, r := range cell {
		if unicode.IsLetter(r) || r == unicode.ReplacementChar {
			letters++
		}
	}
	if rest := strings.TrimLeft(cell, "+-.\u2212"); rest != "" && isDigit(rest[0]) {
		letters--
	}
	return letters > 0 && !isNumber(cell)
}

// numberReader parses the numbers of one file, and sees that they agree on the decimal mark.
type numberReader struct {
	point, comma  place // where each mark was first seen
	commaCell     string
	commasDecimal bool // some comma cannot be a thousands separator
}

// expects reports that a cell which parseShort reads tells nothing new about the decimal mark.
func (n *numberReader) expects(cell string) bool {
	return n.comma.line == 0 && (n.point.line > 0 || isBare(cell))
}

func (n *numberReader) read(cell string, at place) (float64, error) {
	v, ok := parseShort(cell)
	if ok && n.expects(cell) {
		return v, nil
	}
	v, ok = parseNumber(cell)
	switch {
	case cell == "":
		return 0, at.errorf("the cell is empty; write 0 where there is no value")
	case !ok && !isWord(cell) && isNumber(strings.NewReplacer(",", "", ".", "", "'", "", " ", "", "\u00a0", "", "\u202f", "").Replace(cell)):
		return 0, at.errorf("%s is not a number; write numbers without thousands separators, and use one delimiter throughout", quote(cell))
	case !ok:
		return 0, at.errorf("%s is not a number; correct it, or start the line with # if it is a comment", quote(cell))
	case !isFinite(v):
		return 0, at.errorf("%s is not a finite number; replace it", quote(cell))
	}
	if comma := strings.IndexByte(cell, ','); comma >= 0 {
		if n.comma.line == 0 {
			n.comma, n.commaCell = at, strings.Clone(cell)
		}
		if !n.commasDecimal {
			whole := strings.TrimLeft(cell[:comma], "+-\u2212")
			n.commasDecimal = len(cell)-comma != 4 || !isBare(cell[comma+1:]) || len(whole) > 3 || strings.HasPrefix(whole, "0")
		}
	} else if n.point.line == 0 && strings.IndexByte(cell, '.') >= 0 {
		n.point = at
	}
	if n.comma.line > 0 && n.point.line > 0 {
		return 0, n.comma.errorf("%s has a comma, but line %d, column %d has a point; use one decimal mark and no thousands separators",
			quote(n.commaCell), n.point.line, n.point.column)
	}
	return v, nil
}

// finish refuses a file whose every comma may separate thousands.
func (n *numberReader) finish() error {
	if n.comma.line > 0 && !n.commasDecimal {
		return n.comma.errorf("the comma in %s may mark decimals or thousands; write a decimal point, or no separator", quote(n.commaCell))
	}
	return nil
}
