"""Numbers as people write them: decimal points or commas, and digits grouped in thousands or lakhs."""

import math
import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .sheets import Sheet

Floats = NDArray[np.float64]
Readings = tuple[float | None, float | None]
"""A cell's value if the decimal mark is a point, and if it is a comma; None where it would not be a number."""

MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "n.a",
    "nan",
    "null",
    "none",
    "nr",
    "-",
    "--",
    "–",
    "—",
    ".",
    "..",
    "...",
    "…",
    "---",
}
_LONGEST_NUMBER = 60
_CURRENCY = re.compile(r"^(?:[$€£₹¥₦]|rs\.?|inr|usd|eur)\s*|\s*(?:[$€£₹]|/-)$")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|[1-9]\d?(?:[{group} ]\d\d)+[{group} ]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d+)?")


_WITH_POINT, _WITH_COMMA = _pattern(".", ","), _pattern(",", ".")
_POINT_TO_PLAIN, _COMMA_TO_PLAIN = str.maketrans("", "", ", '’"), str.maketrans(",", ".", ". '’")


def read_numbers(sheet: Sheet, usual: Mapping[int, tuple[float, float] | None]) -> dict[int, Floats]:
    """The columns that are the keys of ``usual``, with NaN for missing cells and for bad ones, which are reported.

    They are read together, because '1.5' in one column shows what '1,200' means in another.
    """
    decimal = sheet.reading.options.decimal
    if decimal == "." or (decimal is None and sheet.delimiter == ","):
        plain = {column: _plain(sheet.columns[column]) for column in usual}
    else:
        plain = {column: _typed(sheet.columns[column]) for column in usual}
    if all(values is not None for values in plain.values()):
        return {column: values for column, values in plain.items() if values is not None}
    readings = {column: _distinct_readings(sheet.cells(column)) for column in usual}
    shown = {column: _marks_shown(readings[column], sheet.delimiter) for column in usual}
    in_file = {decimal} if decimal else set().union(*shown.values()) or _customary(sheet, readings, usual)
    marks = {column: in_file if decimal else shown[column] or in_file for column in usual}
    return {column: _convert(sheet, column, readings[column], marks[column]) for column in usual}


def is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in MISSING


def _plain(cells: list[Any]) -> Floats | None:
    """The quick way, for text that a program wrote."""
    try:
        values = np.array([float(cell) if cell else math.nan for cell in cells], dtype=float)
        return None if "_" in "".join(cells) or np.isinf(values).any() else values
    except (ValueError, TypeError):
        return _typed(cells)


def _typed(cells: list[Any]) -> Floats | None:
    """The quick way, for cells that are numbers already."""
    if not all(type(cell) is float or (type(cell) is int and abs(cell) < 1e300) or cell == "" for cell in cells):
        return None
    values = np.array([math.nan if cell == "" else cell for cell in cells], dtype=float)
    return None if np.isinf(values).any() else values


def _key(cell: Any) -> Any:
    """Cells are looked up by value, where True would pass for 1 and a list could not be looked up at all."""
    if type(cell) is str or (isinstance(cell, Real | Decimal) and not isinstance(cell, bool)):
        return cell
    return str(cell)


def _distinct_readings(cells: list[Any]) -> dict[Any, Readings]:
    return {cell: _readings(cell) for cell in dict.fromkeys(map(_key, cells))}


def _readings(cell: Any) -> Readings:
    if not isinstance(cell, str):
        value = _finite(str(cell))
        return value, value
    if len(cell.strip()) > _LONGEST_NUMBER:
        return None, None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("٫", ".").replace("٬", ",")
    text = cell.strip().lower()
    if text in MISSING:
        return math.nan, math.nan
    text = _CURRENCY.sub("", text.removeprefix("'"))
    power = ""
    if text.endswith("%"):
        text, power = text[:-1].rstrip(), "e-2"
    return (
        _finite(text.translate(_POINT_TO_PLAIN) + power) if _WITH_POINT.fullmatch(text) else None,
        _finite(text.translate(_COMMA_TO_PLAIN) + power) if _WITH_COMMA.fullmatch(text) else None,
    )


def _finite(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return None if math.isinf(value) else value


def _in_doubt(point: float | None, comma: float | None) -> bool:
    return point is not None and comma is not None and point != comma and not math.isnan(point)


def _marks_shown(readings: dict[Any, Readings], delimiter: str | None) -> set[str]:
    """The decimal marks of the cells that read only one way. Between commas, 1.250 is taken to be such a cell."""
    marks = {"." if comma is None else "," for point, comma in readings.values() if (point is None) != (comma is None)}
    if delimiter == "," and any(_in_doubt(*both) and "." in cell for cell, both in readings.items()):
        marks.add(".")
    return marks


def _customary(
    sheet: Sheet, readings: dict[int, dict[Any, Readings]], usual: Mapping[int, tuple[float, float] | None]
) -> set[str]:
    """With no cell to show the mark, take the point where the format has it by custom and the values bear it out."""
    doubts = [
        (column, cell, point)
        for column, cells in readings.items()
        for cell, (point, comma) in cells.items()
        if point is not None and _in_doubt(point, comma)
    ]
    for column, cell, point in doubts:
        low, high = usual[column] or (-math.inf, math.inf)
        if sheet.delimiter == ";" or not low <= point <= high or ("," in cell and sheet.delimiter == "\t"):
            return set()
    if doubts:
        column, cell, point = doubts[0]
        sheet.warnings.append(
            f"{sheet.where(sheet.columns[column].index(cell), column)}: '{cell}' was read as {point:g}. Confirm with "
            f"{sheet.reading.setting('decimal', '.')}, or use {sheet.reading.setting('decimal', ',')}."
        )
    return {"."}


def _convert(sheet: Sheet, column: int, readings: dict[Any, Readings], marks: set[str]) -> Floats:
    cells = list(map(_key, sheet.columns[column]))
    stated, side = sheet.reading.options.decimal, int(marks == {","})
    values = {
        cell: both[side] if stated or both[side] is not None else both[1 - side] for cell, both in readings.items()
    }
    if bad := {cell for cell, value in values.items() if value is None}:
        hint = f" with {sheet.reading.setting('decimal', stated)}" if stated else ""
        sheet.complain(
            (row for row, cell in enumerate(cells) if cell in bad),
            column,
            lambda row: f"'{str(cells[row])[:40]}' is not a number{hint}. {_remedy(str(cells[row]))}",
        )
    if len(marks) != 1 and (doubtful := {cell for cell, both in readings.items() if _in_doubt(*both)}):
        row = next(row for row, cell in enumerate(cells) if cell in doubtful)
        point, comma = readings[cells[row]]
        sheet.problems.append(
            f"{sheet.where(row, column)}: '{cells[row]}' is ambiguous, because the file does not show its decimal "
            f"mark. It is {point:g} with {sheet.reading.setting('decimal', '.')}, and {comma:g} with "
            f"{sheet.reading.setting('decimal', ',')}."
        )
        values |= dict.fromkeys(doubtful)
    return np.array([values[cell] for cell in cells], dtype=float)


def _remedy(cell: str) -> str:
    if cell.startswith("="):
        return "It is a formula that was never calculated: open the file in a spreadsheet, recalculate, and save it."
    return "It is a formula that failed." if cell.startswith("#") else "Write digits only, without a unit."
