package table

// NewCollector starts a table that is kept as text. Closing it passes the columns' groups and titles, and
// at most the given number of rows to done, as an aligned table would show them,
// with the number of rows that were left out.
func NewCollector(columns []Column, most int, done func(groups, titles []string, rows [][]string, omitted int)) *Writer {
	return &Writer{columns: columns, encoder: &collector{columns: shownColumns(columns), most: most, done: done}}
}

type collector struct {
	columns       []shownColumn
	rows          [][]string
	most, omitted int
	done          func(groups, titles []string, rows [][]string, omitted int)
}

func (c *collector) write(row []Value) error {
	if len(c.rows) == c.most {
		c.omitted++
		return nil
	}
	texts := make([]string, len(c.columns))
	for i := range c.columns {
		t := c.columns[i].entry(row)
		texts[i] = t.value + t.err + t.mark
	}
	c.rows = append(c.rows, texts)
	return nil
}

func (c *collector) close() error {
	var groups, titles []string
	for _, column := range c.columns {
		groups, titles = append(groups, column.Group), append(titles, column.Title)
	}
	c.done(groups, titles, c.rows, c.omitted)
	return nil
}
