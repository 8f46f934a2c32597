# SPDX-License-Identifier: GPL-2.0
"""A class's prefixes stay the same in every input and output."""

import random
from ipaddress import IPv4Network, IPv6Network

from rig import (OPTIONS, attribute, pack_prefixes, qdisc, refusal, rondo, sent, show, strict_json,
                 tclass)


def random_prefixes(rng, count):
    return [str(rng.choice((IPv4Network((rng.getrandbits(32), rng.randint(0, 32)), False),
                            IPv6Network((rng.getrandbits(128), rng.randint(0, 128)), False))))
            for _ in range(count)]


def test_prefixes_are_sent_as_typed():
    assert sent("class pdrr address 10.0.0.1,FD00:0::1,0.0.0.0/0,::/0,192.0.2.0/24") == {
        "address": ["10.0.0.1/32", "fd00::1/128", "0.0.0.0/0", "::/0", "192.0.2.0/24"]}
    assert sent("class pdrr address ::1,::2 address ::3") == {"address": ["::3/128"]}
    assert sent("class pdrr address ::1 address none") == {"address": []}
    for number, word in enumerate(("auto", "src", "dst")):
        assert sent("qdisc hrr match", word) == {"match": number}


def test_a_wrong_prefix_is_named():
    for wrong in ("", "10", "10.0.0", "10.0.0.256", "10.0.0.0/", "10.0.0.0/33", "10.0.0.0/-1",
                  "10.0.0.0/+8", "10.0.0.0/0x8", "10.0.0.0/264", "10.0.0.0/8/8", "::/129", ":::",
                  "10.0.0.0/255.0.0.0", "010.0.0.1", "fe80::1%lo", "localhost", "None", "/8",
                  "::/" + "9" * 30, "1" * 100):
        for text in wrong, f"::1,{wrong}", f"{wrong},::1":
            line, = refusal("class pdrr address", text)
            assert '"address" takes up to 128' in line and line.endswith(f'not "{wrong}"'), line
    assert '"address" needs' in refusal("class pdrr address")[0]
    assert "src, dst" in refusal("qdisc pdrr match source")[0]


def test_the_longest_list():
    most = [f"{n:x}fff" + ":ffff" * 6 + f":{0xff00 + n:x}/128" for n in range(1, 16)]
    most += random_prefixes(random.Random(1), 128 - len(most))
    words = show("class", tclass("pdrr", 1, {"address": most})).split(" root ")[1]
    assert sent(f"class wf rate 1mbit ceil 2mbit name {'x' * 63} {words}")["address"] == most
    line, = refusal("class pdrr address", ",".join(most + ["::1"]))
    assert "at most 128 prefixes" in line


def test_rondo_shows_them_in_every_format():
    rng = random.Random(2)
    lists = [random_prefixes(rng, count) for count in (128, 0, 1, 2)]
    dumps = {"qdiscs": qdisc("hrr", {"match": 1}), "classes": b"".join(
        tclass("hrr", minor, {"address": one}) for minor, one in enumerate(lists, 1))}
    shown, = strict_json(rondo("stats", "--json", **dumps))
    assert shown["options"]["match"] == "src"
    assert [c["options"]["address"] for c in shown["classes"]] == lists
    text, metrics = rondo("stats", **dumps), rondo("stats", "--prometheus", **dumps)
    for one in lists:
        assert f" address {','.join(one) or 'none'} " in text
        assert (f',address="{",".join(one)}"' in metrics) == bool(one)
    assert 'match="src"' in metrics and "option_address" not in metrics


def test_a_malformed_list_from_the_kernel_is_left_out():
    good = pack_prefixes(["10.0.0.0/8"])
    for data in good[:-1], good + b"\4", b"\5" + good[1:], good + b"\4\x21" + good[2:]:
        message = tclass("pdrr", 1, {"weight": 2}, extra=attribute(OPTIONS["address"], data))
        assert show("class", message) == "class pdrr 1:1 root weight 2 \n", data
