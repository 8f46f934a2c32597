# SPDX-License-Identifier: GPL-2.0
"""Declaring and finding cases."""
import importlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Optional, Sequence

KINDS = ("pdrr", "srrplus", "arr", "hrr", "wf")
MQ_KINDS = ("pdrr_mq", "hrr_mq")
OURS = KINDS + MQ_KINDS
HERE = Path(__file__).resolve().parent.parent
TOP = HERE.parent.parent

Function = Callable[[Any], None]


@dataclass(frozen=True)
class Case:
    name: str
    module: str
    function: Function
    kind: str
    kernels: tuple[str, ...]
    quick: bool
    shift: Optional[int]
    timeout: int
    released: bool


_declared: dict[str, Case] = {}


def case(*, kinds: Sequence[str] = (), quick: bool = False, kernels: Sequence[str] = ("6.12",),
         shift: int = 0, smp: bool = False, timeout: int = 120,
         released: bool = False) -> Callable[[Function], Function]:
    """Declare function NAME of test_TOPIC.py as the case TOPIC/NAME.

    kinds    repeat it as TOPIC/NAME/KIND, with t.kind set; otherwise t.kind is "pdrr"
    quick    run it with --quick, and on 6.1 if it runs on 6.12
    kernels  where it runs. Any kernel given with -k stands in for 6.12
    shift    on the simulated clock an instruction takes 2^shift ns
    smp      use two CPUs and the ordinary clock instead
    timeout  real seconds after which it counts as hung
    released run it only with --tools, since it needs the plugins and rondo of a release
    """
    where = (*kernels, "6.1") if quick and "6.12" in kernels else tuple(kernels)

    def declare(function: Function) -> Function:
        module = function.__module__
        base = f"{module.removeprefix('test_')}/{function.__name__}"
        for kind in kinds or ("pdrr",):
            name = f"{base}/{kind}" if kinds else base
            if name in _declared:
                raise ValueError(f"two cases are called {name}")
            _declared[name] = Case(name, module, function, kind, where, quick,
                                   None if smp else shift, timeout, released)
        return function
    return declare


def load(module: str, name: str) -> Case:
    importlib.import_module(module)
    return _declared[name]


def load_all(pattern: str = "test_*.py") -> list[Case]:
    modules = [path.stem for path in sorted(HERE.glob(pattern))]
    for module in modules:
        importlib.import_module(module)
    return [c for c in _declared.values() if c.module in modules]
