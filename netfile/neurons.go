package netfile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

// Neuron returns the place of a neuron, from 0, given its name. A whole number is a place, unless some
// of the Names are numbers.
func (info Info) Neuron(name string) (int, error) {
	if i := slices.Index(info.Names, name); i >= 0 {
		return i, nil
	}
	place := func(text string) (int, bool) {
		i, err := strconv.ParseUint(text, 10, 31)
		return int(i), err == nil
	}
	if i, ok := place(name); ok && !slices.ContainsFunc(info.Names, func(name string) bool { _, ok := place(name); return ok }) {
		return i, nil
	}
	if info.Names == nil {
		return 0, fault.Input("no neuron is called %.40q, since no file names them: give its number, from 0", name)
	}
	if i := slices.IndexFunc(info.Names, func(other string) bool { return strings.EqualFold(other, name) }); i >= 0 {
		return 0, fault.Input("no neuron is called %.40q: write %.40q, as the file does", name, info.Names[i])
	}
	const shown = 8
	var some []string
	for _, other := range info.Names[:min(len(info.Names), shown)] {
		some = append(some, strconv.Quote(other))
	}
	if len(info.Names) > shown {
		some = append(some, "…")
	}
	return 0, fault.Input("no neuron is called %.40q: the names are %s", name, strings.Join(some, ", "))
}

// ParseClamp reads a network.Spec's Clamp from text such as "Cdh1=1,Cln3=0". Neurons go by name or
// number. 1 holds one firing, and 0 or -1 at rest.
func (info Info) ParseClamp(text string) (map[int]bool, error) {
	clamp := map[int]bool{}
	for item := range strings.SplitSeq(text, ",") {
		at := strings.LastIndex(item, "=")
		name, value := strings.TrimSpace(item[:max(at, 0)]), strings.TrimSpace(item[at+1:])
		if name == "" || !isValue(value) {
			return nil, fault.Input("%.40q is no clamp: write NAME=1 to hold a neuron firing, or NAME=0 to hold it at rest", item)
		}
		i, err := info.Neuron(name)
		if err != nil {
			return nil, err
		}
		fires := strings.TrimPrefix(value, "+") == "1"
		if before, twice := clamp[i]; twice && before != fires {
			return nil, fault.Input("the neuron %.40q is held both firing and at rest: name it once", name)
		}
		clamp[i] = fires
	}
	return clamp, nil
}

func isValue(text string) bool { return slices.Contains([]string{"1", "+1", "0", "-1", "−1"}, text) }

// ParseState reads a state of n neurons: in a form that network.ParseState takes, or as the names of the
// neurons that fire, such as "Cln3,Cdh1". Neurons without names go by their numbers. A list that has
// only 1, 0 and -1 is values.
func (info Info) ParseState(text string, n int) (network.State, error) {
	names := strings.Split(text, ",")
	for k, name := range names {
		names[k] = strings.TrimSpace(name)
	}
	written, err := network.ParseState(text)
	if len(names) == 1 {
		// Digits are a state, unless they are too few and name a neuron. Other numbers are more likely a slip.
		if !slices.Contains(info.Names, names[0]) && (err == nil || info.Names == nil) || err == nil && written.Len() == n {
			return written, err
		}
	} else if !slices.ContainsFunc(names, func(name string) bool { return !isValue(name) }) {
		return written, err
	}
	firing := state.New(n)
	for _, name := range names {
		i, err := info.Neuron(name)
		switch {
		case err != nil:
			return network.State{}, err
		case i >= n:
			return network.State{}, fault.Input("there is no neuron %d: they are numbered from 0 to %d", i, n-1)
		case firing.Get(i):
			return network.State{}, fault.Input("the neuron %.40q comes twice: list those that fire once each, or give a value of 1, 0 or -1 for every neuron", name)
		}
		firing.Set(i, true)
	}
	return network.StateOf(n, firing), nil
}
