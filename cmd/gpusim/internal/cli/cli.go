// Package cli is the gpusim command line. Each command has one file, which
// parses, calls and prints, and one line in commands.go. Those that keep a run directory share study.go.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// The exit statuses.
const (
	exitOK          = 0
	exitFailure     = 1
	exitUsage       = 2
	exitInterrupted = 130
)

// An app is one invocation of the program.
type app struct {
	args           []string // without the program's name
	stdout, stderr io.Writer
	quiet          bool
	driver         *driver // nil unless another program runs this one
	started        bool    // a command has accepted its arguments
}

// Main runs the program on the process's arguments and returns its exit status.
func Main() int {
	// With SIGPIPE caught, a closed pipe is a write error, and temporary files are cleaned up.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	defer stop()
	// A later signal kills at once. Tools such as timeout send the first one twice.
	context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, stop) })
	ctx, clean := newDriver(nil).watch(ctx, os.Stdin)
	defer clean()
	machine.LimitGarbage()
	return Run(ctx, os.Args[1:], os.Stdout, os.Stderr)
}

// Run runs one command line and returns its exit status. Cancelling ctx acts as Ctrl-C.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	a := &app{args: args, stdout: pipeWriter{stdout}, stderr: stderr, driver: newDriver(stderr)}
	root := a.root()
	root.SetArgs(append([]string{}, args...)) // cobra takes nil to mean os.Args
	cmd, err := root.ExecuteContextC(ctx)
	a.driver.finish(err)
	switch {
	case err == nil, errors.Is(err, errReaderGone):
		return exitOK
	case errors.Is(err, context.Canceled):
		fmt.Fprintln(stderr, "gpusim: interrupted")
		return exitInterrupted
	case !a.started:
		fmt.Fprintf(stderr, "gpusim: %s\nSee '%s --help'.\n", strings.Join(strings.Fields(explain(err)), " "), cmd.CommandPath())
		return exitUsage
	}
	fmt.Fprintln(stderr, "gpusim:", explain(err))
	if errors.Is(err, fault.ErrInput) {
		return exitUsage
	}
	return exitFailure
}

func (a *app) root() *cobra.Command {
	configureCobra()
	root := &cobra.Command{
		Use:   "gpusim",
		Short: "Simulate ensembles of recurrent threshold networks",
		Long: `gpusim simulates ensembles of recurrent threshold networks, s <- sign(J s).
The same flags and seed give the same records on every machine and back end.`,
		Example: `  gpusim relax -n 16:64:8 --eta 0.34,0.6 --replicas 1000
  gpusim trace -n 24 --eta 0.5 --steps 20
  gpusim help relax`,
		Version:       versionText(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(explainFlagError)
	root.SetUsageTemplate(usageTemplate)
	a.addQuietFlag(root.PersistentFlags())
	for _, build := range commands() {
		cmd := build(a)
		run := cmd.RunE
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			a.started = true
			a.driver.setFlags(cmd)
			ctx, warnOfShortfalls := a.watchTraining(cmd.Context())
			defer warnOfShortfalls()
			cmd.SetContext(ctx)
			return run(cmd, args)
		}
		if cmd.Args == nil {
			cmd.Args, cmd.ValidArgsFunction = noArguments, cobra.NoFileCompletions
		}
		cmd.Flags().SortFlags = false
		root.AddCommand(cmd)
	}
	addHelpCommands(root)
	return root
}

func (a *app) addQuietFlag(flags *pflag.FlagSet) {
	flags.BoolVarP(&a.quiet, "quiet", "q", a.quiet, "show no progress and no notes; warnings remain")
}

func noArguments(_ *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("unexpected argument %q; values follow their flags, and lists have commas but no spaces", args[0])
	}
	return nil
}

// warnf tells the user something that affects the results.
func (a *app) warnf(format string, args ...any) {
	if text := fmt.Sprintf(format, explained(args)...); !a.driver.send("warning", event{"text": text}) {
		fmt.Fprintln(a.stderr, "gpusim: warning:", text)
	}
}

// notef tells the user something that --quiet may hide.
func (a *app) notef(format string, args ...any) {
	if !a.quiet {
		fmt.Fprintf(a.stderr, "gpusim: "+format+"\n", explained(args)...)
	}
}

// errReaderGone means that stdout's reader has seen enough, as in gpusim trace | head.
var errReaderGone = errors.New("the output was closed")

type pipeWriter struct{ io.Writer }

func (w pipeWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	return n, stdoutError(err)
}

// stdoutError turns a write to a closed pipe into errReaderGone.
func stdoutError(err error) error {
	const windowsBrokenPipe, windowsPipeClosing = syscall.Errno(109), syscall.Errno(232)
	if errors.Is(err, syscall.EPIPE) ||
		runtime.GOOS == "windows" && (errors.Is(err, windowsBrokenPipe) || errors.Is(err, windowsPipeClosing)) {
		return errReaderGone
	}
	return err
}

// firstFailure returns the error to report when a command goes on after one, to
// save what is finished. A lost result outweighs Ctrl-C and a closed pipe.
func firstFailure(errs ...error) error {
	for _, err := range errs {
		if err != nil && !errors.Is(err, context.Canceled) && !errors.Is(err, errReaderGone) {
			return err
		}
	}
	return cmp.Or(errs...)
}

// interruptible runs a job that takes no context, and abandons it when ctx ends.
// The job must write no files and touch nothing that the caller goes on to use.
func interruptible[T any](ctx context.Context, job func() (T, error)) (T, error) {
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = job()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		var none T
		return none, ctx.Err()
	}
}
