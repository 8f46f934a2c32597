# SPDX-License-Identifier: GPL-2.0
"""load_batch.py DEVICE FILE: give qdisc 1: the classes of FILE in one transaction.

Each line has a minor, a weight and a ceiling in bytes per second. Prints the microseconds from
opening the file to the last answer. Runs in a guest.
"""
import socket
import sys
import time

from safety.netlink import Netlink, entry, parts


def main(device: str, path: str) -> None:
    netlink, ifindex = Netlink(), socket.if_nametoindex(device)
    begin = time.monotonic()
    with open(path) as file:
        entries = [entry(int(minor), weight=int(weight), ceil=int(ceil))
                   for minor, weight, ceil in map(str.split, file)]
    for part in parts(1, entries):
        answer = netlink.change(ifindex, part)
        if answer.error:
            sys.exit(f"load_batch: {answer}")
    print(round((time.monotonic() - begin) * 1e6))


if __name__ == "__main__":
    main(*sys.argv[1:])
