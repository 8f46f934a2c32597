# SPDX-License-Identifier: GPL-2.0
"""The name of a class stays the same text in every input and output."""

import json
import re
import tempfile

from rig import (OPTIONS, TC, attribute, decode_request, qdisc, refusal, rondo, run, sent, show,
                 strict_json, tclass)

PLAIN = ["voice", "None", "weight", "-1", "x" * 63]
QUOTED = ["two words", " ", "Bob's PC", 'a "b"', "a\\n\\", "$HOME `id` $(id);*", "%s%n", "café",
          "書斎" * 10, "🎮", "'" * 63, '"' * 63, "\\" * 63, 'x",y="z"} 1']
# tc -batch has no escapes, and begins a comment at any "#".
FOR_A_SHELL_ONLY = ["room #1", "Bob's \"PC\"", "it's $5!", "'\\" * 31]
NAMES = PLAIN + QUOTED + FOR_A_SHELL_ONLY


def shown(name):
    return show("class", tclass("pdrr", 1, {"name": name})).removeprefix("class pdrr 1:1 root ")


def test_a_name_is_sent_as_typed():
    for name in NAMES:
        assert sent("class pdrr name", name) == {"name": name}
    for undo in "none", "":
        assert sent("class pdrr name a name", undo) == {"name": ""}


def test_what_is_not_printable_text_is_refused():
    rule = 'up to 63 bytes of UTF-8 without control characters, or "none"'
    assert refusal("class pdrr name") == [f'pdrr: "name" needs {rule}']
    for name, echo in (("x" * 64, "x" * 64), ("é" * 32, "é" * 32), ("a\nb", "a\\x0ab"),
                       ("\x1b[2J", "\\x1b[2J"), ("\x7f", "\\x7f"), ("\x9b", "\\xc2\\x9b"),
                       ("caf\udce9", "caf\\xe9"), ("\udcc0\udcaf", "\\xc0\\xaf")):
        assert refusal("class pdrr name", name) == [f'pdrr: "name" takes {rule}, not "{echo}"']


def test_a_shell_reads_back_what_is_shown():
    assert [shown(name) for name in ("", "voice", "a b", "Bob's")] == [
        "name none \n", "name voice \n", "name 'a b' \n", "name \"Bob's\" \n"]
    for name in NAMES:
        result = run("bash", "-c", f"{TC} class add pdrr {shown(name)}")
        assert decode_request(result.stdout) == {"name": name}, result


def test_a_batch_reads_back_what_is_shown():
    for name in PLAIN + QUOTED:
        with tempfile.NamedTemporaryFile("w", encoding="utf-8") as file:
            print("class add pdrr", shown(name), file=file, flush=True)
            result = run(TC, "-batch", file.name)
        assert decode_request(result.stdout) == {"name": name}, result


def test_rondo_shows_it_in_every_format():
    for name in NAMES:
        dumps = {"qdiscs": qdisc("arr"), "classes": tclass(
            "arr", 1, {"name": name, "weight": 2}, {"over_maxpkt": 1}) + tclass("arr", 2)}
        assert f"weight 2 {shown(name)}" in rondo("stats", **dumps)
        classes = strict_json(rondo("stats", "--json", **dumps))[0]["classes"]
        assert [c["options"]["name"] for c in classes] == [name, None]
        assert f"lo (arr 1:1 {name}): 1 packets" in rondo("check", "--totals", status=1, **dumps)

        # A label's escapes are among those of JSON.
        metrics = rondo("stats", "--prometheus", **dumps)
        labels = re.findall(r'class="1:1",name=("(?:[^"\\]|\\["\\])*")[,}]', metrics)
        assert len(labels) == metrics.count('class="1:1"') == metrics.count(",name=") > 5
        assert set(map(json.loads, labels)) == {name}


def test_a_malformed_name_from_the_kernel_is_left_out():
    for data in b"", b"abc", b"a\0b\0", b"\x1b[2J\0", b"\xff\0", b"x" * 64 + b"\0":
        message = tclass("pdrr", 1, {"weight": 2}, extra=attribute(OPTIONS["name"], data))
        assert show("class", message) == "class pdrr 1:1 root weight 2 \n", data
