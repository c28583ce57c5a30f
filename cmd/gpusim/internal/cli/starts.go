package cli

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/network"
)

// startFlags are the model flags that fix the values of neurons, for ever or at the start.
var startFlags = []modelFlag{
	{
		name: "clamp", usage: "hold neurons, by name or number from 0, firing (1) or at rest (0)", placeholder: "NAME=1,NAME=0", gathers: true,
		parse: func(c *cell, s string) error { c.clamp = &s; return nil },
		unless: func(c cell) string {
			if c.runless == "network" {
				return "for network, which measures the couplings alone"
			}
			return ""
		},
	},
	{
		name: "starts-file", usage: "your own initial states, one in each row, in the forms that patterns take",
		file: func(c *cell, path string) error { c.files.Starts = path; return nil },
		unless: func(c cell) string {
			if c.from != "" && c.from != "starts-file" {
				return "with --" + c.from + ", which gives the initial state"
			}
			return noRuns(c)
		},
	},
}

// addFromFlag defines --from. Its state stays nil unless it is given, and until the files have named the neurons.
func (m *modelOptions) addFromFlag(p **network.State, usage string) {
	m.from = p
	defineFlag(m.cmd, "from", usage+"; as 0b101, +-+, 1,-1,1 or the names of the neurons that fire", &flagValue{"STATE", "", func(s string) error {
		if s == "" {
			return errors.New("the state is empty")
		}
		return nil
	}}, cobra.NoFileCompletions)
}

// readNeurons reads the flags that may name neurons, once the cell has its files.
func (m *modelOptions) readNeurons(c *cell) (err error) {
	if c.clamp != nil {
		if c.spec.Clamp, err = c.read.ParseClamp(*c.clamp); err != nil {
			return flagError("clamp", err)
		}
	}
	if c.from == "from" {
		from, err := c.read.ParseState(m.cmd.Flags().Lookup("from").Value.String(), m.firstSize(*c))
		if err != nil {
			return flagError("from", err)
		}
		*m.from = &from
		c.startFrom(from)
	} else if len(c.spec.StartStates) > 0 {
		c.startFrom(c.spec.StartStates...)
	}
	return nil
}

// firstSize returns the number of neurons in the first cell, as far as a network can have it.
func (m *modelOptions) firstSize(base cell) int {
	for _, s := range m.settings {
		if s.name == "size" && s.list.Len() > 0 {
			return int(min(max(s.list.Ints()[0], 0), 1<<24))
		}
	}
	return base.spec.WithDefaults().N
}

// usualStarts is the default of --starts: one, or else all those of --starts-file.
func (c cell) usualStarts() int64 { return int64(cmp.Or(len(c.spec.StartStates), 1)) }
