# SPDX-License-Identifier: GPL-2.0
"""Whatever is accepted and has no effect is warned of, and nothing else is."""
from harness import KINDS, case, udp

LEAF_WORDS = ("limit 5", "flows", "dual-srchost", "dual-dsthost", "flowblind", "codel", "nocodel")


def warns(t, net, line, *words):
    text = net.warning(line)
    t.contains(text, "Warning: ", *words)
    return text


def silent(t, net, *lines):
    for line in lines:
        t.equal(f"the answer to {line}", net.warning(line), "")


def new_qdisc(net, options):
    net.qdisc(kind="pfifo")
    return f"qdisc replace dev r1 root handle 2: {net.kind} {options}"


@case(kinds=("hrr",), quick=True)
def on_an_inner_class(t):
    """The option comes before the first child, and after it."""
    net = t.network()
    for words in *LEAF_WORDS, "dscp EF":
        wanted = "1:1 has children", f"without effect: {words.split()[0]}."
        net.qdisc("bandwidth 10mbit", words, "")
        warns(t, net, net.class_line(0x11, "", 1), *wanted)
        silent(t, net, net.class_line(0x12, "", 1))
        warns(t, net, net.class_line(1, words), *wanted)

    net.qdisc("bandwidth 10mbit default 1", "", "")
    net.tc("filter add dev r1 parent 1: matchall classid 1:2")
    warns(t, net, net.class_line(0x11, "", 1), "1:1 has children", "default")
    warns(t, net, net.class_line(0x21, "", 2), "1:2 has children", "filters")
    warns(t, net, net.change_line("default 2"), "default 2 has no effect", "children")
    silent(t, net, net.change_line("default 11"), net.class_line(1, "weight 2 ceil 1mbit"))


@case(kinds=KINDS, quick=True)
def beside_a_grafted_qdisc(t):
    net, graft = t.network(), "qdisc add dev r1 parent 1:1 pfifo"
    for words in LEAF_WORDS:
        wanted = "1:1 has a grafted qdisc", f"without effect: {words.split()[0]}."
        net.qdisc("", words)
        warns(t, net, graft, *wanted)
        warns(t, net, net.class_line(1, words), *wanted)
    net.qdisc("", "weight 2 ceil 1mbit dscp EF")
    silent(t, net, graft, net.class_line(1, "weight 3"))


@case(kinds=KINDS, quick=True)
def on_the_qdisc(t):
    net = t.network()
    for words, name in (("target 1ms", "target"), ("interval 1s", "interval"), ("lan", "rtt"),
                        ("noecn", "noecn"), ("ingress", "ingress")):
        warns(t, net, new_qdisc(net, f"nocodel {words}"), "no queue runs CoDel", name)
        net.qdisc("nocodel", "codel")
        silent(t, net, net.change_line(words))

    warns(t, net, new_qdisc(net, "nat"), "nat has no effect", "dual-srchost")
    silent(t, net, f"qdisc change dev r1 root {t.kind} bandwidth 1mbit")
    net.qdisc("", "dual-dsthost")
    silent(t, net, net.change_line("nat"))
    silent(t, net, new_qdisc(net, "nat dual-srchost"))

    own = {"pdrr": ("z 1", "anchor sliding"), "srrplus": ("mode srr",)}.get(t.kind, ())
    for words in "quantum 300", *own:
        silent(t, net, new_qdisc(net, words))
        silent(t, net, new_qdisc(net, f"{words} weights 1 2"))
    warns(t, net, new_qdisc(net, "nat nocodel noecn l4s"), "nat has", "noecn", "l4s has")


@case(kinds=KINDS, quick=True)
def a_class_limit_above_the_qdiscs(t):
    net = t.network()
    net.qdisc("limit 100")
    warns(t, net, net.class_line(1, "limit 101"), "limit 101 has no effect", "100")
    silent(t, net, net.class_line(1, "limit 100"))


@case(kinds=("arr", "hrr", "wf"), quick=True)
def weights_replace_a_rate(t):
    net, delay = t.network(), "" if t.kind == "hrr" else "delay 50ms"
    net.qdisc("bandwidth 20mbit", f"rate 1mbit {delay}", "rate 1mbit")
    warns(t, net, net.change_line("weights 1 2"), "weights has replaced the rate", "class 1:1",
          "later classes", delay and "and delay")
    silent(t, net, net.change_line("weights 2 1"))
    for words in ("weight 2", "rate none") if delay else ():
        silent(t, net, net.class_line(1, f"rate 1mbit {delay}"))
        warns(t, net, net.class_line(1, words), "1:1 has lost its delay 50ms")


@case(kinds=("hrr",), quick=True)
def rates_that_fill_the_link(t):
    net = t.network()
    net.qdisc("bandwidth 10mbit")
    silent(t, net, net.class_line(1, "rate 9mbit"))
    warns(t, net, net.class_line(1, "rate 10mbit"), "unclassified traffic", "default")
    silent(t, net, net.change_line("default 1"))


@case(kinds=("arr", "wf"), quick=True)
def a_contract_beyond_the_limits(t):
    net, contract = t.network(), "rate 1mbit delay 2s burst 10mb"
    for limit in "limit 1000", "memory_limit 64kb":
        wanted = "class 1:1 may queue", f"exceed the qdisc's {limit.split()[0]}."
        net.qdisc("bandwidth 200mbit")
        silent(t, net, net.class_line(1, contract))
        warns(t, net, net.change_line(limit), *wanted)
        warns(t, net, net.class_line(1, contract), *wanted)
    burst, = net.run(0, udp(cls=1, count=6900, linger=3))
    t.equal("lost from the burst", burst.lost, 0)
    t.at_most("its delay", burst.delay_max, 2000, "ms")


@case(kinds=("arr", "wf"), quick=True)
def within_a_contract(t):
    net = t.network()
    net.qdisc("bandwidth 20mbit")
    warns(t, net, net.class_line(1, "rate 1mbit burst 200"), "burst 200 counts as 1514")
    if t.kind == "arr":
        silent(t, net, net.class_line(1, "maxpkt 200"))
        warns(t, net, net.class_line(2, "rate 1mbit delay 50ms limit 5"), "limit", "only beyond")
        return
    for words in "jitter 1ms", "jitter 1ms delay 9ms profile abr":
        warns(t, net, net.class_line(2, f"rate 1mbit {words}"), "jitter has no effect", "profile")
    silent(t, net, net.class_line(2, "profile auto loss 1%"))
    warns(t, net, "qdisc add dev r1 parent 1:2 pfifo", "grafted", "loss")


@case(kinds=("arr",), quick=True)
def a_delay_below_another_qdisc(t):
    net = t.network(queues=2)
    for parent, warned in ("tbf rate 1mbit burst 1514 limit 1mb", True), ("mq", False):
        net.qdisc(kind="pfifo")
        net.tc(f"qdisc replace dev r1 root handle 2: {parent}",
               "qdisc add dev r1 parent 2:1 handle 1: arr bandwidth 20mbit")
        silent(t, net, net.class_line(1, "rate 1mbit"))
        if warned:
            warns(t, net, net.class_line(1, "delay 10ms"), "delay holds only if", "2:", "20mbit")
        else:
            silent(t, net, net.class_line(1, "delay 10ms"))


@case(kinds=KINDS)
def l4s_without_effect(t):
    net = t.network()
    for words in "noecn", "nocodel", "flowblind":
        net.qdisc("l4s")
        t.contains(net.warning(net.change_line(words)), "l4s has no effect")
        t.contains(net.warning(net.class_line(1, "l4s")), "l4s has no effect")
    t.equal("with a queue for each flow", net.warning(net.class_line(1, "l4s flows")), "")
