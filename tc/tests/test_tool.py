# SPDX-License-Identifier: GPL-2.0
"""rondo on made-up dumps: its command line, its formats, and states that are hard to reach."""

import re
import subprocess
import tempfile
from pathlib import Path

from rig import BUILD, KINDS, NAMES, SOURCE, STATS, qdisc, rondo, strict_json, tclass

VERSION = re.search(r'RONDO_VERSION\s+"(.*)"', (SOURCE / "kernel/uapi/rondo.h").read_text())[1]
BUSY = {"packets": 5000, "bytes": 5 * 10**6}


def findings(qdiscs, classes=b"", status=1, installed=VERSION):
    """The output of "rondo check" as one line, with a modinfo that reports `installed`."""
    with tempfile.TemporaryDirectory() as directory:
        Path(directory, "modinfo").write_text(f"#!/bin/sh\necho {installed}\n")
        Path(directory, "modinfo").chmod(0o755)
        text = rondo("check", "--totals", qdiscs=qdiscs, classes=classes, status=status,
                     PATH=directory)
    return " ".join(text.split())


def test_help_and_version():
    assert rondo("--version") == f"rondo {VERSION}\n"
    for words in (["--help"], ["-h"], ["help"], ["stats", "--help"]):
        assert rondo(*words).startswith("Usage: rondo stats")


def test_wrong_usage_is_named():
    for line, cause in (("", "Usage"), ("stat", '"stat"'), ("stats lo", "dev DEV"),
                        ("stats dev", "needs the name"), ("stats dev lo dev lo", "twice"),
                        ("stats --xml", '"--xml"'), ("stats --json --prometheus", "one of"),
                        ("check --json", '"stats"'), ("stats --sort rate", '"top"'),
                        ("top --sort speed", "RATE"), ("top --interval", "needs a value"),
                        ("top --interval nan", "0.1 to 3600"), ("top --interval 1ms", "0.1 to"),
                        ("stats -- x", '"x"'), ("stats --interval 1", '"check"'),
                        ("top --totals", '"check"'), ("check --once", '"top"'),
                        ("check --totals --interval 1", "one of"),
                        ("top --hosts --class a", "one of"), ("top --sort delay", "BOUND"),
                        ("top --hosts --sort ceil", "DELAY"), ("top --search " + "x" * 64, "63"),
                        ("top --class " + "x" * 64, "63")):
        assert cause in rondo(*line.split(), status=2).splitlines()[0], line


def test_failures_have_their_own_status():
    for command in ("stats", "top", "check"):
        for name, shown in (("-j", "-j"), ("a\x1b[2J", "a\\x1b[2J"), ("lo" * 200, "lolo")):
            assert f'cannot find device "{shown}' in rondo(command, "dev", name, status=3)
    assert "needs a terminal" in rondo("top", status=3)
    with open("/dev/full", "w") as full:
        result = subprocess.run([BUILD / "rondo", "--version"], stdout=full, stderr=subprocess.PIPE)
    assert result.returncode == 3 and b"No space left" in result.stderr


def test_nothing_attached_is_not_an_error():
    other = qdisc("htb")
    assert rondo("stats", "--json", qdiscs=other) == "[]\n"
    assert rondo("stats", "--prometheus", qdiscs=other) == rondo("stats", qdiscs=other) == ""


def test_counters_have_64_bits():
    for stats in {"drops": 2**32 + 5, "overlimits": 2**40 + 6}, {"drops": 7}:
        shown, = strict_json(rondo("stats", "--json", qdiscs=qdisc("pdrr", {}, stats),
                                   classes=tclass("pdrr", 1, {}, stats)))
        for node in shown, shown["classes"][0]:
            assert {key: node["stats"][key] for key in stats} == stats


def test_classes_are_sorted_and_not_repeated():
    classes = [tclass("hrr", 0x10, {"weight": 2}, {"packets": 2**32 + 7}, parent=2, leaf=0xa0000),
               tclass("hrr", 2, {"dscp": 1 << 46 | 1}), tclass("htb", 3)]
    shown, = strict_json(rondo("stats", "--json", qdiscs=qdisc("hrr") * 2,
                               classes=b"".join(classes * 2)))
    assert [(c["handle"], c["parent"], c["leaf"]) for c in shown["classes"]] == [
        ("1:2", "1:", None), ("1:10", "1:2", "a:")]
    assert shown["classes"][0]["options"]["dscp"] == [0, 46]
    assert shown["classes"][1]["stats"]["packets"] == 2**32 + 7


def test_metrics_are_in_base_units():
    text = rondo("stats", "--prometheus",
                 qdiscs=qdisc("wf", {"bandwidth": 1250000, "overhead": -4, "framing": 1},
                              {"version": 1 << 16, "unclassified": {"drops_codel": 9}}),
                 classes=tclass("wf", 1, {"loss": 1000, "dscp": 1 << 46, "ceil": 0},
                                {"delay_p99": 1200, "share": 10**9 // 4, "backlog": 3000}))
    labels = 'dev="lo",kind="wf",qdisc="1:",parent="root"'
    for line in (f"rondo_qdisc_option_bandwidth_bytes_per_second{{{labels}}} 1250000",
                 f"rondo_qdisc_option_overhead_bytes{{{labels}}} -4",
                 f'rondo_qdisc_info{{{labels},version="1.0",framing="atm"}} 1',
                 f'rondo_class_info{{{labels},class="1:1",class_parent="1:",dscp="EF"}} 1',
                 f'rondo_class_option_loss_ratio{{{labels},class="1:1"}} 0.000001000',
                 f'rondo_class_delay_p99_seconds{{{labels},class="1:1"}} 0.001200',
                 f'rondo_class_share_ratio{{{labels},class="1:1"}} 0.250000000',
                 f'rondo_class_backlog_bytes{{{labels},class="1:1"}} 3000',
                 f'rondo_class_drops_codel_total{{{labels},class="unclassified"}} 9',
                 "# TYPE rondo_class_drops_codel_total counter"):
        assert line in text.splitlines(), line
    assert "ceil" not in text


def test_metrics_stand_together_and_are_unique():
    stats = {name: 1 for name in STATS if name != "unclassified"}
    under_mq = [qdisc("pdrr", {"z": 8}, {**stats, "unclassified": stats}, handle=0, parent=queue)
                for queue in (1, 2)]
    text = rondo("stats", "--prometheus", qdiscs=b"".join(under_mq))
    series = [line.rsplit(" ", 1)[0] for line in text.splitlines()]
    assert len(set(series)) == len(series)
    for block in text.split("# HELP ")[1:]:
        first, second, *samples = block.splitlines()
        name = first.split()[0]
        assert second == f"# TYPE {name} {'counter' if name.endswith('_total') else 'gauge'}"
        assert len(samples) == 2 and all(line.startswith(name + "{") for line in samples), block


def test_check_explains_a_passed_bound():
    late = {"delay_max": 12000, "delay_bound": 10000}
    for of_qdisc, of_class, reason in (({}, {"beyond_contract": 3}, "3 packets were beyond"),
                                       ({"late_max": 2500}, {}, "up to 2.5ms late"),
                                       ({"rate_scale": 10**8}, {}, "only a lower rate"),
                                       ({"late_max": 100}, {}, "kept its contract")):
        text = findings(qdisc("arr", {}, of_qdisc), tclass("arr", 1, {}, {**late, **of_class}))
        assert "lo (arr 1:1): a packet waited 12ms, past the bound of 10ms" in text
        assert reason in text
    findings(qdisc("arr"), tclass("arr", 1, {}, {**late, "delay_max": 10000}), status=0)


def test_check_names_five_of_many():
    oversold = {"rate_needed": 10**6, "rate_scale": 10**9 // 2}
    text = findings(qdisc("hrr"), b"".join(tclass("hrr", n, {}, oversold) for n in range(1, 21)))
    assert text.count("reservations exceed") == 5 and "for 15 more" in text


def test_check_does_not_judge_what_it_cannot_see():
    assert "no queue ever forms" in findings(qdisc("pdrr", {}, BUSY))
    findings(qdisc("pdrr", {}, {"packets": 999}), status=0)
    findings(qdisc("pdrr", {}, BUSY), tclass("pdrr", 1, leaf=0x20000), status=0)
    for sign in ({"drops": 1}, {"qlen": 1}, {"unclassified": {"ecn_marks": 1}},
                 {"unclassified": {"delay_max": 60, "target": 50}}):
        findings(qdisc("pdrr", {}, {**BUSY, **sign}), status=0)


def test_check_offers_a_leaf_as_the_default():
    stats = {**BUSY, "drops": 1, "unclassified": {"bytes": 4 * 10**6}}
    tree = tclass("hrr", 1) + tclass("hrr", 0x1f, parent=1)
    text = findings(qdisc("hrr", {}, stats), tree)
    assert "80% of the bytes" in text and text.endswith("change dev lo root hrr default 1f")
    # If every class is a reservation, mostly unclassified traffic is normal.
    findings(qdisc("arr", {}, stats), tclass("arr", 1, {"rate": 125}), status=0)


def test_check_compares_versions():
    text = findings(qdisc("pdrr", {}, {"version": 9}))
    assert f"modules 0.9 are running, but {VERSION} are installed" in text and "match" not in text
    text = findings(qdisc("pdrr", {}, {"version": 9}), installed="0.9")
    assert f"modules 0.9, plugins {VERSION} and rondo {VERSION} do not match" in text


def complete(*words):
    script = '. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _rondo; echo "${COMPREPLY[@]}"'
    return subprocess.run(["bash", "-c", script, SOURCE / "tc/tool/rondo.bash", "rondo", *words],
                          capture_output=True, text=True, check=True).stdout.split()


def test_completion():
    assert complete("") == ["stats", "top", "check", "shape", "unshape", "apply", "qdisc", "class",
                            "--help", "--version"]
    assert "lo" in complete("shape", "") and complete("shape", "lo", "d") == ["down"]
    assert complete("apply", "--d") == ["--dry-run"] and complete("apply", "/et") == ["/etc"]
    assert complete("stats", "--p") == ["--prometheus"]
    assert complete("top", "dev", "lo", "") == [
        "--interval", "--sort", "--search", "--hosts", "--class", "--once"]
    assert "lo" in complete("check", "dev", "l")
    columns = re.search("one of (.*), not", rondo("top", "--sort", "?", status=2))[1]
    assert complete("top", "--sort", "") == columns.lower().split(", ")


def test_install_and_uninstall():
    default = subprocess.check_output([SOURCE / "tc/tc-lib-dir"], text=True).strip()
    with tempfile.TemporaryDirectory(suffix=" root") as root:
        def make(target):
            subprocess.run(["make", "-sC", SOURCE / "tc", f"O={BUILD}", f"DESTDIR={root}",
                            "PREFIX=/usr", target], check=True)
            return {str(path)[len(root):] for path in Path(root).rglob("*") if path.is_file()}

        assert make("install") == {
            "/usr/share/man/man5/rondo.conf.5", "/usr/lib/udev/rules.d/90-rondo.rules",
            *(f"/usr/lib/systemd/system/{name}.service" for name in ("rondo", "rondo-device@")),
            "/usr/bin/rondo", "/usr/share/bash-completion/completions/rondo",
            *(f"{default}/q_{kind}.so" for kind in NAMES), "/usr/share/man/man8/rondo.8",
            *(f"/usr/share/man/man8/tc-{name}.8" for name in (*KINDS, "rondo", "rondo-mq"))}
        assert not make("uninstall") and not list(Path(root, "usr/share").glob("bash*"))
        assert not make("uninstall")
