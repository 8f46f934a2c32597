# SPDX-License-Identifier: GPL-2.0
"""The host's side: boot guests, two at a time, and collect what they report."""
import itertools
import json
import os
import subprocess
import tempfile
import threading
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable, Optional, Sequence

from .cases import HERE, TOP, Case
from .checks import Figure
from .worker import MARK

GUEST = str(TOP / "selftests/lab/guest")
TURN = 100      # seconds after which a guest starts no more cases, so that others get its slot
SLOW = 6        # how much longer a case or a turn may take on a kernel that does not keep time


@dataclass
class Outcome:
    name: str
    kernel: str
    seconds: float = 0
    errors: list[str] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class Batch:
    """Cases that can share a boot."""
    kernel: str
    timed: bool
    shift: Optional[int]
    cases: list[Case]
    directory: Path
    guests: int = 0
    broken: bool = False

    def unclaimed(self) -> int:
        if self.broken:
            return 0
        return sum(not (self.directory / str(i)).exists() for i in range(len(self.cases)))

    def slowness(self) -> int:
        return 1 if self.timed else SLOW


class Runner:
    def __init__(self, options: Sequence[str], report: Callable[[Outcome], None]) -> None:
        """The options go to every guest. Each outcome is reported as it comes."""
        self._options = list(options)
        self._report = report
        self._outcomes: list[Outcome] = []
        self._lock = threading.Lock()
        self._numbers = itertools.count()
        self._running: set[subprocess.Popen[str]] = set()

    def run(self, wanted: Sequence[tuple[Case, str]], guests: int = 2) -> list[Outcome]:
        """Run each case on its kernel. Every one gets an outcome."""
        with tempfile.TemporaryDirectory() as out:
            batches = self._plan(wanted, Path(out))
            threads = [threading.Thread(target=self._serve, args=(batches,), daemon=True)
                       for _ in range(guests)]
            try:
                for thread in threads:
                    thread.start()
                for thread in threads:
                    thread.join()
            finally:
                for batch in batches:
                    batch.broken = True
                for process in list(self._running):
                    process.terminate()
        missing = Counter((case.name, kernel) for case, kernel in wanted)
        missing.subtract((outcome.name, outcome.kernel) for outcome in self._outcomes)
        for name, kernel in missing.elements():
            self._add(Outcome(name, kernel, errors=["did not run"]))
        return self._outcomes

    def _plan(self, wanted: Sequence[tuple[Case, str]], out: Path) -> list[Batch]:
        batches = []
        for kernel in dict.fromkeys(kernel for _, kernel in wanted):
            command = [GUEST, "-k", kernel, *self._options]
            if subprocess.run([*command, "-b"]).returncode:
                continue
            timed = subprocess.check_output([*command, "-p", "timed"]) == b"yes\n"
            by_clock: dict[Optional[int], list[Case]] = {}
            for case in (case for case, k in wanted if k == kernel):
                by_clock.setdefault(case.shift if timed else None, []).append(case)
            for shift, cases in by_clock.items():
                batch = Batch(kernel, timed, shift, cases, out / str(next(self._numbers)))
                batch.directory.mkdir()
                (batch.directory / "plan").write_text(json.dumps(dict(
                    timed=timed, simulated=shift is not None,
                    cases=[(case.module, case.name) for case in cases])))
                batches.append(batch)
        return batches

    def _serve(self, batches: list[Batch]) -> None:
        while True:
            with self._lock:
                # A second guest joins a batch only if that is worth a boot.
                open_ = [b for b in batches if b.unclaimed() > 2 * b.guests]
                if not open_:
                    return
                batch = min(open_, key=lambda b: (b.guests, -b.unclaimed()))
                batch.guests += 1
            self._boot(batch)
            with self._lock:
                batch.guests -= 1

    def _add(self, outcome: Outcome) -> None:
        with self._lock:
            self._outcomes.append(outcome)
            self._report(outcome)

    def _start(self, batch: Batch, number: int) -> "subprocess.Popen[str]":
        clock = ["-s", "2"] if batch.shift is None else ["-i", str(batch.shift)]
        longest = max(self._timeout(batch, case) for case in batch.cases)
        limit = 300 + TURN * batch.slowness() + longest
        return subprocess.Popen(
            [GUEST, "-n", "-k", batch.kernel, *clock, "-t", str(limit), *self._options,
             "-o", str(batch.directory.parent), "python3", "-Sm", "harness.worker",
             batch.directory.name, str(number)],
            cwd=HERE, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            text=True, errors="replace")

    @staticmethod
    def _timeout(batch: Batch, case: Case) -> int:
        # Other work on this machine slows a guest down without its being hung.
        crowding = max(1, os.getloadavg()[0] / (os.cpu_count() or 1))
        return round(case.timeout * crowding * batch.slowness())

    def _boot(self, batch: Batch) -> None:
        number = next(self._numbers)
        process = self._start(batch, number)
        self._running.add(process)
        assert process.stdout
        current: Optional[Outcome] = None
        watchdog = threading.Timer(0, process.terminate)
        first = began = 0.0
        lines: list[str] = []

        for line in process.stdout:
            if not line.startswith(MARK):
                lines += [line.rstrip()] if line.strip() else []
                continue
            event = json.loads(line[len(MARK):])
            if "started" in event:
                case = batch.cases[event["started"]]
                current, began = Outcome(case.name, batch.kernel), time.monotonic()
                first = first or began
                watchdog = threading.Timer(self._timeout(batch, case), process.terminate)
                watchdog.daemon = True
                watchdog.start()
            elif current:
                watchdog.cancel()
                self._add(Outcome(current.name, batch.kernel, time.monotonic() - began,
                                  event["errors"], event["figures"], lines + event["notes"]))
                current, lines = None, []
            if time.monotonic() - first > TURN * batch.slowness():
                (batch.directory / f"leave-{number}").touch()

        watchdog.cancel()
        status = process.wait()
        self._running.discard(process)
        if not first and (status or batch.unclaimed()):
            batch.broken = True
        if current or status:
            outcome = current or Outcome("guest", batch.kernel)
            outcome.seconds = time.monotonic() - began if current else 0
            outcome.errors = [*lines, "hung" if status < 0 else f"the guest exited with {status}"]
            self._add(outcome)
