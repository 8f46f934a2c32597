# SPDX-License-Identifier: GPL-2.0
"""The command line from tc to the kernel and back, without traffic."""
import json

from harness import KINDS, Failure, case

RATE_KINDS = ("arr", "hrr", "wf")

# Words that set one option to other than its default, the option, and the words that undo it.
# None of the values is round, so that any rounding shows.
QDISC_SETTINGS = [
    ("bandwidth 123456792bit", "bandwidth", "unlimited"), ("overhead -13", "overhead", "raw"),
    ("mpu 65", "mpu", "mpu 0"), ("ptm", "framing", "noatm"), ("ingress", "ingress", "egress"),
    ("quantum 3001", "quantum", "quantum auto"), ("default 1f", "default", "default none"),
    ("fwmark 0x7f80", "fwmark", "fwmark none"), ("limit 1025", "limit", "limit auto"),
    ("memlimit 4194305", "memory_limit", "memory_limit auto"),
    ("target 5001us", "target", "target auto"), ("interval 1000001us", "interval", "rtt auto"),
    ("noecn", "ecn", "ecn"), ("no-split-gso", "split_gso", "split-gso"), ("nat", "nat", "nonat"),
    ("dual-dsthost", "flow_mode", "flows"), ("nocodel", "aqm", "codel"),
    ("ack-filter-aggressive", "ack_filter", "no-ack-filter"), ("l4s", "l4s", "nol4s"),
    ("wash", "wash", "nowash"), ("match src", "match", "match auto"),
    ("host-ceil 7654328bit", "host_ceil", "host-ceil none"),
]
OWN_QDISC_SETTINGS = {
    "pdrr": [("z 63", "z", "z 8"), ("anchor sliding", "anchor", "anchor round")],
    "srrplus": [("mode sharp", "mode", "mode plus")],
    "arr": [("mode deadline", "mode", "mode cycle")],
    "wf": [("mode uncapped", "mode", "mode capped")],
    "hrr": [("wmax 100001", "wmax", "wmax none"), ("r2q 7", "r2q", "r2q auto"),
            ("direct_qlen 77", "direct_qlen", "direct_qlen auto")],
}
CLASS_SETTINGS = [
    ("weight 65535", "weight", "weight 1"), ("ceil 7654328bit", "ceil", "noceil"),
    ("dscp ef,5,AF11", "dscp", "dscp none"), ("limit 77", "limit", "limit auto"),
    ("name 'a \"b\" é'", "name", "name none"),
    ("address 10.0.0.6/31,fd00::1", "address", "address none"), ("prio -3", "prio", "prio 0"),
    ("host-ceil 1234568bit", "host_ceil", "host-ceil none"),
]
CONTRACT_SETTINGS = {
    "arr": [("delay 50001us", "delay", "delay none"), ("burst 3001", "burst", "burst auto"),
            ("maxpkt 301", "maxpkt", "maxpkt auto")],
    "wf": [("delay 50001us", "delay", "delay none"), ("burst 3001", "burst", "burst auto"),
           ("jitter 1001", "jitter", "jitter auto"), ("loss 1.01e-7", "loss", "loss none"),
           ("profile abr", "profile", "profile auto")],
}


class Device:
    """A device that sends nothing, with the qdisc 1: of the case's kind."""

    def __init__(self, t, options="", *classes):
        self.kind = t.kind
        self.host = t.namespace()
        self.host.ip("link add d0 type veth peer name d1")
        self.host.tc(self.qdisc(options, "add"),
                     *(self.cls(minor, words) for minor, words in enumerate(classes, 1)))

    def qdisc(self, words, verb="change", dev="d0"):
        return f"qdisc {verb} dev {dev} root handle 1: {self.kind} {words}"

    def cls(self, minor, words, verb="replace", parent=0, dev="d0"):
        return f"class {verb} dev {dev} parent 1:{parent:x} classid 1:{minor:x} {self.kind} {words}"

    def options(self, dev="d0"):
        """By minor, with the qdisc's as 0."""
        return {0: self.host.qdisc_stats(dev).options,
                **{minor: c.options for minor, c in self.host.class_stats(dev).items()}}


def qdisc_settings(kind):
    return QDISC_SETTINGS + OWN_QDISC_SETTINGS.get(kind, [])


def typed(settings):
    return " ".join(words for words, _, _ in settings)


def differences(before, after):
    return {(minor, name) for minor in before.keys() | after.keys()
            for name in before.get(minor, {}).keys() | after.get(minor, {}).keys()
            if before.get(minor, {}).get(name) != after.get(minor, {}).get(name)}


def set_and_undo(t, device, minor, settings):
    """Each word changes its own option alone, as does its undoing, which gives the default."""
    # Starting tc is the slow part, so one serves all. Its answer to "show" says that it is done.
    tc = device.host.spawn("stdbuf -oL tc -batch -")

    def change(words, name):
        before = device.options()
        line = device.cls(minor, words, "change") if minor else device.qdisc(words)
        print(f"{line}\nqdisc show dev d0", file=tc.stdin, flush=True)
        if not tc.stdout.readline():
            raise Failure(f"{line}: {tc.stderr.read()}")
        t.equal(f"changed by {words!r}", differences(before, device.options()), {(minor, name)})

    defaults = device.options()
    for words, name, _ in settings:
        change(words, name)
    for _, name, undo in settings:
        change(undo, name)
    t.equal("after undoing all", device.options(), defaults)


@case(kinds=KINDS)
def each_qdisc_setting(t):
    device = Device(t, "", "weight 3 ceil 1mbit")
    settings = qdisc_settings(t.kind)
    # A preset changes more than its own option, and compat needs rates. test_presets.py and
    # test_htb.py have those.
    t.equal("options tried", {name for _, name, _ in settings},
            set(device.options()[0]) - {"diffserv", "compat"})
    # "raw" resets the framing too, so the framing is undone first.
    set_and_undo(t, device, 0, sorted(settings, key=lambda setting: setting[1] != "framing"))


@case(kinds=KINDS)
def each_class_setting(t):
    device = Device(t, "bandwidth 100mbit", "", "weight 5")
    # "inherit" resets all leaf words, so those that are to stay are given again.
    leaf = [("dual-srchost", "flow_mode", "inherit nocodel ack-filter l4s"),
            ("nocodel", "aqm", "inherit ack-filter l4s"),
            ("ack-filter", "ack_filter", "inherit l4s"), ("l4s", "l4s", "inherit")]
    set_and_undo(t, device, 1, CLASS_SETTINGS + leaf)
    if t.kind in CONTRACT_SETTINGS:
        device.host.tc(device.cls(1, "rate 1mbit"))
        set_and_undo(t, device, 1, CONTRACT_SETTINGS[t.kind])


def copy_by_show(t, device, verb):
    """Type what show prints for d0 to d1."""
    lines = [device.qdisc(device.host.tc("qdisc show dev d0").split("refcnt")[1].split(None, 1)[1]
                          .strip(), verb, "d1")]
    for line in device.host.tc("class show dev d0").splitlines():
        _, _, handle, _, words = line.split(None, 4)
        lines.append(device.cls(int(handle[2:], 16), words, verb, dev="d1"))
    device.host.tc(*lines)
    t.equal(f"after {lines}", device.options("d1"), device.options())


@case(kinds=KINDS)
def show_typed_back(t):
    device = Device(t, typed(qdisc_settings(t.kind)), typed(CLASS_SETTINGS) + " flowblind", "",
                    "nocodel no-ack-filter nol4s")
    copy_by_show(t, device, "add")

    # Over settings that differ, a line must undo as well as set.
    device.host.tc("qdisc del dev d0 root", device.qdisc("bandwidth 100mbit", "add"),
                   device.cls(1, ""), device.cls(2, "dual-srchost"), device.cls(3, "ceil 1gbit"))
    copy_by_show(t, device, "change")

    share = {"pdrr": "quantum 1001", "srrplus": "weight 7"}.get(t.kind, "rate 1000008bit")
    contract = typed(CONTRACT_SETTINGS.get(t.kind, []))
    device.host.tc("qdisc del dev d0 root", "qdisc del dev d1 root",
                   device.qdisc("bandwidth 100mbit", "add"), device.cls(1, f"{share} {contract}"),
                   device.cls(0x1a, share), *([device.cls(3, "")] if t.kind != "hrr" else []))
    copy_by_show(t, device, "add")


@case(kinds=KINDS, quick=True)
def refusals_change_nothing(t):
    device = Device(t, "bandwidth 10mbit weights 1 2", "dscp EF")
    refused, other = device.host.refused, "wf" if t.kind == "pdrr" else "pdrr"

    # Each line also holds a good word, which must not take effect.
    refused(device.qdisc("noecn bandwidth -1mbit"), "bandwidth", "1Kbit to 1Tbit")
    refused(device.qdisc("noecn fwmark 0xf0f"), "fwmark", "gaps")
    refused(device.qdisc("noecn weights 5 6 0"), "weights", "1 to 65535")
    refused(device.cls(1, "weight 5 limit 0"), "limit", "1 to")
    refused(device.cls(2, "weight 5 dscp CS1,EF"), "dscp 46", "1:1")
    refused(device.cls(3, "dscp 46"), "dscp 46", "1:1")
    refused(device.cls(3, "weight 5", parent=9), "parent")
    refused(f"class change dev d0 classid 1:1 {other} weight 5", t.kind)
    refused(device.cls(9, "weight 5", "change"))
    refused(device.cls(1, "weight 5", "add"))


@case(quick=True)
def weights_or_quanta(t):
    device = Device(t, "quanta 1000 2000 3000")
    device.host.refused(device.qdisc("noecn weights 1 2"), "weight", "quantum")
    device.host.refused(device.qdisc("weights 1 2 3 quanta 64"), "weights", "quanta")
    device.host.refused(device.cls(1, "weight 2 quantum 100"), "weight", "quantum")
    device.host.tc(device.qdisc("weights 1 2 3"))
    t.equal("weights", [device.options()[minor]["weight"] for minor in (1, 2, 3)], [1, 2, 3])


@case(quick=True, kinds=("hrr",))
def tree_refusals(t):
    device = Device(t, "weights 1 2")
    device.host.tc(device.cls(3, "", parent=1))
    device.host.refused(device.qdisc("noecn weights 7 8 9 10"), "weights", "1:3")
    device.host.refused(device.cls(1, "weight 5", parent=3), "below the class itself")
    device.host.refused("class del dev d0 classid 1:1", "children")
    device.host.tc("qdisc add dev d0 parent 1:2 handle 2: pfifo", device.cls(4, "", parent=2))
    t.equal("qdiscs once the grafted class has a child", len(device.host.qdiscs("d0")), 1)


@case(kinds=KINDS)
def replace_and_lists(t):
    device = Device(t, "bandwidth 10mbit nat weights 1 2 4", "ceil 5mbit")
    before = device.options()
    device.host.tc(device.qdisc("limit 5 limit 100 weights 3", "replace"),
                   device.cls(2, "weight 9 weight 8"), device.qdisc("default 7"))
    after = device.options()
    t.equal("changed", differences(before, after),
            {(0, "limit"), (0, "default"), (1, "weight"), (2, "weight")})
    t.equal("the last words", (after[0]["limit"], after[2]["weight"]), (100, 8))

    device.host.tc(device.qdisc("weights" + " 1" * 17 + " bandwidth 1mbit"))
    t.equal("ceil above the bandwidth", device.options()[1]["ceil"], 625000)
    t.contains(device.host.tc("class show dev d0"), f"{t.kind} 1:a ", f"{t.kind} 1:11 ")


@case(kinds=RATE_KINDS, quick=True)
def rate_and_weight(t):
    device = Device(t, "", "weight 3")
    host, plain = device.host, device.options()[1]
    contract = typed(CONTRACT_SETTINGS.get(t.kind, []))
    host.refused(device.cls(1, "rate 1mbit"), "rate", "bandwidth")
    host.tc(device.qdisc("bandwidth 100mbit"))
    host.refused(device.cls(1, "weight 2 rate 1mbit"), "weight", "rate")

    for undo, weight in ("weight 3", 3), ("rate none", 1):
        host.tc(device.cls(1, f"rate 1mbit {contract}"))
        t.check("weight" not in device.options()[1], "the rate did not replace the weight")
        host.tc(device.cls(1, undo))
        t.equal(f"after {undo}", device.options()[1], {**plain, "weight": weight})

    host.tc(device.cls(1, "rate 10mbit"))
    host.refused(device.qdisc("noecn unlimited"), "unlimited", "rate")
    t.contains(host.warning(device.qdisc("bandwidth 5mbit")), "Warning")
    t.equal("bandwidth below the rate", device.options()[0]["bandwidth"], 625000)


@case()
def percentage_of_the_link(t):
    host = t.namespace()
    # sysfs shows the devices of the namespace that mounted it, which "ip netns exec" sees to.
    host.ip("link add d0 up type veth peer name d1", "link set d1 up")
    line = f"ip netns exec {host.name} tc qdisc replace dev d0 root pdrr bandwidth "
    host.run(line + "2.5%")
    t.equal("2.5% of veth's 10 Gbit/s", host.qdisc_stats("d0").options["bandwidth"], 31250000)
    t.contains(host.attempt(line + "101%").stderr, '"bandwidth" takes')

    for link, ceil in ("unlimited", 625_000_000), ("20mbit", 1_250_000):
        host.tc("qdisc del dev d0 root", f"qdisc add dev d0 root handle 1: pdrr bandwidth {link}")
        host.run(f"ip netns exec {host.name} tc class add dev d0 classid 1:1 pdrr ceil 50%")
        t.equal(f"ceil 50% of {link}", host.class_stats("d0")[1].options["ceil"], ceil)


@case(kinds=KINDS, quick=True)
def percentage_of_the_parent(t):
    def mbit(minor, words, parent=0):
        device.host.tc(device.cls(minor, words, parent=parent))
        options = device.options()[minor]
        return options.get("rate", 0) / 125000, options["ceil"] / 125000

    device = Device(t)
    device.host.refused(device.cls(1, "ceil 50%"), "ceil", "percent", "bandwidth")
    device.host.tc(device.qdisc("bandwidth 20mbit"))
    device.host.refused(device.cls(1, "ceil 0.001%"), "ceil", "at least 1kbit", "20mbit")
    t.equal("half the link", mbit(1, "ceil 50%"), (0, 10))
    if t.kind in RATE_KINDS:
        t.equal("a rate in place of the weight", mbit(1, "rate 25%"), (5, 10))
        device.host.refused(device.cls(1, "weight 2 rate 25%"), "weight", "rate")
    if t.kind == "hrr":
        t.equal("of the parent's own", mbit(2, "rate 40% ceil 80%", 1), (2, 8))
        mbit(3, "weight 1", 2)
        t.equal("of the 8mbit that a weight is assured", mbit(4, "rate 25% ceil 50%", 3), (2, 4))


def unique(pairs):
    assert len(dict(pairs)) == len(pairs), f"a key is repeated in {pairs}"
    return dict(pairs)


@case(kinds=KINDS)
def json_of_tc_and_rondo_agree(t):
    share = "rate 1mbit " + typed(CONTRACT_SETTINGS.get(t.kind, [])) if t.kind in RATE_KINDS else ""
    device = Device(t, "bandwidth 400gbit docsis", f"{share} dscp EF,1")
    ours, = json.loads(device.host.run("rondo stats --json"), object_pairs_hook=unique)
    theirs, = json.loads(device.host.tc("-s -j qdisc show dev d0"), object_pairs_hook=unique)
    t.equal("bandwidth", ours["options"]["bandwidth_bits_per_s"], 400 * 10**9)
    t.equal("options", theirs["options"], ours["options"])
    t.equal("statistics", {key: theirs[key] for key in ours["stats"]}, ours["stats"])

    cls, = ours["classes"]
    t.equal("dscp", cls["options"]["dscp"], [1, 46])
    text = device.host.tc("-s -j class show dev d0")
    if "iproute2-6.1." in device.host.tc("-V") or "iproute2-5." in device.host.tc("-V"):
        t.contains(text, "dscp LE,EF", "delay p50")
    else:
        theirs, = json.loads(text, object_pairs_hook=unique)
        t.equal("class options", {key: theirs[key] for key in cls["options"]}, cls["options"])
        t.equal("class statistics", theirs["stats"], cls["stats"])
