# SPDX-License-Identifier: GPL-2.0
"""The manual's tables. Each stands between <!-- papers NAME --> and the next <!-- end -->."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

MANUAL = Path(__file__).resolve().parents[2] / "Documentation"
FIGURES = MANUAL / "dev/figures"
BLOCK = re.compile(r"(<!-- papers (\S+) -->\n).*?(<!-- end -->)", re.S)

Table = Sequence[Sequence[str]]


def markdown(table: Table) -> str:
    header, *rows = (f"| {' | '.join(row)} |\n" for row in table)
    return "".join([header, "|---" * len(table[0]) + "|\n", *rows])


def update(tables: Mapping[str, Table], whole: bool, write: bool) -> list[str]:
    """Return the tables that the manual has wrong, and with `write` put them right.

    After a `whole` run, a table without a place and a place without a table are errors.
    """
    stale, places = [], set()

    def fill(block: re.Match[str]) -> str:
        places.add(block[2])
        if block[2] not in tables:
            return block[0]
        text = f"{block[1]}\n{markdown(tables[block[2]])}\n{block[3]}"
        if text != block[0]:
            stale.append(block[2])
        return text

    for page in sorted(MANUAL.rglob("*.md")):
        old = page.read_text()
        new = BLOCK.sub(fill, old)
        if write and new != old:
            page.write_text(new)
    odd = set(tables) ^ places if whole else set(tables) - places
    if odd:
        raise LookupError(f"the manual and the experiments differ in: {', '.join(sorted(odd))}")
    return stale
