package datafile

import (
	"regexp"
	"slices"
	"strings"
)

const noWeights = "there are no weights, so every weight is 1"

var (
	exciting = regexp.MustCompile(`(?i)^(\+|-+>|pos(itive)?|(activat|stimulat|excit|excitat|promot|enhanc|up[-_ ]?regulat)(e|es|ion|ing|ory?|er|ement)|induc(e|es|tion|er))$`)
	inhibits = regexp.MustCompile(`(?i)^([-\x{2212}]|-+\||neg(ative)?|(inhibit|repress|suppress)(s|es|ion|ing|ory?)?|(inactivat|deactivat|down[-_ ]?regulat)(e|es|ion|ing|or))$`)
)

// signOf returns +1 or −1 for a word such as "activation" or "-|", and 0 for any other cell.
func signOf(cell string) float64 {
	switch {
	case exciting.MatchString(cell):
		return 1
	case inhibits.MatchString(cell):
		return -1
	}
	return 0
}

func isSign(cell string) bool { return signOf(cell) != 0 }

// signCache spares a long file the patterns of signOf, since it repeats a few words.
type signCache map[string]float64

func (c signCache) of(cell string) float64 {
	sign, ok := c[cell]
	if !ok {
		if sign = signOf(cell); len(c) < 256 && len(cell) < 256 {
			c[strings.Clone(cell)] = sign
		}
	}
	return sign
}

// topoWeight reads a type of RACIPE. Some tools write −1 or a word in its place.
func (l *edgeList) topoWeight(cell string, at place) (float64, error) {
	switch v, _ := parseNumber(cell); {
	case v == 1, v == -1:
		return v, nil
	case v == 2:
		if l.EdgesFormat == "" {
			l.recognise("Edges", string(Topo))
		}
		return -1, nil
	case isSign(cell):
		return signOf(cell), nil
	}
	return 0, at.errorf("%s is not a type of a topo file, which has 1 for activation and 2 for inhibition; "+
		"correct it, or use {EdgesFormat} directed if the whole column holds weights", quote(cell))
}

// isAttributes reports whether a cell is the dictionary that NetworkX writes after an edge.
func isAttributes(cell string) bool {
	return strings.HasPrefix(cell, "{") && strings.HasSuffix(cell, "}")
}

// attribute matches a key and its value. NumPy 2 prints its numbers as np.float64(0.5).
var attribute = regexp.MustCompile(`[{,]\s*['"]([^'"]*)['"]\s*:\s*(?:(?:np|numpy)\.\w+\()?('[^']*'|"[^"]*"|\{[^{}]*\}|[^,)}]*)`)

// attributeReader takes weights from NetworkX's dictionaries.
type attributeReader struct {
	key     string
	missing int    // edges without the key, whose weight is 1, as it is to NetworkX
	other   string // a key that has a number in one of those
}

func (a *attributeReader) read(cell string, at place) (float64, error) {
	if !isAttributes(cell) {
		return 0, at.errorf("%s is not a dictionary of attributes, as other edges have; write names without blanks", quote(cell))
	}
	if rest, ok := strings.CutPrefix(cell, "{'weight': "); ok && a.key == "weight" {
		if v, ok := parseNumber(rest[:len(rest)-1]); ok && isFinite(v) {
			return v, nil
		}
	}
	other := ""
	for _, m := range attribute.FindAllStringSubmatch(cell, 1024) {
		value := strings.Trim(m[2], `'" `)
		v, ok := parseNumber(value)
		switch {
		case !strings.EqualFold(m[1], a.key):
			if ok || isSign(value) {
				other = m[1]
			}
		case ok && isFinite(v):
			return v, nil
		case isSign(value):
			return signOf(value), nil
		default:
			return 0, at.errorf("the %s %s is not a finite number; replace it", quote(a.key), quote(value))
		}
	}
	if a.missing++; a.other == "" {
		a.other = strings.Clone(other)
	}
	return 1, nil
}

// reportMissing says which edges had no attribute key, and so have the weight 1.
func (l *edgeList) reportMissing(key, other string, missing, edges int) error {
	switch {
	case missing == edges && len(l.Columns) == 3:
		return l.whole().errorf("no edge has the attribute %s; correct {Columns}", quote(key))
	case missing == edges && other != "":
		l.warn(l.whole(), "no edge has a weight, so every weight is 1; if the attribute %s holds them, name it third in {Columns}, after source and target", quote(other))
	case missing == edges:
		l.say(noWeights)
	case missing > 0:
		l.warn(l.whole(), "the attribute %s is missing from %d of the %d edges, whose weight is then 1", quote(key), missing, edges)
	default:
		l.say("the weights are the attribute %s", quote(key))
	}
	return nil
}

// noteOfTypes points out named edges whose weights may be the types of a topo file.
func (l *edgeList) noteOfTypes() {
	_, other := l.firstEdge(func(e Edge) bool { return e.Weight != 1 && e.Weight != 2 })
	_, two := l.firstEdge(func(e Edge) bool { return e.Weight == 2 })
	if two && !other && l.EdgesFormat == "" && slices.ContainsFunc(l.names, isWord) {
		l.warn(l.whole(), "every weight is 1 or 2, and is read as it stands; if 2 means inhibition use {EdgesFormat} topo, and otherwise directed")
	}
}
