# SPDX-License-Identifier: GPL-2.0
"""The manual's commands, and a router that is already in use to run them on."""
import re
import shutil
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator

from .cases import TOP
from .netns import Namespace

BLOCKED_PORT = 23


def blocks(page: str | Path, heading: str = "", language: str = "sh") -> list[str]:
    """The code blocks of a page, or of one section without its subsections."""
    text = (TOP / page).read_text()
    if heading:
        text = re.split(r"^#+ ", text.split(f"# {heading}\n")[1], flags=re.M)[0]
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


@contextmanager
def etc_rondo(files: dict[str, str]) -> Iterator[None]:
    """Fill the guest's /etc/rondo, which later cases would otherwise find."""
    directory = Path("/etc/rondo")
    directory.mkdir(exist_ok=True)
    try:
        for name, text in files.items():
            (directory / name).write_text(text)
        yield
    finally:
        shutil.rmtree(directory)


def put_in_use(netns: Namespace, dev: str, hook: str = "ingress") -> None:
    """Give a device htb with the usual handle, and a @hook qdisc whose filter blocks one port."""
    netns.tc(f"qdisc add dev {dev} root handle 1: htb default 1",
             f"class add dev {dev} parent 1: classid 1:1 htb rate 1mbit",
             f"qdisc add dev {dev} {hook}",
             f"filter add dev {dev} ingress pref 1 protocol ip u32 "
             f"match ip dport {BLOCKED_PORT} 0xffff action drop")
