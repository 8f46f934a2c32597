# SPDX-License-Identifier: GPL-2.0
"""The names of classes in a running kernel, and on a terminal."""
import re
import unicodedata

from harness import KINDS, case
from harness.terminal import terminal
from safety.netlink import Netlink, entry, parts
from test_cli import Device


def names(device):
    return [options["name"] for minor, options in device.options().items() if minor]


@case(kinds=KINDS, quick=True)
def unique_in_the_qdisc(t):
    device = Device(t, "", "name a", "name b", "")
    host = device.host
    host.refused(device.cls(3, "weight 2 name a"), '"a" belongs to class 1:1')
    host.tc(device.cls(1, "name a"), device.qdisc("", "add", "d1"),
            device.cls(1, "name a", dev="d1"))

    answer = Netlink(host).change(host.ifindex("d0"), entry(1, name="b"), entry(2, name="a"))
    t.equal(f"after a swap that got {answer}", names(device), ["b", "a", ""])
    host.tc(device.cls(1, "name none"), "class del dev d0 classid 1:2", device.cls(3, "name b"),
            device.cls(4, "name a"))
    t.equal("names that were given up", names(device), ["", "b", "a"])


@case(timeout=300)
def every_class_passes_its_name_on(t):
    """The table of names grows under one request, and is then searched by another."""
    device = Device(t)
    link, ifindex, count = Netlink(device.host), device.host.ifindex("d0"), 20000
    for shift in 0, 1:
        wanted = [f"customer {(n + shift) % count}" for n in range(count)]
        for message in parts(1, (entry(minor, name=name) for minor, name in enumerate(wanted, 1))):
            answer = link.change(ifindex, message)
            t.check(not answer.error, str(answer))
        t.check(names(device) == wanted, f"other names after a shift by {shift}")


def columns(text):
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) == "W")
               for c in text)


@case()
def top_keeps_its_columns(t):
    device = Device(t, "bandwidth 1mbit", *(f"ceil 900kbit name {name}" for name in (
        "plain", "書斎", "cafe\u0301", "書" * 21, "x" + "書" * 20)))
    for locale, shown in ("C.UTF-8", "1:2 書斎 "), ("C", r"1:2 \xe6\x9b"):
        with terminal(t, device.host, f"LC_ALL={locale} rondo top") as screen:
            text = screen.wait(re.escape(shown), "1:1 plain ", "unclassified")
            starts = [columns(line.partition("900k")[0]) for line in text.splitlines()
                      if "900k" in line]
            t.equal(f"in {locale}, where the ceilings stand on\n{text}", starts, starts[:1] * 5)
