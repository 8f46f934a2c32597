# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# A stock Debian kernel: the one that the package $headers stands for. Its image is unpacked into
# the cache and never installed, so this machine's boot loader is left alone.

packages=(qemu-system-x86 "$headers")

stock_release() {
	dpkg-query -Wf '${Depends}\n' "$headers" | sed -E 's/linux-headers-([^ ]+).*/\1/'
}

identity() {
	package_version "$headers"
	declare -f trim_modules | cksum
}

prepare() {
	local release package
	release=$(stock_release)
	package=linux-image-$release=$(package_version "$headers")
	rm -rf root ./*.deb
	apt-get download -qq -o APT::Sandbox::User=root "$package" ||
		die "cannot download $package; try: apt-get update && apt-get install $headers"
	dpkg-deb -x ./*.deb root
	rm ./*.deb
	[[ -d root/lib ]] || ln -s usr/lib root/lib
	trim_modules "$cache/root" "$release"
	unpack_image "root/boot/vmlinuz-$release" vmlinux
}

describe() {
	release=$(stock_release)
	image=$cache/vmlinux
	modules=$cache/root/lib/modules/$release
	tree=/usr/src/linux-headers-$release
}
