# SPDX-License-Identifier: GPL-2.0
"""A program in a terminal, with keys to press and a screen to read."""
import re
import shlex
import subprocess
import tempfile
import time
from contextlib import contextmanager
from typing import Iterator

from .checks import Checks, Failure
from .netns import Namespace


class Screen:
    def __init__(self, t: Checks, socket: str) -> None:
        self.t, self.socket = t, socket

    def tmux(self, *words: str) -> str:
        done = subprocess.run(["tmux", "-S", self.socket, *words], capture_output=True, text=True)
        self.t.check(not done.returncode, str(done))
        return done.stdout

    def press(self, *keys: str) -> "Screen":
        self.tmux("send-keys", *keys)
        return self

    def wait(self, *patterns: str) -> str:
        for _ in range(100):
            text = self.tmux("capture-pane", "-p")
            if all(re.search(pattern, text) for pattern in patterns):
                return text
            time.sleep(0.2)
        raise Failure(f"no {patterns} on this screen:\n{text}")


@contextmanager
def terminal(t: Checks, netns: Namespace, command: str) -> Iterator[Screen]:
    """Run a command in tmux, 80 by 24, and say how it ended."""
    netns.sh("mkdir -p /dev/pts; mountpoint -q /dev/pts || mount -t devpts pts /dev/pts")
    with tempfile.TemporaryDirectory() as directory:
        screen = Screen(t, f"{directory}/socket")
        with netns.entered():
            screen.tmux("-f", "/dev/null", "new-session", "-d", "-x", "80", "-y", "24",
                        shlex.join(["sh", "-c", f"{command}; echo status $?; read line"]))
        try:
            yield screen
        finally:
            screen.tmux("kill-server")
