# SPDX-License-Identifier: GPL-2.0
"""What the stock tc prints for a dump, and which of its symbols the plugins import."""

import random
import re
import subprocess

from rig import (BUILD, KINDS, NAMES, OPTIONS, STATS, TC, attribute, qdisc, run, sent, show,
                 strict_json, tclass)

# Functions whose name, arguments and meaning are the same from iproute2 5.15 on
STABLE_IMPORTS = {"addattr_l", "is_json_context", "open_json_object", "close_json_object",
                  "open_json_array", "close_json_array", "print_nl", "print_color_string",
                  "print_color_null", "print_color_bool", "print_color_u64", "print_color_s64"}

DEFAULTS = {"bandwidth": 0, "overhead": -32768, "mpu": 0, "framing": 0, "ingress": 0, "quantum": 0,
            "default": 0, "fwmark": 0, "limit": 0, "memory_limit": 0, "target": 0, "interval": 0,
            "ecn": 1, "split_gso": 1, "nat": 0, "flow_mode": 1, "aqm": 1, "ack_filter": 1, "l4s": 1,
            "diffserv": 0, "wash": 0, "match": 0}
ALL_STATS = {name: n for name, n in STATS.items() if name != "unclassified"}


def symbols(path, *flags):
    out = subprocess.run(["nm", "-D", *flags, path], capture_output=True, text=True, check=True)
    return {line.split()[-1] for line in out.stdout.splitlines() if " w " not in line}


def spread(rng, low, high):
    """A log-uniform random number from `low` to `high`, often rounded to a whole unit."""
    value = round(low * (high / low) ** rng.random())
    step = rng.choice((1, 1, 125, 1000, 1024, 10**6))
    return min(high, max(low, value // step * step))


def maybe(rng, low, high):
    return rng.choice((0, 1, 1)) and spread(rng, low, high)


def random_qdisc(rng, kind):
    return {
        "bandwidth": maybe(rng, 125, 125 * 10**9), "mpu": rng.randint(0, 256),
        "overhead": rng.choice((-32768, 0, rng.randint(-64, 256))), "framing": rng.randint(0, 2),
        "quantum": maybe(rng, 64, 2**24), "default": maybe(rng, 1, 65535),
        "fwmark": (2**rng.randint(0, 16) - 1) << rng.randint(0, 16), "limit": maybe(rng, 1, 2**24),
        "memory_limit": maybe(rng, 1024, 2**30), "target": maybe(rng, 1, 10**9),
        "interval": maybe(rng, 1, 10**9), "flow_mode": rng.randint(1, 4), "aqm": rng.randint(1, 2),
        "ack_filter": rng.randint(1, 3), "l4s": rng.randint(1, 2), "diffserv": rng.randint(0, 4),
        "match": rng.randint(0, 2),
        **{name: rng.randint(0, 1) for name in ("ingress", "ecn", "split_gso", "nat", "wash")},
        **{"pdrr": {"z": rng.randint(1, 64), "anchor": rng.randint(0, 1)},
           "srrplus": {"mode": rng.randint(0, 2)}, "arr": {"mode": rng.randint(3, 4)},
           "wf": {"mode": rng.randint(5, 6)},
           "hrr": {"wmax": maybe(rng, 1, 2**30)}}.get(kind, {})}


def random_class(rng, kind):
    rate = {"rate": spread(rng, 125, 125 * 10**9)}
    contract = {**rate, "delay": maybe(rng, 1, 2 * 10**6), "burst": maybe(rng, 64, 2**28)}
    weight = {"weight": spread(rng, 1, 65535)}
    other = {"pdrr": {"quantum": spread(rng, 64, 2**24)}, "srrplus": weight, "hrr": rate,
             "arr": {**contract, "maxpkt": maybe(rng, 64, 2**17)},
             "wf": {**contract, "jitter": maybe(rng, 1, 2 * 10**6), "loss": maybe(rng, 100, 10**8),
                    "profile": rng.randint(0, 4)}}[kind]
    return {**rng.choice((weight, other, other)), "ceil": maybe(rng, 125, 125 * 10**9),
            "dscp": rng.choice((0, 2**64 - 1, rng.getrandbits(64))), "limit": maybe(rng, 1, 2**24),
            "flow_mode": rng.randint(0, 4), "aqm": rng.randint(0, 2),
            "ack_filter": rng.randint(0, 3), "l4s": rng.randint(0, 2),
            "address": rng.choice(([], ["0.0.0.0/0"], ["fd00::1/128", "10.0.0.0/9"])),
            "name": rng.choice(("", "voice", "inherit"))}


def test_imports_are_stable_and_present():
    for kind in KINDS:
        plugin = BUILD / f"q_{kind}.so"
        imports = {name for name in symbols(plugin, "--undefined-only") if "@GLIBC" not in name}
        assert imports == STABLE_IMPORTS and imports <= symbols(TC, "--defined-only"), imports
        assert symbols(plugin, "--defined-only") == {f"{name}_qdisc_util" for name in NAMES}
        assert run(TC, "qdisc", "add", kind, LD_BIND_NOW="1").returncode == 0


def test_show_can_be_typed_back():
    rng = random.Random(1)
    for kind in KINDS:
        for _ in range(40):
            options = random_qdisc(rng, kind)
            words = show("qdisc", qdisc(kind, options)).split(" root ")[1]
            assert sent(f"qdisc {kind} {words}") == options, words
            options = random_class(rng, kind)
            words = show("class", tclass(kind, 1, options)).split(" root ")[1]
            assert sent(f"class {kind} {words}") == options, words


def test_text_of_options():
    assert show("qdisc", qdisc("pdrr", {**DEFAULTS, "z": 8, "anchor": 0})) == (
        "qdisc pdrr 1: root unlimited raw mpu 0 noatm egress quantum auto besteffort nowash"
        " default none fwmark none match auto limit auto memory_limit auto target auto"
        " interval auto ecn split-gso nonat flows codel no-ack-filter nol4s z 8 anchor round"
        " \n")
    assert show("class", tclass("wf", 0x1a, {
        "rate": 187500, "delay": 1500, "burst": 2048, "loss": 1000, "ceil": 154321,
        "dscp": 1 << 46 | 1 << 5, "flow_mode": 0, "aqm": 2})) == (
        "class wf 1:1a root rate 1.5Mbit delay 1.5ms burst 2Kb loss 0.0001% ceil 1234.568Kbit"
        " dscp 5,EF inherit nocodel \n")


def test_a_weighted_class_shows_no_contract():
    options = {"weight": 3, "rate": 0, "delay": 0, "burst": 0, "maxpkt": 0, "ceil": 0}
    assert show("class", tclass("arr", 1, options)) == "class arr 1:1 root weight 3 noceil \n"
    assert show("class", tclass("pdrr", 1, {"weight": 3, "quantum": 0})).endswith("weight 3 \n")
    assert show("class", tclass("pdrr", 1, {"quantum": 0})).endswith("root quantum auto \n")


def test_text_of_delay():
    stats = {"delay_p50": 120, "delay_p99": 1200, "delay_max": 3104, "delay_bound": 5000}
    text = show("class", tclass("arr", 1, {}, stats), "-s")
    assert text.endswith("\n  delay p50 120us p99 1.2ms max 3.1ms bound 5ms\n"), text
    for micros, shown in ((0, "0us"), (999, "999us"), (99960, "100ms"), (999600, "1s")):
        assert f"max {shown}\n" in show("class", tclass("arr", 1, {}, {"delay_max": micros}), "-s")


def test_json_of_options():
    options = {**DEFAULTS, "bandwidth": 50 * 10**9, "overhead": -14, "default": 16, "mode": 2}
    assert strict_json(show("qdisc", qdisc("srrplus", options), "-j"))[0]["options"] == {
        "bandwidth_bits_per_s": 400 * 10**9, "overhead_bytes": -14, "mpu_bytes": 0,
        "framing": "noatm", "ingress": False, "quantum_bytes": None, "default_minor": 16,
        "fwmark_mask": None, "limit_packets": None, "memory_limit_bytes": None, "target_us": None,
        "interval_us": None, "ecn": True, "split_gso": True, "nat": False, "flow_mode": "flows",
        "aqm": "codel", "ack_filter": "no-ack-filter", "l4s": "nol4s", "diffserv": "besteffort",
        "wash": False, "match": None, "host_ceil_bits_per_s": None, "mode": "sharp"}


def test_every_statistic_is_printed_once():
    message = qdisc("arr", DEFAULTS, {**ALL_STATS, "unclassified": ALL_STATS})
    for flags in (["-j"], ["-j", "-p"]):
        shown, = strict_json(show("qdisc", message, "-s", *flags))
        assert len(shown["unclassified"]) == len(ALL_STATS)
        assert all(shown[key] == value for key, value in shown["unclassified"].items())
        for key in ("delay_p50", "delay_p99", "delay_max", "delay_bound", "late_max"):
            assert shown[f"{key}_us"] == ALL_STATS[key]
    text = show("qdisc", message, "-s").split("unclassified:")[1]
    assert len(re.findall(r" [0-9]", text)) == len(ALL_STATS), text


def test_a_newer_kernel_is_printed_as_far_as_known():
    extra = attribute(200, b"new!") + attribute(OPTIONS["limit"], b"too long")
    message = qdisc("srrplus", {"mode": 9, "ecn": 1}, extra=extra)
    assert show("qdisc", message) == "qdisc srrplus 1: root ecn mode unknown \n"
