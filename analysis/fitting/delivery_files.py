"""Reads a buyer's records with no scenario around them: under our column names, or as `init` would guess hers."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ...scenarios.building.past_seasons import read_records
from ...scenarios.building.surveying import survey
from ...scenarios.history.account import ReadAs
from ...scenarios.reading.options import Reading, ReadOptions
from ...scenarios.reading.reader import Layout, Table, fold, read_as
from ...scenarios.reading.sheets import Source
from ...scenarios.spec.errors import InputError
from ...scenarios.spec.tables import SPECS

_RECORDS = SPECS["deliveries"]
_ROSTER = replace(
    _RECORDS,
    name="roster",
    columns=tuple(column for column in _RECORDS.columns if column.name in ("farmer", "area_ha", "district")),
    key=("farmer",),
)
_TONNES = ("harvest_t", "delivered_t")


def read_deliveries(
    source: Source, columns: Mapping[str, str], units: Mapping[str, str], options: ReadOptions
) -> tuple[Table, ReadAs]:
    """The checked table, and an account of how it was read."""
    try:
        table = read_records(source, Reading(options, _RECORDS.name), Layout(dict(columns), dict(units)), None)
    except InputError:
        if (table := _guessed(source, columns, units, options)) is None:
            raise
    if not any(one.column in _TONNES for one in table.account.used):
        table = _guessed(source, columns, units, options) or table
    return _usable(table), _account(table)


def read_roster(source: Source) -> Table:
    """The farmers to forecast for."""
    return _usable(read_as(source, _ROSTER, Reading(ReadOptions())))


def _guessed(
    source: Source, columns: Mapping[str, str], units: Mapping[str, str], options: ReadOptions
) -> Table | None:
    """The records in her own workbook, whose roster may give the areas and districts. None if none are found."""
    if not isinstance(source, str | PathLike):
        return None
    try:
        found = survey(Path(source), options, columns)
    except InputError:
        return None
    if found.missing or "deliveries" not in found.layouts:
        return None

    def how(name: str) -> tuple[Reading, Layout]:
        layout = found.layouts[name]
        stated = {column.name: units[column.name] for column in SPECS[name].columns if column.name in units}
        return Reading(found.options[name], name), replace(layout, units=layout.units | stated)

    roster = _usable(read_as(source, SPECS["farmers"], *how("farmers")))
    records, farms = read_records(Path(source), *how("deliveries"), roster), roster.frame
    home = records.frame["farmer"].map(fold).map(farms["district"].set_axis(farms["farmer"].map(fold))).fillna("")
    frame = records.frame.assign(district=records.frame["district"].where(records.frame["district"] != "", home))
    read_from = (*roster.account.used, *records.account.used)
    taken = {one.column: one.heading for one in read_from if one.heading in found.headings and not one.season}
    guesses = ", ".join(f"{ours} from '{theirs}'" for ours, theirs in taken.items() if ours in frame and ours != theirs)
    said = f"{records.name}: its headings are not ours, so these are guesses: {guesses}. --column corrects one."
    return replace(records, frame=frame, warnings=[*[said] * bool(guesses), *records.warnings])


def _usable(table: Table) -> Table:
    if table.problems:
        raise InputError(*table.problems)
    if table.frame.empty:
        raise InputError(f"{table.name}: has no rows.")
    return table


def _account(table: Table) -> ReadAs:
    tonnes = [one for one in table.account.used if one.column in _TONNES]
    return ReadAs(
        file=table.name,
        column=", ".join(one.heading for one in tonnes),
        unit=", ".join(dict.fromkeys(one.unit or "t" for one in tonnes)),
        time_step="season",
        rows_used=len(table.frame),
        left_out=table.account.left_out,
    )
