# SPDX-License-Identifier: GPL-2.0
"""What the stock tc sends, or refuses, for a command line."""

import re
import struct

from rig import (BUILD, HEADER_BYTES, KINDS, NAMES, OPTIONS, TC, TCA_OPTIONS, refusal, run, sent,
                 split_attributes)

RAW = -32768

# Each row: scope, keyword, minimum as typed and as sent, maximum as typed and as sent, and two
# values just outside the range.
RANGES = [
    ("qdisc pdrr", "bandwidth", "1Kbit", 125, "1Tbit", 125 * 10**9, "999bit", "1000000000008"),
    ("qdisc pdrr", "overhead", "-64", -64, "256", 256, "-65", "257"),
    ("qdisc pdrr", "mpu", "0", 0, "256", 256, "-1", "257"),
    ("qdisc hrr", "quantum", "64b", 64, "16Mb", 2**24, "63", "16777217"),
    ("qdisc pdrr", "default", "0", 0, "0xffff", 65535, "-1", "10000"),
    ("qdisc pdrr", "fwmark", "0", 0, "0xffffffff", 2**32 - 1, "-1", "0x100000000"),
    ("qdisc pdrr", "limit", "1", 1, "16777216", 2**24, "0", "16777217"),
    ("qdisc pdrr", "memory_limit", "1Kb", 1024, "1Gb", 2**30, "1023", "1073741825"),
    ("qdisc pdrr", "target", "1us", 1, "1000s", 10**9, "0.9us", "1000000001"),
    ("qdisc pdrr", "interval", "1us", 1, "1000s", 10**9, "0", "1000000001"),
    ("qdisc pdrr", "z", "1", 1, "64", 64, "0", "65"),
    ("qdisc hrr", "wmax", "1", 1, "1073741824", 2**30, "0", "1073741825"),
    ("class srrplus", "weight", "1", 1, "65535", 65535, "0", "65536"),
    ("class pdrr", "quantum", "64b", 64, "16Mb", 2**24, "0", "16777217"),
    ("class pdrr", "limit", "1", 1, "16777216", 2**24, "0", "16777217"),
    ("class pdrr", "ceil", "1Kbit", 125, "1Tbit", 125 * 10**9, "0", "1.001tbit"),
    ("class arr", "rate", "1Kbit", 125, "1Tbit", 125 * 10**9, "999bit", "2tbit"),
    ("class hrr", "rate", "8bit", 1, "1Tbit", 125 * 10**9, "7bit", "2tbit"),
    ("class pdrr", "prio", "-8", -8, "7", 7, "-9", "8"),
    ("class pdrr", "cburst", "64b", 64, "1Gb", 2**30, "63", "1073741825"),
    ("class pdrr", "peak", "1Kbit", 125, "1Tbit", 125 * 10**9, "0", "1.001tbit"),
    ("class hrr", "mtu", "64b", 64, "128Kb", 2**17, "63", "131073"),
    ("qdisc hrr", "r2q", "1", 1, "1073741824", 2**30, "0", "1073741825"),
    ("qdisc hrr", "direct_qlen", "1", 1, "16777216", 2**24, "0", "16777217"),
    ("class arr", "delay", "1us", 1, "2s", 2 * 10**6, "0ms", "2000001"),
    ("class arr", "burst", "64b", 64, "256Mb", 2**28, "63", "268435457"),
    ("class arr", "maxpkt", "64b", 64, "128Kb", 2**17, "63", "131073"),
    ("class wf", "jitter", "1us", 1, "2s", 2 * 10**6, "0", "2.1s"),
    ("class wf", "loss", "0.00001%", 100, "10%", 10**8, "9e-8", "0.11"),
]

NONSENSE = ["", " ", "-100", "nan", "inf", "-inf", "1e+30", "1e999", "0x", ".", "1 ", " 1", "1x",
            "1..2", "+-1", "--1", "18446744073709551716", "-18446744073709551516",
            "1\n2", "%s%n", "١٢"]

CAKE_LINKS = ["ethernet", "docsis", "pppoe-ptm", "bridged-ptm", "pppoa-vcmux", "pppoa-llc",
              "pppoe-vcmux", "pppoe-llcsnap", "bridged-vcmux", "bridged-llcsnap", "ipoa-vcmux",
              "ipoa-llcsnap", "conservative", "ether-vlan", "ethernet ether-vlan",
              "ether-vlan ethernet", "pppoe-ptm ether-vlan ether-vlan", "overhead 10 ether-vlan",
              "ether-vlan overhead 10", "docsis overhead 22", "overhead -14 mpu 64 ptm",
              "overhead 010", "pppoe-vcmux noatm"]
CAKE_LINKS += [f"{first} {link}" for first in ("overhead 8", "ether-vlan", "docsis")
               for link in CAKE_LINKS[:14]]
CAKE_RTTS = ["datacentre", "lan", "metro", "regional", "internet", "oceanic", "satellite",
             "interplanetary", "rtt 47ms", "rtt 19us", "rtt 1.5s"]


def cake(line):
    """The attributes that tc sends to cake for `line`, keyed by our option names."""
    result = run(TC, "qdisc", "add", "cake", *line.split())
    assert result.returncode == 0, result
    nest = split_attributes(result.stdout[HEADER_BYTES:])[TCA_OPTIONS]
    names = {2: "bandwidth", 4: "framing", 6: "overhead", 7: "interval", 10: "memory_limit",
             14: "mpu", 18: "fwmark"}
    values = {names[number]: struct.unpack("q" if len(data) == 8 else "i", data)[0]
              for number, data in split_attributes(nest).items() if number in names}
    # cake's plugin derives the target. Ours sends 0, and the kernel derives it for each class.
    return {**values, "target": 0} if "interval" in values else values


def test_only_what_was_typed_is_sent():
    for kind in KINDS:
        assert sent(f"qdisc {kind}") == {}
        assert sent(f"class {kind}") == {}
        assert sent(f"qdisc {kind} bandwidth 70mbit weights 1 2 4") == {
            "bandwidth": 8750000, "weights": [1, 2, 4]}
        assert sent(f"class {kind} ceil 8mbit") == {"ceil": 10**6}


def test_every_attribute_has_a_word():
    reached = set()
    for line in ("qdisc pdrr unlimited docsis ingress quantum 1k weights 1 quanta 64 default 1"
                 " fwmark 1 limit 1 memlimit 1m lan ecn split-gso nat flows codel z 1 anchor round",
                 "qdisc arr diffserv4 wash ack-filter l4s",
                 "qdisc srrplus mode srr", "qdisc hrr wmax 1", "class arr maxpkt 64 weight 1",
                 "class hrr rate 5% ceil 10% name a",
                 "class wf rate 1mbit delay 1 burst 64 jitter 1 loss 1% profile abr noceil dscp 1",
                 "class hrr address ::1", "qdisc hrr match src compat htb r2q 1 direct_qlen 1",
                 "class hrr prio 1 cburst 1k peak 1mbit per-flow host-ceil 1mbit mtu 1k"):
        reached |= set(sent(line))
    assert reached == set(OPTIONS), reached ^ set(OPTIONS)


def test_ranges_are_exact_and_named():
    for scope, word, low, low_value, high, high_value, *outside in RANGES:
        assert sent(scope, word, low) == {word: low_value}
        assert sent(scope, word, high) == {word: high_value}
        for value in outside:
            first = refusal(scope, word, value)[0]
            assert f'"{word}"' in first and f"from {low} to {high}" in first, first
            assert first.endswith(f'not "{value}"'), first


def test_nonsense_is_refused_by_every_option():
    for scope, word, low, _, high, *_ in RANGES:
        for words in [(word,)] + [(word, value) for value in NONSENSE]:
            first = refusal(scope, *words)[0]
            assert f'"{word}"' in first and f"from {low} to {high}" in first, first


def test_values_that_wrap_to_a_valid_one_are_refused():
    for line in ("class pdrr weight 4294967297", "qdisc pdrr limit 4294967396",
                 "qdisc pdrr target 4294.977296s", "qdisc pdrr memory_limit 4097m",
                 "qdisc pdrr overhead 4294967306", "qdisc pdrr default 100000001",
                 "class pdrr dscp 4294967342", "qdisc pdrr weights 1 4294967297"):
        assert f'"{line.split()[2]}" takes' in refusal(line)[0]


def test_wrong_units_are_refused():
    for line in ("qdisc pdrr bandwidth 10mb", "qdisc pdrr bandwidth 10m", "class arr rate 10ms",
                 "class arr delay 10mbit", "class arr delay 1m", "qdisc pdrr quantum 5ms",
                 "qdisc pdrr limit 10kb", "class pdrr weight 1.5", "class wf loss 1ms"):
        assert f'"{line.split()[2]}" takes' in refusal(line)[0]


def test_units_mean_what_they_mean_to_tc():
    rates = [f"{n}{p}{u}" for n in ("1", "0.125") for p in ("m", "Mi", "G", "gi")
             for u in ("bit", "bps")]
    rates += ["64000", "64000bit", "8000bps", "33.3kbit", "5KiBit", "5kBps", "5kibps", "1e7",
              ".5mbit", "+2MBIT", "0x10000", "0.5tbit", "0.5Tibit", "0.125tbps", "0.0625tibps"]
    times = [f"20{u}" for u in ("", "us", "usec", "usecs", "ms", "msec", "MSECS", "s", "sec")]
    sizes = [f"2048{u}" for u in ("", "b", "k", "Kb", "kbit")]
    sizes += ["1.5m", "4MB", "8mbit", "1g", "1gb", "2gbit", "1.3k"]
    for line in ([f"bandwidth {rate}" for rate in rates] + [f"rtt {time}" for time in times]
                 + [f"memlimit {size}" for size in sizes] + ["fwmark 0xff00", "fwmark 017"]):
        warning = "bytes per second" if "bps" in line.lower() else ""
        assert sent(f"qdisc pdrr {line}", warning=warning) == cake(line), line


def test_bps_is_bytes_with_a_warning():
    for scope, word in ("qdisc pdrr", "bandwidth"), ("class pdrr", "ceil"), ("class hrr", "rate"):
        assert sent(scope, word, "5Mbps", warning=f'"{word} 5Mbps" is 40Mbit') == {word: 5 * 10**6}


def test_decimals_are_not_lost_to_floating_point():
    for thousandths in range(1001, 1100):
        assert sent(f"qdisc pdrr target {thousandths / 1000}ms") == {"target": thousandths}


def test_cakes_presets_have_cakes_values():
    for line in CAKE_LINKS + CAKE_RTTS:
        # tc-cake(8) gives "ethernet" as noatm, though its code leaves the framing alone.
        noatm = {"framing": 0} if "ethernet" in line.split() else {}
        assert sent(f"qdisc pdrr {line}") == {**cake(line), **noatm}, line
    assert sent("qdisc pdrr atm raw") == {"overhead": RAW, "framing": 0}
    assert sent("qdisc pdrr overhead 8 ethernet")["overhead"] == 46
    for word in "ether-vlan", "docsis":
        assert f'"{word}" takes "overhead"' in refusal("qdisc pdrr overhead 253", word)[0]


def test_the_last_word_wins():
    assert sent("qdisc pdrr z 2 z 3 noecn ecn weights 1 2 3 weights 5 bandwidth 1mbit unlimited"
                " flowblind dual-dsthost lan metro target 1ms pppoe-ptm mpu 64 mpu 0") == {
        "z": 3, "ecn": 1, "weights": [5], "bandwidth": 0, "flow_mode": 3, "interval": 10000,
        "target": 1000, "overhead": 30, "framing": 2, "mpu": 0}
    assert sent("class pdrr dscp EF dscp CS1 nocodel inherit flowblind") == {
        "dscp": 1 << 8, "aqm": 0, "ack_filter": 0, "l4s": 0, "flow_mode": 4}


def test_words_match_whole():
    for word in ("band", "bandwidthx", "Bandwidth", "flow", "e", "", "-h", "1"):
        lines = refusal("qdisc pdrr", word)
        assert lines[0] == f'pdrr: unknown qdisc option "{word}"' and lines[1].startswith("Usage")
    assert refusal("qdisc srrplus mode s") == [
        'srrplus: "mode" takes one of srr, plus, sharp, not "s"']
    assert refusal("qdisc arr mode sharp") == [
        'arr: "mode" takes one of cycle, deadline, not "sharp"']


def test_a_misplaced_option_is_told_where_it_belongs():
    for line, owner in (("class pdrr rate 1mbit", "arr, hrr and wf classes"),
                        ("qdisc arr z 4", "pdrr qdiscs"), ("qdisc pdrr weight 2", "classes"),
                        ("class wf quantum 1514", "qdiscs and of pdrr and hrr classes"),
                        ("class wf nat", "qdiscs"), ("class hrr delay 1ms", "arr and wf classes")):
        _, kind, word, *_ = line.split()
        assert refusal(line) == [f'{kind}: "{word}" is an option of {owner}']


def test_every_setting_can_be_undone():
    undone = sent("qdisc hrr bandwidth unlimited quantum auto default none fwmark none limit auto"
                  " memory_limit auto rtt auto wmax none besteffort nowash")
    undone |= sent("class wf rate none delay none burst auto jitter auto loss none profile auto"
                   " ceil none dscp none inherit name none")
    assert len(undone) == 24 and not any(undone.values()), undone


def test_minors_are_hexadecimal():
    for word, minor in (("10", 16), ("0x10", 16), ("a", 10), ("FFFF", 65535), ("010", 16)):
        assert sent("qdisc pdrr default", word) == {"default": minor}


def test_a_mask_has_no_gaps():
    assert sent("qdisc pdrr fwmark 0x80000000") == {"fwmark": 2**31}
    for mask in ("5", "0xf0f", "0x80000001"):
        assert "without gaps" in refusal("qdisc pdrr fwmark", mask)[0]


def test_dscp_by_name_or_number():
    points = {f"cs{n}": 8 * n for n in range(8)}
    points |= {f"Af{x}{y}": 8 * x + 2 * y for x in range(1, 5) for y in range(1, 4)}
    points |= {"EF": 46, "le": 1, "va": 44, "BE": 0, "df": 0, "63": 63, "0x2e": 46}
    for name, point in points.items():
        assert sent("class pdrr dscp", name) == {"dscp": 1 << point}
    assert sent("class pdrr dscp ef,0,EF,af41") == {"dscp": 1 << 46 | 1 | 1 << 34}
    for wrong in ("64", "EF,", ",EF", "EF,,CS1", "AF44", "EF,none", "0xb8", "", "0" * 300 + "99"):
        assert "from 0 to 63" in refusal("class pdrr dscp", wrong)[0]


def test_loss_in_three_spellings():
    for word in ("1e-3", "0.001", "0.1%"):
        assert sent("class wf loss", word) == {"loss": 10**6}
    assert sent("class wf loss 1e-6") == {"loss": 1000}


def test_lists():
    assert sent("qdisc pdrr quanta 1514 3k default 2") == {"quanta": [1514, 3072], "default": 2}
    longest = [n % 9 + 1 for n in range(4096)]
    assert sent("qdisc wf weights", *map(str, longest)) == {"weights": longest}
    assert "at most 4096" in refusal("qdisc wf weights", *["1"] * 4097)[0]
    for rest in ("", "ecn", "1 0 2", "1 -2", "1,2", "1 2.5"):
        assert "from 1 to 65535 for each class" in refusal(f"qdisc pdrr weights {rest}")[0]


def test_a_percentage_needs_a_device_with_a_speed():
    assert "reports no speed" in refusal("qdisc dev lo pdrr bandwidth 50%")[0]


def test_a_percentage_on_a_class_is_left_to_the_kernel():
    assert sent("class hrr rate 12.5% ceil 100%") == {"rate_part": 125 * 10**6, "ceil_part": 10**9}
    assert sent("class pdrr ceil 8mbit ceil 50%") == {"ceil_part": 5 * 10**8}
    assert sent("class pdrr ceil 50% ceil 8mbit") == {"ceil": 10**6}
    assert sent("class pdrr ceil 50% noceil") == {"ceil": 0}
    for value in "0%", "100.1%", "-5%", "%", "5%%":
        assert "percentage up to 100" in refusal("class pdrr ceil", value)[0]


def test_tc_finds_no_has_block():
    """struct qdisc_util must include has_block, its eighth member: tc calls it unless null."""
    symbols = run("nm", "-DS", str(BUILD / "q_pdrr.so")).stdout.decode()
    sizes = re.findall(r"^\w+ (\w+) D \w+_qdisc_util$", symbols, re.M)
    assert [int(size, 16) for size in sizes] == [8 * struct.calcsize("P")] * len(NAMES), symbols


def test_help_says_what_inherit_resets():
    for kind in KINDS:
        text = " ".join(" ".join(refusal(f"class {kind} help")).split())
        listed = re.search("inherit follow the qdisc again in: (.*) Rondo", text)[1]
        assert sent(f"class {kind} {listed}").keys() == sent(f"class {kind} inherit").keys(), listed


def test_help_lists_only_words_that_work():
    for kind in KINDS:
        for what in ("qdisc", "class"):
            lines = refusal(f"{what} {kind} help")
            assert lines[0].startswith("Usage") and max(map(len, lines)) <= 80, lines
            for word in (line.split()[0] for line in lines if line[:2] == "  " and line[2] != " "):
                error = run(TC, what, "add", kind, word).stderr.decode()
                assert not error or error.startswith(f'{kind}: "{word}" needs'), error
