# SPDX-License-Identifier: GPL-2.0
"""Checks that tc/ does not depend on attribute numbers being small, adjacent or in order.

Each case renumbers a copy of rondo.h, builds tc/ with it, and runs CASES on that build.
"""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from rig import SOURCE, enum_members

CASES = ("parser.every_attribute_has_a_word", "parser.lists", "parser.a_percentage_on_a_class",
         "printer.show_can_be_typed_back", "printer.json_of_options", "printer.every_statistic",
         "tool.counters_have_64_bits", "tool.metrics_are_in_base_units",
         "tool.metrics_stand_together", "tool.check_explains_a_passed_bound")


def renumber(header, prefix, first):
    """Number one enum's members after UNSPEC from `first`, in reverse and in steps of three."""
    old = enum_members(header, prefix)
    unspec, *names = re.findall(rf"^\t({prefix}\w+)", old, re.M)
    new = "".join(f"\t{name} = {first + 3 * n},\n" for n, name in enumerate(reversed(names)))
    return header.replace(old, f"\t{unspec},\n{new}")


def run_renumbered(first_option, first_statistic):
    with tempfile.TemporaryDirectory() as directory:
        for part in "tc", "kernel/uapi":
            shutil.copytree(SOURCE / part, Path(directory, part))
        path, build = Path(directory, "kernel/uapi/rondo.h"), f"{directory}/build"
        path.write_text(renumber(renumber(path.read_text(), "TCA_RONDO_", first_option),
                                 "TCA_RONDO_STAT_", first_statistic))
        subprocess.run(["make", "-sC", f"{directory}/tc", f"O={build}", "CFLAGS=-Werror", "all",
                        f"{build}/fake_kernel.so"], check=True)
        result = subprocess.run([f"{directory}/tc/tests/run", *CASES], capture_output=True,
                                text=True, env={**os.environ, "BUILD": build})
    passed = re.findall("^ok ", result.stdout, re.M)
    assert result.returncode == 0 and len(passed) == len(CASES), result.stdout + result.stderr


def test_options_above_statistics():
    run_renumbered(1000, 64)


def test_statistics_above_options():
    run_renumbered(64, 1000)
