package cli

import (
	"math"
	"strings"
	"testing"
)

func TestEdgesThatCensoringMovesAreMarked(t *testing.T) {
	const line = "recall -n 200 --patterns 5,10 --starts 30"
	whole := csvRows(t, mustRun(t, line+" --format csv"))
	for _, steps := range []string{"1", "3", "4", "6"} {
		for i, r := range csvRows(t, mustRun(t, line+" --format csv --max-steps "+steps)) {
			for _, edge := range []string{"mc_half", "mc_all"} {
				if r[edge] != whole[i][edge] && r[edge+"_biased"] != "true" || whole[i][edge+"_biased"] != "false" {
					t.Fatalf("after %s steps %s is %q, marked %s, for %q", steps, edge, r[edge], r[edge+"_biased"], whole[i][edge])
				}
			}
		}
	}
	_, edges, _ := strings.Cut(mustRun(t, line+" --max-steps 4"), "edge of the domain")
	if edges, _, _ = strings.Cut(edges, "advance is"); strings.Count(edges, "*") != 6 {
		t.Errorf("the marks are missing from %s", edges)
	}
	for _, figure := range []string{"edges", "advance"} {
		if _, drawn := plotted(t, line+" --max-steps 4 --figure "+figure, "a", "joined"); !strings.Contains(columnText(drawn, "censored"), "true") {
			t.Errorf("%s has no hollow point", figure)
		}
	}
}

func TestCopiesOfARunDoNotNarrowErrors(t *testing.T) {
	const line = "recall -n 200 --load 0.14 --overlap -1,1 --format csv "
	for _, flags := range []string{"", "--replicas 3", "--update sequential", "--replicas 3 --recall-threshold 0.01"} {
		once, often := csvRows(t, mustRun(t, line+flags+" --starts 28")), csvRows(t, mustRun(t, line+flags+" --starts 280"))
		for i := range once {
			for _, column := range []string{"recall", "recall_low", "recall_high", "m1_se", "m_final_se", "transient_se"} {
				if a, b := once[i].number(t, column), often[i].number(t, column); math.Abs(a-b) > 1e-12 {
					t.Errorf("%s: %s is %v from 28 starts, and %v from ten copies of them", flags, column, a, b)
				}
			}
		}
	}
	once, often := csvRows(t, mustRun(t, line+"--update random --starts 28"))[1], csvRows(t, mustRun(t, line+"--update random --starts 280"))[1]
	if often.number(t, "m1_se") > once.number(t, "m1_se")/2 {
		t.Errorf("random updates count as copies: %v", often)
	}

	const from = "relax -n 8 --eta 0,0.5 --from 10110100 --figure periods --replicas "
	for _, replicas := range []string{"1", "5"} {
		rows, bars := plotted(t, from+replicas, "a", "joined")
		copied, copiedBars := plotted(t, from+replicas+" --starts 50", "a", "joined")
		if columnText(rows, "period_se") != columnText(copied, "period_se") || columnText(bars, "y_high") != columnText(copiedBars, "y_high") {
			t.Errorf("copies change the errors of %v and %v to %v and %v", rows, bars, copied, copiedBars)
		}
	}
}
