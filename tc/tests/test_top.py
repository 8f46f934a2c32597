# SPDX-License-Identifier: GPL-2.0
"""What "rondo top" lists, and in what order, on made-up dumps."""

from rig import qdisc, rondo, tclass

CLASSES = b"".join((
    tclass("hrr", 1, {"name": "tower-10"}),
    tclass("hrr", 2, {"name": "Tower-9"}, {"delay_p99": 5}),
    tclass("hrr", 4, {"name": "bob", "address": ["10.0.0.10/32"]}, {"delay_p99": 9}, parent=1),
    tclass("hrr", 3, {"name": "ann", "address": ["10.0.0.128/25", "fd00:1::/48"]}, parent=1),
    tclass("hrr", 5, {"address": ["10.0.0.1/32"]}, {"delay_p99": 5}, parent=2)))


def listed(*flags):
    """The minors, with u for the unclassified queue."""
    text = rondo("top", "--once", "--interval", "0.1", *flags, qdiscs=qdisc("hrr"), classes=CLASSES)
    headings, head, *rows = text.splitlines()
    assert headings.startswith("CLASS") and head.startswith("lo hrr 1:"), text
    return "".join(row.split()[0].removeprefix("1:")[0] for row in rows)


def test_sorts_within_the_tree():
    assert listed() == "13425u"
    assert listed("--sort", "name") == "25134u"
    assert listed("--sort", "address") == "14325u"
    assert listed("--sort", "P99") == "25143u"


def test_search_finds_names_and_addresses():
    for text, rows in (("ANN", "13"), ("tower-9", "25"), ("1:5", "25"), ("uncl", "u"),
                       ("10.0.0.1", "25"), ("10.0.0.200", "13"), ("10.0.0.0/28", "1425"),
                       ("10.0.", "13425"), ("fd00:1:0:7::1", "13"), ("FD00:", "13"),
                       ("10.0.0.2", ""), ("%s\x1b", "")):
        assert listed("--search", text) == rows, text


def test_search_shows_the_prefix_that_it_found():
    text = rondo("top", "--once", "--interval", "0.1", "--search", "fd00:1::1", qdiscs=qdisc("hrr"),
                 classes=CLASSES)
    assert "1:3 ann fd00:1::/48 " in text


def test_directions_have_the_users_words():
    for options, title in (({"match": 1}, "lo up pdrr"), ({"flow_mode": 3}, "lo down pdrr"),
                           ({"flow_mode": 2, "match": 2}, "lo down pdrr"), ({}, "lo pdrr")):
        assert title in rondo("top", "--once", "--interval", "0.1", qdiscs=qdisc("pdrr", options))


def test_what_is_missing_is_named():
    assert "no Rondo qdisc" in rondo("top", "--once", status=3)
    assert 'no class is called "a\\x1b"' in rondo("top", "--class", "a\x1b", status=3,
                                                  qdiscs=qdisc("hrr"), classes=CLASSES)
