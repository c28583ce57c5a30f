# Sourced. Starts a one-node Slurm that has its own configuration, key, state and loopback ports
# under $root, and stops it when the shell ends.

PATH=$PATH:/usr/sbin:/sbin
for program in munged slurmctld slurmd sbatch python3; do
	command -v $program >/dev/null || {
		echo "$program is missing; install Debian's slurmctld, slurmd, slurm-client, munge and python3" >&2
		exit 1
	}
done

# The daemons listen on the address of the host's name. Where that is not loopback, the script
# starts again under a private name that is.
if [[ $(getent ahostsv4 "$(hostname)") != 127.* ]]; then
	[ "$(hostname)" != localhost ] || { echo "localhost is not a loopback address" >&2; exit 1; }
	private=(--uts)
	[ "$(id -u)" = 0 ] || private+=(--map-root-user)
	exec unshare "${private[@]}" bash -c 'hostname localhost && exec bash "$@"' bash "$0" "$@"
fi
host=$(hostname -s)
read -r address _ < <(getent ahostsv4 "$(hostname)")

# Nothing of a cluster around us may reach these clients.
unset "${!SLURM@}" "${!SBATCH@}" "${!SQUEUE@}" "${!SCANCEL@}" "${!SINFO@}" "${!SCONTROL@}"
root=$(mktemp -d)
export SLURM_CONF=$root/slurm.conf
daemons=()

# until_true SECONDS COMMAND... waits for the command to succeed.
until_true() {
	local deadline=$((SECONDS + $1))
	shift
	until "$@"; do
		((SECONDS < deadline)) || { echo "timed out waiting for: $*" >&2; return 1; }
		sleep 0.2
	done
}

queue_is_empty() {
	local jobs
	jobs=$(squeue --noheader) && [ -z "$jobs" ]
}

stop_cluster() {
	local status=$? i
	set +e
	if ((status != 0)); then
		squeue --array
		find "$root" -name '*.log' -exec tail -n 15 {} +
		scancel --user="$(id -u)" && until_true 20 queue_is_empty
	fi >&2
	for ((i = ${#daemons[@]} - 1; i >= 0; i--)); do
		kill "${daemons[i]}"
		wait "${daemons[i]}"
	done
	rm -rf "$root"
	exit $status
}
trap stop_cluster EXIT
trap 'exit 130' INT TERM

read -r controller_port node_port < <(python3 -c '
import socket, sys
print(*(s.getsockname()[1] for s in [socket.create_server((sys.argv[1], 0)) for _ in range(2)]))' "$address")

mkdir "$root/state" "$root/spool"
cat >"$SLURM_CONF" <<CONF
ClusterName=gpusim
SlurmctldHost=$host($address)
SlurmctldPort=$controller_port
SlurmdPort=$node_port
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
AuthInfo=socket=$root/munge.socket,cred_expire=5
StateSaveLocation=$root/state
SlurmdSpoolDir=$root/spool
SlurmctldPidFile=$root/slurmctld.pid
SlurmdPidFile=$root/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
BatchStartTimeout=60
SlurmdParameters=config_overrides
ReturnToService=2
DefMemPerCPU=256
GresTypes=gpu
NodeName=$host NodeAddr=$address CPUs=4 RealMemory=2048 Gres=gpu:a100:4
PartitionName=main Nodes=$host Default=YES State=UP
PartitionName=closed Nodes=$host State=DOWN
CONF
# Slurm hands out these stand-ins as it would GPUs. Nothing opens them.
touch "$root"/gpu{0..3}
echo "Name=gpu Type=a100 File=$root/gpu[0-3]" >"$root/gres.conf"

(umask 077 && head -c 128 /dev/urandom >"$root/munge.key")
munged --foreground --force --socket="$root/munge.socket" --key-file="$root/munge.key" \
	--pid-file="$root/munge.pid" --seed-file="$root/munge.seed" >"$root/munged.log" 2>&1 &
daemons+=($!)
until_true 20 test -S "$root/munge.socket"
slurmctld -D >"$root/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N "$host" >"$root/slurmd.log" 2>&1 &
daemons+=($!)

node_is_idle() { [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ]; }
until_true 60 node_is_idle
