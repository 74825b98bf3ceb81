"""Reads a buyer's records however she keeps them: a row or a column a season, a sheet a season, or a row a load."""

import datetime
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from ..history.date_columns import read_dates
from ..history.dates import looks_like_date, split_year
from ..history.options import RecordOptions
from ..reading.deliveries import checked_deliveries, counting
from ..reading.headings import Layout
from ..reading.options import Reading
from ..reading.reader import Table, fold, read_as
from ..reading.sheets import Sheet, Source
from ..spec.tables import SPECS

_DAYS_BETWEEN_SEASONS = 60


def read_records(source: Source, reading: Reading, layout: Layout, roster: Table | None) -> Table:
    """``tables.deliveries``, checked, with a row for each farmer and season."""
    spec = SPECS["deliveries"] if roster is None else SPECS["deliveries"].without_needing("area_ha")
    spec = replace(spec, key=()) if layout.repeats else spec
    if layout.sheets and isinstance(source, Path):
        titles = list(dict.fromkeys(map(str, layout.sheets)))
        readings = (replace(reading, options=replace(reading.options, sheet=title)) for title in titles)
        seasons = (replace(layout, fill=layout.fill | {"season": title}) for title in titles)
        parts = [read_as(source, spec, *how) for how in zip(readings, seasons, strict=True)]
    else:
        parts = [read_as(source, spec, reading, layout)]
    if layout.repeats:
        parts = [_added_up(part, reading) for part in parts]
    return _joined([checked_deliveries(part if roster is None else _with_areas(part, roster)) for part in parts])


def _joined(parts: list[Table]) -> Table:
    """Each has been checked under its own sheet's name."""
    return replace(
        reduce(counting, (part.account.left_out for part in parts[:-1]), parts[-1]),
        frame=pd.concat([part.frame for part in parts], ignore_index=True),
        problems=[problem for part in parts for problem in part.problems],
        warnings=[warning for part in parts for warning in part.warnings],
        _row_numbers=np.concatenate([part._row_numbers for part in parts]),
    )


def _added_up(loads: Table, reading: Reading) -> Table:
    """A row for each farmer and season. Its weights are summed, and its other cells are the first that are given."""
    if loads.problems or loads.frame.empty:
        return loads
    texts, warnings = loads.frame["season"].tolist(), list(loads.warnings)
    heading = next((one.heading for one in loads.account.used if one.column == "season"), "season")
    if 2 * sum(looks_like_date(text) and not split_year(text) for text in texts[:50]) > len(texts[:50]):
        sheet = Sheet(loads.name, reading, [heading], [texts], loads._row_numbers.tolist())
        dates = read_dates(sheet, 0, None, None, RecordOptions(file=reading.options))
        undated = (row for row, (_, month, _) in enumerate(dates) if not month)
        sheet.complain(undated, 0, lambda row: f"'{texts[row][:40]}' is not a date.")
        if sheet.problems:
            return replace(loads, problems=sheet.problems)
        warnings += sheet.warnings
        texts = _seasons_of([datetime.date(year, month, day or 1) for year, month, day in dates])
    frame = loads.frame.assign(season=pd.array(texts, dtype=str), row=loads._row_numbers)
    groups = frame.groupby([frame["farmer"].map(fold).to_numpy(), frame["season"].to_numpy()], sort=False)
    totals = groups.first()
    totals[["harvest_t", "delivered_t"]] = groups[["harvest_t", "delivered_t"]].sum(min_count=1)
    rows = totals.pop("row").to_numpy()
    if (unlike := np.flatnonzero((frame["area_ha"] - groups["area_ha"].transform("first")).abs() > 0)).size:
        warnings.append(
            f"{loads.where(unlike[0], 'area_ha')}: differs from his first row of that season. His weights are added "
            "up, but only the first area counts. If the rows are different plots, give each his whole area."
        )
    return replace(loads, frame=totals.reset_index(drop=True), warnings=warnings, _row_numbers=rows)


def _seasons_of(dates: list[datetime.date]) -> list[str]:
    """A season ends at a long pause in deliveries, and is named by its first month. With no pauses, it is a year."""
    days = sorted(set(dates))
    first = {days[0]: days[0]}
    for before, day in pairwise(days):
        first[day] = day if (day - before).days > _DAYS_BETWEEN_SEASONS else first[before]
    if any((day - start).days > 365 for day, start in first.items()):
        return [str(date.year) for date in dates]
    return [f"{first[date]:%Y-%m}" for date in dates]


def _with_areas(records: Table, roster: Table) -> Table:
    """Where a record has no area, the roster's stands in. A farmer with neither is left out, with a warning."""
    frame = records.frame
    if records.problems or not frame["area_ha"].isna().any():
        return records
    today = dict(zip(map(fold, roster.frame["farmer"]), roster.frame["area_ha"].fillna(0), strict=True))
    area_ha = frame["area_ha"].fillna(frame["farmer"].map(fold).map(today).astype(float))
    kept, warnings = (area_ha.fillna(0) > 0).to_numpy() | frame["area_ha"].notna().to_numpy(), list(records.warnings)
    if not kept.all():
        row = int(np.flatnonzero(~kept)[0])
        warnings.append(
            f"{records.where(row)}: '{frame['farmer'].iloc[row]}' has no area here or on the roster, so the record is "
            f"left out{f' (like {(~kept).sum() - 1:,} more)' * int((~kept).sum() > 1)}."
        )
    frame = frame.assign(area_ha=area_ha).loc[kept].reset_index(drop=True)
    records = counting(records, {"with no area or no contract": int((~kept).sum())})
    return replace(records, frame=frame, warnings=warnings, _row_numbers=records._row_numbers[kept])
