# SPDX-License-Identifier: GPL-2.0
"""The generic netlink family rondo_watch, by hand: refusals, and the life of a watch."""
import errno
import random
import socket
import struct
import time
from pathlib import Path

from harness import case, udp
from safety.netlink import attr, u32
from test_tool import bare

KERNELS = ("uml", "debug")
NETLINK_GENERIC, CONTROLLER, GET_FAMILY, FAMILY_NAME = 16, 16, 3, 2
REQUEST, DUMP, ERROR, DONE = 1, 0x300, 2, 3
GET, TOTAL, HOST, FLOW = range(1, 5)
IFINDEX, HANDLE, MATCH, MINOR = range(2, 6)


class Watcher:
    def __init__(self, netns, dev):
        self.sock = netns.socket(socket.AF_NETLINK, socket.SOCK_RAW, NETLINK_GENERIC)
        self.qdisc = u32(IFINDEX, netns.ifindex(dev)) + u32(HANDLE, 0x10000)
        self.send(CONTROLLER, 0, GET_FAMILY, attr(FAMILY_NAME, b"rondo_watch\0"))
        answer = self.sock.recv(4096)
        self.family, = struct.unpack_from("H", answer, answer.index(b"\x06\0\x01\0") + 4)

    def send(self, family, flags, command, attrs):
        self.sock.send(struct.pack("IHH8xB3x", 20 + len(attrs), family, REQUEST | flags, command)
                       + attrs)

    def start(self, attrs=None):
        self.send(self.family, DUMP, GET, self.qdisc if attrs is None else attrs)

    def read(self, attrs=None):
        """The command of each message, or the errno."""
        self.start(attrs)
        commands = []
        while True:
            data = self.sock.recv(65536)
            while data:
                length, kind, error = struct.unpack_from("IH10xi", data)
                if kind in (ERROR, DONE):
                    return -error or commands
                commands.append(data[16])
                data = data[length:]


def minor(number):
    return attr(MINOR, struct.pack("H", number))


@case(kernels=KERNELS)
def refusals(t):
    host = bare(t, "qdisc add dev d0 root handle 1: pdrr weights 1",
                "qdisc add dev d1 root handle 1: htb")
    watcher = Watcher(host, "d0")
    good = watcher.qdisc
    t.allow_log("attribute type 5 has an invalid length")
    for attrs, error in ((b"", errno.EINVAL), (good[:8], errno.EINVAL), (good[8:], errno.EINVAL),
                         (good + u32(MATCH, 3), errno.ERANGE), (good + u32(99, 0), errno.EINVAL),
                         (good + attr(MINOR, b"\1"), errno.EINVAL), (good + minor(2), errno.ENOENT),
                         (u32(IFINDEX, 9999) + good[8:], errno.ENODEV),
                         (good[:8] + u32(HANDLE, 0x20000), errno.ENOENT),
                         (Watcher(host, "d1").qdisc, errno.ENOENT)):
        t.equal(f"answer to {attrs}", watcher.read(attrs), error)
    t.equal("readings", [watcher.read(attrs) for attrs in (good, good, *[good + minor(1)] * 2)],
            [[], [TOTAL], [], [TOTAL]])


def kernel_memory():
    """In KiB."""
    fields = dict(line.split()[:2] for line in Path("/proc/meminfo").read_text().splitlines())
    return int(fields["SUnreclaim:"]) + int(fields["VmallocUsed:"])


@case(kernels=KERNELS)
def ends_with_its_socket_or_qdisc(t):
    host = bare(t, "qdisc add dev d0 root handle 1: pdrr")
    for end in "socket", "qdisc":
        *eight, ninth = (Watcher(host, "d0") for _ in range(9))
        t.equal("first readings", [watcher.read() for watcher in eight], [[]] * 8)
        t.equal("the ninth", ninth.read(), errno.EBUSY)
        t.contains(host.attempt("rondo top --once --hosts").stderr, "8 programs watch")
        during = kernel_memory()
        if end == "socket":
            for watcher in eight:
                watcher.sock.close()
        else:
            host.tc("qdisc del dev d0 root", "qdisc add dev d0 root handle 1: pdrr")
        t.at_least(f"freed with the {end}", during - kernel_memory(), 8 * 160, "KiB")
        t.equal("the ninth afterwards", ninth.read(), [])
        ninth.sock.close()


@case(kernels=KERNELS, timeout=400)
def comes_and_goes_under_a_flood(t):
    """Dumps are left half read, and outlive their class and qdisc."""
    net = t.network(nat=True)
    setup = "bandwidth 1mbit limit 50 dual-srchost nat default 1", "weight 1"
    net.qdisc(*setup)
    net.start(600, udp(pps=1500, size=100, flows=1500, hosts=1500))
    watchers, dice = [Watcher(net.router, "r1") for _ in range(3)], random.Random(1)
    for watcher in watchers:
        watcher.read()
    time.sleep(2)
    commands = watchers[0].read()
    t.check(commands[0] == TOTAL and commands == sorted(commands), str(commands))
    with t.at_speed():
        t.check(900 < commands.count(HOST) <= 1024 and 900 < commands.count(FLOW) <= 1024,
                f"{commands.count(HOST)} hosts and {commands.count(FLOW)} flows")

    for _ in range(40):
        watcher = watchers.pop(0)
        watcher.start(watcher.qdisc + dice.choice((b"", minor(1))))
        if dice.random() < 0.3:
            net.qdisc(*setup)
        watcher.sock.close()
        watchers.append(Watcher(net.router, "r1"))
        t.equal("a new socket's first reading", watchers[-1].read(), [])
        time.sleep(0.1)
