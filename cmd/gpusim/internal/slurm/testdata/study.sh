#!/usr/bin/env bash
# Runs sharded studies on a real Slurm, and compares them with local runs. The argument is gpusim's path.
set -euo pipefail
gpusim=$1
# shellcheck source=cluster.sh
source "$(dirname "$0")/cluster.sh"

fail() { echo "FAIL: $*" >&2; exit 1; }
step() { echo "[${SECONDS}s] $*"; }
same_tables() { cmp "$1/records.parquet" "$2/records.parquet" && cmp "$1/summary.csv" "$2/summary.csv"; }

# Any of these characters that a shell or Slurm acted on would send the results elsewhere.
work=$root/"it's \"my\" \$(touch run) %j work"
mkdir "$work"
cd "$work"
out='the $tudy; `x` *'
seq 0.01 0.01 0.245 >"my 'thresholds'.txt"

# The plain back end makes tasks last long enough to be stopped.
study=(relax -n 24 --eta 0,0.2 --thresholds "my 'thresholds'.txt" --replicas 12000)
submit() { "$gpusim" submit --quiet --shards 3 --time 10 --mem 300M -- "${study[@]}" --backend reference --out "$out"; }
has_saved() { [ -n "$(ls "$out/shards-3/$1/journal" 2>/dev/null)" ]; }
is_done() { grep -q '"finished"' "$out/shards-3/$1/manifest.json"; }

step "submit three shards, cancel one, and warn another of its time limit"
read -r _ array _ <<<"$(submit)"
until_true 60 has_saved 1
scancel "${array}_1"
until_true 60 has_saved 2
scancel --batch --signal=USR1 "${array}_2"
is_requeued() { [ "$(squeue --noheader --jobs="${array}_2" --format=%T)" = PENDING ]; }
until_true 60 is_requeued
! is_done 1 && ! is_done 2 || fail "the tasks ended before they were stopped"

step "submit again"
said=$(submit)
echo "$said"
[[ $said == *"runs shards 1 of 3"* ]] || fail "only the cancelled shard should run"
until_true 120 queue_is_empty
"$gpusim" "${study[@]}" --quiet --out local >/dev/null
same_tables "$out" local || fail "the merged study differs from the local one"
[ "$(cat "$out"/slurm/*_[12].log | grep -c ' and [1-9][0-9]* were there already')" = 2 ] || fail "a stopped task lost its work"
[ -z "$(submit)" ] && queue_is_empty || fail "a complete study was submitted again"

step "ask for GPUs, and meet the limit on memory"
"$gpusim" submit --quiet --shards 2 --gpus 1 --cpus 2 -- census -n 10 --replicas 50 --out census
large=$root/"a plain 'name'"
"$gpusim" submit --quiet --shards 1 --mem 200M -- relax -n 30000 --backend cpu --out "$large"
until_true 120 queue_is_empty
"$gpusim" census -n 10 --replicas 50 --quiet --out local-census >/dev/null
same_tables census local-census || fail "the merged census differs from the local one"
grep -q '200 MiB is available' "$large"/slurm/*_0.log || fail "the task did not keep to its memory"
[ -z "$(find "$root" -name run)" ] || fail "a path was run as a command"
step ok
