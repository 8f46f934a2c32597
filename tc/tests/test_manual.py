# SPDX-License-Identifier: GPL-2.0
"""Checks the man pages against the tables. selftests/net/test_manual.py runs their examples."""

import os
import re
import subprocess
from functools import cache

from rig import KINDS, SOURCE, STATS, qdisc, refusal, rondo, sent, strict_json, tclass


@cache
def page(name):
    result = subprocess.run(
        ["man", "--warnings=w", "-l", *SOURCE.glob(f"Documentation/man/{name}.[58]")],
        capture_output=True, text=True, check=True,
        env={**os.environ, "MANWIDTH": "80", "LC_ALL": "C.UTF-8"})
    assert not result.stderr, result.stderr
    return result.stdout


def words(text):
    return set(re.findall(r"[\w-]+", text))


def keys(value):
    if isinstance(value, list):
        return set().union(*map(keys, value))
    return set(value) | keys(list(value.values())) if isinstance(value, dict) else set()


def test_pages_fit_a_terminal():
    for name in ("rondo", "rondo.conf", "tc-rondo", "tc-rondo-mq",
                 *(f"tc-{kind}" for kind in KINDS)):
        assert not [line for line in page(name).splitlines() if len(line) > 80], name


def test_every_word_of_help_is_described():
    for kind in KINDS:
        described = words(page("tc-rondo") + page(f"tc-{kind}"))
        for what in ("qdisc", "class"):
            rows, _, presets = "\n".join(refusal(f"{what} {kind} help")[1:-1]).partition("Links")
            syntax = re.findall(r"^  (\S+(?: \S+)*)", rows, re.M) + re.split(r".*:", presets)
            assert words(" ".join(syntax)) <= described, words(" ".join(syntax)) - described
    assert set(re.findall(r"--[\w-]+", rondo("--help"))) <= words(page("rondo"))


def test_every_key_is_described():
    stats = {name: 1 for name in STATS if name != "unclassified"}
    for kind in KINDS:
        found = keys(strict_json(rondo(
            "stats", "--json", qdiscs=qdisc(kind, {}, {**stats, "unclassified": stats}),
            classes=tclass(kind, 1))))
        assert len(found) > 50 and found <= words(page("tc-rondo") + page("rondo")), found


def test_presets_are_as_described():
    links = re.findall(r"^ +([a-z-]+)  +(overhead \d.*)", page("tc-rondo"), re.M)
    rtts = re.findall(r"([a-z]+)\s+\((\d+[um]?s)\)", page("tc-rondo"))
    assert len(links) == 13 and len(rtts) == 8
    for name, meaning in links + [(name, f"interval {rtt} target auto") for name, rtt in rtts]:
        assert sent(f"qdisc pdrr {name}") == sent(f"qdisc pdrr {meaning}"), name
