package reproduce

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
)

func tiny(t *testing.T, threads int) Options {
	t.Helper()
	backend, err := cpu.New(cpu.Options{Threads: threads})
	if err != nil {
		t.Fatal(err)
	}
	return Options{Scale: Tiny, Seed: 1, Backend: backend, Threads: threads}
}

// These are theorems, or misprints so large that even the tiny scale shows them.
var knownVerdicts = map[string]map[string]Verdict{
	"nuetzel": {"longest period, eta=1, parallel": Agrees, "longest period, eta=1, sequential": Agrees, "fig. 2: period rate a, ising, eta=-0.4": Agrees},
	"dayhoff": {
		"table 1": Agrees, "table 3, n=3": Agrees, "fig. 3": Agrees, "fig. 4": Differs, "fig. 6": Differs,
		"sequential updates: mean basins": Differs, "table 4, n=4: share": Differs,
	},
	"erba":              {"energy": Agrees, "flips": Agrees},
	"kepler-abbott":     {"eq. 2.11 as printed": Differs, "eq. 2.14": Agrees, "eq. 3.4": Agrees},
	"minai-levy":        {"fig. 4": Agrees, "eq. 9": Agrees, "share saturated": Agrees, "share silent": Agrees},
	"marcus-westervelt": {"eq. 8": Agrees, "eq. 13": Agrees, "eq. 3:": Agrees, "eq. 11 as printed": Differs, "eq. 11 with": Agrees, "least eigenvalue": Agrees},
}

func TestPapers(t *testing.T) {
	for _, p := range Papers {
		t.Run(p.Name, func(t *testing.T) {
			t.Parallel()
			result, err := p.Run(t.Context(), tiny(t, 0))
			if err != nil {
				t.Fatal(err)
			}
			seen := map[string]bool{}
			for _, c := range result.Claims {
				if seen[c.Text] || c.Paper != p.Name || c.Rule == "" {
					t.Errorf("a claim is repeated or incomplete: %+v", c)
				}
				seen[c.Text] = true
			}
			for prefix, want := range knownVerdicts[p.Name] {
				found := false
				for _, c := range result.Claims {
					if matches := strings.HasPrefix(c.Text, prefix); matches {
						if found = true; c.Verdict != want {
							t.Errorf("got %+v, want %s", c, want)
						}
					}
				}
				if !found {
					t.Errorf("no claim begins with %q", prefix)
				}
			}
			for _, f := range result.Figures {
				if err := f.Write(io.Discard, figure.CSV); err != nil || seen[f.Name] {
					t.Errorf("the figure %s is repeated or fails: %v", f.Name, err)
				}
				seen[f.Name] = true
			}
		})
	}
}

func TestBackEndAndThreadsChangeNothing(t *testing.T) {
	p := Paper{Name: "parts", run: func(l *lab) { smallNetworks(l); gainScan(l) }}
	plain := tiny(t, 1)
	plain.Backend = cpu.Reference()
	want, err := p.Run(t.Context(), plain)
	got, errFast := p.Run(t.Context(), tiny(t, 3))
	if err != nil || errFast != nil || fmt.Sprint(got.Claims, got.Figures) != fmt.Sprint(want.Claims, want.Figures) {
		t.Errorf("got %+v (%v), and on the reference %+v (%v)", got.Claims, errFast, want.Claims, err)
	}
}

func TestAStoppedPaperJudgesNothingMore(t *testing.T) {
	for _, p := range Papers {
		for _, last := range []int{1, 2, 7} {
			ctx, cancel := context.WithCancel(t.Context())
			options, stages := tiny(t, 0), 0
			options.Stage = func(string) {
				if stages++; stages == last {
					cancel()
				}
			}
			result, err := p.Run(ctx, options)
			if cancel(); !errors.Is(err, context.Canceled) || stages != last || last == 1 && len(result.Claims) > 2 {
				t.Errorf("%s, stopped in stage %d, began %d and gave %v, %+v", p.Name, last, stages, err, result.Claims)
			}
		}
	}
}

func TestCensoredRunsAreMarked(t *testing.T) {
	l := newLab(t.Context(), Paper{}, tiny(t, 0))
	var g growth
	for _, limit := range []int64{0, 10} {
		g.add(24, l.relax(ensemble.Job{Spec: network.Spec{N: 24}, Replicas: 50, MaxSteps: limit}))
	}
	if points := g.series(period, figure.Markers, 0).Points; l.err != nil || !g.censored() || points[0].Censored || !points[1].Censored {
		t.Errorf("got %+v, %v", points, l.err)
	}
}
