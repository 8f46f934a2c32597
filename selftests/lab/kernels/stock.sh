# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# A stock Debian kernel: the one that the package $headers stands for. It is unpacked into the
# cache and not installed, so this machine goes on booting what it did. The same goes for the
# headers, whose package would pull the kernel in, unless they are installed already.

packages=(qemu-system-x86 gcc-12 libelf1 libssl3)

headers_installed() {
	[[ $(dpkg-query -Wf '${db:Status-Status}' "$headers" 2>/dev/null) == installed ]]
}

# field PACKAGE NAME: of the version that is installed, or else would be.
field() {
	if headers_installed; then
		dpkg-query -Wf "\${$2}\n" "$1"
	else
		apt-cache show --no-all-versions "$1" | sed -n "s/^$2: //p" | grep . ||
			die "apt does not know $1; try: apt-get update"
	fi
}

identity() {
	field "$headers" Version
	declare -f trim_modules | cksum
}

prepare() {
	local release version deb wanted
	release=$(field "$headers" Depends | sed -E 's/linux-headers-([^ ]+).*/\1/')
	version=$(field "$headers" Version)
	wanted=("linux-image-$release")
	headers_installed || mapfile -t -O 1 wanted < <(echo "linux-headers-$release"
		field "linux-headers-$release" Depends | grep -oE 'linux-(headers|kbuild)-[^ ,]+')

	rm -rf root ./*.deb
	apt-get download -qq -o APT::Sandbox::User=root "${wanted[@]/%/=$version}" ||
		die "cannot download Linux $release; try: apt-get update && apt-get upgrade"
	for deb in ./*.deb; do
		dpkg-deb -x "$deb" root
		rm "$deb"
	done
	[[ -d root/lib/modules/$release/kernel ]] || { rm -rf root/lib && ln -s usr/lib root/lib; }
	rm -f "root/lib/modules/$release"/{build,source}
	headers_installed ||
		sed -i "s|/usr/src|$cache/root&|" "root/usr/src/linux-headers-$release/Makefile"
	trim_modules "$cache/root" "$release"
	unpack_image "root/boot/vmlinuz-$release" vmlinux
}

describe() {
	release=$(basename "$cache"/root/lib/modules/*)
	image=$cache/vmlinux
	modules=$cache/root/lib/modules/$release
	tree=$cache/root/usr/src/linux-headers-$release
	[[ -d $tree ]] || tree=/usr/src/linux-headers-$release
}
