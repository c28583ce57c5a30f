package cli

import (
	"github.com/spf13/pflag"

	"github.com/gpusim/gpusim/internal/store/rundir"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// studyElsewhere returns the unset options of the named study, for a process that computes none of it.
func (a *app) studyElsewhere(name string) (*studyOptions, error) {
	build, ok := studyCommands[name]
	if !ok {
		return nil, fault.Input("%q is not a command that has shards; choose relax, evolve, census or recall", name)
	}
	o := build(a)
	o.elsewhere, o.cmd.Flags().SortFlags = true, false
	return o, nil
}

// restoreStudy returns the options of a directory's study, with its copies in place of the input
// files. It is the only reader of a manifest's arguments. Format 1 has no other record of what was
// given, as its cells do not say whether --patterns or --load was, nor how a file was read.
func (a *app) restoreStudy(dir *rundir.Dir) (*studyOptions, error) {
	if err := dir.CheckMaker(false); err != nil {
		return nil, err
	}
	o, err := a.studyElsewhere(dir.Study.Command)
	if err != nil {
		return nil, err
	}
	flags := o.cmd.Flags()
	err = flags.ParseAll(dir.Arguments, func(f *pflag.Flag, value string) error {
		if !decidesResults(f) { // so that a manifest from elsewhere cannot name a file to write
			return nil
		}
		return flags.Set(f.Name, value)
	})
	if err != nil {
		return nil, fault.Input("%s: %w; use gpusim %s, which wrote it", dir.File(rundir.ManifestFile), err, dir.Build)
	}
	o.args, o.model.inputCopies, o.dir.source = dir.Arguments, dir.InputPaths(), dir
	return o, nil
}
