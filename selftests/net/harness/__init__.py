# SPDX-License-Identifier: GPL-2.0
"""What a namespace case imports. Documentation/dev/testing.md shows one."""
from . import peers
from .cases import KINDS, MQ_KINDS, OURS, case
from .checks import Failure
from .context import Test
from .netlink import Stats
from .netns import Namespace
from .network import Network
from .traffic import Result, order, raw, tcp, udp

__all__ = ["KINDS", "MQ_KINDS", "OURS", "Failure", "Namespace", "Network", "Result", "Stats",
           "Test", "case", "order", "peers", "raw", "tcp", "udp"]
