# SPDX-License-Identifier: GPL-2.0
"""Runs the stock tc, with our plugins, and rondo against the kernel of fake_kernel.c."""

import json
import os
import re
import shutil
import struct
import subprocess
import tempfile
from ipaddress import ip_address, ip_network
from pathlib import Path
from typing import Any

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["BUILD"]).resolve()
TC = shutil.which("tc", path=os.environ["PATH"] + ":/usr/sbin:/sbin") or "tc"
KINDS = ("pdrr", "srrplus", "arr", "hrr", "wf")
NAMES = (*KINDS, "pdrr_mq", "hrr_mq")

NESTED = 0x8000
ROOT = 0xFFFFFFFF
HEADER_BYTES = 16 + 20  # struct nlmsghdr and struct tcmsg
TCA_KIND, TCA_OPTIONS, TCA_STATS2 = 1, 2, 7
TCA_STATS_BASIC, TCA_STATS_QUEUE, TCA_STATS_APP, TCA_STATS_PKT64 = 1, 3, 4, 8
RTM_NEWQDISC, RTM_NEWTCLASS = 36, 40

Values = dict[str, Any]


def enum_members(header: str, prefix: str) -> str:
    """The text of the enum that starts with PREFIX + "UNSPEC", without its final __*_MAX."""
    return header[header.index(f"\t{prefix}UNSPEC"):header.index(f"\t__{prefix}MAX")]


def _numbers(prefix: str, skip: tuple[str, ...]) -> dict[str, int]:
    """The numbers of one enum of rondo.h, by name in lower case and without the prefix."""
    members = enum_members((SOURCE / "kernel/uapi/rondo.h").read_text(), prefix)
    numbers, number = {}, -1
    for name, explicit in re.findall(rf"^\t{prefix}(\w+)(?:\s*=\s*(\w+))?,", members, re.M):
        numbers[name.lower()] = number = int(explicit, 0) if explicit else number + 1
    return {name: number for name, number in numbers.items() if name not in skip}


# "class", "dry_run" and "batch" control a transaction. They are not options, and have no tc word.
OPTIONS = _numbers("TCA_RONDO_", skip=("unspec", "pad", "class", "dry_run", "batch"))
STATS = _numbers("TCA_RONDO_STAT_", skip=("unspec", "pad", "queue_bytes"))
FORMATS = {"bandwidth": "Q", "ceil": "Q", "rate": "Q", "dscp": "Q", "overhead": "i", "peak": "Q",
           "host_ceil": "Q", "prio": "i"}
LISTS = ("weights", "quanta")
PREFIX = "BB2x16s"


def run(*argv: str, qdiscs: bytes = b"", classes: bytes = b"",
        **env: str) -> subprocess.CompletedProcess[bytes]:
    with tempfile.TemporaryDirectory() as directory:
        Path(directory, "qdiscs").write_bytes(qdiscs)
        Path(directory, "classes").write_bytes(classes)
        return subprocess.run(argv, capture_output=True, stdin=subprocess.DEVNULL, timeout=60, env={
            **os.environ, "TC_LIB_DIR": str(BUILD), "LD_PRELOAD": str(BUILD / "fake_kernel.so"),
            "FAKE_QDISCS": f"{directory}/qdiscs", "FAKE_CLASSES": f"{directory}/classes", **env})


def rondo(*argv: str, qdiscs: bytes = b"", classes: bytes = b"", status: int = 0,
          **env: str) -> str:
    """Run rondo and check its exit status. Return stdout, or stderr if `status` is 2 or more."""
    result = run(str(BUILD / "rondo"), *argv, qdiscs=qdiscs, classes=classes, **env)
    assert result.returncode == status, result
    if status < 2:
        return result.stdout.decode()
    assert not result.stdout, result
    return result.stderr.decode()


def split_attributes(data: bytes) -> dict[int, bytes]:
    found = {}
    while data:
        length, number = struct.unpack_from("HH", data)
        assert number not in found, f"attribute {number} is sent twice"
        found[number] = data[4:length]
        data = data[(length + 3) & ~3:]
    return found


def _request(line: str, words: tuple[str, ...]) -> subprocess.CompletedProcess[bytes]:
    what, *rest = line.split()
    return run(TC, what, "add", *rest, *words)


def sent(line: str, *words: str, warning: str = "") -> Values:
    """The options that tc sends for a line such as "qdisc pdrr z 4"."""
    result = _request(line, words)
    assert result.returncode == 0 and bool(result.stderr) == bool(warning), result
    assert warning in result.stderr.decode(), result
    return decode_request(result.stdout)


def decode_request(request: bytes) -> Values:
    names = {number: name for name, number in OPTIONS.items()}
    nest = split_attributes(request[HEADER_BYTES:])[TCA_OPTIONS | NESTED]
    values: Values = {}
    for number, data in split_attributes(nest).items():
        name = names[number]
        if name in LISTS:
            values[name] = [value for value, in struct.iter_unpack("I", data)]
        elif name == "address":
            values[name] = [f"{ip_address(addr[:4] if version == 4 else addr)}/{length}"
                            for version, length, addr in struct.iter_unpack(PREFIX, data)]
        elif name == "name":
            assert data.endswith(b"\0"), data
            values[name] = data[:-1].decode()
        else:
            values[name], = struct.unpack(FORMATS.get(name, "I"), data)
    return values


def refusal(line: str, *words: str) -> list[str]:
    """Check that tc rejects the line and sends nothing. Return the lines of its error."""
    result = _request(line, words)
    assert result.returncode == 1 and not result.stdout, result
    return result.stderr.decode().splitlines()


def attribute(number: int, data: bytes) -> bytes:
    return struct.pack("HH", 4 + len(data), number) + data + bytes(-len(data) % 4)


def _pack_stats(stats: Values) -> bytes:
    return b"".join(
        attribute(STATS[name] | NESTED, _pack_stats(value)) if isinstance(value, dict)
        else attribute(STATS[name], struct.pack("Q", value)) for name, value in stats.items())


def pack_prefixes(prefixes: list[str]) -> bytes:
    return b"".join(struct.pack(PREFIX, p.version, p.prefixlen, p.network_address.packed)
                    for p in map(ip_network, prefixes))


def _pack_option(name: str, value: Any) -> bytes:
    if name == "address":
        return attribute(OPTIONS[name], pack_prefixes(value))
    data = value.encode() + b"\0" if name == "name" else struct.pack(FORMATS.get(name, "I"), value)
    return attribute(OPTIONS[name], data)


def _message(number: int, kind: str, ids: tuple[int, int, int], options: Values, stats: Values,
             extra: bytes) -> bytes:
    stats = dict(stats)
    size, packets, qlen, backlog = (
        stats.pop(name, 0) for name in ("bytes", "packets", "qlen", "backlog"))
    drops, overlimits = (stats.get(name, 0) % 2**32 for name in ("drops", "overlimits"))
    # Without "overlimits", imitate older modules, which send no 64-bit drops or overlimits.
    if "overlimits" not in stats:
        stats.pop("drops", 0)
    body = struct.pack("4xiIII", 1, *ids) + attribute(TCA_KIND, kind.encode() + b"\0")
    body += attribute(TCA_OPTIONS | NESTED, extra + b"".join(
        _pack_option(name, value) for name, value in options.items()))
    body += attribute(TCA_STATS2, b"".join((
        attribute(TCA_STATS_BASIC, struct.pack("QI4x", size, packets % 2**32)),
        attribute(TCA_STATS_PKT64, struct.pack("Q", packets)) if packets >> 32 else b"",
        attribute(TCA_STATS_QUEUE, struct.pack("5I", qlen, backlog, drops, 0, overlimits)),
        attribute(TCA_STATS_APP, _pack_stats(stats)))))
    return struct.pack("IH10x", 16 + len(body), number) + body


def qdisc(kind: str, options: Values = {}, stats: Values = {}, extra: bytes = b"",
          handle: int = 0x10000, parent: int = ROOT) -> bytes:
    """What the kernel dumps for a qdisc on lo."""
    return _message(RTM_NEWQDISC, kind, (handle, parent, 1), options, stats, extra)


def tclass(kind: str, minor: int, options: Values = {}, stats: Values = {}, parent: int = 0,
           leaf: int = 0, extra: bytes = b"") -> bytes:
    """What the kernel dumps for the class 1:minor on lo, below 1:parent."""
    ids = (0x10000 | minor, 0x10000 | parent if parent else ROOT, leaf)
    return _message(RTM_NEWTCLASS, kind, ids, options, stats, extra)


def show(what: str, message: bytes, *flags: str) -> str:
    result = run(TC, *flags, what, "show", "dev", "lo", qdiscs=message, classes=message)
    assert result.returncode == 0 and not result.stderr, result
    return result.stdout.decode()


def _unique(pairs: list[tuple[str, Any]]) -> Values:
    assert len(dict(pairs)) == len(pairs), f"a key is repeated in {pairs}"
    return dict(pairs)


def strict_json(text: str) -> Any:
    return json.loads(text, object_pairs_hook=_unique)
