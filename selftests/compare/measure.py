# SPDX-License-Identifier: GPL-2.0
"""The guest's side: measure.py QDISC,... ROW... prints a line for each row and qdisc."""
import math
import sys
from dataclasses import replace
from typing import NamedTuple

from harness import Network, Result, Test, worker
from harness.traffic import Stream

from rows import ROWS, Row

FRAME, SEGMENT = 1514, 1448
HEADROOM = 1.1      # the rate of the bottleneck ahead of an ingress shaper, where that has 1
FIFO_MS = 200


class Figures(NamedTuple):
    """Mbit/s, percent, and milliseconds beyond the path's own delay."""
    rate: float
    loss: float
    bulk_p50: float
    bulk_p99: float
    light_p50: float
    light_p99: float
    light_loss: float


def htb(row: Row, dev: str, rate: float, parent: str = "root", major: int = 1) -> list[str]:
    # RFC 9332 advises a step of 1 ms, but at least the time of two packets.
    step = max(1000, round(2 * FRAME * 8 / rate))
    return [f"qdisc add dev {dev} {parent} handle {major}: htb default 1",
            f"class add dev {dev} parent {major}: classid {major}:1 htb rate {rate}mbit "
            f"quantum {FRAME}",
            f"qdisc add dev {dev} parent {major}:1 fq_codel" +
            f" ce_threshold {step}us ce_threshold_selector 0x1/0x3" * row.l4s]


def shaper(row: Row, qdisc: str, dev: str, rate: float) -> list[str]:
    if qdisc == "htb":
        return htb(row, dev, rate)
    if qdisc == "mq-htb":
        return [f"qdisc add dev {dev} root handle 100: mq",
                *(line for queue in range(1, row.queues + 1)
                  for line in htb(row, dev, rate / row.queues, f"parent 100:{queue}", queue))]
    words = [f"qdisc add dev {dev} root handle 1: {qdisc} bandwidth {rate}mbit raw", row.mode]
    words += ["ingress"] * (dev == "ifb0") + ["ack-filter"] * (row.ack_filter and dev == "r1")
    words += ["besteffort"] if qdisc.startswith("cake") else ["l4s"] * row.l4s
    return [" ".join(words)]


def build(t: Test, row: Row, qdisc: str) -> Network:
    net = t.network(rtt=row.rtt, ecn=row.ecn, ifb=row.ingress, queues=row.queues)
    if row.queues > 1:
        net.place_by_port()
    for host, dev in (net.sender, "s0"), (net.receiver, "c0"):
        # The router gets frames, as from a wire, and no socket buffer limits a flow.
        host.run(f"ethtool -K {dev} tso off")
        host.sysctl({"net.ipv4.tcp_rmem": f"4096 {2 << 20} {64 << 20}",
                     "net.ipv4.tcp_wmem": f"4096 16384 {64 << 20}"})
    if row.up:
        net.batch(shaper(row, qdisc, "r1", row.up))
    if row.down:
        net.batch(shaper(row, qdisc, "ifb0" if row.ingress else "r0", row.down))
    if row.ingress:
        net.receiver.tc(f"qdisc add dev c0 parent 1:1 tbf rate {row.down * HEADROOM:g}mbit "
                        f"burst {FRAME + 100} latency {FIFO_MS}ms")
    if row.bulk.cc == "dctcp" and not row.bulk.reverse:
        net.sender.tc("qdisc add dev s0 root fq")
    if row.l4s:
        net.sender.nft("add table ip l4s\n"
                       "add chain ip l4s out { type filter hook output priority 0; }\n"
                       "add rule ip l4s out ip ecn ect0 ip ecn set ect1")
    return net


def describe(row: Row, stream: Stream, result: Result) -> tuple[float, float, float, float]:
    """A stream's rate, its loss, and its median and p99 delay."""
    if stream.proto == "tcp":
        return (result.goodput * FRAME / SEGMENT, 100 * result.resent / max(result.sent, 1),
                result.rtt_p50 - row.rtt, result.rtt_p99 - row.rtt)
    path = row.rtt if stream.reverse else 0
    p50, p99 = (math.inf if math.isnan(delay) else max(0, delay - path)
                for delay in (result.delay_p50, result.delay_p99))
    return result.rate, 100 * result.lost / result.sent, p50, p99


def measure(t: Test, row: Row, qdisc: str) -> Figures:
    probe = row.probe()
    # The probe waits as long for its last packets as any stream does.
    streams = [replace(probe, linger=max(2, row.bulk.linger)),
               *(replace(s, sample=max(0.023, s.flows * 0.0023), linger=s.linger or 2)
                 for s in (row.bulk, *row.beside))]
    results = build(t, row, qdisc).run(row.seconds, *streams, warmup=row.warmup)
    _, loss, p50, p99 = describe(row, probe, results[0])
    return Figures(*describe(row, row.bulk, results[1]), p50, p99, loss)


def main(qdiscs: str, *names: str) -> None:
    worker.warm_up()
    for name in names:
        for qdisc in qdiscs.split(","):
            t = Test(qdisc, timed=True, simulated=True)
            try:
                figures = measure(t, ROWS[name], qdisc)
                t.delete_namespaces()
                t.check_log()
                worker.report(row=name, qdisc=qdisc, figures=figures)
            except Exception as error:
                t.delete_namespaces()
                worker.report(row=name, qdisc=qdisc, error=worker.explain(error))


if __name__ == "__main__":
    main(*sys.argv[1:])
