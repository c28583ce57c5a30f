package datafile

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Format is a convention for a file of edges.
type Format string

// The formats. Package netfile describes them.
const (
	Directed   Format = "directed"
	Undirected Format = "undirected"
	Topo       Format = "topo"
	Ising      Format = "ising"
	MaxCut     Format = "maxcut"
	SIF        Format = "sif"
	GraphML    Format = "graphml"
)

// Formats lists the formats.
func Formats() []Format { return []Format{Directed, Undirected, Topo, Ising, MaxCut, SIF, GraphML} }

// formatOfEnding has each format's own name too, which a run directory gives to its copy of a file.
var formatOfEnding = map[string]Format{
	".undirected": Undirected, ".topo": Topo, ".ising": Ising, ".coo": Ising,
	".maxcut": MaxCut, ".rudy": MaxCut, ".mc": MaxCut, ".gset": MaxCut, ".sif": SIF,
}

func endingOf(path string) string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
}

var (
	// dimod heads its COO files with the kind of their variables.
	variableType = regexp.MustCompile(`(?mi)^\W*vartype\s*[:=]\s*(SPIN|BINARY)\b`)
	// KONECT and SNAP open their undirected graphs so.
	saysUndirected = regexp.MustCompile(`(?m)^(% sym |# Undirected graph\b)`)
)

// parseEdges reads a file of edges in any format. The weights are still as the file has them.
func parseEdges(s *source) (*edgeList, error) {
	l := &edgeList{reading: s.reading, file: s.name, nextCheck: 2}
	l.setFormat(s.EdgesFormat)
	s.edges = l
	g, lines, err := s.openLines(edgeContent)
	switch {
	case g != nil && err == nil:
		err = l.readGrid(g)
	case lines != nil:
		err = l.readText(lines)
	}
	if err != nil && l.count > 0 && !l.byColumns && l.used < float64(memoryLimit())/2 {
		_, repeat := l.checkPairs(false) // it comes on an earlier line
		err = cmp.Or(repeat, err)
	}
	if err != nil {
		return nil, err
	}
	return l, l.finish()
}

func (l *edgeList) setFormat(f Format) {
	l.format, l.symmetric = f, f == Undirected || f == Ising || f == MaxCut
}

// detect takes the format that the file shows, unless one was asked for or found before.
func (l *edgeList) detect(f Format) {
	if l.format == "" && f != "" {
		l.setFormat(f)
		if f != Topo { // it differs from a plain list only once it has a 2
			l.recognise("Edges", string(f))
		}
	}
}

func (l *edgeList) readText(lines *lineReader) error {
	if l.format == GraphML {
		return lines.errorf("this is not XML, so it is no GraphML file; leave out {EdgesFormat}")
	}
	ending := endingOf(l.file)
	if d, ok := l.isSIF(lines.firstLines(), formatOfEnding[ending] == SIF); ok {
		return l.readSIF(lines, d)
	}
	switch kind := variableType.FindStringSubmatch(lines.opening); {
	case kind != nil && strings.EqualFold(kind[1], "BINARY"):
		const qubo = "this is a QUBO, whose variables are 0 and 1; it needs {EdgesFormat} ising and {Neuron} binary"
		if l.format == "" {
			return lines.errorf(qubo)
		}
		l.note(l.whole(), qubo)
	case kind != nil:
		l.detect(Ising)
	case saysUndirected.MatchString(lines.opening):
		l.detect(Undirected)
	case ending == ".coo" && l.format == "":
		l.warn(l.whole(), "only the ending .coo says that this is an Ising instance; settle it with {EdgesFormat} ising, or with directed for a plain list")
	}
	if f := formatOfEnding[ending]; f != SIF {
		l.detect(f)
	}
	if err := l.takeSizeLine(lines); err != nil {
		return err
	}
	t, err := newTable(lines, edgeContent)
	if err != nil {
		return err
	}
	return l.readTable(t)
}

// finish checks the whole list, and says how it was read.
func (l *edgeList) finish() error {
	if l.count == 0 {
		return l.whole().errorf("the file has no edges")
	}
	reversed, err := l.checkPairs(true)
	if err = cmp.Or(err, l.checkSize()); err != nil {
		return err
	}
	meaning := map[Format]string{
		Undirected: "each edge couples both ways",
		Topo:       "type 1 is +1 and type 2 is -1",
		Ising:      "E = sum h_i s_i + sum J_ij s_i s_j, so the couplings are -J both ways, and the thresholds are h, from the lines \"i i h\"",
		MaxCut:     "the couplings are -w both ways",
	}[l.format]
	if meaning != "" {
		l.how = slices.Insert(l.how, 0, meaning)
	}
	if l.how != nil {
		l.note(l.whole(), "read as %s, with %s: %s", cmp.Or(l.format, Directed), counted(l.count, "edge"), strings.Join(l.how, "; "))
	}
	if _, between := l.firstEdge(func(e Edge) bool { return e.Source != e.Target }); between && l.mayBeUndirected && !reversed && l.EdgesFormat == "" {
		l.note(l.whole(), "no edge has a reverse, and each is read one way; if the file lists each pair once, "+
			"use {EdgesFormat} undirected, or ising or maxcut for such an instance")
	}
	l.warnOfNames()
	return nil
}

// firstEdge returns the first edge that passes a test.
func (l *edgeList) firstEdge(test func(Edge) bool) (k int, ok bool) {
	for k, e := range l.stored() {
		if test(*e) {
			return k, true
		}
	}
	return 0, false
}

func (l *edgeList) say(format string, args ...any) {
	l.how = append(l.how, fmt.Sprintf(format, args...))
}

// warnOfNames points out the first name that may be a missing value, or another spelled wrong.
func (l *edgeList) warnOfNames() {
	seen := map[string]string{}
	for _, name := range l.names {
		if smallNumber(name) >= 0 {
			continue
		}
		if v, ok := parseNumber(name); ok && !isFinite(v) {
			l.warn(l.whole(), "%s is read as a neuron's name; remove its edges if it stands for a missing one", quote(name))
			return
		}
		plain := strings.ReplaceAll(strings.ToLower(name), "\u00a0", " ")
		if plain == name {
			continue
		}
		other, twice := seen[plain]
		if l.has(plain) {
			other, twice = plain, true
		}
		if twice {
			difference := "case"
			if !strings.EqualFold(other, name) {
				difference = "blanks"
			}
			l.warn(l.whole(), "%s and %s differ in %s alone, and are read as two neurons; spell them alike if they are one", quote(other), quote(name), difference)
			return
		}
		seen[plain] = name
	}
}

// takeFields turns the weights of an instance into couplings. It returns the fields of an Ising
// instance, by the index of their names, or nil if there are none.
func (l *edgeList) takeFields() (fields []float64, err error) {
	if l.format != Ising && l.format != MaxCut {
		return nil, nil
	}
	for k, e := range l.stored() {
		switch {
		case e.Source != e.Target:
			e.Weight = -e.Weight
			continue
		case e.Weight == 0:
		case l.format == Ising:
			if fields == nil {
				fields = make([]float64, len(l.names))
			}
			fields[e.Source] += e.Weight
		case l.EdgesFormat == "":
			return nil, l.at(k).errorf("a max-cut instance has no edge from a node to itself; " +
				"use {EdgesFormat} ising if this is a field, or maxcut to leave it out")
		}
		e.Weight = 0
	}
	return fields, nil
}
