#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Runs fuzz_conf.c with the given libFuzzer flags, starting from the examples."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from rig import BUILD, SOURCE

EXAMPLES = SOURCE / "tc/tests/examples"


def fuzz(*flags: str, capture: bool = False) -> subprocess.CompletedProcess[bytes]:
    with tempfile.TemporaryDirectory() as directory:
        corpus, dictionary = Path(directory, "corpus"), Path(directory, "words")
        corpus.mkdir()
        for conf in EXAMPLES.glob("*.conf"):
            tables = re.findall(r"^\s+table (\S+)", conf.read_text(), re.M)[:1]
            (corpus / conf.name).write_bytes(b"\f".join(
                path.read_bytes() for path in (conf, *(EXAMPLES / name for name in tables))))
        words = re.findall(r'"([a-z][a-z0-9_-]*)"', (SOURCE / "tc/lib/options.c").read_text())
        dictionary.write_text("".join(f'" {word} "\n' for word in sorted(set(words))))
        return subprocess.run([BUILD / "fuzz_conf", f"-dict={dictionary}", "-max_len=2048",
                               f"-artifact_prefix={BUILD}/", *flags, corpus],
                              capture_output=capture)


if __name__ == "__main__":
    sys.exit(fuzz(*sys.argv[1:]).returncode)
