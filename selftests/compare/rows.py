# SPDX-License-Identifier: GPL-2.0
"""The rows of the board. Rates are Mbit/s, round trips milliseconds and other times seconds."""
from dataclasses import dataclass, replace
from typing import Optional

from harness.network import queue_port
from harness.traffic import Stream, tcp, udp

QDISCS = {"pdrr": "pdrr", "cake": "cake", "htb": "htb + fq_codel"}
OURS, RIVAL = "pdrr", "cake"
# For the rows with several queues. cake_mq came with Linux 7.
MQ_QDISCS = ("pdrr_mq", "cake_mq", "mq-htb")
MQ_KERNEL = "next"

PROBE_BYTES, PROBE_PPS = 100, 47    # a prime, so that it keeps in step with nothing


@dataclass(frozen=True)
class Row:
    name: str
    bulk: Stream                        # what the throughput, loss and bulk delay describe
    beside: tuple[Stream, ...] = ()     # more load, which is not reported
    light: Optional[Stream] = None      # by default a probe
    up: float = 0                       # the shaper that forward streams cross, if any
    down: float = 0                     # and that for reversed ones
    ingress: bool = False               # shape the latter on ifb, behind a bottleneck
    rtt: float = 20
    ecn: bool = False
    mode: str = "flows"
    ack_filter: bool = False            # on the way up
    l4s: bool = False                   # bulk is rewritten to ECT(1)
    queues: int = 1                     # of the shaped device
    seconds: float = 30                 # the warm-up included
    warmup: float = 5

    @property
    def rate(self) -> float:
        """Of the shaper that bulk crosses."""
        return self.down if self.bulk.reverse else self.up

    @property
    def share(self) -> float:
        """Of each flow that crosses it, if all get the same."""
        return self.rate / sum(s.flows for s in (self.bulk, *self.beside)
                               if s.reverse == self.bulk.reverse)

    def probe(self) -> Stream:
        """It goes the way of bulk, from its host, at no more than a quarter of a flow's share."""
        pps = min(PROBE_PPS, self.share / 4 * 1e6 / 8 / PROBE_BYTES)
        return self.light or udp(size=PROBE_BYTES, pps=pps, reverse=self.bulk.reverse,
                                 host=self.bulk.host)


CASES = [
    Row("case/game", tcp(flows=16), light=udp(size=1200, pps=20), up=6, seconds=65),
    Row("case/ecn-4", tcp(flows=4), up=10, ecn=True),
    Row("case/ecn-16", tcp(flows=16), up=10, ecn=True),
    Row("case/noecn-4", tcp(flows=4), up=10),
    Row("case/noecn-16", tcp(flows=16), up=10),
    # A flow sends again after 24 s. The excess takes nearly four minutes to fill 4 MB of memory.
    Row("case/flood", udp(rate=5.1, flows=10000, linger=20), light=udp(size=PROBE_BYTES, pps=7),
        up=5, seconds=300),
    Row("case/unresponsive", udp(rate=20), (tcp(),), up=10, seconds=15),
    Row("case/overload", udp(rate=6), up=5),
    Row("case/ack-filter", tcp(flows=4, reverse=True), (tcp(flows=4),), up=3, down=100,
        ack_filter=True, seconds=15),
    Row("case/100-downloads", tcp(flows=100, reverse=True), down=20, ingress=True),
    Row("case/call", tcp(flows=200, host=2), light=udp(size=214, pps=50), up=10,
        mode="dual-srchost"),
]

L4S = [
    Row("l4s/beside-cubic", tcp(cc="dctcp"), (tcp(flows=4),), up=50, l4s=True, seconds=20),
    Row("l4s/alone-5", tcp(cc="dctcp"), up=5, l4s=True),
    Row("l4s/alone-50", tcp(cc="dctcp"), up=50, l4s=True, seconds=20),
    Row("l4s/unresponsive", udp(rate=20, ect1=True), (tcp(),), up=10, l4s=True, seconds=15),
]


def _line(way: str, rate: float, rtt: float, flows: int, cc: str = "cubic",
          ecn: bool = False) -> Row:
    """Long enough for 150 round trips, and for 5,000 packets on a slow line."""
    warmup = max(2 if rate > 100 else 5, rtt * 0.05)
    window = max(4 if rate > 100 else 10 if rate > 20 else 25, rtt * 0.15, 60 / rate)
    name = f"{way}/{rate:g}mbit-{rtt:g}ms-{flows}{cc}{'-ecn' * ecn}"
    row = Row(name, tcp(flows=flows, cc=cc, reverse=way == "ingress"), rtt=rtt, ecn=ecn,
              seconds=warmup + window, warmup=warmup)
    return replace(row, down=rate, ingress=True) if way == "ingress" else replace(row, up=rate)


def _uneven(down: float, up: float, uploads: int, ack_filter: bool = False) -> Row:
    return Row(f"both/{down:g}-{up:g}mbit-4+{uploads}cubic{'-ack-filter' * ack_filter}",
               tcp(flows=4, reverse=True), (tcp(flows=uploads),), up=up, down=down, ingress=True,
               ack_filter=ack_filter, seconds=20)


SPREAD = [
    _line("egress", 0.5, 50, 1),
    _line("egress", 0.5, 50, 4, ecn=True),
    _line("egress", 1, 20, 8),
    _line("egress", 2, 100, 2, "bbr"),
    _line("egress", 5, 5, 4),
    _line("egress", 10, 20, 1),
    _line("egress", 10, 200, 1),
    _line("egress", 10, 20, 4, "bbr"),
    _line("egress", 10, 20, 100),
    _line("egress", 10, 20, 100, ecn=True),
    _line("egress", 20, 200, 8, ecn=True),
    _line("egress", 20, 50, 32, "bbr"),
    _line("egress", 20, 10, 8, "dctcp"),
    _line("egress", 50, 80, 1),
    _line("egress", 50, 40, 1, "bbr"),
    _line("egress", 100, 5, 16, ecn=True),
    _line("egress", 100, 20, 100),
    _line("egress", 500, 10, 8),
    _line("ingress", 1, 50, 2),
    _line("ingress", 6, 20, 16),
    _line("ingress", 10, 200, 4),
    _line("ingress", 20, 20, 1),
    _line("ingress", 20, 20, 16, ecn=True),
    _line("ingress", 20, 40, 8, "bbr"),
    _line("ingress", 20, 5, 4, "dctcp"),
    _line("ingress", 100, 20, 32),
    _line("ingress", 200, 10, 4, ecn=True),
    Row("mixed/cubic-beside-bbr", tcp(flows=2), (tcp(flows=2, cc="bbr"),), up=20, rtt=40),
    _uneven(20, 20, 4),
    _uneven(16, 1, 1),
    _uneven(50, 1, 1),
    _uneven(50, 1, 1, ack_filter=True),
    Row("hosts/1-flow-beside-8", tcp(), (tcp(flows=8, host=2),), up=20, mode="dual-srchost"),
    Row("hosts/1-flow-beside-32-ingress", tcp(reverse=True),
        (tcp(flows=32, host=2, reverse=True),), down=20, ingress=True, mode="dual-dsthost"),
    Row("hosts/50-with-2-flows", tcp(flows=100, hosts=50), up=50, mode="dual-srchost", seconds=15),
]


def _queues(name: str, bulk: Stream, *beside: Stream) -> Row:
    """A stream with a queue_port() leaves by that queue, and any other by its flows' hashes."""
    light = udp(size=PROBE_BYTES, pps=PROBE_PPS, port=queue_port(0, 1))
    return Row(f"queues/{name}", bulk, beside, light, up=20, queues=4, seconds=13, warmup=3)


QUEUES = [
    _queues("16-flows-by-hash", tcp(flows=16)),
    _queues("one-busy", tcp(flows=4, port=queue_port(0))),
    _queues("one-busy-beside-3-light", tcp(flows=4, port=queue_port(0)),
            *(udp(size=PROBE_BYTES, pps=500, port=queue_port(queue)) for queue in (1, 2, 3))),
    _queues("7-flows-beside-1", tcp(flows=7, port=queue_port(0)), tcp(port=queue_port(1))),
]

ROWS = {row.name: row for row in (*CASES, *L4S, *SPREAD, *QUEUES)}
