# SPDX-License-Identifier: GPL-2.0
"""The examples of the manual, run in order as they are printed. The recipes have their own cases.

Each runs on a new device, and on ones that are in use.
"""
import re
import tempfile

from harness import KINDS, case
from harness.cases import TOP
from harness.manual import blocks, put_in_use

# What the package tests run, and what needs a terminal
ELSEWHERE = re.compile(r"^(sudo apt|(sudo )?make|rondo top).*\n", re.M)


def run_examples(t, examples, queues=""):
    """Yields the namespace after each run."""
    t.check(examples, "there is no example")
    for hook in "", "ingress", "clsact":
        t.delete_namespaces()
        host = t.namespace()
        host.ip(f"link add eth0 {queues} type veth peer name eth1 {queues}", "link set eth0 up",
                "link set eth1 up")
        for dev in ("eth0", "eth1") if hook else ():
            put_in_use(host, dev, hook)
        with tempfile.TemporaryDirectory() as directory:
            for example in examples:
                done = host.attempt(["env", "-C", directory, "bash", "-ec",
                                     f'TIMEFORMAT=; sudo() {{ "$@"; }}\n{example}'])
                t.check(not done.returncode and not done.stderr.strip(), f"{example}: {done}")
        if hook:
            t.contains(host.tc("filter show dev eth0 ingress"), "action drop")
        yield host


def man_page(name):
    source = (TOP / f"Documentation/man/{name}.8").read_text()
    return [block.replace("\\-", "-").replace("\\e", "\\")
            for block in re.findall(r"^\.EX\n(.*?)^\.EE$", source, re.M | re.S)]


def commands(page):
    return [ELSEWHERE.sub("", block) for block in blocks(page)
            if re.search(r"^(sudo )?(tc|rondo) ", block, re.M)]


@case(kinds=KINDS)
def kind_page(t):
    for examples in man_page(f"tc-{t.kind}"), commands(f"Documentation/schedulers/{t.kind}.md"):
        for host in run_examples(t, examples):
            t.equal("kind", host.qdisc_stats("eth0").kind, t.kind)
            t.check(host.class_stats("eth0"), "the examples made no classes")


@case(kernels=("uml",))
def multi_queue_page(t):
    for host in run_examples(t, man_page("tc-rondo-mq"), "numtxqueues 4 numrxqueues 4"):
        t.equal("qdiscs", sorted((q.kind, q.stats["queues"]) for q in host.qdiscs() if q.stats),
                [("hrr_mq", 4), ("pdrr_mq", 4), ("pdrr_mq", 4)])


@case(quick=True)
def common_page(t):
    for host in run_examples(t, man_page("tc-rondo")):
        t.equal("ingress", host.qdisc_stats("ifb4eth0").options["ingress"], 1)
        t.equal("weights and ceilings",
                [(c.options["weight"], c.options["ceil"])
                 for c in host.class_stats("eth0").values()], [(4, 0), (2, 0), (1, 0)])


@case()
def tool_page(t):
    for host in run_examples(t, man_page("rondo")):
        t.equal("bandwidth", host.qdisc_stats("eth0").options["bandwidth"], 2500000)


@case(kernels=("uml",), quick=True)
def every_other_page(t):
    pages = [TOP / "README.md", *sorted(TOP.glob("Documentation/**/*.md"))]
    examples = [example for page in pages if not page.stem.startswith(("recipes", *KINDS))
                for example in commands(page)]
    t.check(len(examples) >= 5, f"only these were found: {examples}")
    for example in examples:
        for host in run_examples(t, [example]):
            t.check(not re.search("tc qdisc|rondo shape", example) or host.configuration(),
                    f"no qdisc after {example}")
