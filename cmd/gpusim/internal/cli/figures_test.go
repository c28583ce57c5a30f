package cli

import (
	"html"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/network"
)

// drawnText returns the text of a command's figure.
func drawnText(t *testing.T, line string, more ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "figure.svg")
	mustRun(t, line, append(more, "--plot", path)...)
	var words []string
	for _, match := range regexp.MustCompile(`>([^<]*)</text>`).FindAllStringSubmatch(fileText(t, path), -1) {
		words = append(words, strings.Fields(html.UnescapeString(match[1]))...)
	}
	return strings.Join(words, " ")
}

func TestNotesGiveWhatIsUnusual(t *testing.T) {
	const relax, recall = "relax -n 4 --replicas 3 ", "recall -n 20 --patterns 3 --starts 2 "
	for line, want := range map[string]string{
		relax + "--neuron binary --ties keep": "ties = keep", relax + "--ties down": "ties = down", relax + "--rest 0": "rest = 0",
		relax + "--from 1011": "from = 0b1011", "trace -n 4 --from 1011": "from = 0b1011", relax + "--shard 0/2": "shard 0/2",
		recall + "--mixture 0,1,2": "target = 0+1+2", recall + "--recall-threshold 0.5": "recall threshold = 0.5",
		recall + "--max-steps 9": "max steps = 9", "census -n 3 --replica 2 --replicas 2": "first replica = 2",
	} {
		if !strings.Contains(drawnText(t, line), want) {
			t.Errorf("%s: the note lacks %q", line, want)
		}
	}
	for _, line := range []string{relax, relax + "--neuron binary"} {
		if text := drawnText(t, line); strings.Contains(text, "ties =") || strings.Contains(text, "rest =") {
			t.Errorf("%s: the note gives a default", line)
		}
	}
}

func TestExtremeCouplingsCanBeDrawn(t *testing.T) {
	for _, size := range []string{"1e308", "1e200", "1e-200"} {
		matrix := tempFile(t, "j.csv", strings.ReplaceAll("0,x,0\n-x,0,x\nx,x,0\n", "x", size))
		if text := drawnText(t, "network --matrix", matrix); strings.Contains(text, "no data") || !strings.Contains(text, "imaginary part / ") {
			t.Errorf("couplings of %s are not drawn in units", size)
		}
		for _, command := range []string{"trace", "relax --seed 1,2 --observe energy"} {
			drawnText(t, command+" --matrix", matrix)
		}
	}
}

func TestOverlapsShowTheRetrievedPattern(t *testing.T) {
	cue := csvRows(t, mustRun(t, "recall -n 200 --patterns 9 --pattern 8 --overlap 1 --starts 1 --format csv"))
	if cue[0]["recall"] != "1.0" {
		t.Fatalf("pattern 8 is not stable: %v", cue)
	}
	net, err := network.New(t.Context(), network.Spec{N: 200, Couplings: network.Hebb, Patterns: 9, Seed: 1}, 0)
	succeed(t, err)
	line := "trace -n 200 --patterns 3,9 --steps 2 --figure overlaps --from " + net.Patterns()[8].String()
	_, drawn := plotted(t, line, "b", "line")
	if last := drawn[len(drawn)-1]; len(drawn) != 7*3 || last["series"] != "pattern 8" || last.number(t, "y") < 0.95 {
		t.Errorf("got %v", drawn)
	}
	if !strings.Contains(drawnText(t, line), "the nearest 7 of 9 patterns") {
		t.Error("the figure does not say that it leaves patterns out")
	}
}

func TestTheTheoryOfStabilitiesIsDashed(t *testing.T) {
	plotted(t, "recall -n 40 --kappa 1,2 --starts 2 --overlap 1 --figure gammas", "a", "dashed")
}
