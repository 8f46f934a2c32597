# SPDX-License-Identifier: GPL-2.0
"""Run steps of in-guest.sh in one boot, and collect what each prints."""
import shlex
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

HERE = Path(__file__).resolve().parent
TOP = HERE.parent.parent

# The guest of each clock. Under the first, a nanosecond is an instruction.
CLOCKS = {
    "instructions": ["-k", "6.12", "-i", "0"],
    "native": ["-k", "uml", "-a", "mem=2G"],
}
DEVICES = 16
ROUTER_SHIFT = 3
ROUTER = ["-k", "6.12", "-i", str(ROUTER_SHIFT)]


class BenchError(Exception):
    """A measurement could not be made."""


class Boot:
    def __init__(self, options: list[str]) -> None:
        self.options = options
        self.native = options == CLOCKS["native"]
        self.clock = "native" if self.native else "instructions"
        # Reading the host's files makes an instruction-counted clock jump, so copy them first.
        self.script = [f". {shlex.quote(str(HERE / 'in-guest.sh'))}",
                       'cp -r "$OUT" /run/bench', "cd /run/bench"]
        self.files: dict[str, str] = {}
        self.outputs: dict[str, list[str]] = {}
        self.readers: list[Callable[[], None]] = []
        self.step("devices", "d", DEVICES)

    def file(self, lines: list[str]) -> str:
        """Hand the guest a file, and return its name there."""
        name = f"in{len(self.files)}"
        self.files[name] = "".join(line + "\n" for line in lines)
        return name

    def step(self, *words: object) -> list[str]:
        """Add a command. The list that is returned holds its lines after run()."""
        name = f"out{len(self.outputs)}"
        self.script.append(f"{shlex.join(map(str, words))} >$OUT/{name}")
        return self.outputs.setdefault(name, [])

    def then(self, reader: Callable[[], None]) -> None:
        """Call `reader` when the guest has ended."""
        self.readers.append(reader)

    def run(self) -> None:
        if not self.readers:
            return
        with tempfile.TemporaryDirectory() as name:
            out = Path(name)
            for file, text in {**self.files, "script": "\n".join(self.script) + "\n"}.items():
                (out / file).write_text(text)
            status = subprocess.call([
                TOP / "selftests/lab/guest", *self.options, "-t", "1200", "-o", out,
                "-m", HERE / "probe", "bash", "-c", '. "$OUT/script"'], stdout=2)
            if status:
                raise BenchError(f"the guest ({' '.join(self.options)}) ended with {status}")
            for file, lines in self.outputs.items():
                lines.extend((out / file).read_text().splitlines())
        for reader in self.readers:
            reader()
