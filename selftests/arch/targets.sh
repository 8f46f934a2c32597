# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
# The CPUs that are tested, by their names in Debian.

all_targets=(arm64 armhf mipsel s390x)

# Sets the compiler's triplet, the kernel's ARCH, the package that stands for the kernel's headers,
# and how QEMU runs it. An instruction takes 16 ns of a clock that skips idle time.
describe_target() {
	clock=(-icount 'shift=4,sleep=off' -rtc clock=vm)
	case $1 in
	arm64)
		triplet=aarch64-linux-gnu arch=arm64 headers=linux-headers-6.12-arm64
		emulator=qemu-system-arm console=ttyAMA0
		qemu=(qemu-system-aarch64 -M virt -cpu cortex-a53)
		;;
	armhf)
		triplet=arm-linux-gnueabihf arch=arm headers=linux-headers-6.12-armmp
		emulator=qemu-system-arm console=ttyAMA0
		qemu=(qemu-system-arm -M 'virt,highmem=off' -cpu cortex-a15)
		;;
	mipsel)
		triplet=mipsel-linux-gnu arch=mips headers=linux-headers-4kc-malta
		emulator=qemu-system-mips console=ttyS0
		qemu=(qemu-system-mipsel -M malta -cpu 24Kc -vga none)
		# QEMU 7.2's MIPS hangs at the first sleep on the other clock.
		clock=()
		;;
	s390x)
		triplet=s390x-linux-gnu arch=s390 headers=linux-headers-s390x
		emulator=qemu-system-misc console=ttysclp0
		qemu=(qemu-system-s390x -M s390-ccw-virtio)
		;;
	*) return 1 ;;
	esac
}
