"""Areas and weights whose unit stands in each cell, as in '2 acres', or in a column 'Unit' beside them."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ..spec.units import Unit, tokens, unit_in
from .headings import Found
from .numerals import read_numbers
from .sheets import Sheet, as_text

_AMOUNT = re.compile(r"([\d.,'’ ]*\d)\s*([^\W\d_]+\.?|m2|m²)")


def is_nil(cell: object) -> bool:
    """The word that ledgers have for 0."""
    return type(cell) is str and cell.strip().lower() == "nil"


def stated_units(sheet: Sheet, position: int, ours: str) -> dict[int, tuple[object, Unit]]:
    """The number and the unit of each row that states one."""
    cells, stated = sheet.columns[position], {}
    has_column = _has_unit_column(sheet, position, ours)
    for row, cell in enumerate(cells):
        if type(cell) is str and (amount := _AMOUNT.fullmatch(cell.strip())):
            cell, word = amount.groups()
        else:
            word = as_text(sheet.columns[position + 1][row]) if has_column and cell != "" else ""
        if word and (unit := unit_in(word, ours, is_unit=True)) and unit.factor:
            stated[row] = cell, unit
    return stated


def commonest_unit(stated: dict[int, tuple[object, Unit]]) -> Unit:
    """Of those that the rows state."""
    return Counter(unit for _, unit in stated.values()).most_common(1)[0][0]


def convert_cells(sheet: Sheet, entry: Found) -> None:
    """Bring each cell that states a unit to that of its column. 'Nil' is 0."""
    if entry.column.unit not in ("ha", "t") or entry.per_hectare or entry.unit.factor is None:
        return
    cells = sheet.columns[entry.position]
    has_words = any(type(cell) is str and cell and not cell[-1].isdigit() for cell in cells)
    if not (has_words or _has_unit_column(sheet, entry.position, entry.column.unit)):
        return
    cells[:] = ["0" if is_nil(cell) else cell for cell in cells]
    if not (stated := stated_units(sheet, entry.position, entry.column.unit)):
        return
    for row, (number, _) in stated.items():
        cells[row] = number
    numbers = read_numbers(replace(sheet, problems=[]), {entry.position: None})[entry.position]
    for row, (_, unit) in stated.items():
        if unit.factor and unit.factor != entry.factor and not np.isnan(numbers[row]):
            cells[row] = float(numbers[row]) * unit.factor / entry.factor


def _has_unit_column(sheet: Sheet, position: int, ours: str) -> bool:
    """Whether the heading leaves its unit to the next column."""
    heading, following = [*sheet.headings[position : position + 2], ""][:2]
    return unit_in(heading, ours) is None and bool({"unit", "units", "uom"}.intersection(tokens(following)))
