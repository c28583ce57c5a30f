package datafile

import (
	"regexp"
	"slices"
	"strings"
)

const (
	saveAgain  = "save it as .csv, .npy or .mtx"
	unreadable = "this is %s, which gpusim does not read; " + saveAgain
	saveGraph  = "save the network as GraphML, or as lines of a source, a target and a weight"
	notRules   = "Boolean rules are not thresholds, so list each regulation as a source, a target and a weight, and choose the thresholds"
)

var foreignBinaries = []struct{ magic, name string }{
	{"MATLAB ", "a MATLAB .mat file"},
	{"\x89HDF", "an HDF5 file"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook"},
	{"PAR1\x15", "a Parquet file"},
	{"ARROW1", "an Arrow or Feather file"},
	{"\x80\x02", "a Python pickle"},
	{"\x80\x03", "a Python pickle"},
	{"\x80\x04\x95", "a Python pickle"},
	{"\x80\x05\x95", "a Python pickle"},
	{"X\n\x00\x00", "an R data file"},
	{"RDX", "an R data file"},
	{"\xfd7zXZ", "an xz archive"},
	{"BZh", "a bzip2 archive"},
	{"\x28\xb5\x2f\xfd", "a Zstandard archive"},
	{"SQLite format", "an SQLite database"},
	{"DIMODBQM", "a binary model of dimod"},
	{"\x00\x00\x08\x03", "an IDX file, like those of MNIST"},
}

// foreignTexts are matched against a file's first lines, without its comments. Several of these
// formats would otherwise pass for an edge list.
var foreignTexts = []struct {
	pattern      *regexp.Regexp
	name, remedy string
}{
	{regexp.MustCompile(`(?i)^"?targets"?\s*[,;\t]\s*"?(factors|functions)\b`), "a BoolNet (.bnet) model", notRules},
	{regexp.MustCompile(`(?m)^\pL[\w.]* *, *([ (]*!|[\w ().]*(&|\| | \|))[\w !&|().]+$`), "a BoolNet (.bnet) model", notRules},
	{regexp.MustCompile(`(?mi)^(\d+: *)?\pL[\w.-]* *(\* *=|'? *= *([ (]*(!|not )|.*( and | or |&|\|)))[\w !&|().-]+\n(\d+: *)?\pL[\w.-]* *[*']? *=`), "a list of Boolean rules", notRules},
	{regexp.MustCompile(`(?m)^graph\s*\[`), "a GML graph", saveGraph},
	{regexp.MustCompile(`(?mi)^\*vertices\s+\d`), "a Pajek network", saveGraph},
	{regexp.MustCompile(`(?mi)^(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{`), "a Graphviz (DOT) graph", saveGraph},
	{regexp.MustCompile(`(?m)^p\s+qubo\s`), "a QUBO of qbsolv", "remove the lines that start with c or p, and read it with {EdgesFormat} ising and {Neuron} binary"},
	{regexp.MustCompile(`(?m)^p\s+(edges?|col|sp|max|cnf|wcnf)\s+\d+\s+\d+`), "a DIMACS file", saveGraph},
	{regexp.MustCompile(`(?i)^dl\s+n\s*=`), "a UCINET DL file", saveGraph},
	{regexp.MustCompile(`^LEDA\.GRAPH`), "a LEDA graph", saveGraph},
	{regexp.MustCompile(`(?i)^nodedef>`), "a GDF graph", saveGraph},
	{regexp.MustCompile(`(?i)^@relation\s`), "an ARFF file", saveAgain},
	{regexp.MustCompile(`^(\{\s*["'(]|\[\s*\{|(array\(|tensor\()?\[\s*[\[(]|\[\s*-?\d[^\]]*[, \n]\s*-?\d)`), "JSON or a printed Python value", saveAgain},
}

// adjacencyList matches the comments with which NetworkX opens one.
var adjacencyList = regexp.MustCompile(`(?m)^# GMT \w{3} \w{3} `)

// refuseForeignBinary names a binary format that is not read.
func (s *source) refuseForeignBinary() error {
	if s.startsWith("II*\x00") || s.startsWith("MM\x00*") || s.startsWith("RIFF") && strings.Contains(string(s.head()), "WEBPVP8") {
		return s.errorf("this is a TIFF or WebP picture, which gpusim does not read; save it as PNG")
	}
	for _, f := range foreignBinaries {
		if s.startsWith(f.magic) && !s.looksLikeText() {
			return s.errorf(unreadable, f.name)
		}
	}
	return nil
}

// refuseForeignText names a text format that is not read.
func (r *lineReader) refuseForeignText() error {
	if adjacencyList.MatchString(r.opening) {
		return r.errorf("this is an adjacency list of NetworkX, which gpusim does not read; save it with write_weighted_edgelist or write_graphml")
	}
	var start strings.Builder
	for _, l := range r.firstLines() {
		start.WriteString(trim(l.text[:min(len(l.text), 256)]) + "\n")
	}
	for _, f := range foreignTexts {
		if f.pattern.MatchString(start.String()) {
			return r.errorf("this is %s, which gpusim does not read; "+f.remedy, f.name)
		}
	}
	return r.err
}

const givesEdges = "this is a list of edges; give it to {Edges}"

// resemblesEdges reports whether a file's first lines are plainly edges, in any of their formats.
func resemblesEdges(first []line) bool {
	if _, isSIF := (&edgeList{reading: &reading{}}).isSIF(first, false); isSIF || len(first) == 0 {
		return isSIF
	}
	top := readings(first[0].text)
	if slices.ContainsFunc(top, func(cells []string) bool { return len(cells) <= 8 && isEdgeHeader(cells) }) {
		return true
	}
	isSized := slices.ContainsFunc(top, func(cells []string) bool { return len(cells) == 2 && areIDs(cells) && smallNumber(cells[0]) >= 3 })
	return len(first) > 1 && !slices.ContainsFunc(first[1:], func(l line) bool {
		return !slices.ContainsFunc(readings(l.text), func(cells []string) bool {
			return len(cells) == 3 && (isSized && areIDs(cells[:2]) || isWord(cells[0]) && isWord(cells[1]) && isNumber(cells[2]) || isAttributes(cells[2]))
		})
	})
}
