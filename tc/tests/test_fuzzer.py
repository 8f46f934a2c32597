# SPDX-License-Identifier: GPL-2.0
"""A short, seeded run of each fuzzer. "make fuzz" and "make fuzz-conf" are the long ones."""

import subprocess

from conf_fuzzer import fuzz
from rig import BUILD

RUNS = 200000


def test_parser_and_printers():
    result = subprocess.run(
        [BUILD / "fuzz", "-seed=1", f"-runs={RUNS}", "-max_len=128", "-close_fd_mask=2",
         f"-artifact_prefix={BUILD}/"], capture_output=True, text=True, errors="replace")
    assert result.returncode == 0 and f"Done {RUNS} runs" in result.stderr, result.stderr[-3000:]


def test_files_and_tables():
    result = fuzz("-seed=1", "-runs=20000", capture=True)
    assert result.returncode == 0 and b"Done 20000 runs" in result.stderr, result.stderr[-3000:]
