# SPDX-License-Identifier: GPL-2.0
"""What the safety cases share: raw netlink, raw frames and a device that keeps the books."""
