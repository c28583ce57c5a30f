#!/bin/bash
# Usage: setup.sh DIR
#
# Unpacks Bochs and a Linux kernel from Debian's packages into DIR, and installs nothing.
set -euo pipefail

dir=$1
[ ! -e "$dir/ready" ] || exit 0

for tool in apt-get dpkg-deb flock as objcopy readelf; do
	command -v $tool >/dev/null || {
		echo "test-avx512: $tool is missing: this needs Debian on x86-64, with binutils" >&2
		exit 2
	}
done

mkdir -p "$dir"
exec 9>"$dir/lock"
flock 9
[ ! -e "$dir/ready" ] || exit 0

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod a+rx "$work"
cd "$work"

wanted=(bochs bochs-term bochsbios vgabios cpio lz4)
kernel=$(apt-cache depends linux-image-cloud-amd64 | awk '/Depends: linux-image/ { print $2 }') || true
[ -n "$kernel" ] || {
	echo "test-avx512: apt does not know linux-image-cloud-amd64: run apt-get update, on Debian" >&2
	exit 2
}
# Bochs links GTK even where it shows nothing, so take every library that this system lacks.
libraries=$(apt-get --simulate --no-install-recommends install "${wanted[@]}" | awk '/^Inst lib/ { print $2 }')
echo "test-avx512: unpacking Bochs and $kernel into $dir"
apt-get -qq -o APT::Sandbox::User="$(id -un)" download "${wanted[@]}" $libraries "$kernel"
dpkg-deb --fsys-tarfile "$kernel"_*.deb | tar -x ./boot
rm "$kernel"_*.deb
for package in *.deb; do
	dpkg-deb --extract "$package" "$dir"
done

# Decompressing the kernel here saves the guest from doing it on every run. The offsets are those
# of setup_sects, payload_offset and payload_length in the x86 boot protocol. The payload's last
# four bytes are its size.
image=$(echo boot/vmlinuz-*)
field() { od -An -tu"$2" -j$(($1)) -N"$2" "$image"; }
dd if="$image" iflag=skip_bytes,count_bytes bs=1M status=none \
	skip=$((($(field 0x1f1 1) + 1) * 512 + $(field 0x248 4))) count=$(($(field 0x24c 4) - 4)) of=payload
case $(od -An -tx1 -N2 payload) in
" 02 21") LD_LIBRARY_PATH=$dir/usr/lib/x86_64-linux-gnu "$dir/usr/bin/lz4" -dc payload ;;
" 28 b5") zstd -dc payload ;;
*) xz -dc payload ;;
esac >vmlinux
objcopy -O binary vmlinux "$dir/kernel"

# The PVH entry point is in the Xen note of type 0x12, lowest byte first.
readelf --notes --wide vmlinux | sed -nE \
	's/.*Xen.*\(0x00000012\).*data: (..) (..) (..) (..).*/0x\4\3\2\1/p' | grep . >"$dir/entry"
touch "$dir/ready"
