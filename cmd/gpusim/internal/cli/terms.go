package cli

import (
	"regexp"
	"strings"

	"github.com/gpusim/gpusim/internal/system/fault"
)

// commandLineTerms holds the library's terms whose flags do not follow from their names.
var commandLineTerms = map[fault.Term]string{
	"N":                             "--size",
	"Stored":                        "--patterns-file",
	"Stack":                         "--matrix",
	"StartStates":                   "--starts-file",
	"Files.Starts":                  "--starts-file",
	"Files.Patterns":                "--patterns-file",
	"SumRepeats":                    "--repeats sum",
	"Spec.Kappa":                    "--kappa-per-pattern",
	"Overlaps":                      "--overlap",
	"Job.Threshold":                 "--recall-threshold",
	"Target":                        "--pattern",
	"the mixture in Target":         "--mixture",
	"Job.First":                     "--replica",
	"the replica":                   "--replica",
	"the start":                     "--from",
	"the interval":                  "--interval",
	"directory":                     "--out",
	"a directory":                   "an --out",
	"the run directory":             "--out",
	"Enumerate":                     "--exact",
	"the CPU back end":              "--backend cpu",
	"no Verify":                     "--verify=false",
	"the list of devices":           "gpusim devices",
	"a relaxation with many Starts": "relax --starts",
	"a relaxation From one state":   "relax --from",
	"a relaxation that observes the Attractor of many Starts": "'gpusim relax --starts 10000 --observe attractor'",
	"the package evolve": "'gpusim evolve'",
	"its records kept":   "--records-format parquet",
	"a census":           "'gpusim census --attractors'",
}

var wordBoundary = regexp.MustCompile(`([a-z])([A-Z])`)

// commandLineWord returns the command line's word for a term: --max-steps for MaxSteps.
func commandLineWord(term fault.Term) string {
	if word, ok := commandLineTerms[term]; ok {
		return word
	}
	field := string(term[strings.LastIndex(string(term), ".")+1:])
	return "--" + strings.ToLower(wordBoundary.ReplaceAllString(field, "$1-$2"))
}

// explain returns the text of an error in terms of flags.
func explain(err error) string { return fault.Reword(err, commandLineWord) }

// explained returns a message's arguments with each error put in terms of flags.
func explained(args []any) []any {
	out := make([]any, len(args))
	for i, arg := range args {
		if err, ok := arg.(error); ok {
			arg = explain(err)
		}
		out[i] = arg
	}
	return out
}
