# SPDX-License-Identifier: GPL-2.0
"""The plugins and rondo of a release, on today's modules. selftests/released/run runs these.

The words come from the release's own help, and the list of keys from its own tables, so a later
release is covered too. The expected values are those of the first release, and bind all others.
"""
import json
import os
import re
from pathlib import Path

from harness import KINDS, case, udp

# A value for each placeholder of the help, or for one word, written as "show" prints it
SAMPLES = {"N": "7", "BYTES": "1001b", "RATE": "12.344Mbit", "TIME": "50.001ms", "RATIO": "0.25%",
           "MINOR": "0x1f", "MASK": "0x7f80", "NAME,...": "5,AF11,EF",
           "overhead": "-13", "mpu": "65", "memory_limit": "4194305b", "quanta": "1001b"}
NOT_IN_HELP = {"qdisc": ["memlimit 3Mb", "bandwidth unlimited"], "class": ["ceil none"]}
# Class words that need a rate beside them
CONTRACT = ("delay", "burst", "maxpkt", "jitter", "loss", "profile")
# What "show" prints for the words that it does not repeat
CLASS_SHOWN_AS = {"ceil none": "noceil", "rate none": "weight 1", "quantum auto": "weight 1"}
QDISC_SHOWN_AS = {
    "memlimit 3Mb": "memory_limit 3Mb", "bandwidth unlimited": "unlimited",
    "weights 7": "weight 7", "quanta 1001b": "quantum 1001b",
    "rtt 50.001ms": "target auto interval 50.001ms", "rtt auto": "target auto interval auto",
    "ethernet": "overhead 38 mpu 84 noatm", "docsis": "overhead 18 mpu 64 noatm",
    "pppoe-ptm": "overhead 30 mpu 0 ptm", "bridged-ptm": "overhead 22 mpu 0 ptm",
    "pppoa-vcmux": "overhead 10 mpu 0 atm", "pppoa-llc": "overhead 14 mpu 0 atm",
    "pppoe-vcmux": "overhead 32 mpu 0 atm", "pppoe-llcsnap": "overhead 40 mpu 0 atm",
    "bridged-vcmux": "overhead 24 mpu 0 atm", "bridged-llcsnap": "overhead 32 mpu 0 atm",
    "ipoa-vcmux": "overhead 8 mpu 0 atm", "ipoa-llcsnap": "overhead 16 mpu 0 atm",
    "conservative": "overhead 48 mpu 0 atm", "ether-vlan": "overhead 4",
    "datacentre": "interval 100us", "lan": "interval 1ms", "metro": "interval 10ms",
    "regional": "interval 30ms", "internet": "interval 100ms", "oceanic": "interval 300ms",
    "satellite": "interval 1s", "interplanetary": "interval 1000s",
}


def release():
    """The directory that holds the release's source. Its name is the commit."""
    return Path(os.environ["RONDO_TOOLS"]).parent


def source(name):
    return (release() / "tc/lib" / name).read_text()


def idle_devices(t):
    host = t.namespace()
    host.ip("link add d0 type veth peer name d1")
    return host


@case(kinds=KINDS, released=True)
def the_released_tools_run(t):
    """They were linked with the commit as their build ID."""
    build_id = b"GNU\0" + bytes.fromhex(release().name)
    host = idle_devices(t)
    tc = host.spawn("stdbuf -oL tc -batch -")
    print(f"qdisc add dev d0 root {t.kind}\nqdisc show dev d0", file=tc.stdin, flush=True)
    t.contains(tc.stdout.readline(), f"qdisc {t.kind} ")
    plugin, = set(re.findall(r"/\S*/q_\w+\.so", Path(f"/proc/{tc.pid}/maps").read_text()))
    t.check(build_id in Path(plugin).read_bytes(), f"tc has loaded {plugin}, of another commit")
    rondo = host.run("which rondo").strip()
    t.check(build_id in Path(rondo).read_bytes(), f"{rondo} is of another commit")


def help_rows(host, what, kind):
    """For each row of the help, the ways to type it, as in ["limit 7", "limit auto"]."""
    options, _, presets = host.attempt(f"tc {what} add {kind} help").stderr.partition("Links")
    standalone = re.findall(r'\.off = "(.*?)"', source("options.c"))
    rows = []
    for syntax in re.findall(r"^  (\S+(?: \S+)*)", options, re.M):
        first, *others = syntax.removesuffix(" ...").split(" | ")
        word, _, value = first.partition(" ")
        if value.isupper():
            first = f"{word} {SAMPLES.get(word) or SAMPLES[value]}"
        rows.append([first, *(f"{word} {other}" if value and other not in standalone else other
                              for other in others)])
    presets = re.sub(r".*:|Rondo .*", "", presets).split()
    return rows + [[words] for words in presets + NOT_IN_HELP[what]]


def show_after(host, dev, steps):
    """Run each step's lines, and return what "show" then prints for the qdisc and its classes."""
    show = [f"qdisc show dev {dev}", f"class show dev {dev}"]
    text = host.batch(line for lines in steps for line in (*lines, *show))
    return [re.findall(r"^(?:qdisc|class) \S+ \S+ root (?:refcnt \d+ )?(.*)", part, re.M)
            for part in re.split(r"^(?=qdisc)", text, flags=re.M)[1:]]


def type_every_word(t, what):
    def start(dev, options, *classes):
        return [f"qdisc replace dev {dev} root handle 2: pfifo",
                f"qdisc replace dev {dev} root handle 1: {t.kind} {options}",
                *(f"class add dev {dev} classid 1:1 {t.kind} {words}" for words in classes)]

    host = idle_devices(t)
    is_class = what == "class"
    target, shown_as = ("classid 1:1", CLASS_SHOWN_AS) if is_class else ("root", QDISC_SHOWN_AS)
    typed, steps = [], []
    for row in help_rows(host, what, t.kind):
        # Each row gets a new qdisc. Its first choice comes again, in case that was the default.
        cls = "rate 1mbit" if row[0].split()[0] in CONTRACT else "ceil 50mbit flowblind nocodel"
        lines = start("d0", "bandwidth 100mbit", cls) if is_class else start("d0", "")
        for words in row + row[:1]:
            typed.append(words)
            steps.append([*lines, f"{what} change dev d0 {target} {t.kind} {words}"])
            lines = []
    t.check(len(typed) > 20, f"the help has only {typed}")
    t.record("different words", len(set(typed)))

    shown = show_after(host, "d0", steps)
    for words, lines in zip(typed, shown, strict=True):
        text = " " + "".join(lines[1:] if is_class else lines)
        t.check(f" {shown_as.get(words, words)} " in text, f"{words!r} is shown as {text!r}")
    copies = show_after(host, "d1", [start("d1", *lines) for lines in shown])
    for words, lines, copy in zip(typed, shown, copies, strict=True):
        t.equal(f"{words!r}, shown and typed back", copy, lines)


@case(kinds=KINDS, released=True)
def every_qdisc_word(t):
    type_every_word(t, "qdisc")


@case(kinds=KINDS, released=True)
def every_class_word(t):
    type_every_word(t, "class")


# The set-up under traffic, as words and as the JSON that they give. Class 1:1 stays below its
# share, class 1:2 is flooded above its ceiling, and an unclassified flood fills the link.
QDISC = ("bandwidth 4mbit overhead 14 mpu 64 noatm egress quantum 1600 default 9 fwmark 0xff00 "
         "limit 900 memory_limit 400kb target 20ms interval 120ms ecn split-gso nat dual-srchost "
         "codel",
         dict(bandwidth_bits_per_s=4000000, overhead_bytes=14, mpu_bytes=64, framing="noatm",
              ingress=False, quantum_bytes=1600, default_minor=9, fwmark_mask=0xff00,
              limit_packets=900, memory_limit_bytes=409600, target_us=20000, interval_us=120_000,
              ecn=True, split_gso=True, nat=True, flow_mode="dual-srchost", aqm="codel"))
OWN_QDISC = {"pdrr": ("z 5 anchor sliding", dict(z=5, anchor="sliding")),
             "srrplus": ("mode sharp", dict(mode="sharp")), "hrr": ("wmax 99", dict(wmax=99)),
             "arr": ("", {}), "wf": ("", {})}
RATE = dict(weight=None, rate_bits_per_s=1000000)
CALM_CLASS = {
    "pdrr": ("quantum 1700", dict(weight=None, quantum_bytes=1700)),
    "srrplus": ("weight 2", dict(weight=2)),
    "hrr": ("rate 1mbit", RATE),
    "arr": ("rate 1mbit delay 200ms burst 3000 maxpkt 1100",
            dict(RATE, delay_us=200000, burst_bytes=3000, maxpkt_bytes=1100)),
    "wf": ("rate 1mbit delay 200ms burst 3000 jitter 50ms loss 1% profile rtvbr",
           dict(RATE, delay_us=200000, burst_bytes=3000, jitter_us=50000, loss_ppb=10**7,
                profile="rtvbr")),
}
FLOODED_CLASS = ("ceil 1mbit dscp EF limit 30 flows codel",
                 dict(ceil_bits_per_s=1000000, dscp=[46], limit_packets=30, flow_mode="flows",
                      aqm="codel"))
FLOODED_SHARE = {"pdrr": ("quantum 1600", dict(quantum_bytes=1600)), "hrr": ("rate 1mbit", RATE),
                 **dict.fromkeys(("srrplus", "arr", "wf"), ("weight 1", dict(weight=1)))}


def start_traffic(t, kind):
    """Returns after two seconds, with the traffic still running."""
    net = t.network()
    net.qdisc(f"{QDISC[0]} {OWN_QDISC[kind][0]}", CALM_CLASS[kind][0],
              f"{FLOODED_SHARE[kind][0]} {FLOODED_CLASS[0]}", kind=kind)
    net.start(60, udp(cls=1, rate=0.4, size=1000), udp(cls=1, count=8, size=1000, start=1),
              udp(cls=1, count=3, size=1200, start=0.5),
              udp(cls=2, rate=1, size=1000), udp(cls=2, rate=1, size=1000, ect=True),
              udp(rate=2, size=1000, flows=2), udp(rate=3, size=1000, ect=True)).at(2)
    return net


def wanted_options(kind):
    return {"qdisc": QDISC[1] | OWN_QDISC[kind][1], "1:1": CALM_CLASS[kind][1],
            "1:2": FLOODED_SHARE[kind][1] | FLOODED_CLASS[1]}


def wanted_statistics(kind):
    """What the release printed for each queue, as a value or as the least and the most.

    In two seconds the link sends 1,000 packets of the 1,850 that arrive. Class 1:1 sends about
    110 and class 1:2 about 250, at 8 ms each.
    """
    share = dict(share_ppb=(10**8, 8 * 10**8), assured_bits_per_s=(400_000, 3_200_000))
    qdisc = dict(
        bytes=(950_000, 1_050_000), packets=(950, 1050), drops=(600, 800), overlimits=(1, 20_000),
        requeues=0, backlog=(100_000, 409_600), qlen=(100, 409), classes=2, quantum_bytes=1600,
        limit_packets=900, late_max_us=(0, 1000), memory_used_bytes=(300_000, 409_600),
        memory_peak_bytes=(400_000, 415_000), memory_limit_bytes=409_600, flows=(3, 6),
        flow_pool=(64, 65_536), flow_collisions=0)
    calm = dict(
        share, bytes=(100_000, 120_000), packets=(100, 120), drops=0, overlimits=0, requeues=0,
        backlog=(0, 2000), qlen=(0, 2), drops_codel=0, drops_limit=0, drops_memory=0, drops_other=0,
        ecn_marks=0, target_us=(20_000, 400_000), flows=(0, 1), delay_p50_us=(0, 20_000),
        delay_p99_us=(10_000, 200_000), delay_max_us=(10_000, 200_000))
    flooded = dict(
        share, bytes=(200_000, 260_000), packets=(200, 260), drops=(200, 280),
        overlimits=(1, 20_000), requeues=0, backlog=(20_000, 30_000), qlen=(20, 30),
        drops_codel=(20, 200), drops_limit=(20, 260), drops_memory=0, drops_other=0,
        ecn_marks=(20, 130), target_us=(20_000, 40_000), flows=(1, 2),
        delay_p50_us=(20_000, 250_000), delay_p99_us=(100_000, 500_000),
        delay_max_us=(100_000, 500_000))
    unclassified = dict(
        share, bytes=(600_000, 720_000), packets=(600, 720), drops=(350, 550),
        backlog=(100_000, 409_600), qlen=(100, 409), drops_codel=(0, 200), drops_limit=0,
        drops_memory=(200, 550), drops_other=0, ecn_marks=(20, 400), target_us=20_000, flows=(1, 3),
        delay_p50_us=(1000, 1_000_000), delay_p99_us=(100_000, 1_000_000),
        delay_max_us=(100_000, 1_000_000))
    if kind in ("arr", "hrr", "wf"):
        qdisc |= dict(rate_needed_bits_per_s=(1_000_000, 2_500_000), rate_scale_ppb=10**9)
    if kind in ("arr", "wf"):
        calm |= dict(burst_bytes=3000, beyond_contract=(3, 20))
    if kind == "wf":
        # It may hold the class's packets for their delay of 200 ms, in which 10 arrive.
        calm |= dict(backlog=(0, 10_000), qlen=(0, 10), delay_p50_us=(0, 200_000))
    if kind == "arr":
        calm |= dict(delay_bound_us=(24_000, 200_000), over_maxpkt=3, pending=False)
        del calm["target_us"]   # CoDel does not run on a class with a delay
    return {"qdisc": qdisc, "1:1": calm, "1:2": flooded, "unclassified": unclassified}


def judge(t, name, printed, wanted):
    def fits(value, want):
        return want[0] <= value <= want[1] if isinstance(want, tuple) else value == want

    wrong = [f"{key} is {printed.get(key, 'missing')}, not {want}" for key, want in wanted.items()
             if key not in printed or not fits(printed[key], want)]
    t.check(not wrong, f"{name}: " + "; ".join(wrong))


def modules_version():
    return Path("/sys/module/rondo_core/version").read_text().strip()


def rondo_json(net):
    """The qdisc, its classes and its unclassified queue, under the names of wanted_statistics()."""
    qdisc, = json.loads(net.router.run("rondo stats --json"))
    return {"qdisc": qdisc, **{cls["handle"]: cls for cls in qdisc["classes"]},
            "unclassified": {"stats": qdisc["stats"]["unclassified"], "options": {}}}


@case(kinds=KINDS, released=True)
def json_under_traffic(t):
    net = start_traffic(t, t.kind)
    nodes = rondo_json(net)
    of_tc, = net.tc_json("-s qdisc show dev r1")
    options, statistics = wanted_options(t.kind), wanted_statistics(t.kind)
    statistics["qdisc"]["version"] = modules_version()

    judge(t, "qdisc", nodes["qdisc"], dict(dev="r1", kind=t.kind, handle="1:", parent="root"))
    judge(t, "1:1", nodes["1:1"], dict(parent="1:", leaf=None))
    for name in options:
        judge(t, f"options of {name}", nodes[name]["options"], options[name])
    for name in statistics:
        judge(t, f"statistics of {name}", nodes[name]["stats"], statistics[name])
    judge(t, "tc's options", of_tc["options"], options["qdisc"])
    judge(t, "tc's statistics", of_tc, statistics["qdisc"])
    judge(t, "tc's unclassified", of_tc["unclassified"], statistics["unclassified"])
    # Debian 12's tc prints classes only as text.
    t.contains(net.tc("-s class show dev r1"), "drops codel ", " assured ", "delay p50 ")


@case(released=True)
def every_key_has_a_value(t):
    """Each key in the release's tables is printed, and is not null, for at least one kind."""
    in_tables = {"options": set(re.findall(r'\.key = "(\w+)"', source("options.c"))),
                 "stats": set(re.findall(r'"(\w+)",\s+VALUE_', source("stats.c")))}
    nodes = [node for kind in KINDS for node in rondo_json(start_traffic(t, kind)).values()]
    for part, keys in in_tables.items():
        printed = {key for node in nodes for key, value in node[part].items() if value is not None}
        t.equal(f"keys in only one of the table and the {part}",
                keys ^ (printed - {"unclassified"}), set())


# The end of a JSON key, the end of its metric's name, and the JSON units in one of the metric's
UNITS = (("_bits_per_s", "_bytes_per_second", 8), ("_us", "_seconds", 10**6),
         ("_ppb", "_ratio", 10**9), ("backlog", "backlog_bytes", 1))
COUNTERS = ("bytes", "packets", "drops", "overlimits", "requeues", "drops_codel", "drops_limit",
            "drops_memory", "drops_other", "ecn_marks", "flow_collisions", "beyond_contract",
            "over_maxpkt")


def metric(key):
    """The end of the name of a JSON key's metric, and the factor from its value to the JSON's."""
    for unit, base_unit, factor in UNITS:
        if key.endswith(unit):
            return key.removesuffix(unit) + base_unit, factor
    return key + "_total" * (key in COUNTERS), 1


def of_type(wanted_type, values):
    return {key: value for key, value in values.items() if isinstance(value, wanted_type)}


@case(kinds=KINDS, released=True)
def metrics_under_traffic(t):
    text = start_traffic(t, t.kind).router.run("rondo stats --prometheus")
    values, labels = {}, {}
    for name, pairs, value in re.findall(r"^(\w+)\{(.*)\} (\S+)$", text, re.M):
        pairs = dict(re.findall(r'(\w+)="(.*?)"', pairs))
        judge(t, name, pairs, dict(dev="r1", kind=t.kind, qdisc="1:", parent="root"))
        at = name, pairs.get("class", "qdisc")
        values[at], labels[at] = float(value), pairs

    def judge_metrics(node, prefix, wanted):
        for key, want in wanted.items():
            ending, factor = metric(key)
            t.check((prefix + ending, node) in values, f"no {prefix}{ending} for {node}")
            judge(t, prefix + ending, {key: round(values[prefix + ending, node] * factor)},
                  {key: want})

    options = wanted_options(t.kind)
    for node, statistics in wanted_statistics(t.kind).items():
        prefix = "rondo_qdisc_" if node == "qdisc" else "rondo_class_"
        judge_metrics(node, prefix, statistics)
        if node in options:
            judge_metrics(node, prefix + "option_", of_type(int, options[node]))
            judge(t, node, labels[prefix + "info", node], of_type(str, options[node]))
    judge(t, "qdisc", labels["rondo_qdisc_info", "qdisc"], dict(version=modules_version()))
    judge(t, "1:2", labels["rondo_class_info", "1:2"], dict(class_parent="1:", dscp="EF"))
