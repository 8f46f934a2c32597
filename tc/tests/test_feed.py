# SPDX-License-Identifier: GPL-2.0
"""The OpenWrt feed's recipes, under a stand-in for the SDK. libnl stands for libnl-tiny, and empty
files for the modules that Kbuild names."""

import re
import subprocess
import tempfile
from pathlib import Path

from rig import SOURCE, qdisc, run


def modules():
    return re.findall(r"^obj-m \+= (.*)\.o$", (SOURCE / "Kbuild").read_text(), re.M)


def libnl(variable):
    return subprocess.check_output(["pkg-config", f"--variable={variable}", "libnl-3.0"],
                                   text=True).strip()


def build(top):
    for link, target in (("include/libnl-tiny", f"{libnl('includedir')}/libnl3"),
                         ("lib/libnl-tiny.so", f"{libnl('libdir')}/libnl-3.so")):
        (top / "usr" / link).parent.mkdir(parents=True)
        (top / "usr" / link).symlink_to(target)
    (top / "kbuild").write_text(f'cd "${{1#M=}}" && touch {".ko ".join(modules())}.ko\n')
    # OpenWrt reaches a feed through a symbolic link.
    (top / "feed").symlink_to(SOURCE / "openwrt")
    subprocess.run(["make", "-sC", top / "feed/rondo", f"TOPDIR={SOURCE}/selftests/openwrt/sdk",
                    f"BUILD_DIR={top}", f"STAGING_DIR={top}", f"KERNEL_MAKE=sh {top}/kbuild",
                    "TARGET_CFLAGS=-O0 -Werror"], check=True)
    return top / "packages"


def test_packages():
    with tempfile.TemporaryDirectory() as directory:
        packages = build(Path(directory))
        assert sorted(path.name for path in packages.glob("kmod-*/*")) == sorted(
            f"{Path(module).name}.ko" for module in modules())
        for path in ("rondo/etc/init.d/rondo", "rondo/etc/hotplug.d/iface/12-rondo",
                     "sqm-scripts-rondo/usr/lib/sqm/rondo.qos",
                     "sqm-scripts-rondo/usr/lib/sqm/rondo.qos.help"):
            assert (packages / path).is_file(), path
        needed = {name for path in packages.glob("*.depends")
                  for name in path.read_text().replace("+", "").split()}
        assert needed - {path.name for path in packages.iterdir()} == {
            "kmod-ifb", "kmod-sched-core", "libnl-tiny", "sqm-scripts"}

        program = str(packages / "rondo/usr/sbin/rondo")
        libraries = subprocess.check_output(["readelf", "-d", program], text=True)
        assert sorted(re.findall(r"NEEDED.*\[(.*)\.so", libraries)) == ["libc", "libnl-3"]
        shown = run(program, "top", "--interval", "0.1", qdiscs=qdisc("pdrr"))
        assert shown.returncode == 0 and b"\nlo pdrr 1: " in shown.stdout, shown
