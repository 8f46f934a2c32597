# SPDX-License-Identifier: GPL-2.0
"""A network namespace, and running programs in it."""
import ctypes
import json
import os
import shlex
import socket
import subprocess
import time
from contextlib import contextmanager
from typing import Any, Iterable, Iterator, Optional

from . import netlink
from .cases import OURS
from .checks import Failure
from .netlink import Stats

CLONE_NEWNET, MS_BIND, MNT_DETACH = 0x40000000, 0x1000, 2

_libc = ctypes.CDLL(None, use_errno=True)


def _call(function: str, *args: object) -> None:
    if getattr(_libc, function)(*args):
        raise OSError(ctypes.get_errno(), f"{function}: {os.strerror(ctypes.get_errno())}")


@contextmanager
def _returning() -> Iterator[None]:
    home = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
    try:
        yield
    finally:
        _call("setns", home, CLONE_NEWNET)
        os.close(home)


class Namespace:
    """Also known to "ip netns" by its name. Commands are split as by a shell, but none runs."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.path = f"/run/netns/{name}"
        self.deleted = False
        self._processes: list[subprocess.Popen[str]] = []
        self._sockets: list[socket.socket] = []
        if not os.path.ismount("/run/netns"):
            # Or "ip netns add" would mount it on itself, and hide our mounts.
            os.makedirs("/run/netns", exist_ok=True)
            _call("mount", b"netns", b"/run/netns", b"tmpfs", 0, None)
        os.close(os.open(self.path, os.O_CREAT | os.O_EXCL))
        with _returning():
            _call("unshare", CLONE_NEWNET)
            _call("mount", b"/proc/thread-self/ns/net", self.path.encode(), None, MS_BIND, None)

    def stop_processes(self) -> None:
        for process in self._processes:
            if process.poll() is None:
                os.killpg(process.pid, 9)
            with process:
                pass
        self._processes.clear()

    def delete(self) -> None:
        if self.deleted:
            return
        self.deleted = True
        self.stop_processes()
        for sock in self._sockets:
            sock.close()
        _call("umount2", self.path.encode(), MNT_DETACH)
        os.unlink(self.path)

    @contextmanager
    def entered(self) -> Iterator[None]:
        with _returning(), open(self.path, "rb", buffering=0) as file:
            _call("setns", file.fileno(), CLONE_NEWNET)
            yield

    def socket(self, family: int, kind: int, protocol: int = 0) -> socket.socket:
        with self.entered():
            self._sockets.append(socket.socket(family, kind, protocol))
        return self._sockets[-1]

    def sysctl(self, settings: dict[str, object]) -> None:
        with self.entered():
            for name, value in settings.items():
                with open("/proc/sys/" + name.replace(".", "/"), "wb", buffering=0) as file:
                    file.write(str(value).encode())

    def spawn(self, command: str | list[str]) -> "subprocess.Popen[str]":
        """Start a program with its three streams piped. It ends with the case at the latest."""
        words = shlex.split(command) if isinstance(command, str) else command
        with self.entered():
            self._processes.append(subprocess.Popen(
                words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                text=True, errors="replace", start_new_session=True))
        return self._processes[-1]

    def attempt(self, command: str | list[str],
                stdin: str = "") -> "subprocess.CompletedProcess[str]":
        """Run a program that may fail."""
        process = self.spawn(command)
        out, err = process.communicate(stdin)
        self._processes.remove(process)
        return subprocess.CompletedProcess(command, process.returncode, out, err)

    def _succeed(self, command: str | list[str], stdin: str) -> "subprocess.CompletedProcess[str]":
        done = self.attempt(command, stdin)
        if done.returncode:
            raise Failure(f"{command} exited with {done.returncode}: "
                          f"{done.stderr or done.stdout}{stdin[:600]}")
        return done

    def run(self, command: str | list[str], stdin: str = "") -> str:
        """Run a program that must succeed, and return its output."""
        return self._succeed(command, stdin).stdout

    def sh(self, script: str) -> str:
        return self.run(["bash", "-ec", script])

    def ip(self, *lines: str) -> str:
        return self.run("ip -batch -", "\n".join(lines) + "\n")

    def nft(self, rules: str) -> None:
        self.run("nft -f -", rules + "\n")

    def tc(self, *lines: str) -> str:
        """Run one tc command, or several as one batch."""
        if len(lines) == 1:
            return self.run(f"tc {lines[0]}")
        return self.batch(lines)

    def batch(self, lines: Iterable[str]) -> str:
        return self.run("tc -batch -", "\n".join(lines) + "\n")

    def tc_json(self, line: str) -> Any:
        return json.loads(self.tc(f"-j {line}"))

    def warning(self, line: str) -> str:
        """Run a tc command that must succeed, and return what it said on stderr."""
        return self._succeed(f"tc {line}", "").stderr

    def refused(self, line: str, *words: str) -> str:
        """Run a tc command that must fail, change nothing and have the words in its first line."""
        before = self.configuration()
        done = self.attempt(f"tc {line}")
        if done.returncode not in (1, 2, 255):
            raise Failure(f"tc {line}: exited with {done.returncode} instead of refusing")
        for word in words:
            if word not in done.stderr.partition("\n")[0]:
                raise Failure(f"tc {line}: no {word!r} in the first line of {done.stderr!r}")
        if self.configuration() != before:
            raise Failure(f"tc {line}: refused, yet {before} became {self.configuration()}")
        return done.stderr

    def ifindex(self, dev: str) -> int:
        with self.entered():
            return socket.if_nametoindex(dev)

    def _dump(self, request: int, ifindex: int = 0) -> list[Stats]:
        with self.entered(), socket.socket(socket.AF_NETLINK, socket.SOCK_RAW) as sock:
            return list(netlink.dump(sock, request, ifindex))

    def qdiscs(self, dev: Optional[str] = None) -> list[Stats]:
        ifindex = self.ifindex(dev) if dev else None
        return [q for q in self._dump(netlink.RTM_GETQDISC) if ifindex in (None, q.ifindex)]

    def qdisc_stats(self, dev: str, major: Optional[int] = None) -> Stats:
        """The qdisc with that handle, or else the root."""
        for q in self.qdiscs(dev):
            if q.parent == netlink.TC_H_ROOT if major is None else q.handle >> 16 == major:
                return q
        raise Failure(f"{dev} lacks that qdisc; it has {self.qdiscs(dev)}")

    def class_stats(self, dev: str, major: int = 1) -> dict[int, Stats]:
        """The classes of one qdisc, by minor."""
        return {c.handle & 0xffff: c for c in self._dump(netlink.RTM_GETTCLASS, self.ifindex(dev))
                if c.handle >> 16 == major}

    def _ours(self, qdiscs: list[Stats]) -> list[Stats]:
        """Rondo's qdiscs among those, and their classes."""
        found = [q for q in qdiscs if q.kind in OURS]
        for ifindex in {q.ifindex for q in found}:
            found += [c for c in self._dump(netlink.RTM_GETTCLASS, ifindex)
                      if c.kind in OURS]
        return found

    def configuration(self) -> dict[tuple[int, int, int], dict[str, Any]]:
        """The options of every Rondo qdisc and class."""
        return {(x.ifindex, x.parent, x.handle): x.options for x in self._ours(self.qdiscs())}

    def drain(self, patience: float = 5) -> None:
        """Wait until no qdisc or class has a backlog. Fail once nothing moves for that long."""
        state, since = None, time.monotonic()
        while True:
            qdiscs = self.qdiscs()
            busy = [x for x in qdiscs if x.qlen or x.backlog]
            busy = busy or [x for x in self._ours(qdiscs) if x.qlen or x.backlog]
            if not busy:
                return
            if state != (new := [(x.qlen, x.backlog, x.packets) for x in busy]):
                state, since = new, time.monotonic()
            elif time.monotonic() - since > patience:
                raise Failure(f"backlog does not drain in {self.name}: {busy[:10]}")
            time.sleep(0.25)
