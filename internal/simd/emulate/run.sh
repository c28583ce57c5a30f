#!/bin/bash
# Usage: run.sh DIR [TEST FLAG]...
#
# Runs Go tests under Linux in Bochs, which setup.sh has put in DIR. make/avx512.mk explains the
# AVX512_ variables. Exits 0 only if the guest itself says that everything passed.
set -euo pipefail

tools=$1
shift
here=$(cd "$(dirname "$0")" && pwd)
export CGO_ENABLED=0 GOOS=linux GOARCH=amd64
# Bochs 2.7 inverts the result of VGF2P8AFFINEQB, with which Go's default collector marks objects.
export GOEXPERIMENT=nogreenteagc

die() {
	echo "test-avx512: $*" >&2
	exit 1
}

[[ $AVX512_TIMEOUT =~ ^[1-9][0-9]*$ ]] || die "AVX512_TIMEOUT is '$AVX512_TIMEOUT': give whole seconds"

work=$(mktemp -d)
emulator=
trap '[ -z "$emulator" ] || kill -KILL -- -$emulator 2>/dev/null || true; rm -rf "$work"' EXIT
root=$work/root
mkdir -p "$root"/{dev,proc,src,tmp}

# The guest's files: each package's test binary and testdata, laid out as in the module.
module=$($GO list -m -f '{{.Dir}}')
carry() {
	local path
	path=$(realpath -es --relative-base="$module" "$1")
	[[ $path != /* ]] || die "$1 is outside the module"
	(cd "$module" && cp -RL --parents "$path" "$root/src")
}
$GO list -f '{{if or .TestGoFiles .XTestGoFiles}}{{.Dir}}{{end}}' $AVX512_PKGS >"$work/dirs"
[ -s "$work/dirs" ] || die "no tests in $AVX512_PKGS"
while read -r dir; do
	package=$(realpath -s --relative-to="$module" "$dir")
	$GO test -c -vet=off -ldflags='-s -w' -o "$root/src/$package/package.test" "$dir"
	[ ! -d "$dir/testdata" ] || carry "$dir/testdata"
	echo "$package" >>"$root/packages"
done <"$work/dirs"
for path in $AVX512_DATA; do
	carry "$path"
done
$GO build -C "$here" -buildvcs=false -ldflags='-s -w' -o "$root/init" .

# A test binary calls go test's -run -test.run, and so on. The package's own flags pass unchanged.
printf '%s\n' -test.paniconexit0 "$@" | sed -E \
	's/^--?(bench|benchmem|benchtime|count|cpu|failfast|fullpath|list|parallel|run|short|shuffle|skip|timeout|v)(=|$)/-test.\1\2/' \
	>"$root/flags"

cd "$work"
export PATH=$tools/bin:$tools/usr/bin:$PATH
export LD_LIBRARY_PATH=$tools/usr/lib/x86_64-linux-gnu:$tools/lib/x86_64-linux-gnu
export LTDL_LIBRARY_PATH=$tools/usr/lib/x86_64-linux-gnu/bochs/plugins

# One memory image: the kernel at its link address, and the initramfs well past its end.
mib=$((1 << 20))
memory=$((1024 * mib)) kernel=$((16 * mib)) initramfs=$((96 * mib))
cp "$tools/kernel" image
truncate -s $((initramfs - kernel)) image
(cd "$root" && find . | cpio --quiet -o -H newc) >>image
size=$(($(stat -c %s image) - (initramfs - kernel)))
((size <= 256 * mib)) || die "the tests and their data exceed 256 MiB: take fewer packages at a time"

# The guest's clock counts instructions, so that a busy host cannot make a test time out.
khz=50000
options=(
	console=ttyS0,115200 loglevel=3 reboot=t panic=-1 tsc_early_khz=$khz tsc=reliable
	nosmp nolapic acpi=off pci=off
	# Bochs 2.7 misreports the compacted and the protection-key XSAVE areas, on which Linux turns
	# AVX off. With FSRM the boot hangs, and APERFMPERF fills the log with unknown registers.
	clearcpuid=xsaves,xsavec,pku,fsrm,aperfmperf
	# The rest only shortens the boot.
	mitigations=off rodata=off init_on_alloc=0 cryptomgr.notests
	initcall_blacklist=$(printf %s, trace_eval_init tracer_init_tracefs init_hw_perf_events \
		ftrace_check_for_weak_functions intel_pstate_init slab_sysfs_init cubictcp_register \
		bpf_tcp_ca_kfunc_init bpf_prog_test_run_init kfunc_init bpf_key_sig_kfuncs_init \
		bpf_rstat_kfunc_init load_system_certificate_list)i8042_init
)
printf %s "${options[*]}" >cmdline
as --defsym MEMORY=$memory --defsym KERNEL=$kernel --defsym ENTRY="$(cat "$tools/entry")" \
	--defsym INITRAMFS=$initramfs --defsym INITRAMFS_SIZE=$size -o rom.o "$here/boot.asm"
objcopy -O binary -j .text rom.o rom

# The guest stops by a triple fault, which Bochs takes as fatal. Debian's build has no "nogui"
# display; "term" draws on a terminal of its own that nobody reads, and the guest leaves it blank.
cat >bochsrc <<END
cpu: model=$AVX512_CPU, ips=${khz}000, reset_on_triple_fault=0
memory: guest=$((memory / mib)), host=$((memory / mib))
romimage: file=rom
vgaromimage: file="$tools/usr/share/vgabios/vgabios.bin"
optramimage1: file=image, address=$kernel
com1: enabled=1, mode=file, dev=serial
clock: sync=none, time0=utc
display_library: term
vga: update_freq=1
sound: driver=dummy
plugin_ctrl: speaker=0, parallel=0, gameport=0
log: log
panic: action=fatal
END
: >serial
# Debian's build starts in its debugger, which has to be told to continue.
printf 'continue\nquit\n' >commands
TERM=vt100 timeout -s KILL "$AVX512_TIMEOUT" bochs-bin -q -f bochsrc -rc commands </dev/null >output 2>&1 &
emulator=$!
tail -c +1 -s 0.1 -f --pid=$emulator serial | sed -u 's/\r$//; /reboot: Restarting/d' &
status=0
wait $emulator 2>/dev/null || status=$?
emulator=
wait

((status != 137)) || die "FAIL: stopped after $AVX512_TIMEOUT s: the guest hangs, or needs a higher AVX512_TIMEOUT"
case $(grep -a '^test-avx512: ' serial | tail -n 1) in
"test-avx512: PASS"*) ;;
"test-avx512: FAIL"*) exit 1 ;;
*)
	tail -n 8 output >&2
	die "FAIL: the emulator stopped before the tests ended"
	;;
esac
