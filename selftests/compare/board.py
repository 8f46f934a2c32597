# SPDX-License-Identifier: GPL-2.0
"""The host's side: boot one guest, and collect its figures."""
import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from harness.cases import HERE as NET
from harness.runner import GUEST
from harness.worker import MARK

from measure import Figures

MEASURE = Path(__file__).resolve().with_name("measure.py")
PATIENCE = 600      # real seconds for each row and qdisc, which QEMU needs on a fast line

Scores = dict[str, Figures]     # of one row, by qdisc
Board = dict[str, Scores]


class CompareError(Exception):
    """A measurement could not be made."""


def release(kernel: str) -> str:
    return subprocess.check_output([GUEST, "-k", kernel, "-p", "release"], text=True).strip()


def play(kernel: str, qdiscs: Sequence[str], names: Sequence[str]) -> Iterator[tuple[str, Scores]]:
    """Yields each row as it ends. One that fails does not stop the others."""
    command = [GUEST, "-k", kernel, "-i", "0", "-t", str(PATIENCE * len(qdiscs) * len(names)),
               "env", f"PYTHONPATH={NET}", "python3", "-S", str(MEASURE), ",".join(qdiscs), *names]
    board: Board = {name: {} for name in names}
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True,
                          errors="replace") as guest:
        assert guest.stdout
        try:
            for line in filter(str.strip, guest.stdout):
                if not line.startswith(MARK):
                    sys.stderr.write(line)
                    continue
                event = json.loads(line[len(MARK):])
                name, qdisc = event["row"], event["qdisc"]
                if "error" in event:
                    print(f"{name}, {qdisc}: {event['error']}", file=sys.stderr)
                    continue
                board[name][qdisc] = Figures(*event["figures"])
                if len(board[name]) == len(qdiscs):
                    yield name, board.pop(name)
        except BaseException:
            guest.terminate()
            raise
    if guest.returncode:
        raise CompareError(f"the guest ended with {guest.returncode}")
    if board:
        raise CompareError(f"could not measure {', '.join(board)}")
