# SPDX-License-Identifier: GPL-2.0
"""Mixed traffic from another process, which goes on while a case changes the configuration."""

import contextlib
import errno
import mmap
import os
import random
import socket
import struct
import time
import traceback
from typing import Iterator

from . import frames
from .rig import Rig

PAUSE = 0.002   # between bursts, so that the sender leaves time for the commands


def _mix(rng: random.Random, offload: bool) -> list[tuple[bytes, int, int]]:
    """Return frames, each with its segment size and its number of segments."""
    mix = [(frames.datagram(rng.choice((42, 100, 576, 1280)), rng.randrange(40), rng.randrange(4),
                            rng.choice((0, 0, frames.ECT, 0xb8, 0x20))), 0, 1) for _ in range(60)]
    mix += [(frames.ethernet(frames.IPV6, frames.ipv6(socket.IPPROTO_UDP, frames.udp(300), host)),
             0, 1) for host in range(4)]
    mix += [(frames.ethernet(frames.ARP, bytes(28)), 0, 1)]
    if offload:
        mix += [(frames.offload(count, 500, count), 500, count) for count in (2, 3, 12)]
    return mix


def _send(rig: Rig, seed: int, offload: bool, shared: mmap.mmap) -> None:
    rng = random.Random(seed)
    mix, offered = _mix(rng, offload), 0
    sender = frames.Sender(rig.netns, "d0")
    while not shared[8]:
        sender.aim(rng.choice((0, 0x10000 + rng.randrange(8))), rng.randrange(8))
        for frame, mss, segments in rng.choices(mix, k=rng.choice((1, 2, 4, 12))):
            try:
                sender.send(frame, mss)
                offered += segments
            except OSError as error:
                # The device is down or gone, or its MTU has just shrunk: nothing was offered.
                if error.errno not in (errno.ENETDOWN, errno.EMSGSIZE, errno.ENXIO, errno.ENODEV):
                    raise
        time.sleep(PAUSE)
    struct.pack_into("Q", shared, 0, offered)


@contextlib.contextmanager
def flood(rig: Rig, seed: int, offload: bool = True, cpu: int = -1) -> Iterator[None]:
    """Send on a CPU, by default the last, while the block runs, and add that to the books."""
    with mmap.mmap(-1, 16) as shared:
        pid = os.fork()
        if not pid:
            try:
                os.sched_setaffinity(0, {cpu % (os.cpu_count() or 1)})
                _send(rig, seed, offload, shared)
                os._exit(0)
            finally:
                traceback.print_exc()
                os._exit(1)
        try:
            yield
        finally:
            shared[8] = 1
            _, status = os.waitpid(pid, 0)
        rig.t.equal("the sender's status", status, 0)
        rig.offered += struct.unpack_from("Q", shared)[0]
