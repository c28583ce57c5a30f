// Package reproduce recomputes the tables and data figures of some papers with the ordinary
// engine, and judges each numerical claim by a stated rule.
//
// A paper's file holds its published values, and they reach a Claim's Published field alone: no
// measurement, sample size or seed depends on them.
package reproduce

import (
	"context"
	"fmt"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/ensemble"
)

// A Paper is one that can be reproduced.
type Paper struct {
	Name, Title string
	run         func(*lab)
	// InAll marks the five papers that "all" stands for.
	InAll bool
}

// Papers lists the papers.
var Papers = []Paper{
	{"nuetzel", "Nützel 1991: the length of attractors in asymmetric networks", nuetzel, true},
	{"dayhoff", "Dayhoff and Palmadesso 1994: attractors and basin classes", dayhoff, true},
	{"kepler-abbott", "Kepler and Abbott 1988: domains of attraction", keplerAbbott, true},
	{"minai-levy", "Minai and Levy: sparse networks with global inhibition", minaiLevy, true},
	{"marcus-westervelt", "Marcus and Westervelt 1989: analog iterated maps", marcusWestervelt, true},
	{"erba", "Erba, Behrens, Krzakala and Zdeborová 2024: quenches in the Sherrington-Kirkpatrick model", erba, false},
}

// A Scale sets the sizes and the numbers of samples.
type Scale string

// The scales.
const (
	Default   Scale = "default" // the papers' sizes, and more samples than theirs
	Published Scale = "paper"   // the papers' sizes and samples
	Beyond    Scale = "beyond"  // Default, and larger networks
	Large     Scale = "large"   // Default, and Nützel's transients in far larger networks
	Tiny      Scale = "tiny"    // for tests: too small to judge a paper by
)

// Options say how to run. Only Scale and Seed change a result.
type Options struct {
	Scale   Scale
	Seed    uint64
	Backend ensemble.Backend
	// Threads limits the work that is not the back end's. Zero means all.
	Threads int
	// Stage, if set, is told of each piece of work as it begins.
	Stage func(label string)
}

// A Result is what became of one paper.
type Result struct {
	Paper
	Claims  []Claim
	Figures []figure.Figure
}

// Run reproduces the paper. After an error, the result holds the claims that were judged before it.
func (p Paper) Run(ctx context.Context, options Options) (Result, error) {
	l := newLab(ctx, p, options)
	p.run(l)
	return l.result, l.err
}

// A lab runs one paper's experiments and collects their results. Its first error stops it: later
// experiments come back empty, and what is made of them is dropped.
type lab struct {
	Options
	ctx     context.Context
	err     error
	result  Result
	relaxed map[string]*cell
}

func newLab(ctx context.Context, p Paper, options Options) *lab {
	return &lab{Options: options, ctx: ctx, result: Result{Paper: p}, relaxed: map[string]*cell{}}
}

// do runs a piece of work, unless the lab has stopped.
func (l *lab) do(label string, work func() error) {
	if l.err == nil {
		l.err = l.ctx.Err()
	}
	if l.err != nil {
		return
	}
	label = l.result.Name + ", " + label
	if l.Stage != nil {
		l.Stage(label)
	}
	if err := work(); err != nil {
		l.err = fmt.Errorf("%s: %w", label, err)
	}
}

func (l *lab) judge(claims ...Claim) {
	for _, c := range claims {
		if c.Paper = l.result.Name; l.err == nil {
			l.result.Claims = append(l.result.Claims, c)
		}
	}
}

func (l *lab) draw(name, title, caption string, panels ...figure.Panel) {
	f := figure.Figure{Name: l.result.Name + "-" + name, Title: title, Caption: caption, Panels: panels}
	if len(panels) == 3 && panels[0].Shape != figure.Wide {
		f.Columns = 3 // two would leave a hole
	}
	if l.err == nil {
		l.result.Figures = append(l.result.Figures, f)
	}
}

// scaled returns the value for the lab's scale. Beyond and Large take the default one.
func scaled[T any](l *lab, tiny, paper, standard T) T {
	switch l.Scale {
	case Tiny:
		return tiny
	case Published:
		return paper
	}
	return standard
}
