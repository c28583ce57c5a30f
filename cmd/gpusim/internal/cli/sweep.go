package cli

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/values"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
	"github.com/gpusim/gpusim/network"
)

// maxCells bounds a sweep, all of whose cells are checked and held in memory.
const maxCells = 100_000

// A sweep is the cells that the model flags ask for.
type sweep struct {
	app   *app // which takes its warnings
	cells []cell
	// columns describe each cell's params. Rows begin with them.
	columns []table.Column
	swept   []int // the columns of the flags that have several values
}

// modelOptions holds the model flags of one command.
type modelOptions struct {
	app         *app
	cmd         *cobra.Command
	settings    []*setting
	inputCopies map[string]string // by flag, what to read in place of the file that it names
	from        **network.State   // where --from goes
	runless     bool              // the command follows no run from a start
}

// A setting is what one model flag was given.
type setting struct {
	modelFlag
	text     string
	list     values.List
	on       bool
	replaced string // a file that the flag named before text
}

// addModelFlags defines all the model flags, and after them any of the command's own that make cells.
func (a *app) addModelFlags(cmd *cobra.Command, own ...modelFlag) *modelOptions {
	m := &modelOptions{app: a, cmd: cmd}
	section(cmd, "Model (a LIST is numbers and ranges, as in 1,16:64:8,128:1024:x2; each combination is a cell)", func() {
		for _, f := range slices.Concat(modelFlags, own) {
			s := &setting{modelFlag: f, text: f.preset}
			s.define(cmd)
			s.name, _, _ = strings.Cut(f.name, ",")
			s.column = cmp.Or(f.column, strings.ReplaceAll(s.name, "-", "_"))
			m.settings = append(m.settings, s)
		}
	})
	return m
}

// withoutRuns is for a command that draws no starts, and so refuses the flags about them.
func (m *modelOptions) withoutRuns() *modelOptions {
	m.runless = true
	return m
}

func (s *setting) define(cmd *cobra.Command) {
	switch {
	case s.choice != nil:
		choiceFlag(cmd, &s.text, s.name, s.choices, s.usage)
	case s.file != nil:
		s.defineFile(cmd)
	case s.parse != nil:
		s.defineText(cmd)
	case s.toggle != nil:
		cmd.Flags().BoolVar(&s.on, s.name, false, s.usage)
	case s.whole != nil:
		listFlag(cmd, &s.list, s.name, s.preset, values.ParseWhole, s.usage)
	default:
		listFlag(cmd, &s.list, s.name, s.preset, values.Parse, s.usage)
	}
}

func (m *modelOptions) given(s *setting) bool {
	return m.cmd.Flags().Changed(s.name) && (s.toggle == nil || s.on)
}

// sweep reads the model's files and lists the cells. It checks that every flag has a
// meaning; check the values with sweep.check before any work.
func (m *modelOptions) sweep(ctx context.Context) (sweep, error) {
	machine.ExpectOneSize(!slices.ContainsFunc(m.settings, func(s *setting) bool { return s.list.Len() > 1 && s.name == "size" }))
	s, err := interruptible(ctx, m.list)
	if err != nil {
		return s, err
	}
	m.announceFiles(s.cells[0])
	return s, nil
}

func (m *modelOptions) list() (sweep, error) {
	if err := m.checkCount(); err != nil {
		return sweep{}, err
	}
	base, err := m.base()
	if err != nil {
		return sweep{}, err
	}
	if why := nothingRandom(base); why != "" && base.spec.Stack == nil && m.cmd.Flags().Changed("replica") {
		return sweep{}, fault.Input("--replica has no meaning %s; leave it out", why)
	}
	s := sweep{app: m.app, cells: []cell{base}}
	var used []*setting
	for _, f := range m.settings {
		if f.unless != nil && f.unless(base) != "" {
			if m.given(f) {
				return sweep{}, fault.Input("--%s has no meaning %s; leave it out", f.name, f.unless(base))
			}
		} else if f.optional != nil && f.optional(base) && !m.given(f) {
			continue
		} else if f.value != nil || f.text != "" || f.on || f.list.Len() > 0 {
			used = append(used, f)
		}
	}
	for _, f := range used {
		if err := s.expand(f); err != nil {
			return sweep{}, err
		}
	}
	s.complete(used)
	return s, m.checkSize(s)
}

// checkSize tells a missing size from a size of zero, which a spec cannot.
func (m *modelOptions) checkSize(s sweep) error {
	given := m.cmd.Flags().Changed("size")
	switch {
	case given && slices.ContainsFunc(s.cells, func(c cell) bool { return c.spec.N == 0 }):
		return fault.Input("--size is 0: a network has at least 2 neurons")
	case !given && s.cells[0].spec.WithDefaults().N == 0:
		return fault.Input("the size is missing; give -n, as in -n 32, or a network with --matrix or --edges")
	}
	return nil
}

func (m *modelOptions) checkCount() error {
	var lists []values.List
	var swept []string
	for _, s := range m.settings {
		if s.list.Len() > 1 && s.sequence == nil {
			lists, swept = append(lists, s.list), append(swept, "--"+s.name)
		}
	}
	if n := values.Combinations(lists...); n > maxCells {
		count := fmt.Sprint(n)
		if n == math.MaxUint64 {
			count = "over 1e19"
		}
		return fault.Input("the sweep over %s has %s cells, and the limit is %d; take larger steps or split it",
			strings.Join(swept, " and "), count, maxCells)
	}
	return nil
}

// base returns what all cells share. A default name is left to the spec, which knows where it applies.
func (m *modelOptions) base() (c cell, err error) {
	for _, s := range m.settings {
		switch {
		case !m.given(s):
		case s.choice != nil:
			s.choice(&c, s.text)
		case s.toggle != nil:
			s.toggle(&c)
		case s.file != nil:
			err = s.file(&c, cmp.Or(m.inputCopies[s.name], s.text))
		case s.parse != nil:
			err = s.parse(&c, s.text)
		case s.sequence != nil:
			s.text = m.cmd.Flags().Lookup(s.name).Value.String()
			err = s.sequence(&c, s.list)
		}
		if err != nil {
			return cell{}, err
		}
		if m.given(s) {
			c.implied = cmp.Or(s.implies, c.implied)
		}
	}
	if err := c.readFiles(); err != nil {
		return cell{}, err
	}
	if !c.own() {
		c.spec.Couplings = cmp.Or(c.spec.Couplings, c.implied)
	}
	m.describeStarts(&c)
	err = m.readNeurons(&c)
	return c, err
}

// describeStarts tells a cell what the command leaves to chance.
func (m *modelOptions) describeStarts(c *cell) {
	flags := m.cmd.Flags()
	c.diluted, c.perturbed = flags.Changed("dilution"), flags.Changed("temperature") || flags.Changed("damage")
	switch {
	case m.runless:
		c.runless = m.cmd.Name()
	case flags.Changed("from"):
		c.from = "from"
	case flags.Changed("from-values"):
		c.from = "from-values"
	case flags.Changed("starts-file"):
		c.from = "starts-file"
	}
}

// A point is one value of a flag.
type point struct {
	value table.Value
	text  string
	store func(*cell)
}

// points returns the flag's values, each once.
func (s *setting) points() (kind table.Kind, points []point, err error) {
	none := []point{{store: func(*cell) {}}}
	if s.positive && s.list.Len() > 0 && slices.Min(s.list.Floats()) <= 0 {
		return 0, nil, fault.Input("--%s is %v: it must be above 0", s.name, slices.Min(s.list.Floats()))
	}
	switch {
	case s.whole != nil:
		kind = table.IntKind
		for _, n := range distinct(s.list.Ints()) {
			if n < 0 {
				return 0, nil, fault.Input("--%s is %d: it cannot be negative", s.name, n)
			}
			points = append(points, point{table.Int(n), fmt.Sprint(n), func(c *cell) { s.whole(c, n) }})
		}
	case s.number != nil:
		kind = table.FloatKind
		for _, x := range distinct(s.list.Floats()) {
			points = append(points, point{table.Float(x), fmt.Sprint(x), func(c *cell) { s.number(c, x) }})
		}
	case s.toggle != nil:
		kind, none[0].value = table.BoolKind, table.Bool(s.on)
	default:
		kind, none[0].value = table.TextKind, table.Text(s.text)
	}
	if points == nil {
		points = none
	}
	return kind, points, nil
}

func distinct[T comparable](all []T) []T {
	seen := make(map[T]bool, len(all))
	return slices.DeleteFunc(all, func(v T) bool {
		repeat := seen[v]
		seen[v] = true
		return repeat
	})
}

// expand adds a flag's column, and replaces each cell by one for each of its values.
func (s *sweep) expand(f *setting) error {
	kind, points, err := f.points()
	if err != nil {
		return err
	}
	swept := len(points) > 1
	if swept {
		s.swept = append(s.swept, len(s.columns))
	}
	s.columns = append(s.columns, table.Column{Name: f.column, Kind: kind, Exact: true, Hidden: !f.shown && !swept})
	cells := make([]cell, 0, len(s.cells)*len(points))
	for _, parent := range s.cells {
		for _, p := range points {
			c := parent
			p.store(&c)
			c.params = append(slices.Clip(c.params), p.value)
			if swept {
				c.label = strings.TrimSpace(c.label + " " + f.column + "=" + p.text)
			}
			cells = append(cells, c)
		}
	}
	s.cells = cells
	return nil
}

// complete fills in the entries that depend on the spec's defaults.
func (s *sweep) complete(used []*setting) {
	for _, c := range s.cells {
		c.spec = c.spec.WithDefaults()
		for i, f := range used {
			if f.value != nil {
				c.params[i] = f.value(c)
			}
		}
	}
}

// check applies a test to every cell, and names the first that fails.
func (s sweep) check(ctx context.Context, test func(cell) error) error {
	return s.checkEach(ctx, func(i int) error { return test(s.cells[i]) })
}

// checkEach is check for a test that takes the cell's number.
func (s sweep) checkEach(ctx context.Context, test func(int) error) error {
	_, err := interruptible(ctx, func() (none struct{}, err error) {
		for i, c := range s.cells {
			if err := test(i); err != nil {
				return none, c.locate(err)
			}
		}
		return none, nil
	})
	if err == nil {
		s.warnOfUnstoredPatterns()
	}
	return err
}

// locate says in which cell of a sweep an error arose, and keeps nil as it is.
func (c cell) locate(err error) error {
	if err == nil || c.label == "" {
		return err
	}
	return fmt.Errorf("%w (at %s)", err, c.label)
}

// progressLabel returns the label of cell i on a progress bar.
func (s sweep) progressLabel(i int) string {
	if len(s.cells) == 1 {
		return ""
	}
	return fmt.Sprintf("cell %d/%d %s", i+1, len(s.cells), s.cells[i].label)
}

// withParams puts the cell's parameters before the fields of a row.
func withParams[T any](s sweep, of func(T) *cell, fields ...table.Field[T]) []table.Field[T] {
	params := make([]table.Field[T], 0, len(s.columns)+len(fields))
	for i, column := range s.columns {
		params = append(params, table.Field[T]{Column: column, Value: func(t T) table.Value { return of(t).params[i] }})
	}
	return append(params, fields...)
}

// usualReplicas is the default of --replicas: many, unless the user gives the networks.
func (c cell) usualReplicas(many int64) int64 {
	switch {
	case c.spec.Stack != nil:
		return c.spec.Stack.Len()
	case oneNetwork(c):
		return 1
	}
	return many
}
