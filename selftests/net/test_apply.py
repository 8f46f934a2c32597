# SPDX-License-Identifier: GPL-2.0
"""rondo shape, unshape and apply. tc/tests/test_conf.py covers the reading of the files."""
import random
import re
import shutil
import socket
import tempfile
from pathlib import Path

from harness import KINDS, case, udp
from harness.cases import TOP
from harness.manual import BLOCKED_PORT, put_in_use

EXAMPLES = TOP / "tc/tests/examples"
IFB = "ifb4r1"
RTM_GET = 2     # the last two bits of each such type
UML = dict(kernels=("uml",))


def write(conf, table=""):
    """Returns the path of the file, whose table is t.csv."""
    directory = Path(tempfile.mkdtemp(dir="/run"))
    (directory / "t.csv").write_text(table)
    (directory / "a.conf").write_text(conf)
    return directory / "a.conf"


def apply(netns, conf, table="", flags=""):
    return netns.run(f"rondo apply {flags} {write(conf, table)}")


def everything(netns):
    """All devices, qdiscs and classes, and the filters of r1."""
    return (netns.run("ip -o link"), [(q.ifindex, q.handle, q.kind) for q in netns.qdiscs()],
            netns.configuration(), netns.tc("filter show dev r1 ingress"))


def refused(t, netns, command, *causes):
    before = everything(netns)
    done = netns.attempt(command)
    t.equal(f"status of {command}", done.returncode, 3)
    t.contains(done.stderr.splitlines()[0], *causes)
    t.equal("state after the refusal", everything(netns), before)


def by_name(netns, dev):
    """The options of a qdisc, under "", and of its classes, with names in place of minors."""
    classes = netns.class_stats(dev)
    names = {minor: c.options["name"] for minor, c in classes.items()}
    return {names.get(minor, ""): {**x.options, "default": names.get(x.options.get("default")),
                                   "parent": x.parent >> 16 == 1 and names[x.parent & 0xffff]}
            for minor, x in {0: netns.qdisc_stats(dev), **classes}.items()}


def host_with(t, *devs):
    host = t.namespace()
    host.ip(*(f"link add {dev} type dummy" for dev in devs))
    return host


def subscribers(number, ceil="5mbit/2mbit"):
    return "name,rate,ceil,address\n" + "".join(
        f"s{n},8kbit,{ceil},10.3.{n >> 8}.{n & 255}\n" for n in range(1, number + 1))


@case(quick=True)
def shape_and_unshape(t):
    """Over htb and another's ingress filter, in both directions and both versions of IP."""
    for hook, facing, dev in ("ingress", "", "r1"), ("clsact", "facing users", "r0"):
        net = t.network(ipv6=True)
        put_in_use(net.router, dev, hook)
        theirs = net.tc(f"filter show dev {dev} ingress")
        command = f"rondo shape {dev} down 4mbit up 2mbit nocodel {facing} egress"
        t.contains(net.router.run(command), f"{dev} down 4Mbit: new pdrr", f"through ifb4{dev}")
        first = everything(net.router)
        t.equal("second time", net.router.run(command),
                f"{dev} down 4Mbit: unchanged\n{dev} up 2Mbit: unchanged\n")
        t.equal("state", everything(net.router), first)

        for ipv6 in False, True:
            down, up = net.run(0.7, udp(rate=4.4, reverse=True, ipv6=ipv6),
                               udp(rate=2.2, host=2, ipv6=ipv6), warmup=0.1)
            t.near("down", down.rate, 4, 0.02, "Mbit/s")
            t.near("up", up.rate, 2, 0.02, "Mbit/s")
        if dev == "r1":
            blocked, = net.run(0, udp(count=1, client="receiver", server="router",
                                      port=BLOCKED_PORT, src="10.2.0.2", dst="10.2.0.1"))
            t.equal("passed the filter that was there", blocked.received, 0)

        t.equal("unshape", net.router.run(f"rondo unshape {dev}"), f"{dev}: no longer shaped\n")
        t.equal("filters", net.tc(f"filter show dev {dev} ingress"), theirs)
        t.equal("qdiscs", [q.kind for q in net.router.qdiscs(dev)], ["noqueue", hook])
        t.check("ifb4" not in net.router.run("ip link"), "the ifb is left")


@case(**UML)
def only_what_it_made_is_removed(t):
    host = host_with(t, "r1", "enx001122334455", "enx001122334456")
    start = everything(host)
    t.equal("unshape", host.run("rondo unshape r1"), "r1: was not shaped\n")
    for dev in "r1", "enx001122334455", "enx001122334456":
        host.run(f"rondo shape dev {dev} down 4mbit up 2mbit")
    t.equal("qdiscs", len(host.configuration()), 6)
    t.contains(host.run("rondo shape r1 up 2mbit"), "r1 down: no longer shaped")
    t.equal("qdiscs of r1", [q.kind for q in host.qdiscs("r1")], ["pdrr"])
    t.contains(host.run("rondo shape r1 down 2mbit"), "r1 up: no longer shaped")
    for dev in "r1", "enx001122334455", "enx001122334456":
        host.run(f"rondo unshape {dev}")
    t.equal("state", everything(host), start)

    # A later filter keeps the hook, a redirect the ifb, and a root of another kind stays.
    host.tc("qdisc add dev r1 root handle 1: htb")
    host.run("rondo shape r1 down 4mbit")
    host.tc(f"filter add dev r1 ingress u32 match u32 0 0 action mirred egress redirect dev {IFB}")
    host.run("rondo unshape r1")
    t.equal("qdiscs of r1", [q.kind for q in host.qdiscs("r1")], ["htb", "clsact"])
    t.equal("redirects", host.tc("filter show dev r1 ingress").count(IFB), 1)
    t.equal("qdiscs of Rondo", host.configuration(), {})

    host.run("rondo shape enx001122334455 down 4mbit")
    host.ip("link delete enx001122334455")
    host.run("rondo unshape enx001122334455")
    t.equal("qdiscs after the device has gone", host.configuration(), {})


@case(**UML)
def over_whatever_was_there(t):
    host = host_with(t, "r1")
    host.run("rondo shape r1 up 2mbit")
    wanted = host.configuration()
    for lines in (["root handle 1: hrr"], ["root pdrr z 3"], ["root handle 1: pdrr z 3 nocodel"],
                  ["root handle 1: stab overhead 9 pdrr"], ["root handle 1: pdrr diffserv8"],
                  ["root handle 2: prio", "parent 2:1 handle 1: pdrr", "parent 2:2 handle 3: sfq"],
                  ["root handle 1: pdrr weights 1 2"]):
        host.tc("qdisc del dev r1 root", *(f"qdisc add dev r1 {line}" for line in lines))
        if "weights" in lines[0]:
            host.tc("filter add dev r1 parent 1: handle 1 fw classid 1:2")
        before = host.tc("-d qdisc show dev r1")
        apply(host, "shape r1 up 2mbit", flags="--dry-run")
        t.equal("after a dry run", host.tc("-d qdisc show dev r1"), before)
        host.run("rondo shape r1 up 2mbit")
        t.equal(f"over {lines}", host.configuration(), wanted)


@case(**UML)
def broken_wiring_is_mended(t):
    net = t.network()
    command = "rondo shape r1 down 4mbit up 2mbit"
    net.router.run(command)
    for damage in (f"ip link set {IFB} down", f"ip link delete {IFB}", "tc qdisc del dev r1 clsact",
                   "tc filter del dev r1 ingress", f"tc qdisc del dev {IFB} root",
                   "ip link set r1 mtu 1400"):
        net.router.run(damage)
        t.check("down 4Mbit: unchanged" not in net.router.run(command), f"{damage} went unseen")
        before = net.router.qdisc_stats(IFB).packets
        result, = net.run(0, udp(count=3, size=100, reverse=True))
        t.equal(f"received and shaped after {damage}",
                (result.received, net.router.qdisc_stats(IFB).packets - before), (3, 3))
    t.contains(net.router.run(f"ip link show {IFB}"), "mtu 1400")


@case(**UML)
def a_device_without_a_link_header(t):
    """As ppp0 is."""
    net = t.network()
    for netns, here, there in (net.router, 1, 2), (net.receiver, 2, 1):
        netns.ip(f"link add wan up type ipip local 10.2.0.{here} remote 10.2.0.{there}",
                 f"address add 10.9.0.{here}/24 dev wan")
    apply(net.router, "shape wan down 4mbit up 2mbit\n class a address 10.9.0.1\n")
    net.router.run("ping -c 3 -i 0.1 10.9.0.2")
    t.equal("packets", [net.router.class_stats(dev)[1].packets for dev in ("wan", "ifb4wan")],
            [3, 3])


@case(**UML)
def obstacles_are_named(t):
    host, command = host_with(t, "r1", IFB), "rondo shape r1 down 4mbit up 2mbit"
    refused(t, host, command, IFB, "another device")
    refused(t, host, "rondo shape r2 up 1mbit", 'cannot find device "r2"')
    refused(t, host, "rondo unshape r2", 'cannot find device "r2"')
    host.ip(f"link delete {IFB}", "link property add dev r1 altname wan", "link add x type ifb")
    for other in "wan", IFB:
        conf = write(f"shape r1 down 1mbit\nshape {other} up 1mbit\n")
        refused(t, host, f"rondo apply --skip-missing {conf}", "a.conf:2: ", "a.conf:1")

    host.tc("qdisc add dev r1 ingress_block 7 ingress")
    refused(t, host, command, "shares its ingress filters")
    host.tc("qdisc del dev r1 ingress", "qdisc add dev r1 ingress",
            "filter add dev r1 ingress pref 65520 matchall action ok")
    refused(t, host, command, "pref 65520")
    host.tc("filter del dev r1 ingress",
            "filter add dev r1 ingress pref 10 flower action mirred egress redirect dev x")
    t.contains(host.attempt(command).stderr, "warning", "tc filter del dev r1 ingress pref 10")
    t.contains(host.attempt(f"setpriv --reuid 1000 {shutil.which('rondo')} unshape r1").stderr,
               "run rondo as root")


@case(**UML)
def missing_devices(t):
    host = host_with(t, "r1")
    conf = write("shape ppp0 down 1mbit\n table t.csv\nshape r1 up 1mbit\n", subscribers(1))
    refused(t, host, f"rondo apply {conf}", "a.conf:1: ", '"ppp0"', "--skip-missing")
    refused(t, host, f"rondo apply dev eth9 {conf}", 'no "shape" line for eth9')
    refused(t, host, "rondo apply /dev/null", 'no "shape" line')
    t.equal("output", host.run(f"rondo apply --skip-missing dev eth9 {conf}"), "")
    t.equal("output", host.run(f"rondo apply --skip-missing {conf}"),
            "ppp0: skipped, as there is no such device\nr1 up 1Mbit: new pdrr\n")

    # The mistake of one device does not keep another from coming back.
    conf.with_name("t.csv").write_text(subscribers(1, ceil="1kbit"))
    refused(t, host, f"rondo apply --skip-missing {conf}", "t.csv:2: ppp0 down: ")
    host.tc("qdisc del dev r1 root")
    t.equal("output", host.run(f"rondo apply dev r1 {conf}"), "r1 up 1Mbit: new pdrr\n")


@case(quick=True, **UML)
def examples(t):
    for conf in EXAMPLES.glob("*.conf"):
        t.delete_namespaces()
        host = host_with(t, "eth0", "eth1", "eth2")
        directions = conf.with_suffix(".meaning").read_text().count("\neth") + 1
        t.equal(conf.name, host.run(f"rondo apply {conf}").count(": new "), directions)
        t.equal(conf.name, host.run(f"rondo apply {conf}").count(": unchanged\n"), directions)

    host.run(f"rondo apply {EXAMPLES}/home.conf")
    host.ip("link add twin type dummy")
    for dev, words, ceil in (("eth0", "19mbit dual-srchost match src", 2),
                             ("ifb4eth0", "90mbit dual-dsthost match dst ingress", 5)):
        add = "class replace dev twin parent 1: classid"
        host.run("rondo -batch -", f"""
            qdisc replace dev twin root handle 1: pdrr bandwidth {words} docsis nat default 2
            {add} 1:1 pdrr name work weight 4 address 192.168.1.10,fd00:1::10
            {add} 1:2 pdrr name home weight 2
            {add} 1:3 pdrr name guests address 192.168.2.0/24,fd00:2::/64 host-ceil {ceil}mbit""")
        t.equal(dev, by_name(host, dev), by_name(host, "twin"))


@case(kinds=KINDS, **UML)
def defaults_are_the_kernels(t):
    host = host_with(t, "r1", "twin")
    for preset in "besteffort", "diffserv3", "diffserv4", "diffserv8", "precedence":
        conf = f"shape r1 {t.kind} up 9mbit {preset}\n class a\n"
        apply(host, conf.replace("class a", "class a default weight 3 l4s limit 9"))
        apply(host, conf)
        t.equal(preset, apply(host, conf), "r1 up 9Mbit: unchanged\n")
        host.tc(f"qdisc add dev twin root handle 1: {t.kind} bandwidth 9mbit dual-srchost {preset}",
                f"class add dev twin parent 1: classid 1:99 {t.kind} name a")
        t.equal(preset, by_name(host, "r1"), by_name(host, "twin"))
        host.tc("qdisc del dev twin root")


def random_shape(rng, kind):
    """The text after the device's name"""
    def some(*words):
        return " ".join(word for word in words if rng.random() < 0.3)

    def classes(depth):
        shares = {"hrr": ["rate {}00kbit/{}0kbit", "rate {}00kbit burst {}kb quantum 3kb"],
                  "pdrr": ["quantum {}kb/{}kb"], "srrplus": []}.get(kind, ["rate {}00kbit"])
        share = rng.choice(["", "weight {}/{}", *shares])
        text = ""
        while names and rng.random() < 0.9 - 0.2 * depth:
            text += " " * (depth + 1) + " ".join((
                f"class {names.pop()}", share.format(rng.randint(2, 9), rng.randint(2, 9)),
                some("ceil 90%/5mbit", "prio 1", "limit 50/auto", "flowblind", "nocodel/codel",
                     f"address {addresses.pop()}"),
                "default" * (not depth and not text and rng.random() < 0.5))) + "\n"
            text += classes(depth + 1) if kind == "hrr" and depth < 3 else ""
        return text

    names, addresses = rng.sample("abcdefghij", 10), [f"::{n}" for n in rng.sample(range(10), 10)]
    return (f"{kind} down {rng.randint(50, 52)}mbit up 40mbit " +
            some("docsis", "noecn", "wash/nowash", "rtt 30ms", "flows", "limit 900") + "\n" +
            classes(0))


@case(kinds=KINDS, **UML)
def any_file_after_any_other(t):
    """The result is that of a fresh device, and each name keeps its id."""
    host, rng, ids = host_with(t, "r1", "twin"), random.Random(1), {}
    for _ in range(25 if t.kind == "hrr" else 8):
        shape = random_shape(rng, t.kind)
        apply(host, f"shape r1 {shape}shape twin {shape}")
        for dev in "r1", IFB:
            t.equal(shape, by_name(host, dev), by_name(host, dev.replace("r1", "twin")))
        t.equal(shape, apply(host, f"shape r1 {shape}").count(": unchanged\n"), 2)
        old, ids = ids, {c.options["name"]: n for n, c in host.class_stats("r1").items()}
        t.equal("names that changed their id, or took one that was just given up",
                [name for name, n in ids.items()
                 if n != old.get(name, n) or (name not in old and n in old.values())], [])
        host.tc("qdisc del dev twin root", "qdisc del dev ifb4twin root")


@case(quick=True, **UML)
def one_plan_changes_under_traffic(t):
    net, conf = t.network(), "shape r1 down 50mbit up 50mbit\n table t.csv\n"
    table = subscribers(5000)
    t.equal("summary", apply(net.router, conf, table).count("5000 classes added"), 2)
    streams = [udp(host=host, pps=200, size=200, reverse=reverse)
               for host in (1, 2) for reverse in (False, True)]
    net.run(0, udp(host=3, count=20, reverse=True))
    neighbour = net.router.class_stats(IFB)[3]
    t.check(neighbour.stats["delay_max"], "the neighbour has no delay to lose")

    traffic = net.start(600, *streams)
    traffic.at(0.2)
    table = table.replace("s1,8kbit,5mbit/2mbit", "s1,8kbit,9mbit/2mbit")
    t.equal("dry run", apply(net.router, conf, table, "--dry-run"),
            "r1 down 50Mbit: 1 class changed\n  change s1: ceil 5Mbit -> 9Mbit\n"
            "r1 up 50Mbit: unchanged\nThis was a dry run: nothing was changed.\n")
    before = net.router.class_stats(IFB)
    t.equal("ceil after the dry run", before[1].options["ceil"], 5 * 125000)
    t.equal("summary", apply(net.router, conf, table),
            "r1 down 50Mbit: 1 class changed\nr1 up 50Mbit: unchanged\n")
    after = net.router.class_stats(IFB)
    t.equal("classes that differ", [n for n in after if after[n].options != before[n].options], [1])
    t.equal("the neighbour's delay", after[3].stats["delay_max"], neighbour.stats["delay_max"])

    # Two subscribers swap addresses, and all move below a new class.
    table = table.replace("10.3.0.1\n", "x\n").replace("10.3.0.2\n", "10.3.0.1\n")
    t.contains(apply(net.router, conf.replace(" table", " class all rate 45mbit\n  table"),
                     table.replace("x\n", "10.3.0.2\n")),
               "1 class added, 2 classes changed, 5000 classes moved")
    traffic.at(traffic.now() + 0.2)
    results = traffic.stop()
    t.equal("lost", [result.lost for result in results], [0] * 4)
    t.check(all(result.received > 50 for result in results), "too little traffic")
    t.equal("unclassified", net.stats().stats["unclassified"]["packets"], 0)
    t.equal("the neighbour's packets", net.router.class_stats(IFB)[3].packets, neighbour.packets)


@case(timeout=300, **UML)
def a_full_qdisc(t):
    """With no id to spare, a newcomer takes that of a class that leaves."""
    host, conf = host_with(t, "r1"), "shape r1 up 1gbit\n table t.csv\n"
    table = subscribers(65535)
    t.contains(apply(host, conf, table), "65535 classes added")
    t.equal("summary", apply(host, conf, table.replace("\ns7,", "\nnew,")),
            "r1 up 1Gbit: 1 class changed\n")
    t.contains(host.tc("class show dev r1 classid 1:7"), "name new")
    t.equal("classes", host.qdisc_stats("r1").stats["classes"], 65535)


@case(quick=True, **UML)
def a_wrong_row_changes_nothing(t):
    """The row is the last of the last device, is wrong in one direction, and only to the kernel."""
    host = host_with(t, "r0", "r1")
    conf = "shape r0 down {0}mbit up {0}mbit\nshape r1 down {0}mbit up {0}mbit\n table t.csv\n"
    for _ in "new", "existing":
        for row, *causes in (("z,2mbit,1mbit/5mbit,", 'r1 down: class "z": ceil 1mbit is below'),
                             ("z,2mbit,5mbit/1mbit,", 'r1 up: class "z": ceil 1mbit is below'),
                             ("z,2mbit,,1::1/64", "address 1::1/64 has bits", "give 1::/64")):
            path = write(conf.format(20), subscribers(900, "3mbit") + row)
            refused(t, host, f"rondo apply {path}", "t.csv:902: ", *causes)
        apply(host, conf.format(10), subscribers(900))

    host.tc("filter add dev r1 parent 1: handle 1 fw classid 1:384")
    refused(t, host, f"rondo apply {write(conf.format(20), subscribers(899))}",
            'Class "s900" is in use: delete its filters')
    oversold = write("shape r0 up 9mbit\n class a rate 1mbit ceil 1mbit\n  class b rate 2mbit\n")
    t.contains(host.attempt(f"rondo apply {oversold}").stderr,
               'a.conf:2: warning: r0 up: "a" is oversold by 1mbit')


@case(timeout=300, **UML)
def killed_at_each_request(t):
    """strace kills rondo as it is about to send a request that changes something."""
    net = t.network()
    router = net.router
    tree = "shape r1 down {0}mbit up {0}mbit\n table t.csv\n"
    first = f"rondo apply {write(tree.format(10), subscribers(150))}"
    second = f"rondo apply {write(tree.format(20), subscribers(160, '3mbit'))}"
    flat, nothing = "rondo shape r1 down 5mbit up 5mbit", "rondo unshape r1"

    def devices():
        with router.entered():
            return {name: index for index, name in socket.if_nameindex()}

    def state():
        shaped = {q.ifindex for q in router.qdiscs() if q.kind in KINDS}
        return [by_name(router, dev) if devices().get(dev) in shaped else None
                for dev in ("r1", IFB)]

    for start, command in (nothing, first), (first, second), (first, flat), (flat, nothing):
        router.run(start)
        before = state()
        trace = router.attempt(f"strace -X raw -e trace=sendmsg {command}").stderr
        types = re.findall(r"^sendmsg.*?nlmsg_type=(\w+)", trace, re.M)
        changes = [n for n, kind in enumerate(types, 1) if int(kind, 0) % 4 != RTM_GET]
        t.check(len(changes) >= 3, f"{command} sent only {types}")
        t.record(f"kills of {command.split()[1]}", len(changes))
        end = state()
        for request in changes:
            router.run(start)
            done = router.attempt(f"strace -o /dev/null -e trace=sendmsg "
                                  f"-e inject=sendmsg:signal=KILL:when={request} {command}")
            t.equal(f"status: {done.stderr}", done.returncode, -9)
            for old, now, new in zip(before, state(), end):
                only_rate = now and new and len(now) == 1 and (
                    now[""]["bandwidth"] == new[""]["bandwidth"])
                t.check(now in (old, new) or (only_rate and command != second),
                        f"{command}, killed at request {request}, left {now}")
            t.equal(f"answers after request {request}", net.ping(1).wait().received, 1)
            router.run(command)
            t.equal(f"state after request {request}", state(), end)
            t.equal("redirects", net.tc("filter show dev r1 ingress").count(IFB),
                    int(command != nothing))
            t.check("rondo-trial" not in devices(), "the trial device is left")
            if start == nothing:
                net.tc("qdisc del dev r1 clsact")


@case(**UML)
def beside_each_other(t):
    host = host_with(t, "r1")
    files = [write(f"shape r1 down {n}0mbit up {n}0mbit\n table t.csv\n",
                   subscribers(600 + n, f"{n}mbit")) for n in range(1, 5)]
    for _ in range(3):
        for run in [host.spawn(f"rondo apply {file}") for file in files]:
            t.equal("errors and status", (run.communicate()[1], run.returncode), ("", 0))
        n = len(host.class_stats("r1")) - 600
        t.equal("the last one's file", host.run(f"rondo apply {files[n - 1]}").count("unchanged"),
                2)
        host.run("rondo unshape r1")
