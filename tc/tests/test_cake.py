# SPDX-License-Identifier: GPL-2.0
"""The words of cake that Rondo takes as others, or refuses. selftests/net tries all of them."""

from rig import TC, refusal, run, sent

RAW = -32768


def test_synonyms():
    for what in "qdisc", "class":
        for word in "srchost", "dsthost":
            assert sent(f"{what} pdrr {word}") == sent(f"{what} pdrr dual-{word}")
    assert sent("qdisc pdrr diffserv") == sent("qdisc pdrr diffserv4")


def test_the_direction_decides_between_source_and_destination():
    for word in "hosts", "triple-isolate":
        for line, mode in (("qdisc pdrr {}", "dual-srchost"), ("class hrr {}", "dual-srchost"),
                           ("qdisc dev lo wf flows {}", "dual-srchost"),
                           ("qdisc pdrr ingress {} egress", "dual-srchost"),
                           ("qdisc pdrr {} nat ingress", "dual-dsthost"),
                           ("qdisc pdrr ingress {}", "dual-dsthost")):
            note = f'note: "{word}" is taken as "{mode}"'
            assert sent(line.format(word), warning=note) == sent(line.format(mode)), line
    assert run(TC, *"qdisc add pdrr hosts triple-isolate".split()).stderr.count(b"\n") == 1


def test_a_later_flow_mode_wins_without_a_note():
    for what, later in ("qdisc", "flowblind"), ("qdisc", "dsthost"), ("class", "inherit"):
        assert sent(f"{what} pdrr triple-isolate {later}") == sent(f"{what} pdrr {later}")


def test_refusals_say_what_to_use():
    for word, advice in ("autorate-ingress", '"bandwidth RATE"'), ("via-ethernet", "leave it out"):
        line, = refusal("qdisc pdrr bandwidth 1mbit", word)
        assert f'"{word}" is not supported' in line and advice in line


def test_an_overhead_after_raw():
    assert sent("qdisc pdrr raw overhead 0") == {"overhead": RAW, "framing": 0}
    assert sent("qdisc pdrr overhead 0") == {"overhead": 0}
    for words, overhead in ("overhead 18", 18), ("docsis", 18), ("ether-vlan ether-vlan", 8):
        assert sent(f"qdisc pdrr raw {words}", warning='replaces "raw"')["overhead"] == overhead
