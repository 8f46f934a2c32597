# SPDX-License-Identifier: GPL-2.0
"""The examples of the man pages, run in order as they are printed."""
import re
import tempfile

from harness import KINDS, case
from harness.cases import TOP


def run_examples(t, name):
    source = (TOP / f"Documentation/man/{name}.8").read_text()
    examples = [block.replace("\\-", "-").replace("\\e", "\\")
                for block in re.findall(r"^\.EX\n(.*?)^\.EE$", source, re.M | re.S)]
    t.check(examples, f"{name} has no example")
    host = t.namespace()
    host.ip("link add eth0 type veth peer name eth1", "link set eth0 up", "link set eth1 up")
    with tempfile.TemporaryDirectory() as directory:
        for example in examples:
            done = host.attempt(["env", "-C", directory, "bash", "-ec", example])
            t.check(not done.returncode and not done.stderr, f"{example}: {done}")
    return host


@case(kinds=KINDS)
def kind_page(t):
    host = run_examples(t, f"tc-{t.kind}")
    t.equal("kind", host.qdisc_stats("eth0").kind, t.kind)
    t.check(len(host.class_stats("eth0")) >= 2, "the examples made no classes")


@case()
def common_page(t):
    host = run_examples(t, "tc-rondo")
    t.equal("ingress", host.qdisc_stats("ifb4eth0").options["ingress"], 1)
    t.equal("weights and ceilings",
            [(c.options["weight"], c.options["ceil"]) for c in host.class_stats("eth0").values()],
            [(4, 0), (2, 0), (1, 0)])


@case()
def tool_page(t):
    host = run_examples(t, "rondo")
    t.equal("bandwidth", host.qdisc_stats("eth0").options["bandwidth"], 2500000)
