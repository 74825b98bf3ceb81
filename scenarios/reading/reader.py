"""The one reader for a scenario's tables: it matches a sheet to its ``TableSpec`` and checks every cell."""

import math
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..spec.columns import Column, TableSpec
from ..spec.errors import InputError
from .names import fold, squash
from .numerals import MISSING, Floats, is_missing, read_numbers
from .options import Reading, ReadOptions
from .sheets import Sheet, Source, read_sheet

__all__ = ["ReadOptions", "Table", "fold", "read_table"]

_YES = {
    "true",
    "yes",
    "y",
    "t",
    "1",
    "x",
    "✓",
    "wahr",
    "vrai",
    "verdadero",
    "verdadeiro",
    "ja",
    "oui",
    "sí",
    "si",
    "sim",
}
_NO = {"false", "no", "n", "f", "0", "falsch", "faux", "falso", "nein", "non", "não"} | MISSING


@dataclass(frozen=True)
class Table:
    """What was read: the spec's columns in order, bad cells blank, and everything found wrong."""

    frame: pd.DataFrame
    problems: list[str]
    warnings: list[str]
    name: str
    """The file, as messages name it."""
    _row_numbers: NDArray[np.int64] = field(repr=False)
    _headings: dict[str, str] = field(repr=False)

    def where(self, row_index: int, column: str | None = None) -> str:
        """A cell of ``frame``, by the file, row and heading that the user sees."""
        place = f"{self.name}, row {self._row_numbers[row_index]}"
        return place if column is None else f"{place}, column '{self._headings.get(column, column)}'"


@dataclass(frozen=True)
class _Found:
    """Where a declared column stands in the sheet, and the factor that brings its numbers to the declared unit."""

    column: Column
    position: int
    factor: float


def read_table(source: Source, spec: TableSpec, options: ReadOptions = ReadOptions()) -> Table:  # noqa: B008
    """Read a file, DataFrame or list of rows. Raises ``InputError`` only if no table can be got from it at all."""
    return read_as(source, spec, Reading(options, spec.name))


def read_as(source: Source, spec: TableSpec, reading: Reading) -> Table:
    """``read_table``, for a table that need not be a scenario's."""
    known = _known_headings(spec)
    required = {column.name for column in spec.columns if column.required}

    def score(headings: list[str]) -> float:
        names = {known[squash(heading)][0].name for heading in headings if squash(heading) in known}
        return len(names & required) / len(required) if required else min(len(names) / 2, 1)

    sheet = read_sheet(source, score, reading)
    found = _match_columns(sheet, spec, known)
    values = _read_columns(sheet, found)
    count = len(sheet.row_numbers)
    columns = {
        column.name: values[column.name] if column.name in values else _blank(column, count) for column in spec.columns
    }
    _report_duplicates(sheet, [found[name] for name in spec.key if name in found], values)
    headings = {name: sheet.headings[entry.position] for name, entry in found.items()}
    frame = pd.DataFrame(columns, index=pd.RangeIndex(count), copy=False)
    return Table(frame, sheet.problems, sheet.warnings, sheet.name, np.array(sheet.row_numbers), headings)


def _known_headings(spec: TableSpec) -> dict[str, tuple[Column, float]]:
    known = {squash(alias): (column, factor) for column in spec.columns for alias, factor in column.aliases.items()}
    return known | {squash(column.name): (column, 1.0) for column in spec.columns}


def _match_columns(sheet: Sheet, spec: TableSpec, known: dict[str, tuple[Column, float]]) -> dict[str, _Found]:
    found: dict[str, _Found] = {}
    ignored: dict[str, str] = {}
    for position, heading in enumerate(sheet.headings):
        if squash(heading) not in known:
            ignored[squash(heading)] = heading
            continue
        column, factor = known[squash(heading)]
        entry = _Found(column, position, factor)
        found[column.name] = _one_of(sheet, found[column.name], entry) if column.name in found else entry
    missing = []
    for column in spec.columns:
        near = None if column.name in found else _lookalike(column, ignored)
        if column.required and column.name not in found and (sheet.headings or sheet.row_numbers):
            others = f" (or {' or '.join(column.aliases)})" if column.aliases else ""
            present = ", ".join(f"'{heading[:30]}'" for heading in sheet.headings[:15] if heading)
            advice = f"If '{near}' is meant, rename it." if near else f"Its columns are {present}."
            missing.append(f"{sheet.name}: has no column '{column.name}'{others}. {advice}")
        elif near:
            sheet.warnings.append(f"{sheet.name}: column '{near}' is ignored. Did you mean '{column.name}'?")
    if missing:
        _read_columns(sheet, found)
        raise InputError(*missing, *sheet.problems)
    return found


def _one_of(sheet: Sheet, *both: _Found) -> _Found:
    """Of two columns for one thing, such as hectares and acres, the one under its own name. They must not disagree."""
    column = both[0].column
    is_alias = {entry.position: squash(sheet.headings[entry.position]) != squash(column.name) for entry in both}
    kept, other = sorted(both, key=lambda entry: is_alias[entry.position])
    if column.kind in ("number", "integer"):
        numbers = read_numbers(replace(sheet, problems=[], warnings=[]), dict.fromkeys(is_alias, column.usual))
        one, two = (numbers[entry.position] * entry.factor for entry in (kept, other))
        harmless = np.all(np.isclose(one, two, rtol=0.02, atol=0.005) | np.isnan(two))
    else:
        harmless = len(set(is_alias.values())) == 2 or sheet.texts(kept.position) == sheet.texts(other.position)
    if not harmless:
        sheet.problems.append(
            f"{sheet.name}: columns '{sheet.headings[kept.position]}' and '{sheet.headings[other.position]}' both "
            f"give {column.name}, and they differ. Keep one."
        )
    return kept


def _lookalike(column: Column, ignored: dict[str, str]) -> str | None:
    """An ignored heading that is this column misspelt, shortened, or without its unit."""
    if not ignored:
        return None
    for name in map(squash, (column.name, *column.aliases)):
        near = get_close_matches(name, ignored, n=1, cutoff=0.8)
        near += [other for other in ignored if len(other) >= 3 and name.startswith(other)]
        near += [other for other in ignored if column.required and (name in other or other[:4] == name[:4])]
        if near:
            return ignored[near[0]]
    return None


def _blank(column: Column, count: int) -> Any:
    if column.kind == "text":
        return pd.array([""] * count, dtype=str)
    return np.zeros(count, dtype=bool) if column.kind == "flag" else np.full(count, np.nan)


def _read_columns(sheet: Sheet, found: dict[str, _Found]) -> dict[str, Any]:
    numeric = [entry for entry in found.values() if entry.column.kind in ("number", "integer")]
    numbers = read_numbers(sheet, {entry.position: entry.column.usual for entry in numeric})
    values: dict[str, Any] = {}
    for name, entry in found.items():
        if entry.column.kind == "text":
            values[name] = _texts(sheet, entry)
        elif entry.column.kind == "flag":
            values[name] = _flags(sheet, entry)
        else:
            values[name] = _checked_numbers(sheet, entry, numbers[entry.position] * entry.factor)
    return values


def _texts(sheet: Sheet, entry: _Found) -> Any:
    texts = sheet.texts(entry.position)
    if texts and squash(texts[-1]) in ("total", "totals", "grandtotal"):
        sheet.complain([len(texts) - 1], entry.position, lambda _: "is a row of totals. Delete it.")
    if entry.column.required and "" in texts:
        blank = (row for row, text in enumerate(texts) if not text)
        sheet.complain(blank, entry.position, lambda _: "is empty. Fill it in, or delete the row.")
    return texts or _blank(entry.column, 0)


def _flags(sheet: Sheet, entry: _Found) -> NDArray[np.bool_]:
    texts = [text.lower() for text in sheet.texts(entry.position)]
    yes, no = _YES | {"1.0"}, _NO | {"0.0"}
    bad = (row for row, text in enumerate(texts) if text not in yes and text not in no)
    sheet.complain(bad, entry.position, lambda row: f"'{texts[row][:40]}' is neither yes nor no.")
    if entry.column.required:
        blank = (row for row, text in enumerate(texts) if not text)
        sheet.complain(blank, entry.position, lambda _: "is empty. Write yes or no.")
    return np.array([text in yes for text in texts], dtype=bool)


def _checked_numbers(sheet: Sheet, entry: _Found, values: Floats) -> NDArray[Any]:
    column, cells = entry.column, sheet.columns[entry.position]

    def refuse(wrong: NDArray[np.bool_], rule: str) -> None:
        if wrong.any():
            sheet.complain(np.flatnonzero(wrong).tolist(), entry.position, lambda row: f"is {cells[row]}, but {rule}.")
            values[wrong] = np.nan

    if column.required:
        blank = (row for row in np.flatnonzero(np.isnan(values)).tolist() if is_missing(cells[row]))
        sheet.complain(blank, entry.position, lambda _: "the number is missing. Fill it in, or delete the row.")
    if column.positive:
        refuse(values <= 0, "must be more than 0")
    if column.minimum is not None:
        refuse(values < column.minimum, f"must be at least {column.minimum / entry.factor:g}")
    if column.maximum is not None:
        refuse(values > column.maximum, f"must be at most {column.maximum / entry.factor:g}")
    refuse(np.abs(values) > 1e15, "that is too large to be meant")
    if column.kind == "integer":
        refuse(values % 1 > 0, "must be a whole number")
    _warn_of_units(sheet, entry, values)
    whole = column.kind == "integer" and column.required and not np.isnan(values).any()
    return values.astype(np.int64) if whole else values


def _warn_of_units(sheet: Sheet, entry: _Found, values: Floats) -> None:
    low, high = entry.column.usual or (-math.inf, math.inf)
    odd = np.flatnonzero((values < low) | (values > high))
    if odd.size:
        unit = f" {entry.column.unit}".rstrip()
        others = f", as {'is 1 more row' if odd.size == 2 else f'are {odd.size - 1:,} more rows'}" * (odd.size > 1)
        sheet.warnings.append(
            f"{sheet.where(odd[0], entry.position)}: {values[odd[0]]:g}{unit} is outside the usual {low:g} to "
            f"{high:g}{others}. Is it in another unit?"
        )


def _report_duplicates(sheet: Sheet, key: list[_Found], values: dict[str, Any]) -> None:
    if not key:
        return
    parts = [
        list(map(fold, values[entry.column.name]))
        if entry.column.kind == "text"
        else values[entry.column.name].tolist()
        for entry in key
    ]
    keys = parts[0] if len(parts) == 1 else list(zip(*parts, strict=True))
    if len(set(keys)) == len(keys):
        return
    first: dict[Any, int] = {}
    required = [part for part, entry in zip(parts, key, strict=True) if entry.column.required]
    repeats = [
        row
        for row, value in enumerate(keys)
        if first.setdefault(value, row) != row and all(part[row] != "" for part in required)
    ]

    def cause(row: int) -> str:
        what = " with ".join(f"{entry.column.name} '{sheet.columns[entry.position][row]}'" for entry in key)
        return f"{what} is a duplicate of row {sheet.row_numbers[first[keys[row]]]}. Merge the rows, or rename one."

    sheet.complain(repeats, key[0].position, cause)
