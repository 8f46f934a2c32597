# SPDX-License-Identifier: GPL-2.0
"""hrr compat htb beside htb: scripts with only the name replaced, and random trees."""
import random

from harness import case, tcp, udp
from harness.manual import blocks

SFQ, FQ_CODEL = "sfq perturb 10", "fq_codel quantum 300"


def class_lines(*classes):
    """Each is (parent, minor, words, leaf qdisc or None)."""
    for parent, minor, words, _ in classes:
        yield f"class add dev r1 parent 1:{parent} classid 1:{minor} htb {words}"
    for _, minor, _, leaf in classes:
        if leaf:
            yield f"qdisc add dev r1 parent 1:{minor} handle {minor}0: {leaf}"


def by_port(port, minor, parent=""):
    return (f"filter add dev r1 parent 1:{parent} protocol ip prio 10 u32 "
            f"match ip dport {port} 0xffff flowid 1:{minor}")


def by_mark(mark, minor):
    return (f"filter add dev r1 parent 1:0 protocol ip prio {mark} handle {mark} fw "
            f"classid 1:{minor}")


# The shapes of trees in use. Each has its lines, and streams that reach each leaf.
SCRIPTS = {
    "wondershaper": ([
        "qdisc add dev r1 root handle 1: htb default 20",
        *class_lines(("", 1, "rate 5000kbit prio 5", None),
                     (1, 10, "rate 1000kbit ceil 4750kbit prio 1", SFQ),
                     (1, 20, "rate 2000kbit ceil 4750kbit prio 2", SFQ),
                     (1, 30, "rate 1000kbit ceil 4500kbit prio 3", SFQ)),
        "filter add dev r1 parent 1: protocol ip prio 10 u32 match ip tos 0x10 0xff flowid 1:10",
        by_port(6030, 30)], [dict(dscp=4), {}, dict(port=6030)]),
    "simple_qos": ([
        "qdisc add dev r1 root handle 1: htb default 12",
        *class_lines(("", 1, "quantum 1514 rate 5mbit ceil 5mbit burst 1749 cburst 1749", None),
                     (1, 11, "quantum 1514 rate 128kbit ceil 1666kbit prio 1", FQ_CODEL),
                     (1, 12, "quantum 1514 rate 833kbit ceil 4984kbit prio 2", FQ_CODEL),
                     (1, 13, "quantum 1514 rate 833kbit ceil 4984kbit prio 3", FQ_CODEL)),
        by_mark(1, 11), by_mark(3, 13)], [dict(mark=1), {}, dict(mark=3)]),
    "lartc_cookbook": ([
        "qdisc add dev r1 root handle 1: htb default 30",
        *class_lines(("", 1, "rate 6mbit burst 15k", None),
                     (1, 10, "rate 2mbit burst 15k", SFQ),
                     (1, 20, "rate 3mbit ceil 6mbit burst 15k", SFQ),
                     (1, 30, "rate 1kbit ceil 6mbit burst 15k", SFQ)),
        by_port(6010, 10), by_port(6020, 20)], [dict(port=6010), dict(port=6020), {}]),
    "user_guide": ([
        "qdisc add dev r1 root handle 1: htb r2q 40 default 12",
        *class_lines(("", 1, "rate 4mbit ceil 4mbit", None),
                     (1, 2, "rate 1600kbit ceil 4mbit", None),
                     (2, 10, "rate 1200kbit ceil 4mbit", "pfifo limit 5"),
                     (2, 11, "rate 400kbit ceil 4mbit", "pfifo limit 5"),
                     (1, 12, "rate 2400kbit ceil 4mbit", SFQ)),
        by_port(6010, 10), by_port(6011, 11)], [dict(port=6010), dict(port=6011), {}]),
    "filters_on_classes": ([
        "qdisc add dev r1 root handle 1: htb default 0 direct_qlen 100",
        *class_lines(("", 1, "rate 4mbit mtu 3000", None)),
        "filter add dev r1 parent 1: protocol ip u32 match ip protocol 17 0xff flowid 1:1",
        by_port(6010, 10, 1), by_port(6011, 11, 1),
        *class_lines((1, 10, "rate 3mbit ceil 4mbit quantum 1514 prio 1", None),
                     (1, 11, "rate 8bit ceil 2mbit quantum 1514", None),
                     ("", 2, "rate 1mbit ceil 3mbit", None)),
        "class change dev r1 parent 1: classid 1:10 htb rate 2500kbit"],
        [dict(port=6010), dict(port=6011), dict(cls=2)]),
}


def install(net, lines, kind):
    if net.stats().handle:
        net.tc("qdisc del dev r1 root")
    if kind == "hrr":
        lines = [lines[0].replace(" htb", " hrr compat htb"),
                 *(line.replace(" htb ", " hrr ") for line in lines[1:])]
    net.batch(lines)


def on_both(net, lines, seconds, streams, warmup=0.5):
    """The results on hrr, and on htb."""
    results = []
    for kind in "hrr", "htb":
        install(net, lines, kind)
        results.append(net.run(seconds, *streams, warmup=warmup))
    return results


def compare_script(t, name):
    """Each pair of leaves is busy beside a light flow in the third, and then all are busy."""
    lines, leaves = SCRIPTS[name]
    net = t.network()
    for light in *range(len(leaves)), None:
        streams = [udp(pps=3, size=64, **leaf) if i == light else udp(rate=6, linger=0.05, **leaf)
                   for i, leaf in enumerate(leaves)]
        for i, (ours, htbs) in enumerate(zip(*on_both(net, lines, 3.5, streams))):
            if i == light:
                # One packet's time at 4 Mbit/s, since its phase differs from run to run.
                t.at_most(f"delay in leaf {i}", ours.delay_max, htbs.delay_max + 3.1, "ms")
            else:
                t.at_most(f"leaf {i} beside light {light}: off htb's {htbs.rate:.3f} by",
                          abs(ours.rate - htbs.rate), allowance(htbs.rate, 3), "Mbit/s")
    net.tc("qdisc del dev r1 root")


def allowance(rate, seconds):
    """5%, or two packets in the time of the measurement."""
    return max(0.05 * rate, 2.001 * 1514 * 8e-6 / seconds)


@case(kinds=["hrr"], quick=True, timeout=300)
def wondershaper(t):
    compare_script(t, "wondershaper")


@case(kinds=["hrr"], timeout=300)
def simple_qos(t):
    compare_script(t, "simple_qos")


@case(kinds=["hrr"], timeout=300)
def lartc_cookbook(t):
    compare_script(t, "lartc_cookbook")


@case(kinds=["hrr"], timeout=300)
def user_guide(t):
    compare_script(t, "user_guide")


@case(kinds=["hrr"], timeout=300)
def filters_on_classes(t):
    compare_script(t, "filters_on_classes")


@case(kinds=["hrr"])
def the_manuals_script(t):
    net = t.network()
    script, = blocks("Documentation/from-htb.md")
    for kind, text in ("hrr", script), ("htb", script.replace("hrr compat ", "")):
        net.router.sh(text.replace("eth0", "r1").replace("hrr", kind))
        for wanted in {443: 4, 873: 4, 80: 2}, {873: 8, 80: 2}:
            results = net.run(1.5, *(udp(port=port, rate=1.4 * rate, client="router")
                                     for port, rate in wanted.items()), warmup=0.5)
            for (port, rate), result in zip(wanted.items(), results):
                t.near(f"{kind}, port {port}", result.rate, rate, 0.02, "Mbit/s")


@case(kinds=["hrr"])
def a_video_call_in_a_small_prio_class(t):
    streams = udp(rate=1.2, size=1200, mark=1), tcp(flows=4)
    ours, htbs = on_both(t.network(rtt=20), SCRIPTS["simple_qos"][0], 5, streams, warmup=1)
    t.at_most("loss", ours[0].lost, 0)
    t.at_most("p99", ours[0].delay_p99, htbs[0].delay_p99 * 1.05, "ms")
    t.near("downloads", ours[1].rate, htbs[1].rate, 0.05, "Mbit/s")


def random_tree(rng):
    """Up to four levels below 3 Mbit/s, with no class oversold. Returns its lines and leaves."""
    classes, leaves = [], []

    def add(parent, rate, ceil, depth):
        minor = f"{len(classes) + 1:x}"
        words = f"rate {rate}kbit ceil {ceil}kbit prio {rng.choice((0, 0, 0, 1, 2, 7))}"
        words += rng.choice(("", "", " quantum 1514", " quantum 3000", " quantum 9000"))
        words += rng.choice(("", "", " burst 6k", " burst 15k cburst 6k", " cburst 15k"))
        classes.append((parent, minor, words, None))
        if depth == 4 or rate < 300 or (depth > 1 and rng.random() < 0.6):
            leaves.append((len(classes), ceil))
            return
        parts = [rng.uniform(1, 5) for _ in range(rng.randint(2, 3))]
        sold = rate * rng.uniform(0.3, 1) / sum(parts)
        for part in parts:
            own = max(int(part * sold), 10)
            add(minor, own, rng.choice((own, ceil, ceil, rng.randint(own, ceil))), depth + 1)

    add("", 3000, 3000, 1)
    return ["qdisc add dev r1 root handle 1: htb", *class_lines(*classes),
            *(f"qdisc add dev r1 parent 1:{minor:x} pfifo limit 5" for minor, _ in leaves)], leaves


def compare_trees(t, seeds):
    net, worst = t.network(), 0
    for seed in seeds:
        rng = random.Random(seed)
        lines, leaves = random_tree(rng)
        busy = rng.sample(leaves, rng.randint(1, len(leaves)))
        streams = [udp(cls=minor, rate=1.1e-3 * ceil, linger=0.01) for minor, ceil in busy]
        for (minor, _), ours, htbs in zip(busy, *on_both(net, lines, 7, streams, warmup=1)):
            off = abs(ours.rate - htbs.rate)
            worst = max(worst, off / allowance(htbs.rate, 6))
            if off > allowance(htbs.rate, 6):
                t.near(f"seed {seed}, class 1:{minor:x}", ours.rate, htbs.rate, 0.05, "Mbit/s")
    t.at_most("worst difference, of what is allowed", worst, 1)
    net.tc("qdisc del dev r1 root")


@case(kinds=["hrr"], kernels=("uml",), timeout=900)
def first_100_random_trees(t):
    compare_trees(t, range(100))


@case(kinds=["hrr"], kernels=("uml",), timeout=900)
def second_100_random_trees(t):
    compare_trees(t, range(100, 200))


@case(kinds=["hrr"], quick=True)
def where_it_differs_on_purpose(t):
    net = t.network()
    net.qdisc("compat htb", "rate 2mbit")
    t.equal("while it fits", net.warning(net.class_line(2, "rate 2mbit", 1)), "")
    t.contains(net.warning(net.class_line(3, "rate 2mbit", 1)), "oversold", "htb would exceed")
    a, b, direct = net.run(2.5, udp(cls=2, rate=3), udp(cls=3, rate=3), udp(rate=5), warmup=0.5)
    t.near("the parent", a.rate + b.rate, 2, 0.02, "Mbit/s")
    t.near("unclassified", direct.rate, 5, 0.02, "Mbit/s")
    net.change("bandwidth 3mbit")
    a, direct = net.run(2.5, udp(cls=2, rate=3), udp(rate=5), warmup=0.5)
    t.near("the class under a bandwidth", a.rate, 2, 0.02, "Mbit/s")
    t.near("unclassified under it", direct.rate, 1, 0.03, "Mbit/s")


@case(kinds=["hrr"], quick=True)
def refusals(t):
    net = t.network()
    net.qdisc("bandwidth 5mbit", "weight 2")
    net.refused(net.change_line("compat htb"), "1:1", "needs a rate")
    net.refused(net.class_line(1, "rate 8bit"), "1kbit", "compat htb")
    t.contains(net.warning(net.change_line("r2q 5")), "r2q has no effect")
    t.contains(net.warning(net.class_line(1, "rate 1mbit mtu 9000")), "mtu has no effect")
    net.change("compat htb unlimited")
    net.refused(net.class_line(2, "weight 1"), "needs a rate")
    net.refused(net.class_line(1, "cburst 1mb peak 9mbit"), "no peak")
    net.refused(net.class_line(1, "rate 1mbit linklayer atm"), "linklayer", "the qdisc")
    net.refused(net.change_line("offload"), "offload", "software")
    net.refused(net.change_line("compat none"), "needs a bandwidth")
