# SPDX-License-Identifier: GPL-2.0
"""Stock qdiscs set up to do what "bandwidth RATE weights ..." does. Rates are Mbit/s."""
from typing import Sequence

from .network import Network


def htb(net: Network, rate: float, weights: Sequence[int] = (1,), default: int = 1) -> None:
    """htb with an fq_codel leaf for each class."""
    net.qdisc(f"default {default:x}", kind="htb")
    lines = [f"class add dev {net.dev} parent 1: classid 1:fff htb rate {rate}mbit quantum 1514"]
    for minor, weight in enumerate(weights, 1):
        lines += [f"class add dev {net.dev} parent 1:fff classid 1:{minor:x} htb "
                  f"rate {rate * weight / sum(weights)}mbit ceil {rate}mbit "
                  f"quantum {1514 * weight}",
                  f"qdisc add dev {net.dev} parent 1:{minor:x} fq_codel"]
    net.batch(lines)


def drr(net: Network, rate: float, quanta: Sequence[int], default: int = 1) -> None:
    """drr, as 1:, below the tbf that it needs to shape and with the filter that it needs to pass
    unclassified packets."""
    old = [f"qdisc del dev {net.dev} root"] if net.stats().handle else []
    net.tc(*old, f"qdisc add dev {net.dev} root handle 2: tbf rate {rate}mbit burst 3100 limit 1mb",
           f"qdisc add dev {net.dev} parent 2:1 handle 1: drr",
           *(net.class_line(minor, f"quantum {quantum}", kind="drr")
             for minor, quantum in enumerate(quanta, 1)),
           f"filter add dev {net.dev} parent 1: matchall classid 1:{default:x}")
