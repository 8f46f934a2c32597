# SPDX-License-Identifier: GPL-2.0
"""Lines that were written for cake, with only the name replaced."""
import re

from harness import KINDS, case

# Words that cake's plugin takes, and its help leaves out
NOT_IN_HELP = """ethernet docsis ether-vlan pppoe-ptm bridged-ptm pppoa-vcmux pppoa-llc pppoe-vcmux
    pppoe-llcsnap bridged-vcmux bridged-llcsnap ipoa-vcmux ipoa-llcsnap precedence diffserv
    via-ethernet""".split()
VALUES = {"RATE": "20mbit", "TIME": "50ms", "LIMIT": "8mb", "MASK": "0xff00", "N": "22"}
REFUSED = {"autorate-ingress": "bandwidth RATE", "via-ethernet": "leave it out"}
TAKEN_AS = {"srchost": "dual-srchost", "dsthost": "dual-dsthost", "hosts": "dual-srchost",
            "triple-isolate": "dual-srchost"}

# Between them, these differ in every option, so each word must change one of the two.
BASES = ("dual-srchost", "bandwidth 1mbit rtt 7ms diffserv4 dual-dsthost nat wash no-split-gso "
         "ack-filter overhead 1 atm ingress")

# What sqm-scripts types for piece_of_cake.qos and layer_cake.qos: a link layer, as a size table or
# in cake's words, then the script's options, then the user's.
SQM_LINKS = (("", ""), ("", "overhead 44 mpu 84"), ("", "atm overhead 40 mpu 0"),
             ("stab mtu 2047 tsize 512 mpu 0 overhead 40 linklayer atm", ""))
SQM_OPTIONS = (("r1", "diffserv3 nat besteffort", "nat dual-srchost ack-filter"),
               ("ifb0", "diffserv3 nat besteffort wash", "nat dual-dsthost ingress"),
               ("r1", "diffserv3 nat", "diffserv4 nat dual-srchost"),
               ("ifb0", "diffserv3 nat wash", "diffserv4 nat dual-dsthost ingress"))

# The shapes of lines in other scripts, among them what "tc qdisc show" prints for cake
OTHERS = (
    "", "bandwidth 40mbit", "unlimited diffserv4 dual-dsthost nat",
    "bandwidth 1gbit rtt 20ms besteffort", "bandwidth 900mbit datacentre flows ack-filter",
    "bandwidth 20Mbit diffserv3 triple-isolate nonat nowash no-ack-filter split-gso rtt 100ms "
    "raw overhead 0",
    "bandwidth 500Mbit diffserv4 triple-isolate nonat wash no-ack-filter split-gso rtt 25ms noatm "
    "overhead 18 mpu 64 memlimit 64Mb",
    "bandwidth 30mbit internet diffserv4 dual-srchost nat split-gso conservative",
    "bandwidth 15000kbit diffserv8 dual-dsthost nat ingress fwmark 0x7",
    "bandwidth 18mbit docsis besteffort dual-srchost nat wash ack-filter-aggressive")


def cake_words(host):
    """Each word of cake, with a value if it takes one."""
    usage = host.attempt("tc qdisc add cake help").stderr
    choices = re.split(r"[][|]", usage[usage.index("["):usage.rindex("]")].replace("*", ""))
    return [" ".join(VALUES.get(word, word) for word in choice.split())
            for choice in choices if choice.strip()] + NOT_IN_HELP


def comparable(host, dev):
    """The options of the root qdisc, of ours or cake, in the terms that the two have in common."""
    qdisc, = host.tc_json(f"qdisc show dev {dev} root")
    o = qdisc["options"]
    if qdisc["kind"] == "cake":
        return (0 if o["bandwidth"] == "unlimited" else 8 * o["bandwidth"], o["diffserv"],
                o["nat"], o["wash"], o["ingress"], o["split_gso"], o.get("atm", "noatm"),
                None if o["raw"] else o["overhead"], o.get("mpu", 0), o.get("memlimit"),
                int(o["fwmark"], 16), TAKEN_AS.get(o["flowmode"], o["flowmode"]),
                {"disabled": "no-ack-filter", "enabled": "ack-filter",
                 "aggressive": "ack-filter-aggressive"}[o["ack-filter"]], o["rtt"])
    return (o["bandwidth_bits_per_s"] or 0, o["diffserv"], o["nat"], o["wash"], o["ingress"],
            o["split_gso"], o["framing"], o["overhead_bytes"], o["mpu_bytes"],
            o["memory_limit_bytes"], o["fwmark_mask"] or 0, o["flow_mode"], o["ack_filter"],
            o["interval_us"] or 100000)


def as_on_cake(t, host, dev, words, table=""):
    """Type a line for cake and for our kind, and compare the options. Returns tc's remarks."""
    host.tc(f"qdisc replace dev {dev} root handle 2: pfifo",
            f"qdisc replace dev {dev} root handle 1: {table} cake {words}")
    cakes = comparable(host, dev)
    host.tc(f"qdisc del dev {dev} root")
    remarks = host.warning(f"qdisc add dev {dev} root {table} {t.kind} {words}")
    ours = comparable(host, dev)
    # The defaults differ: cake has diffserv3 and triple-isolate.
    if not re.search("besteffort|diffserv|precedence", words):
        cakes = (cakes[0], "besteffort", *cakes[2:])
    if not re.search("host|flow|triple", words):
        cakes = (*cakes[:11], "flows", *cakes[12:])
    t.equal(f"options after {words!r}", ours, cakes)
    return remarks


@case(timeout=300)
def every_word(t):
    """Each sets what it sets on cake, or is refused with advice."""
    host = t.namespace()
    host.ip("link add d0 type veth peer name d1")
    words = cake_words(host)
    t.check(len(words) >= 60 and "mpu 22" in words, f"cake's help gave only {words}")
    for word in words:
        if word in REFUSED:
            host.refused(f"qdisc replace dev d0 root {t.kind} {word}", word, REFUSED[word])
            continue
        remarks = as_on_cake(t, host, "d0", word)
        t.equal(f"lines of remarks on {word}", remarks.count("\n"),
                int(word in ("hosts", "triple-isolate", "nat")))
        changed = False
        for base in BASES:
            host.tc("qdisc del dev d0 root", f"qdisc add dev d0 root {t.kind} {base}")
            before = host.configuration()
            host.tc(f"qdisc change dev d0 root {t.kind} {word}")
            changed |= host.configuration() != before
        t.check(changed, f"{word} changes nothing")


def pings_pass(t, net, dev):
    t.equal("replies", net.ping(2, 0.01).wait().received, 2)
    t.check(net.router.qdisc_stats(dev).packets >= 2, f"the pings went past {dev}")


@case(kinds=KINDS, timeout=300)
def sqm_scripts(t):
    net = t.network(nat=True)
    net.router.ip("link add ifb0 up type ifb")
    net.tc("qdisc add dev r1 handle ffff: ingress",
           "filter add dev r1 parent ffff: protocol all prio 10 u32 match u32 0 0 flowid 1:1 "
           "action mirred egress redirect dev ifb0")
    for dev, script, user in SQM_OPTIONS:
        for table, link in SQM_LINKS:
            line = f"bandwidth 10000kbit {link} {script}"
            t.contains(as_on_cake(t, net.router, dev, line, table), "nat has no effect without")
            pings_pass(t, net, dev)
        t.equal("remarks", as_on_cake(t, net.router, dev, f"{line} {user}"), "")
        pings_pass(t, net, dev)


@case(kinds=KINDS)
def other_scripts(t):
    net = t.network()
    for words in OTHERS:
        remarks = as_on_cake(t, net.router, "r1", words)
        t.equal(f"lines of remarks on {words!r}", remarks.count("\n"), int("triple" in words))
        pings_pass(t, net, "r1")


@case(quick=True)
def an_ifb_is_known_by_its_type(t):
    host = t.namespace()
    host.ip("link add down0 type ifb", "link add ifb9 type veth peer name d1")
    for dev, mode in ("down0", "dual-dsthost"), ("ifb9", "dual-srchost"):
        note = host.warning(f"qdisc add dev {dev} root {t.kind} triple-isolate")
        t.contains(note, f'taken as "{mode}"')
        t.contains(host.tc(f"qdisc show dev {dev}"), mode)
