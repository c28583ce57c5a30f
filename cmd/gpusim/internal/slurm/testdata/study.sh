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

step "run a census, and meet the limit on memory"
"$gpusim" submit --quiet --shards 2 --cpus 2 -- census -n 10 --replicas 50 --out census
large=$root/"a plain 'name'"
"$gpusim" submit --quiet --shards 1 --mem 200M -- relax -n 30000 --storage stored --backend cpu --out "$large"
until_true 120 queue_is_empty
"$gpusim" census -n 10 --replicas 50 --quiet --out local-census >/dev/null
same_tables census local-census || fail "the merged census differs from the local one"
grep -q '200 MiB is available' "$large"/slurm/*_0.log || fail "the task did not keep to its memory"
[ -z "$(find "$root" -name run)" ] || fail "a path was run as a command"

step "keep to the flags, whatever the environment says"
held() { "$gpusim" submit --quiet --sbatch=--hold "$@"; }
# queued FORMAT prints each distinct answer of squeue, after the number of jobs that give it.
queued() { squeue --noheader --array --format="$1" | sort | uniq -c | xargs; }
clear_queue() { scancel --user="$(id -u)" && until_true 60 queue_is_empty; }
for _ in 1 2; do
	SBATCH_PARTITION=closed SBATCH_JOB_NAME=mine SBATCH_TIMELIMIT=1 SBATCH_MEM_PER_CPU=100 SBATCH_ARRAY_INX=0-8 SBATCH_WAIT=1 \
		SBATCH_NO_REQUEUE=1 SBATCH_GRES=gpu:3 \
		held --shards 2 --partition main --time 10 --mem 300M -- relax -n 8 --out flags
done
[ "$(queued '%P %l %m')" = "3 main 10:00 300M" ] || fail "the environment overrode the flags, or hid the queued tasks"
[ "$(squeue --noheader --array --format=%b | grep -c gpu:3)" = 2 ] || fail "only the tasks should get the environment's GPUs"
clear_queue
SBATCH_PARTITION=closed held --shards 1 -- relax -n 8 --out defaults
[ "$(queued %P)" = "2 closed" ] || fail "a default in the environment was dropped"
clear_queue

step "give GPUs of a type to the tasks alone, and none to a task that asks for none"
for request in --gpus=a100:2 --sbatch=--gres=gpu:a100:2; do
	held --shards 1 "$request" -- relax -n 8 --out typed
	[ "$(squeue --noheader --format=%b | grep -c gpu)" = 1 ] && [[ $(queued %b) == *gpu:a100:2* ]] || fail "$request was not for the task alone"
	clear_queue
done
for gpus in 0 1; do
	CUDA_VISIBLE_DEVICES=0 "$gpusim" submit --quiet --shards 1 --gpus $gpus -- relax -n 8 --backend gpu --out "gpus-$gpus"
done
until_true 60 queue_is_empty
grep -q 'given no GPU' gpus-0/slurm/*_0.log || fail "a task without a GPU looked for one"
! grep 'given no GPU' gpus-1/slurm/*_0.log || fail "a task was denied its GPU"

step "submit more shards than an array may have"
many=(relax -n 8 --replicas 4000)
said=$(held --shards 2000 -- "${many[@]}" --out many)
echo "$said"
[ "$(queued %T)" = "2001 PENDING" ] || fail "2000 tasks and a merge should wait"
read -r _ array _ <<<"$(sed -n 2p <<<"$said")"
scancel "${array}_998"
said=$("$gpusim" submit --quiet --shards 2000 -- "${many[@]}" --out many)
[[ $said == *"runs shards 1999 of 2000"* ]] || fail "only the cancelled shard should run, and not: $said"
until_true 60 grep -qs '"finished"' many/shards-2000/1999/manifest.json
"$gpusim" "${many[@]}" --quiet --shard 1999/2000 --out last >/dev/null
same_tables many/shards-2000/1999 last || fail "a task of the second array ran another shard"
clear_queue
step ok
