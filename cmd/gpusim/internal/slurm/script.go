// Package slurm writes the batch scripts of a sharded study, and submits them with sbatch.
package slurm

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Study is job arrays with one task for each shard, and the job that merges them.
type Study struct {
	// Name begins the names of the jobs, and must be unique to the study.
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
	Options Options
}

// A Script is a batch script, and the name under which it must be saved in the study's LogDir.
type Script struct {
	File, Text string
	options    []string
}

func (s Study) mergeName() string { return s.Name + "-merge" }

// suffix tells the name and the script of a later array from those of the first.
func suffix(offset int64) string {
	if offset == 0 {
		return ""
	}
	return fmt.Sprint("-", offset)
}

func (s Study) arrayName(offset int64) string { return s.Name + suffix(offset) }

var laterScript = regexp.MustCompile(`^shards-([1-9]\d{0,8})\.sh$`)

// offsets returns those of all the arrays that may have been submitted, as their scripts tell.
func (s Study) offsets() []int64 {
	offsets := []int64{0}
	entries, _ := os.ReadDir(s.LogDir)
	for _, e := range entries {
		if m := laterScript.FindStringSubmatch(e.Name()); m != nil {
			offset, _ := strconv.ParseInt(m[1], 10, 64) // at most nine digits
			offsets = append(offsets, offset)
		}
	}
	return offsets
}

// TaskScript returns the script of an array.
func (s Study) TaskScript(a *Array) Script {
	own := []string{
		"--job-name=" + s.arrayName(a.Offset), "--array=" + strings.Join(a.Indices.Ranges(), ","), "--requeue", "--signal=B:USR1@60",
	}
	shard := "$SLURM_ARRAY_TASK_ID"
	if a.Offset > 0 {
		shard = fmt.Sprintf("$((%d + SLURM_ARRAY_TASK_ID))", a.Offset)
	}
	return s.script("shards"+suffix(a.Offset)+".sh", own, s.Options.Tasks, "%A_%a.log", fmt.Sprintf(`out=%s/"%s"
saved() { ls -- "$out"/%s 2>/dev/null; }
before=$(saved)

# USR1 warns of the time limit. TERM comes with scancel and pre-emption, after
# which Slurm itself requeues the task or does not.
warned= signalled= child=
stop() { signalled=1; [ -z "$child" ] || kill -TERM "$child" 2>/dev/null; }
trap 'warned=1; stop' USR1
trap stop TERM

%s --shard "%s/%d" --out "$out" &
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
`, Quote(s.ShardsDir), shard, Quote(s.Journal), Line(append([]string{s.Program}, s.Args...)), shard, s.Shards))
}

// MergeScript returns the script that merges the shards. Slurm drops the job if one of them fails.
func (s Study) MergeScript() Script {
	own := []string{"--job-name=" + s.mergeName(), "--kill-on-invalid-dep=yes"}
	return s.script("merge.sh", own, s.Options.Merge, "merge_%j.log",
		fmt.Sprintf("exec %s merge --out %s -- %s/*\n", Quote(s.Program), Quote(s.Out), Quote(s.ShardsDir)))
}

// script puts the user's options last, where they override the others.
func (s Study) script(file string, own, users []string, log, body string) Script {
	text, redirect := "#!/bin/bash\n", ""
	// Slurm reads these signs in the name of the log's directory too, so there the shell opens the log.
	if strings.ContainsAny(s.LogDir, `%\`) {
		variables := strings.NewReplacer("%A", "${SLURM_ARRAY_JOB_ID}", "%a", "${SLURM_ARRAY_TASK_ID}", "%j", "${SLURM_JOB_ID}")
		log, redirect = "/dev/null", fmt.Sprintf("exec >>%s/\"%s\" 2>&1\n", Quote(s.LogDir), variables.Replace(log))
	}
	options := slices.Concat(own, []string{"--output=" + log, "--open-mode=append", "--nodes=1", "--ntasks=1"}, users)
	for _, option := range options {
		if name, value, _ := strings.Cut(option, "="); !plain.MatchString(option) {
			option = name + `="` + value + `"`
		}
		text += "#SBATCH " + option + "\n"
	}
	return Script{file, text + "\n" + redirect + "cd -- " + Quote(s.WorkDir) + " || exit 1\n" + body, options}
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
	// sbatch takes the beginning of an option's name for the whole.
	case strings.HasPrefix("--array", name) || strings.HasPrefix("--job-name", name) || strings.HasPrefix("--wrap", name):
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
