"""A file's problems, gathered by row and beside that row's cells, for a form to show."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from ..reading.sheets import Sheet, as_text

_MOST_ROWS = 100
_PLACE = r", row (\d+)(?:, column '(.*?)')?: (.*)"
"""What ``Sheet.where`` puts after the sheet's name, and then the cause."""


@dataclass(frozen=True)
class FaultyRow:
    """``row`` is numbered as a spreadsheet shows it."""

    sheet: str
    row: int
    cells: dict[str, str]
    problems: list[dict[str, str]] = field(default_factory=list)
    """Each has a ``text``, and a ``heading`` that is empty if the whole row is meant."""


def one_for_each_cell(problems: Iterable[str]) -> list[str]:
    """A cell that two tables read would otherwise be complained of twice."""
    first: dict[str, str] = {}
    for problem in problems:
        cell = re.match(r".*?, row \d+, column '.*?': ", problem)
        first.setdefault(cell[0] if cell else problem, problem)
    return list(first.values())


def faulty_rows(problems: list[str], sheets: Iterable[Sheet]) -> list[FaultyRow]:
    """The first hundred, from top to bottom. A problem of the whole file has no row, and is left out."""
    found: list[FaultyRow] = []
    for sheet in sheets:
        places = filter(None, (re.fullmatch(re.escape(sheet.name) + _PLACE, one, re.DOTALL) for one in problems))
        causes: dict[int, list[dict[str, str]]] = {}
        for place in places:
            causes.setdefault(int(place[1]), []).append({"heading": place[2] or "", "text": place[3]})
        for position, row in enumerate(sheet.row_numbers):
            if row in causes:
                cells = (as_text(column[position]) for column in sheet.columns)
                found.append(FaultyRow(sheet.name, row, dict(zip(sheet.headings, cells, strict=True)), causes[row]))
    return found[:_MOST_ROWS]
