# SPDX-License-Identifier: GPL-2.0
"""rondo qdisc, rondo class and -batch: the same bytes as tc sends, and clear refusals."""

import shlex
import tempfile

from rig import BUILD, TC, rondo, run

LINES = (
    "qdisc add dev lo root handle 1: pdrr bandwidth 70mbit weights 1 2 4 docsis nat",
    "qdisc replace root dev lo handle 7fff srrplus mode sharp rtt 30ms diffserv4 wash",
    "qdisc change dev lo parent 1:a handle 2:0 wf unlimited fwmark 0xff00 default a",
    "qdisc repl dev lo parent root arr mode deadline overhead -4 triple-isolate ingress",
    "class add dev lo parent 1: classid 1:ffff hrr rate 50% ceil 40gbit prio -1 name 'a b'",
    "class replace dev lo root classid :7 pdrr address 10.0.0.0/8,fd00::/56 dscp EF,8",
    "class change dev lo classid 1:2 arr rate 2mbit delay 10ms address none name none",
    "class add dev lo classid 1:1 pdrr address " + ",".join(f"fd00::{n:x}" for n in range(128)),
    "qdisc add dev lo root pdrr weights" + " 7" * 4096,
)


def request(*argv):
    """The message without its sequence number and port."""
    result = run(*argv)
    assert result.returncode == 0 and result.stdout, result
    return result.stdout[:8] + result.stdout[16:]


def test_the_same_bytes_as_tc():
    for line in LINES:
        wanted = request(TC, *shlex.split(line))
        assert request(BUILD / "rondo", *shlex.split(line)) == wanted, line
        with tempfile.NamedTemporaryFile("w") as batch:
            print("# A comment\r\n\n" + line.replace(" dev", " \\\n dev"), "# another", file=batch,
                  flush=True)
            assert request(BUILD / "rondo", "-batch", batch.name) == wanted, line


def test_wrong_lines_are_named():
    for line, cause in (("qdisc", "add, change"), ("qdisc show", "rondo stats"),
                        ("qdisc add root pdrr", "no device"), ("qdisc add dev lo root", "no kind"),
                        ("qdisc add dev lo root htb", '"htb"'), ("qdisc add dev", "needs a value"),
                        ("qdisc add dev lo root stab overhead 4 pdrr", '"stab"'),
                        ("qdisc add dev lo root parent 1:1 pdrr", "twice"),
                        ("qdisc add dev lo handle 1:1 pdrr", '"1:1" is not an id'),
                        ("class add dev lo classid 1:10000 pdrr", "not an id"),
                        ("class add dev lo classid 1:-1 pdrr", "not an id"),
                        ("class add dev lo classid 1:1 pdrr weight 0", "from 1 to 65535"),
                        ("-batch", "-batch FILE"), ("-force", "-batch FILE")):
        assert cause in rondo(*line.split(), status=2).splitlines()[0], line
    assert 'device "a\\x1b"' in rondo("qdisc", "del", "dev", "a\x1b", "root", status=3)


def test_a_batch_stops_at_an_error_unless_forced():
    with tempfile.NamedTemporaryFile("w") as batch:
        print("filter add\nclass add dev lo pdrr name 'a\nqdisc add dev lo pdrr z 0\nqdisc \\",
              file=batch, flush=True)
        errors = rondo("-force", "-b", batch.name, status=3).splitlines()
        assert rondo("-batch", batch.name, status=3).splitlines() == errors[:1]
    causes = ('"filter" use tc', "not closed", '"z" takes', "backslash")
    for number, (error, cause) in enumerate(zip(errors, causes, strict=True), 1):
        assert error.startswith(f"{batch.name}:{number}: ") and cause in error, error
    assert "No such file" in rondo("-batch", "/nonexistent", status=3)
