package datafile

import (
	"regexp"
	"slices"
	"strings"
)

// Transition is one wanted update. The states have one digit a neuron, with 1 for firing.
type Transition struct {
	From, To string
	Line     int
}

// Transitions is the content of a file of wanted updates.
type Transitions struct {
	List  []Transition
	Notes []string // of the lines that were skipped
}

// ReadTransitions reads a path of states from each line. One state alone is a fixed point, and so is
// each state after the word "fixed". After the word "cycle", the last state leads to the first.
// A table with the columns from and to, or state and successor, is read by those columns.
// An .npy file has the shape (T, 2, N).
func ReadTransitions(path string) (Transitions, error) {
	return readFile(&reading{}, path, parseTransitions)
}

const transitionForms = `write lines such as "0b011 -> 0b110", "fixed +-+" or "cycle 011 110 101", and start comments with #`

type transitionReader struct {
	*lineReader
	list  []Transition
	first Transition // holds the first state, which sets the number of neurons
}

func parseTransitions(s *source) (Transitions, error) {
	if strings.HasPrefix(string(s.head()), npyMagic) {
		return readTransitionArray(s)
	}
	r := &transitionReader{lineReader: newLineReader(s)}
	split := splitPath
	var header, title line
	var notes []string
	for l, ok := r.nextContent(); ok && len(notes) < sampleLines; l, ok = r.nextContent() {
		if len(l.text) > bufferSize && r.spend(16*len(l.text)) != nil { // for its words
			break
		}
		if byColumns := transitionColumns(l.text); byColumns != nil {
			if header.number > 0 && r.list == nil { // such as "Transitions from A to B"
				notes = append(notes, r.titleNote(header).Error())
			}
			split, header = byColumns, l
		} else if r.list == nil && header.number == 0 && isTransitionTitle(splitPath(l.text)) {
			notes, title = append(notes, r.titleNote(l).Error()), l
		} else if r.list == nil && header.number == 0 && headsColumns(title.text, l.text) {
			return Transitions{}, r.at(title.number, 0).errorf("%s may head the columns; name them from and to, or start the line with # if it is a title", quote(title.text))
		} else if err := r.addLine(l.number, split(l.text)); err != nil {
			return Transitions{}, err
		}
	}
	if r.err == nil && r.list == nil {
		return Transitions{}, s.errorf("there are no transitions; " + transitionForms)
	}
	return Transitions{r.list, notes}, r.err
}

// readTransitionArray reads pairs of a state and its successor. Their lines are their places, from 1.
func readTransitionArray(s *source) (all Transitions, err error) {
	g, err := readNPY(s, patternContent)
	if err == nil && g.picture[0] != 2 {
		err = s.errorf("an array of T transitions among N neurons has the shape (T, 2, N)")
	}
	if err == nil {
		err = g.toSigns()
	}
	for k := 0; err == nil && k < g.rows; k++ {
		digits := make([]byte, g.cols)
		for i, v := range g.values[k*g.cols:][:g.cols] {
			digits[i] = '0' + byte(max(v, 0))
		}
		all.List = append(all.List, Transition{string(digits[:g.cols/2]), string(digits[g.cols/2:]), k + 1})
	}
	return all, err
}

// headsColumns reports whether a title has a word for each state of the row below, and so may say
// that they run in another order.
func headsColumns(title, row string) bool {
	words := splitPath(row)
	return len(words) > 0 && len(words) == len(splitPath(title)) && isState(words[0]) && !strings.Contains(arrows.Replace(row), arrow)
}

// isTransitionTitle reports whether a line's words have nothing of a transition, sound or faulty.
func isTransitionTitle(words []string) bool {
	if len(words) == 0 || words[0] == "sep=" || 2*countIf(words, resemblesValue) > len(words) {
		return false
	}
	if kind := strings.ToLower(words[0]); (kind == "fixed" || kind == "cycle") && (len(words) == 1 || resemblesValue(words[1])) {
		return false
	}
	return !slices.ContainsFunc(words, func(word string) bool {
		return word == arrow || isState(word) && (len(word) > 2 || len(words) == 2) || len(word) > 2 && isMistyped(word)
	})
}

const arrow = "→"

var (
	// A long arrow needs blanks round it, since in +-->-++ the first minus is a neuron.
	arrows = strings.NewReplacer(" --> ", " → ", "->", " → ", "=>", " → ", arrow, " → ")
	tuple  = regexp.MustCompile(`\([^()]*\)`)
)

func isStateSeparator(r rune) bool { return isBlank(r) || strings.ContainsRune(`,;:"'()`, r) }

// splitPath returns the words of a line. A state in brackets may be spaced out, as in (+ - +).
func splitPath(text string) []string {
	text = tuple.ReplaceAllStringFunc(cutComment(text), func(state string) string {
		return " " + strings.Join(strings.FieldsFunc(state, isStateSeparator), "") + " "
	})
	words := strings.FieldsFunc(arrows.Replace(minusSigns.Replace(text)), isStateSeparator)
	// An arrow with nothing at one end stays, to be refused: the line is not a fixed point.
	var kept []string
	for i, word := range words {
		if word != arrow || i == 0 || i == len(words)-1 || words[i+1] == arrow {
			kept = append(kept, word)
		}
	}
	return kept
}

// transitionColumns returns the way to split the rows under a header, or nil if text is not one.
func transitionColumns(text string) func(string) []string {
	for _, d := range []delimiter{',', ';', '\t', blanks} {
		header := d.split(nil, strings.ToLower(text))
		for _, names := range [][2]string{{"from", "to"}, {"state", "successor"}} {
			from, to := slices.Index(header, names[0]), slices.Index(header, names[1])
			if from < 0 || to < 0 || slices.ContainsFunc(header, isState) {
				continue
			}
			return func(row string) []string {
				cells := d.split(nil, row)
				if len(cells) == 0 {
					return nil
				}
				cells = append(cells, make([]string, len(header))...)
				return []string{cells[from], cells[to]}
			}
		}
	}
	return nil
}

func (r *transitionReader) addLine(line int, words []string) error {
	if len(words) == 0 || words[0] == "sep=" { // the second tells Excel the delimiter
		return nil
	}
	kind := strings.ToLower(words[0])
	if kind == "fixed" || kind == "cycle" {
		words = words[1:]
	}
	states, err := r.states(line, words)
	if err != nil {
		return err
	}
	if r.list, err = grow(r.reading, r.at(line, 0), r.list, len(states)); err != nil {
		return err
	}
	switch {
	case len(states) == 0:
		return r.at(line, 0).errorf("there are no states after %s; %s", quote(kind), transitionForms)
	case kind == "fixed", len(states) == 1:
		for _, state := range states {
			r.list = append(r.list, Transition{state, state, line})
		}
	default:
		if kind == "cycle" && states[0] != states[len(states)-1] {
			states = append(states, states[0])
		}
		for k, state := range states[1:] {
			r.list = append(r.list, Transition{states[k], state, line})
		}
	}
	return r.take(r.at(line, 0), 2*len(states)*(len(states[0])+48)) // splitting leaves as much garbage as is kept
}

func (r *transitionReader) states(line int, words []string) (states []string, err error) {
	for _, word := range words {
		state := stateDigits(word)
		if r.first.Line == 0 {
			r.first = Transition{From: state, Line: line}
		}
		switch {
		case word == arrow:
			return nil, r.at(line, 0).errorf("an arrow lacks a state at one end; keep each transition on one line")
		case state == "":
			return nil, r.at(line, 0).errorf("%s is not a state; %s", quote(word), transitionForms)
		case len(state) != len(r.first.From):
			return nil, r.at(line, 0).errorf("%s has a length of %d, and the first state, on line %d, has %d; "+
				"write 0b before the digits, so that spreadsheets keep leading zeros", quote(word), len(state), r.first.Line, len(r.first.From))
		case len(state) == 1:
			return nil, r.at(line, 0).errorf("%s is a single neuron; write each state without gaps, as in 0b011 or -++", quote(word))
		}
		states = append(states, signsAsDigits.Replace(state))
	}
	return states, nil
}

var signsAsDigits = strings.NewReplacer("-", "0", "+", "1")
