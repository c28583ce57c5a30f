package reproduce

import (
	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
)

// A quenched is one size in the data of Erba, Behrens, Krzakala and Zdeborová 2024: the mean final energy
// for each neuron and the mean number of flips, over some networks. They publish these with their code, at
// https://github.com/SPOC-group/quenches-sk, in results/clean/{greedy,random,reluctant}_avg.csv.
type quenched struct {
	n             int
	energy, flips float64
	samples       int64
}

var erbaQuenches = []struct {
	update    network.Update
	published []quenched
	replicas  []int64 // ours at the default scale
}{
	{network.Greedy, []quenched{
		{139, -0.65530, 55.71, 10000}, {358, -0.67044, 155.14, 10000}, {920, -0.68182, 433.49, 10000},
		{2364, -0.69062, 1217.82, 10000}, {4432, -0.69542, 2425.24, 10000},
	}, []int64{10000, 10000, 3000, 600, 200}},
	{network.Any, []quenched{
		{139, -0.66192, 95.79, 10000}, {358, -0.67715, 268.42, 10000}, {920, -0.68781, 744.78, 10000},
		{2364, -0.69532, 2056.95, 10000}, {4432, -0.69942, 4036.17, 10000},
	}, []int64{10000, 10000, 3000, 600, 200}},
	{network.Reluctant, []quenched{
		{139, -0.68729, 1848.40, 3500}, {358, -0.71216, 12891.44, 3500}, {920, -0.72939, 87653.56, 3500},
		{2364, -0.74182, 588842.51, 3500}, {4432, -0.74753, 2083120.99, 2816},
	}, []int64{3500, 1500, 300, 24, 10}},
}

// erba quenches the Sherrington-Kirkpatrick model, which is Gaussian couplings at η = 1.
func erba(l *lab) {
	energies := figure.Panel{X: logSizeAxis, Y: figure.Axis{Label: "final energy per neuron"}}
	flips := figure.Panel{X: logSizeAxis, Y: logAxis("flips")}
	for group, q := range erbaQuenches {
		ours := [2]figure.Series{{Label: string(q.update), Style: figure.Joined, Group: group}, {Style: figure.Joined, Group: group}}
		theirs := [2]figure.Series{{Style: figure.Crosses, Group: figure.Neutral}, {Style: figure.Crosses, Group: figure.Neutral}}
		for k, p := range q.published[:scaled(l, 3, len(q.published), len(q.published))] {
			replicas := scaled(l, q.replicas[k]/30, p.samples, q.replicas[k])
			spec := network.Spec{N: p.n, Eta: 1, Update: q.update}
			s := l.relax(ensemble.Job{Spec: spec, Replicas: replicas, Observe: ensemble.Energy}).Summary
			effort := float64(replicas) / float64(p.samples)
			claims := [2]Claim{
				claimOf(p.energy, s.Energy, "energy, %s, N=%d", q.update, p.n).near(5e-6, effort),
				claimOf(p.flips, s.Transient.Estimate, "flips, %s, N=%d", q.update, p.n).near(5e-3, effort),
			}
			for i, c := range claims {
				l.judge(c.unless(s.Censored > 0))
				ours[i].Points = append(ours[i].Points, figure.Point{X: float64(p.n), Y: c.Measured, Err: c.Error})
				theirs[i].Points = append(theirs[i].Points, figure.Point{X: float64(p.n), Y: c.Published})
			}
		}
		if group == len(erbaQuenches)-1 {
			theirs[0].Label = "published"
		}
		energies.Series, flips.Series = append(energies.Series, ours[0], theirs[0]), append(flips.Series, ours[1], theirs[1])
	}
	l.draw("quenches", "Quenches of the Sherrington-Kirkpatrick model",
		"The crosses are the data of Erba, Behrens, Krzakala and Zdeborová 2024, from github.com/SPOC-group/quenches-sk.", energies, flips)
}
