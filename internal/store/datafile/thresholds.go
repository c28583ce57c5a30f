package datafile

import "math"

// Thresholds holds one threshold for each neuron.
type Thresholds struct {
	Values []float64
	Names  []string // the labels beside or above the values, which may be numbers; or nil
	Notes  []string // of the lines that were skipped

	// pandas heads a column of floats with "0". Only the network's size shows that it is no value.
	mayStartWithHeader bool
}

// ReadThresholds reads one row of numbers, one column, or lines of a name and a value.
func ReadThresholds(path string) (Thresholds, error) { return readFile(path, parseThresholds) }

func parseThresholds(s *source) (Thresholds, error) {
	g, err := s.readGrid(thresholdContent)
	if err != nil {
		return Thresholds{}, err
	}
	if g.rows == 2 && g.cols > 1 && g.rowCounts() {
		switch pairs := g.cols == 2 && g.rowLabels == nil && isBare(g.firstCol[1]); {
		case !pairs:
			g.takeHeader()
		case g.firstRow[0] == "0":
			return Thresholds{}, g.at(0, 0).errorf("this line may be a header, or neuron 0 and its value; put the line \"neuron,value\" first, or give the values alone")
		}
	}
	if g.rows > 1 && g.cols == 2 && g.rowLabels == nil {
		for i := range g.rows {
			if id := g.values[2*i]; id < 0 || id != math.Trunc(id) {
				return Thresholds{}, g.at(i, 0).errorf("%v is not a neuron's name or number; give one row, one column, or lines of a name and a value", id)
			}
		}
		g.takeIndex()
	}
	if g.rows > 1 && g.cols > 1 {
		return Thresholds{}, g.at(0, 1).errorf("there are %d rows of %d values; give one row, one column, or lines of a name and a value", g.rows, g.cols)
	}
	notes, err := g.text.checkTitles(g.rows == 1 && g.cols > 1)
	if err != nil {
		return Thresholds{}, err
	}
	if err := checkNeurons(g.whole(), len(g.values)); err != nil {
		return Thresholds{}, err
	}
	t := Thresholds{Values: g.values, Names: g.rowLabels, Notes: notes}
	if g.rows == 1 {
		t.Names = g.colLabels
		return t, cleanNames(t.Names, g.colLabelAt)
	}
	t.mayStartWithHeader = t.Names == nil && g.colLabels == nil && g.bare == 1 && g.firstCol[0] == "0"
	return t, g.cleanRowLabels()
}
