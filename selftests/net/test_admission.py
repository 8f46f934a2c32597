# SPDX-License-Identifier: GPL-2.0
"""What arr and wf refuse, and that what they offer instead is then accepted."""
import re
import threading
from concurrent.futures import ThreadPoolExecutor

from harness import case
from safety.netlink import CREATE, NEWCLASS, handle, options, tcmsg
from safety.rig import Rig

RESERVING = ("arr", "wf")
UNITS = {"kbit": 1, "mbit": 1000, "gbit": 10 ** 6, "tbit": 10 ** 9,
         "us": 1, "ms": 1000, "s": 10 ** 6, "": 1}


def offers(net, minor, words):
    message = net.refused(net.class_line(minor, words), "rate", "does not fit")
    return dict(re.findall(r"(delay|rate|burst|bandwidth) (\w+)", message.partition(";")[2]))


def one_harder(word, value):
    number, unit = re.fullmatch(r"(\d+)(\D*)", value).groups()
    number = int(number) * UNITS[unit] + (1 if word in ("rate", "burst") else -1)
    return f"{number}{dict(delay='us', burst='').get(word, 'kbit')}"


def try_offers(t, net, bandwidth, words, expected):
    """Each offer is accepted as printed, and is the closest that is."""
    offered = offers(net, 0x99, words)
    t.equal(f"offers for {words}", sorted(offered), sorted(expected.split()))
    for word, value in offered.items():
        if word == "bandwidth":
            net.change(f"bandwidth {one_harder(word, value)}")
            offers(net, 0x99, words)
            net.change(f"bandwidth {value}")
            net.cls(0x99, words)
        else:
            offers(net, 0x99, f"{words} {word} {one_harder(word, value)}")
            net.cls(0x99, f"{words} {word} {value}")
        net.tc("class del dev r1 classid 1:99", net.change_line(f"bandwidth {bandwidth}"))


@case(kinds=("arr",), quick=True)
def offers_for_a_delay(t):
    net = t.network()
    net.qdisc("bandwidth 20mbit")
    words = "rate 2mbit delay 5ms burst 3000"
    t.equal("message", net.refused(net.class_line(1, words)).strip(),
            "Error: rate 2mbit with delay 5ms does not fit; it would with delay 7500us, or "
            "rate 707kbit, or burst 2596, or the qdisc's bandwidth 21290kbit, or the qdisc's "
            "mode deadline.")
    try_offers(t, net, "20mbit", words, "delay rate burst bandwidth")
    try_offers(t, net, "20mbit", "rate 1mbit delay 100us", "delay")
    net.refused(net.class_line(1, "rate 1gbit delay 100us"), "lower rate", "longer delay")


@case(kinds=("arr",), quick=True)
def offers_in_mode_deadline(t):
    net = t.network()
    net.qdisc("bandwidth 20mbit mode deadline", "rate 2mbit delay 5ms burst 3000")
    net.cls(2, "rate 10mbit")
    try_offers(t, net, "20mbit", "rate 1mbit delay 5ms burst 9000", "delay burst bandwidth")
    try_offers(t, net, "20mbit", "rate 8mbit delay 50ms", "rate bandwidth")


@case(kinds=RESERVING, quick=True)
def offers_from_the_slowest_link_to_the_fastest(t):
    net = t.network()
    for bandwidth, words, expected in (("64kbit", "rate 63kbit", "rate bandwidth"),
                                       ("1gbit", "rate 990mbit", "rate bandwidth"),
                                       ("1tbit", "rate 1tbit", "rate")):
        net.qdisc(f"bandwidth {bandwidth}")
        try_offers(t, net, bandwidth, words, expected)


@case(kinds=RESERVING, quick=True)
def subscribers_until_one_does_not_fit(t):
    net = t.network()
    fitting = {"arr": 8, "wf": 9}[t.kind]
    words = "rate 10mbit ceil 50mbit"
    net.qdisc("bandwidth 100mbit", *[words] * fitting)
    try_offers(t, net, "100mbit", words, "rate bandwidth")

    net.refused(net.class_line(1, "rate 20mbit"), "does not fit")
    net.cls(1, "weight 1")
    net.cls(2, "rate 20mbit")
    net.tc("class del dev r1 classid 1:2")
    net.tc(net.class_line(1, words), net.class_line(2, words))


@case(kinds=RESERVING, quick=True)
def on_a_cut_link_a_class_may_shrink_but_not_grow(t):
    net = t.network()
    net.qdisc("bandwidth 100mbit", "rate 40mbit", "rate 40mbit")
    t.contains(net.warning(net.change_line("bandwidth 20mbit")), "Warning")
    net.refused(net.change_line("unlimited"), "unlimited")
    net.refused(net.class_line(1, "rate 41mbit"), "does not fit")
    t.equal("offers", list(offers(net, 3, "rate 1mbit")), ["bandwidth"])
    net.cls(1, "dscp AF11")
    net.tc(net.class_line(1, "rate 8mbit"), net.class_line(2, "rate 8mbit"))
    t.equal("scale", net.stats().stats["rate_scale"], 10 ** 9)


@case(kinds=("arr",), quick=True, smp=True)
def each_process_reads_its_own_refusal(t):
    """The kernel copies the message out after it has let the next request in."""
    net = t.network()
    net.qdisc("bandwidth 10mbit")
    processes = {rate: net.router.spawn("tc -force -batch -") for rate in range(11, 15)}
    for rate, process in processes.items():
        process.stdin.write((net.class_line(1, f"rate {rate}mbit") + "\n") * 200)
    for process in processes.values():
        process.stdin.flush()
    for rate, process in processes.items():
        errors = [line for line in process.communicate()[1].splitlines() if "Error" in line]
        t.equal("refusals", len(errors), 200)
        t.equal("different messages", len(set(errors)), 1)
        t.contains(errors[0], f"rate {rate}mbit does not fit")


@case(kinds=("arr",), quick=True)
def no_task_takes_anothers_message(t):
    """Two hundred tasks, in two namespaces, are refused and stay alive."""
    def ask(rig, mbit):
        with lock:
            message = tcmsg(rig.ifindex, handle("1:1"), handle("1:"), "arr",
                            options(rate=mbit * 125000))
            answers[mbit] = rig.netlink.ask(NEWCLASS, CREATE, message).message
        everyone.wait()

    rigs, rates, answers = (Rig(t, "a"), Rig(t, "b")), range(11, 211), {}
    lock, everyone = threading.Lock(), threading.Barrier(len(rates))
    for rig in rigs:
        rig.tc("qdisc add root handle 1: arr bandwidth 10mbit")
    with ThreadPoolExecutor(len(rates)) as pool:
        list(pool.map(lambda mbit: ask(rigs[mbit % 2], mbit), rates))
    for mbit in rates:
        t.contains(answers[mbit], f"rate {mbit}mbit does not fit")


@case(kinds=("arr",), quick=True)
def what_would_break_a_promise(t):
    net = t.network()
    net.qdisc("bandwidth 100mbit", "rate 1mbit delay 10ms", "rate 1mbit ceil 2mbit")
    for words in "ceil 5mbit", "flows", "codel":
        net.refused(net.class_line(1, words), "delay", words.split()[0])
    net.refused(net.class_line(2, "delay 10ms"), "delay", "ceil")
    net.refused("qdisc add dev r1 parent 1:1 pfifo", "delay")
    for words in "ingress", "no-split-gso":
        net.refused(net.change_line(words), "delay", words)

    net.cls(1, "delay none")
    t.check("delay_bound" not in net.classes()[1].stats, "a bound without a delay")
    for words, undo in ("ingress", "egress"), ("no-split-gso", "split-gso"):
        net.change(words)
        net.refused(net.class_line(1, "delay 10ms"), "delay", words)
        net.change(undo)
    net.cls(1, "delay 10ms")


@case(kinds=("wf",), quick=True)
def at_most_32_classes(t):
    net = t.network()
    net.qdisc("bandwidth 100mbit", *["rate 1mbit delay 10ms"] * 32)
    net.refused(net.class_line(33, "weight 1"), "32")
    net.refused(net.change_line("weights" + " 1" * 33), "32")
    net.tc("class del dev r1 classid 1:1", net.class_line(33, "weight 1"))
