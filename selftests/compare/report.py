# SPDX-License-Identifier: GPL-2.0
"""The board as lines for the terminal, and as Markdown for Documentation/dev/compare.md."""
import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

import judge
from board import Board, CompareError, Scores
from rows import MQ_QDISCS, OURS, QDISCS, RIVAL

COLUMNS = {"rate": "Mbit/s", "loss": "Loss, %", "bulk_p50": "Bulk p50", "bulk_p99": "Bulk p99",
           "light_p50": "Light p50", "light_p99": "Light p99", "light_loss": "Light loss, %"}
HEADING = " " * 10 + "".join(f"{title:>{len(title) + 3}}" for title in COLUMNS.values())


def number(value: float) -> str:
    if math.isinf(value):
        return "∞"
    return f"{value:.{0 if value >= 99.95 or not value else 1 if value >= 9.995 else 2}f}"


def losses(scores: Scores) -> str:
    """Each figure in which we are clearly worse than cake."""
    ours, theirs = scores[OURS], scores[RIVAL]
    return "; ".join(f"{COLUMNS[key]} {number(getattr(ours, key))} against "
                     f"{number(getattr(theirs, key))}" for key in judge.worse(ours, theirs))


def judged(board: Board) -> Board:
    return {name: scores for name, scores in board.items() if {OURS, RIVAL} <= scores.keys()}


def verdict(scores: Scores) -> str:
    return judge.verdict(scores[OURS], scores[RIVAL])


def lines(name: str, scores: Scores) -> str:
    """One row, to go below HEADING."""
    found = [name]
    for qdisc, figures in scores.items():
        found.append(f"  {qdisc:<8}" + "".join(f"{number(getattr(figures, key)):>{len(title) + 3}}"
                                               for key, title in COLUMNS.items()))
    for target in judge.TARGETS if judged({name: scores}) else ():
        if target.name == name:
            met = target.met(scores[OURS], scores[RIVAL])
            found.append(f"  {'met' if met else 'MISSED'}: {target.title.rpartition(': ')[2]}: "
                         f"{number(target.value(scores[OURS]))}, wanted {target.wanted}")
    return "\n".join(found)


def table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head, *body = ("| " + " | ".join(cells) + " |\n" for cells in (titles, *rows))
    return head + "|---" * len(titles) + "|\n" + "".join(body)


def lost(board: Board) -> str:
    rows = [(f"`{name}`", verdict(scores), losses(scores))
            for name, scores in board.items() if verdict(scores)]
    both = sum(row[1] == "both" for row in rows)
    wins = sum(bool(judge.worse(scores[RIVAL], scores[OURS])) for scores in board.values())
    text = textwrap.fill(
        f"Of {len(board)} rows, {OURS} is clearly worse than {RIVAL} in both delay and throughput "
        f"in {both}, and in one of them in {len(rows) - both}. By the same rule, {RIVAL} is worse "
        f"than {OURS} in {wins}.", 100) + "\n"
    return text + ("\n" + table(("Row", "Worse in", "Figures"), rows) if rows else "")


def cells(scores: Scores, qdiscs: Iterable[str]) -> list[str]:
    return [" / ".join(number(getattr(scores[q], key)) for q in qdiscs) for key in COLUMNS]


def queues(board: Board) -> str:
    """The rows with several queues."""
    ours, rival, _ = MQ_QDISCS
    return table(("Row", *COLUMNS.values(), "Worse in"),
                 [(f"`{name}`", *cells(scores, MQ_QDISCS),
                   judge.verdict(scores[ours], scores[rival])) for name, scores in board.items()])


def parts(board: Board) -> dict[str, str]:
    """What the page takes from a board that has every qdisc."""
    cases = [(target.title, *(number(target.value(board[target.name][q])) for q in QDISCS),
              target.wanted,
              "yes" if target.met(board[target.name][OURS], board[target.name][RIVAL])
              else "**no**")
             for target in judge.TARGETS if target.name in board]
    whole = [(f"`{name}`", *cells(scores, QDISCS), verdict(scores))
             for name, scores in board.items()]
    return {"rule": textwrap.fill(judge.RULE, 100) + "\n",
            "cases": table(("Case", *QDISCS.values(), "Target", "Met"), cases),
            "lost": lost(board),
            "board": table(("Row", *COLUMNS.values(), "Worse in"), whole)}


def update_page(page: Path, texts: dict[str, str]) -> None:
    """Replace what stands between each <!-- compare NAME --> and the next <!-- end -->."""
    text = page.read_text()
    for name, part in texts.items():
        pattern = re.compile(rf"(<!-- compare {name} -->\n).*?(<!-- end -->)", re.S)
        text, found = pattern.subn(lambda match: f"{match[1]}\n{part}\n{match[2]}", text)
        if not found:
            raise CompareError(f"{page.name} has no place for '{name}'")
    page.write_text(text)
