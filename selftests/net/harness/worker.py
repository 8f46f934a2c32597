# SPDX-License-Identifier: GPL-2.0
"""The guest's side: run cases from a list until the host asks for the guest back.

Guests share $OUT. One claims a case by making a directory there, and reports on standard output.
"""
import json
import os
import shutil
import subprocess
import sys
import traceback
from typing import Any

from . import cases
from .checks import Failure
from .context import Test

MARK = "@@ "


def report(**event: Any) -> None:
    print("\n" + MARK + json.dumps(event), flush=True)


def warm_up() -> None:
    """Fetch what cases run under traffic: the simulated clock jumps while a file is fetched."""
    plugins = os.environ["TC_LIB_DIR"]
    paths = [shutil.which(program) for program in ("traffic", "rondo", "ping")]
    paths += [f"{plugins}/q_{kind}.so" for kind in cases.KINDS]
    for path in filter(None, paths):
        if os.path.exists(path):
            with open(path, "rb") as file:
                file.read()
    subprocess.run(["ping", "-qnc1", "127.0.0.1"], stdout=subprocess.DEVNULL, check=True)


def explain(error: Exception) -> str:
    if not isinstance(error, Failure):
        return "".join(traceback.format_exception(error))
    places = [f"{os.path.basename(frame.filename)}:{frame.lineno}: "
              for frame in traceback.extract_tb(error.__traceback__)
              if "/harness/" not in frame.filename]
    return "".join(places) + str(error)


def run(case: cases.Case, timed: bool, simulated: bool) -> None:
    t = Test(case.kind, timed, simulated)
    errors = []

    def body() -> None:
        case.function(t)
        t.drain()

    for step in body, t.delete_namespaces, t.check_log:
        try:
            step()
        except Exception as error:
            errors.append(explain(error))
    if missed := t.missed():
        errors.append(missed)
    report(errors=errors, figures=t.figures, notes=t.notes)


def main(batch: str, guest: str) -> None:
    out = os.environ["OUT"]
    with open(f"{out}/{batch}/plan") as file:
        plan = json.load(file)
    if plan["simulated"]:
        warm_up()
    for index, (module, name) in enumerate(plan["cases"]):
        try:
            os.mkdir(f"{out}/{batch}/{index}")
        except FileExistsError:
            continue
        report(started=index)
        run(cases.load(module, name), plan["timed"], plan["simulated"])
        if os.path.exists(f"{out}/{batch}/leave-{guest}"):
            break


if __name__ == "__main__":
    main(*sys.argv[1:])
