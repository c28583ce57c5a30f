// Package slurm writes the batch scripts of a sharded study, and submits them with sbatch.
package slurm

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/gpusim/gpusim/internal/store/runset"
)

// A Study is a job array with one task for each shard, and the job that merges them.
type Study struct {
	// Name names the array, and must be unique to the study.
	Name string
	// Program is gpusim's path. It runs in WorkDir, with Args and the flags of a shard.
	Program, WorkDir string
	Args             []string
	// The shards have their directories, named by number, in ShardsDir. They are merged into Out.
	Shards         int64
	ShardsDir, Out string
	// LogDir is where the scripts are submitted, with no link in its path.
	LogDir string
	// Journal is the directory, within a shard's, to which a task adds a file when it saves work.
	Journal string
	// TaskOptions and MergeOptions are for sbatch, and have passed CheckOption.
	TaskOptions, MergeOptions []string
}

// MergeName returns the name of the job that merges.
func (s Study) MergeName() string { return s.Name + "-merge" }

// TaskScript returns the script of an array of the given shards.
func (s Study) TaskScript(shards *runset.Set) string {
	own := []string{
		"--job-name=" + s.Name, "--array=" + strings.Join(shards.Ranges(), ","), "--requeue", "--signal=B:USR1@60",
	}
	return s.opening(own, s.TaskOptions, "%A_%a.log") + fmt.Sprintf(`out=%s/"$SLURM_ARRAY_TASK_ID"
saved() { ls -- "$out"/%s 2>/dev/null; }
before=$(saved)

# USR1 warns of the time limit. TERM comes with scancel and pre-emption, after
# which Slurm itself requeues the task or does not.
warned= signalled= child=
stop() { signalled=1; [ -z "$child" ] || kill -TERM "$child" 2>/dev/null; }
trap 'warned=1; stop' USR1
trap stop TERM

%s --shard "$SLURM_ARRAY_TASK_ID/%d" --out "$out" &
child=$!
[ -z "$signalled" ] || stop
# A signal ends a wait early, and gpusim may still be saving.
while signalled=; wait "$child"; status=$?; [ -n "$signalled" ]; do :; done

if [ -n "$warned" ] && [ "$status" = 130 ]; then
	if [ "$(saved)" != "$before" ]; then
		scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
	else
		echo "no run was finished within the time limit; submit again with a longer --time" >&2
	fi
fi
exit "$status"
`, Quote(s.ShardsDir), Quote(s.Journal), Line(append([]string{s.Program}, s.Args...)), s.Shards)
}

// MergeScript returns the script that merges the shards. Slurm drops the job if one of them fails.
func (s Study) MergeScript() string {
	own := []string{"--job-name=" + s.MergeName(), "--kill-on-invalid-dep=yes"}
	return s.opening(own, s.MergeOptions, "merge_%j.log") +
		fmt.Sprintf("exec %s merge --out %s -- %s/*\n", Quote(s.Program), Quote(s.Out), Quote(s.ShardsDir))
}

// opening puts the user's options last, where they override the others.
func (s Study) opening(own, users []string, log string) string {
	text, redirect := "#!/bin/bash\n", ""
	// Slurm reads these signs in the name of the log's directory too, so there the shell opens the log.
	if strings.ContainsAny(s.LogDir, `%\`) {
		variables := strings.NewReplacer("%A", "${SLURM_ARRAY_JOB_ID}", "%a", "${SLURM_ARRAY_TASK_ID}", "%j", "${SLURM_JOB_ID}")
		log, redirect = "/dev/null", fmt.Sprintf("exec >>%s/\"%s\" 2>&1\n", Quote(s.LogDir), variables.Replace(log))
	}
	for _, option := range append(append(own, "--output="+log, "--open-mode=append", "--nodes=1", "--ntasks=1"), users...) {
		if name, value, _ := strings.Cut(option, "="); !plain.MatchString(option) {
			option = name + `="` + value + `"`
		}
		text += "#SBATCH " + option + "\n"
	}
	return text + "\n" + redirect + "cd -- " + Quote(s.WorkDir) + " || exit 1\n"
}

var (
	plain      = regexp.MustCompile(`^[A-Za-z0-9_./:=,+@%-]+$`)
	longOption = regexp.MustCompile(`^--[a-z][a-z-]*(=[^"\\[:cntrl:]]+)?$`)
)

// CheckOption refuses what an #SBATCH line cannot hold, and the options on which the scripts rely.
func CheckOption(option string) error {
	name, _, _ := strings.Cut(option, "=")
	switch {
	case !longOption.MatchString(option):
		return fmt.Errorf(`%q is not an option for sbatch; write it as --name or --name=value, without " or \`, option)
	case name == "--array" || name == "--job-name" || name == "--wrap":
		return fmt.Errorf("gpusim decides sbatch's %s; leave it out", name)
	}
	return nil
}

// Quote returns text as one word for bash, on one line, with nothing in it expanded.
func Quote(text string) string {
	if plain.MatchString(text) {
		return text
	}
	if utf8.ValidString(text) && !strings.ContainsFunc(text, unicode.IsControl) {
		return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
	}
	quoted := "$'"
	for _, b := range []byte(text) {
		quoted += cmp.Or(plain.FindString(string(rune(b))), fmt.Sprintf(`\x%02x`, b))
	}
	return quoted + "'"
}

// Line returns a command line for bash.
func Line(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = Quote(word)
	}
	return strings.Join(quoted, " ")
}
