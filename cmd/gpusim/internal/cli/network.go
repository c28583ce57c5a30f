package cli

import (
	"context"
	"errors"
	"math"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/chart"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/store/datafile"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
	"github.com/gpusim/gpusim/network"
)

// autoEigenvalues is the largest network whose eigenvalues are found unasked. They take seconds there.
const autoEigenvalues = 4096

type networkOptions struct {
	making      network.Options
	model       *modelOptions
	out         *output
	replica     int64
	eigenvalues string
	plot        *plot[[]chart.Measured]
}

func networkCommand(a *app) *cobra.Command {
	o := &networkOptions{eigenvalues: "auto"}
	cmd := &cobra.Command{
		Use:   "network",
		Short: "Measure or save the couplings of one replica",
		Long: `Print the measured symmetry, the norms and the extreme eigenvalues of the network
that relax runs as replica K. A saved matrix gives the same trajectories with --matrix,
and a saved list of edges with --edges.`,
		Example: `  gpusim network -n 64 --eta 0.5 --replica 7 --save J.npy
  gpusim network -n 256 --eta -1:1:0.5`,
		RunE: func(cmd *cobra.Command, _ []string) error { return o.run(cmd.Context()) },
	}
	o.model = a.addModelFlags(cmd).withoutRuns()
	section(cmd, "Network", func() {
		replicaFlag(cmd, &o.replica)
		choiceFlag(cmd, &o.eigenvalues, "eigenvalues", []string{"auto", "on", "off"}, "find the extreme eigenvalues (auto: up to 4096 neurons)")
	})
	addThreadsFlag(cmd, &o.making.Threads)
	o.out = a.addOutputFlags(cmd, func() {
		fileFlag(cmd, new(string), "save", "write the matrix to a .npy, .csv or .mtx file, or its edges to a .edges file")
	}, plotFlags(cmd, chart.Network.Names()))
	return cmd
}

// checkNetwork refuses a cell whose spec is wrong, or of which one network would not fit in memory.
func checkNetwork(c cell, storage network.Storage) error {
	e, err := engine.Resolve(c.spec)
	if err != nil {
		return err
	}
	method, err := family.Choose(e.Family, family.Host{}, family.Demand{Storage: family.Storage(storage), Memory: machine.Memory()})
	if err != nil {
		return err
	}
	need, _ := method.Bytes()
	return machine.Fits("a network of", e.Model.N, need, machine.Memory())
}

// check refuses, before any work, what needs a matrix that is never stored.
func (o *networkOptions) check(c cell) error {
	if err := checkNetwork(c, network.Auto); err != nil {
		return err
	}
	n := c.spec.WithDefaults().N
	switch path, _ := o.out.path("save"); {
	case c.spec.Temperature != 0:
		return fault.Input("--temperature does not change the couplings: leave it out, or follow the ensemble in time with 'gpusim evolve'")
	case n > matrix.MaxN && path != "" && isGraph(c.spec) && !datafile.ListsEdges(path):
		return fault.Input("--save would write all %d × %d couplings of the graph: end the name in .edges or .mtx, which list its edges", n, n)
	case n > matrix.MaxN && path != "" && !isGraph(c.spec):
		return fault.Input("--save would write %d × %d couplings, which take %s as float64: it stops at %d neurons, so leave it out",
			n, n, machine.Bytes(8*uint64(n)*uint64(n)), matrix.MaxN)
	case n > matrix.MaxN && o.eigenvalues == "on":
		return fault.Input("--eigenvalues on needs a stored matrix, which has at most %d neurons: leave it out", matrix.MaxN)
	}
	return nil
}

// wantsGammas leaves out the stabilities of a network that is never stored, if they would take hours.
func wantsGammas(c *cell) bool {
	spec := c.spec.WithDefaults()
	return spec.Patterns > 0 && (spec.N <= matrix.MaxN || spec.N*spec.Patterns <= 1<<26)
}

// A measured is one row of the network command.
type measured struct {
	cell *cell
	network.Properties
	network.Spectrum
	gammas network.Gammas
	corner *mat.Dense // for --plot
	safe   network.SafeGains
}

func (o *networkOptions) fields(s sweep) []table.Field[measured] {
	fields := withParams(s, func(m measured) *cell { return m.cell },
		intField("replica", func(measured) int64 { return o.replica }),
		floatField("eta_measured", func(m measured) float64 { return m.Eta }).Titled("off the diagonal", "eta"),
		floatField("mean", func(m measured) float64 { return m.Mean }).Titled("off the diagonal", "mean"),
		floatField("sd", func(m measured) float64 { return m.SD }).Titled("off the diagonal", "sd"),
		floatField("density", func(m measured) float64 { return m.Density }).Titled("off the diagonal", "density"),
		floatField("norm_frobenius", func(m measured) float64 { return m.FrobeniusNorm }).Titled("norms", "Frobenius"),
		floatField("norm_row", func(m measured) float64 { return m.RowNorm }).Titled("norms", "row"),
		floatField("norm_column", func(m measured) float64 { return m.ColumnNorm }).Titled("norms", "column"),
		floatField("norm_max", func(m measured) float64 { return m.MaxNorm }).Titled("norms", "max"),
		floatField("eigenvalue_min", func(m measured) float64 { return m.Min }).Titled("eigenvalues", "min Re"),
		floatField("eigenvalue_max", func(m measured) float64 { return m.Max }).Titled("eigenvalues", "max Re"),
		floatField("spectral_radius", func(m measured) float64 { return m.Radius }).Titled("eigenvalues", "radius"))
	if s.cells[0].spec.WithDefaults().Patterns > 0 {
		fields = append(fields, gammaFields(func(m measured) network.Gammas { return m.gammas })...)
	}
	if s.analog() {
		fields = append(fields, safeGainFields(s)...)
	}
	return fields
}

func (o *networkOptions) run(ctx context.Context) error {
	s, err := o.model.sweep(ctx)
	if err != nil {
		return err
	}
	if err := s.check(ctx, o.check); err != nil {
		return err
	}
	save, err := o.createSave(s)
	if err != nil {
		return err
	}
	if save != nil {
		defer save.Discard()
	}
	if o.plot, err = createPlot(o.out, chart.Network, s.plan(detail("replica", o.replica))); err != nil {
		return err
	}
	defer o.plot.discard()
	rows, err := o.measureCells(ctx, s, save)
	if len(rows) == 0 {
		return err
	}
	err = firstFailure(err, printRows(o.out, o.fields(s), rows), o.plot.save(networkCharted(s, rows), err != nil))
	if errors.Is(err, context.Canceled) {
		o.out.caveat(partialMark, "partial: stopped after %d of %d cells", len(rows), len(s.cells))
	}
	if o.explainGaps(rows); s.analog() {
		explainSafeGains(o.out, rows)
	}
	return err
}

func (o *networkOptions) createSave(s sweep) (*datafile.Output, error) {
	path, err := o.out.path("save")
	if path == "" || err != nil {
		return nil, err
	}
	if len(s.cells) > 1 {
		return nil, fault.Input("--save writes one matrix, but the sweep has %d cells; give each model flag one value", len(s.cells))
	}
	if isStdout(path) {
		path, o.out.taken = "/dev/stdout", true
	}
	save, err := datafile.Create(path)
	return save, flagError("save", err)
}

func (o *networkOptions) measureCells(ctx context.Context, s sweep, save *datafile.Output) (rows []measured, err error) {
	bar := o.out.startProgress()
	defer bar.stop()
	bar.expect(len(s.cells))
	o.making.Trained = bar.addTrained
	for i := range s.cells {
		c := &s.cells[i]
		bar.begin(s.progressLabel(i), "", 0)
		m, err := o.measure(ctx, c, save)
		if err != nil {
			return rows, c.locate(err)
		}
		rows = append(rows, m)
	}
	return rows, nil
}

func (o *networkOptions) measure(ctx context.Context, c *cell, save *datafile.Output) (measured, error) {
	m := measured{cell: c, Spectrum: network.Spectrum{Min: math.NaN(), Max: math.NaN(), Radius: math.NaN()}}
	m.gammas = network.Gammas{Mean: math.NaN(), SD: math.NaN(), Min: math.NaN(), Unstable: math.NaN()}
	net, err := c.replica(ctx, o.replica, o.making)
	if err == nil && save != nil {
		if err = save.WriteMatrix(ctx, toSave(c.spec, o.replica, net), c.names); o.out.taken {
			err = stdoutError(err)
		}
	}
	if err == nil && o.plot.shows(chart.CouplingsFigure) {
		m.corner = chart.Corner(net)
	}
	if err == nil {
		m.Properties, err = net.Properties(ctx)
	}
	if err == nil && wantsGammas(c) {
		m.gammas, err = net.Gammas(ctx)
	}
	if err == nil && o.wantsEigenvalues(c) {
		m.Spectrum, err = interruptible(ctx, func() (network.Spectrum, error) { return net.Spectrum(ctx) })
	}
	if err == nil && c.spec.Neuron.IsAnalog() {
		m.safe, err = interruptible(ctx, func() (network.SafeGains, error) { return net.SafeGains(ctx, m.Spectrum) })
	}
	return m, err
}

func (o *networkOptions) wantsEigenvalues(c *cell) bool {
	return o.eigenvalues == "on" || o.eigenvalues == "auto" && c.spec.WithDefaults().N <= autoEigenvalues
}

// explainGaps says why eigenvalues or stabilities are missing.
func (o *networkOptions) explainGaps(rows []measured) {
	var skipped, failed, unmeasured bool
	for _, m := range rows {
		unmeasured = unmeasured || m.cell.spec.WithDefaults().Patterns > 0 && !wantsGammas(m.cell)
		wanted := o.wantsEigenvalues(m.cell)
		skipped = skipped || !wanted && o.eigenvalues == "auto" && m.cell.spec.WithDefaults().N <= matrix.MaxN
		failed = failed || wanted && math.IsNaN(m.Min+m.Max+m.Radius)
	}
	if unmeasured {
		o.out.notef("the stabilities of so many patterns were skipped; gpusim recall gives those of its targets")
	}
	if skipped {
		o.out.notef("eigenvalues are slow above %d neurons, and were skipped; ask for them with --eigenvalues on", autoEigenvalues)
	}
	if failed {
		o.out.warnf("the eigenvalues that are left empty did not converge")
	}
}
