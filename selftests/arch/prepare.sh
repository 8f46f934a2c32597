# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# Unpack a target's kernel, compiler and programs into $cache. Nothing foreign is installed, and
# neither is the compiler, whose package would displace gcc-multilib.

programs=(busybox-static dash iproute2 libc6 libbpf1 libbsd0 libcap2 libelf1 libgcc-s1 libmd0
	libmnl0 libnl-3-200 libnl-3-dev libpcre2-8-0 libselinux1 libxtables12 zlib1g)
stock_modules=(dummy ifb sch_ingress cls_matchall act_mirred)

# foreign PROGRAM ARG...: run apt on lists of its own, which are for the target and this machine.
foreign() {
	"$1" -qq -o "Dir::State::lists=$cache/lists" -o "Dir::State::status=$cache/status" \
		-o "Dir::Cache=$cache/apt" -o APT::Sandbox::User=root -o Acquire::Languages=none \
		-o "APT::Architecture=$target" -o "APT::Architectures=$target,amd64" "${@:2}"
}

dependencies() {
	foreign apt-cache show --no-all-versions "$1" | sed -n 's/^Depends: //p' | grep . ||
		die "Debian has no package $1 for $target"
}

# unpack DIRECTORY PACKAGE...
unpack() {
	local deb
	foreign apt-get download "${@:2}" || die "cannot download the packages for $target"
	for deb in ./*.deb; do
		dpkg-deb -x "$deb" "$1"
		rm "$deb"
	done
}

unpack_kernel() {
	local release common kbuild module
	release=$(dependencies "$headers" | sed -E 's/linux-headers-([^ ]+).*/\1/')
	common=$(dependencies "linux-headers-$release" | grep -oE 'linux-headers-[^ ,]+')
	kbuild=$(dependencies "linux-headers-$release" | grep -oE 'linux-kbuild-[^ ,]+')

	unpack kernel "linux-image-$release" "linux-headers-$release" "$common" "$kbuild:amd64"
	sed -i "s|/usr/src|$cache/kernel&|" "kernel/usr/src/linux-headers-$release/Makefile"
	mv "kernel/boot/vmlinu"?"-$release" image
	mkdir root/modules
	for module in "${stock_modules[@]}"; do
		xz -dcf "$(find kernel -name "$module.ko*")" >"root/modules/$module.ko"
	done
	rm -rf kernel/{boot,lib/modules,usr/lib/modules,usr/lib/linux-image-*}
	echo "$release" >release
}

prepare() {
	rm -rf root kernel compiler ./*.deb
	mkdir -p lists/partial apt
	touch status
	foreign apt-get update || die "cannot fetch the lists of packages for $target"

	unpack root "${programs[@]}"
	rm -rf root/usr/{share,"lib/$triplet/gconv"}
	unpack_kernel
	unpack compiler {gcc,cpp}"-12-$triplet:amd64" "libgcc-12-dev-$target-cross"
	ln -s "/usr/$triplet" compiler/usr
	rm -r lists apt status
}

# Prepare the target unless that is done. To get newer packages, delete $cache.
load_target() {
	local made_from lock
	cache=$caches/arch-$target
	"$top/scripts/need-packages" build-essential cpio xz-utils libelf1 libssl3 "$emulator" \
		"binutils-$triplet" "libc6-dev-$target-cross" "libgcc-s1-$target-cross"
	mkdir -p "$cache"
	exec {lock}>"$cache.lock"
	flock "$lock"
	made_from="$headers ${programs[*]} ${stock_modules[*]}"
	if [[ $(cat "$cache/identity" 2>/dev/null) != "$made_from" ]]; then
		echo "Preparing $target in $cache" >&2
		(cd "$cache" || exit; prepare) >&2
		echo "$made_from" >"$cache/identity"
	fi
	exec {lock}>&-

	release=$(<"$cache/release")
	tree=$cache/kernel/usr/src/linux-headers-$release
	compiler=$cache/compiler/usr/bin/$triplet-gcc-12
}
