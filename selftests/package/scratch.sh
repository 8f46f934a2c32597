# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# A scratch root: this machine's files under a copy-on-write layer in memory. Installing and
# compiling there is native and quick, and changes nothing outside. It has no /sys, and nothing
# there loads a module; a guest boots it for that. Needs $work, in a private mount namespace.

root=$work/root

inside() {
	chroot "$root" env -i -C /tmp PATH=/usr/sbin:/usr/bin HOME=/root LANG=C.UTF-8 \
		DEBIAN_FRONTEND=noninteractive "$@"
}

# A new scratch root with no kernel in it.
scratch_open() {
	local dir
	mkdir -p "$root" "$work/layer"
	mount -t tmpfs layer "$work/layer"
	mkdir "$work"/layer/{upper,work}
	mount -t overlay -o "lowerdir=/,upperdir=$work/layer/upper,workdir=$work/layer/work" \
		scratch "$root"
	mount -t proc proc "$root/proc"
	mount --rbind /dev "$root/dev"
	mount -t tmpfs tmp "$root/tmp"
	for dir in "$top" "$caches"; do
		mkdir -p "$root$dir"
		mount --bind "$dir" "$root$dir"
	done
	inside find /lib/modules/ /boot/ -mindepth 1 -delete
}

scratch_close() {
	umount --lazy "$root" "$work/layer"
}

# add_kernel KERNEL: give it the modules of one of the lab's kernels, and print the release.
add_kernel() {
	local release
	release=$("$guest" -k "$1" -p release)
	cp -a "$("$guest" -k "$1" -p modules)" "$root/usr/lib/modules/"
	inside ln -sfn "/usr/src/linux-headers-$release" "/lib/modules/$release/build"
	inside depmod "$release"
	echo "$release"
}

# boot KERNEL SHIFT SCRIPT [ARG...]: run a script of this directory in a guest whose root is the
# scratch root, with none of the lab's help: no checkout, no modules but the installed ones, no
# environment. An instruction takes 2^SHIFT ns.
boot() {
	local kernel=$1 clock=$2 script=$3
	shift 3
	"$guest" -k "$kernel" -b
	cp "$top"/selftests/package/{guest.sh,"$script"} "$root/tmp/"
	# shellcheck disable=SC2016
	inside XDG_CACHE_HOME="${caches%/*}" "$guest" -k "$kernel" -n -i "$clock" -t 600 bash -ec '
		umount "/lib/modules/$(uname -r)"
		mount -t tmpfs hidden "$0"
		exec env -i -C / PATH=/usr/local/bin:/usr/sbin:/usr/bin "$@"' "$top" "/tmp/$script" "$@"
}

# What the scratch root has that this machine lacks, and depmod's index by content. The records
# that dpkg, apt, man and DKMS keep of their own do not count.
fingerprint() {
	local path
	while read -r path; do
		[[ -e $path && $path != /usr/lib/modules/* ]] || echo "$path"
	done < <(find "$work/layer/upper" ! -type c -printf '/%P\n' | sort |
		grep -vE '^/var/(cache|log)/|^/var/lib/(apt|dpkg)/|^/var/lib/dkms/mok\.')
	inside dpkg --get-selections
	inside sh -c 'md5sum /lib/modules/*/modules.dep /lib/modules/*/modules.alias'
}
