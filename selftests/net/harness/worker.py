# SPDX-License-Identifier: GPL-2.0
"""The guest's side: run cases from a list until the host asks for the guest back.

Guests share $OUT. One claims a case by making a directory there, and reports on standard output.
"""
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import traceback
from contextlib import suppress
from glob import glob
from typing import Any

from . import cases
from .checks import Failure
from .context import Test

MARK = "@@ "
STOCK_MODULES = (
    *(f"sch_{name}" for name in ("cake", "codel", "drr", "ets", "fq", "hfsc", "htb", "ingress",
                                 "netem", "pie", "plug", "prio", "qfq", "red", "sfq", "tbf")),
    *(f"cls_{name}" for name in ("basic", "flower", "fw", "matchall", "u32")),
    "act_gact", "act_mirred")


def report(**event: Any) -> None:
    print("\n" + MARK + json.dumps(event), flush=True)


def keep_in_memory(path: str) -> None:
    """Touching a file moves it to the guest's own layer. So does touching the links to it."""
    done = "/"
    for part in path.strip("/").split("/"):
        done = os.path.join(done, part)
        with suppress(OSError):
            os.utime(done, follow_symlinks=False)
        if os.path.islink(done):
            keep_in_memory(os.path.join(os.path.dirname(done), os.readlink(done)))
            done = os.path.realpath(done)


def warm_up() -> None:
    """The simulated clock jumps whenever a file of the host is looked for, so stop that from
    happening to the programs that cases start under traffic, and to the modules that tc asks for.
    """
    subprocess.run(["modprobe", "-qa", *STOCK_MODULES])
    # tc looks there for every kind, the stock ones too.
    plugins = tempfile.mkdtemp(dir="/run")
    for plugin in glob(os.environ["TC_LIB_DIR"] + "/*.so"):
        shutil.copy(plugin, plugins)
    os.environ["TC_LIB_DIR"] = plugins
    programs = [shutil.which(name) or name for name in ("tc", "ip", "ping", "rondo", "iperf3")]
    libraries = re.findall(r"(/\S+) \(0x", "".join(
        subprocess.run([program], env={"LD_TRACE_LOADED_OBJECTS": "1"}, capture_output=True,
                       text=True).stdout for program in programs))
    for path in {*programs, *libraries, shutil.which("traffic") or "", "/etc/ld.so.cache",
                 "/etc/nsswitch.conf", "/etc/gai.conf", "/etc/localtime", *glob("/etc/iproute2/*"),
                 str(cases.TOP / "kernel/uapi/rondo.h"),
                 *glob("/usr/lib/locale/C.utf8/**", recursive=True)}:
        keep_in_memory(path)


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
