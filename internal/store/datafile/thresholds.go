package datafile

import (
	"math"
	"slices"
	"strings"
)

// thresholds holds one number for each neuron.
type thresholds struct {
	values  []float64
	names   []string // the labels beside or above the values, which may be numbers; or nil
	heading string   // what the file calls the values

	// pandas heads a column of floats with "0". Only the network's size shows that it is no value.
	mayStartWithHeader bool
	// perMatrix says that there is a row of values for each matrix of a stack.
	perMatrix bool
}

// parseThresholds reads one row of numbers, one column, or lines of a name and a value.
func parseThresholds(s *source) (thresholds, error) {
	g, err := s.readGrid(thresholdContent)
	if err != nil {
		return thresholds{}, err
	}
	if g.rows > 1 && s.stack.perMatrix(g.rows, g.cols) {
		return thresholds{values: g.values, names: g.colLabels, perMatrix: true}, cleanNames(g.colLabels, g.colLabelAt)
	} else if s.stack != nil && g.rows > 2 && g.cols > 2 {
		return thresholds{}, s.stack.misfit(g.whole(), g.rows, g.cols)
	}
	if g.rows == 2 && g.cols > 1 && g.rowCounts() {
		switch pairs := g.cols == 2 && g.rowLabels == nil && g.firstCol[1] >= 0; {
		case !pairs:
			g.takeHeader()
		case g.firstRow[0] == "0":
			return thresholds{}, g.at(0, 0).errorf("this line may be a header, or neuron 0 and its value; put the line \"neuron,value\" first, or give the values alone")
		}
	}
	if g.rows > 1 && g.cols == 2 && g.rowLabels == nil {
		if g.colLabels != nil && isNameHeading(g.colLabels[1]) && !isNameHeading(g.colLabels[0]) { // the numbers come second
			g.colLabels = []string{g.colLabels[1], g.colLabels[0]}
			for pair := range slices.Chunk(g.values, 2) {
				slices.Reverse(pair)
			}
		}
		for i := range g.rows {
			if id := g.values[2*i]; id > 1<<53 {
				return thresholds{}, g.at(i, 0).errorf("%v is too large to keep every neuron's number apart; save lines of a number in full and a value, as text", id)
			} else if id < 0 || id != math.Trunc(id) {
				return thresholds{}, g.at(i, 0).errorf("%v is not a neuron's name or number; give one row, one column, or lines of a name and a value", id)
			}
		}
		g.takeIndex()
	}
	if g.rows > 1 && g.cols > 1 {
		return thresholds{}, g.at(0, 1).errorf("there are %d rows of %d values; give one row, one column, or lines of a name and a value", g.rows, g.cols)
	}
	if err := g.text.checkTitles(g.rows == 1 && g.cols > 1); err != nil {
		return thresholds{}, err
	}
	if err := s.checkNeurons(g.whole(), len(g.values)); err != nil {
		return thresholds{}, err
	}
	t := thresholds{values: g.values, names: g.rowLabels, heading: g.heading()}
	if g.rows == 1 {
		t.names = g.colLabels
		return t, cleanNames(t.names, g.colLabelAt)
	}
	t.mayStartWithHeader = t.names == nil && g.colLabels == nil && g.bare == 1 && g.firstCol[0] == 0
	return t, g.cleanRowLabels()
}

// heading returns the label above a column of values or beside a row of them, or else the last word
// of a short comment above them.
func (g *grid) heading() string {
	switch {
	case g.rows == 1 && g.rowLabels != nil:
		return g.rowLabels[0]
	case g.cols == 1 && g.colLabels != nil:
		return g.colLabels[0]
	case g.text == nil:
		return ""
	}
	if words := strings.FieldsFunc(g.text.comment, func(r rune) bool { return strings.ContainsRune("#%,; \t", r) }); len(words) == 1 ||
		len(words) == 2 && isNameHeading(words[0]) {
		return words[len(words)-1]
	}
	return ""
}

func isBias(word string) bool { return word == "bias" || word == "biases" }

// applyHeading makes thresholds of values that are added to the field.
func (t thresholds) applyHeading(r *reading) {
	words, at := headingWords(t.heading), place{file: r.Thresholds}
	has := func(some ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return slices.Contains(some, word) })
	}
	switch {
	case has("threshold", "thresholds", "theta"):
	case slices.ContainsFunc(words, isBias) && !has("minus", "negative", "neg") && !strings.HasPrefix(t.heading, "-"):
		negate(t.values)
		r.recognise("Thresholds", "bias")
		r.note(at, "a bias is minus a threshold, so the signs of %s are changed; head the values \"threshold\" to keep them", quote(t.heading))
	case has("h", "field", "fields", "b", "intercept", "input", "offset"):
		r.warn(at, "the values of %s are read as thresholds, which are subtracted from a neuron's input; head them \"bias\" if they are added, and otherwise \"threshold\"", quote(t.heading))
	}
}
