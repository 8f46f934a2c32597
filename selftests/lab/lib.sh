# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# What the lab's scripts share: finding, preparing and building for a kernel.
#
# A kernel is a file in kernels/, sourced with $top (the checkout) and $cache (its own directory,
# which outlives the checkout) set. It defines:
#
#   packages=(...)  the Debian packages that it needs
#   identity()      prints what it is made from; when that changes, prepare runs again
#   prepare()       fills $cache, which is the working directory and holds the previous result
#   describe()      sets release, image, tree (to build modules against) and modules (the kernel's
#                   own lib/modules/RELEASE, after depmod); may change what load_kernel presets
#
# It may also redefine kernel_make and tools_make, to build inside another root file system.

top=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
lab=$top/selftests/lab
caches=${XDG_CACHE_HOME:-$HOME/.cache}/rondo
PATH=$PATH:/usr/sbin:/sbin
unset MAKEFLAGS MAKELEVEL MFLAGS

# What a kernel prints when something is wrong
splat='BUG[: ]|WARNING:|Oops|UBSAN:|list_(add|del) corruption|Kernel panic'
splat+='|blocked for more than|detected stall|suspected memory leak|waiting for .* to become free'

die() {
	echo "${0##*/}: $*" >&2
	exit 2
}

package_version() {
	dpkg-query -Wf '${Version}\n' "$1"
}

# Build modules for this kernel.
kernel_make() {
	nice make -s -j"$(nproc)" -C "$tree" CONFIG_DEBUG_INFO_BTF_MODULES= "${make_args[@]}" "$@"
}

# Build programs that run in this kernel's guest.
tools_make() {
	nice make -s -j"$(nproc)" "$@"
}

# Print the directory that holds Debian's source of Linux 6.12.
linux_source() {
	"$top/scripts/linux-source"
}

# build_kernel CONFIG [MAKE_ARG...]: build allnoconfig plus CONFIG in $cache/build.
build_kernel() {
	local config=$1 source
	shift
	source=$(linux_source)
	mkdir -p build
	make -s -C "$source" O="$cache/build" KCONFIG_ALLCONFIG="$config" "$@" allnoconfig
	if grep '^CONFIG_' "$config" | grep -vxFf build/.config; then
		die "Kconfig did not accept the lines above, from $config"
	fi
	nice make -s -C build -j"$(nproc)" "$@"
	rm -rf root
	make -s -C build INSTALL_MOD_PATH="$cache/root" "$@" modules_install
}

# trim_modules BASE RELEASE: reduce BASE/lib/modules/RELEASE to networking and what a guest needs
# to boot. Emulation makes unpacking, signatures and BTF take seconds, so those go too.
trim_modules() {
	local base=$1 release=$2 dir=$1/lib/modules/$2 module copy
	local -a wanted=(virtio_pci 9pnet_virtio 9p overlay veth dummy ifb tun macvlan vxlan pppoe
		8021q bridge ipip ip_gre ip6_gre ip6_tunnel sit wireguard tcp_bbr tcp_dctcp
		netdevsim crc32c_generic)

	depmod -b "$base" "$release"
	mapfile -t -O "${#wanted[@]}" wanted < <(find "$dir"/kernel/net/{sched,netfilter} \
		"$dir"/kernel/net/ipv[46]/netfilter -maxdepth 1 -name '*.ko*' -printf '%f\n' |
		sed 's/\.ko.*//')
	{ modprobe -d "$base" -S "$release" -aq --show-depends "${wanted[@]}" || true; } |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }' | while read -r module; do
		copy=$dir/trimmed/${module##*/kernel/}
		mkdir -p "${copy%/*}"
		xz -dcf "$module" >"${copy%.xz}"
		objcopy --strip-debug --remove-section .BTF "${copy%.xz}"
	done
	rm -r "$dir/kernel"
	mv "$dir/trimmed" "$dir/kernel"
	depmod -b "$base" "$release"
}

# unpack_image BZIMAGE VMLINUX: QEMU starts the ELF file seconds sooner than the compressed one.
unpack_image() {
	local offset
	offset=$(LC_ALL=C grep -abo -m1 -P '\xfd7zXZ\x00\x00|\x28\xb5\x2f\xfd' "$1" |
		LC_ALL=C sed -n '1s/:.*//p')
	# Both programs complain of the bytes that follow the stream.
	tail -c "+$((offset + 1))" "$1" | { zstd -qdc || true; } >"$2" 2>/dev/null || true
	readelf -n "$2" | grep Xen >/dev/null || die "$1 holds no kernel with a PVH entry point"
}

# load_kernel NAME: prepare the kernel if its cache is missing or stale, and describe it.
load_kernel() {
	local made_from lock
	kernel=$1
	cache=$caches/$kernel
	[[ -f $lab/kernels/$kernel && $kernel != *.config && $kernel != *.sh ]] ||
		die "no kernel is called '$kernel'; there are: $(list_kernels)"

	machine=qemu            # or uml
	root=/                  # the guest's root file system
	tools=$top/build        # tc/ and net/ below it hold the programs built for that root
	cpus=1
	timed=yes               # no: too slow for rates and delays to be judged
	memory=2G
	board=pc                # QEMU's machine type
	append=                 # more of the kernel's command line
	make_args=()            # for building modules
	epilogue=true           # runs in the guest after a command that succeeded
	packages=()
	# shellcheck source=/dev/null
	. "$lab/kernels/$kernel"

	"$top/scripts/need-packages" build-essential pkg-config libnl-3-dev libncurses-dev libcsv-dev \
		busybox-static kmod cpio xz-utils zstd iproute2 iperf3 iputils-ping nftables \
		ethtool jq strace tcpdump tmux python3 systemd "${packages[@]}"
	mkdir -p "$cache"
	exec {lock}>"$cache.lock"
	flock "$lock"
	made_from=$(identity)
	if [[ $(cat "$cache/identity" 2>/dev/null) != "$made_from" ]]; then
		echo "Preparing the $kernel kernel in $cache" >&2
		rm -f "$cache/identity"
		(cd "$cache" || exit; prepare) >&2
		echo "$made_from" >"$cache/identity"
	fi
	exec {lock}>&-
	describe
}

# Wait in line for one of the two slots, and hold it until this script ends.
take_slot() {
	local line slot n
	exec {line}>"$caches/slot.line"
	flock "$line"
	for ((n = 0; ; n ^= 1)); do
		exec {slot}>"$caches/slot.$n"
		! flock -w 0.1 "$slot" || break
		exec {slot}>&-
	done
	exec {line}>&-
}

list_kernels() {
	find "$lab/kernels" -type f ! -name '*.config' ! -name '*.sh' -printf '%f\n' | sort | xargs
}

# build_modules SOURCE OUTPUT [MAKE_ARG...]
build_modules() {
	"$top/scripts/build-modules" "$1" "$2" true
	kernel_make M="$2" "${@:3}" modules
}
