"""The checks on a buyer's records of past seasons that look at more than one cell."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .reader import Table

_MOST_SHOWN = 10
_UNLIKELY_TIMES_USUAL = 6


def checked_deliveries(table: Table) -> Table:
    """The table without the rows that record nothing, and with the problems of rows that cannot be true."""
    frame = table.frame
    if table.problems or frame.empty:
        return table
    tonnes = frame["harvest_t"].fillna(frame["delivered_t"]).to_numpy()
    area_ha = frame["area_ha"].to_numpy()
    problems, warnings = [], list(table.warnings)
    if np.isnan(tonnes).all():
        problems.append(f"{table.name}: has no tonnes. Give a column 'harvest_t' or 'delivered_t'.")
    elif not (tonnes > 0).any():
        problems.append(f"{table.name}: every harvest is 0, so no yield can be learnt from it.")
    landless = np.flatnonzero((area_ha == 0) & (tonnes > 0))
    problems += [
        f"{table.where(row, 'area_ha')}: is 0, but {tonnes[row]:g} t came from it. Give the area."
        for row in landless[:_MOST_SHOWN]
    ]
    if len(landless) > _MOST_SHOWN:
        problems.append(f"{table.name}: and {len(landless) - _MOST_SHOWN:,} more rows like these.")
    if problems:
        return replace(table, problems=problems)
    idle = (area_ha == 0) | ((frame["contract_t"] == 0) & frame["harvest_t"].isna() & (tonnes == 0)).to_numpy()
    for left_out, cause in (
        (np.isnan(tonnes), "has no tonnes{}, and is left out. Write 0 if he failed to deliver."),
        (idle & ~np.isnan(tonnes), "has no area or no contract{}, and is left out."),
    ):
        if (rows := np.flatnonzero(left_out)).size:
            warnings.append(
                f"{table.where(rows[0])}: {cause.format(f' (like {rows.size - 1:,} more)' * (rows.size > 1))}"
            )
    used = ~(idle | np.isnan(tonnes))
    kept = frame.loc[used].reset_index(drop=True)
    counts = {"with no tonnes": np.isnan(tonnes).sum(), "with no area or no contract": (idle & ~np.isnan(tonnes)).sum()}
    table = replace(counting(table, counts), frame=kept, _row_numbers=table._row_numbers[used])
    return replace(table, warnings=warnings + _unlikely_yields(table, tonnes[used] / area_ha[used]))


def counting(table: Table, left_out: Mapping[str, int]) -> Table:
    """The table, with these records added to its account of those left out."""
    counts = Counter(table.account.left_out) + Counter({reason: int(count) for reason, count in left_out.items()})
    return replace(table, account=replace(table.account, left_out=dict(counts)))


def _unlikely_yields(table: Table, yield_t_ha: np.ndarray) -> list[str]:
    """One slip of the unit would flatter its farmer, and make every harvest look riskier."""
    usual = np.median(yield_t_ha[yield_t_ha > 0])
    rows = np.flatnonzero(yield_t_ha > _UNLIKELY_TIMES_USUAL * usual)
    warnings = [
        f"{table.where(row)}: comes to {yield_t_ha[row]:,.1f} t/ha, where {usual:,.1f} is usual. It is used as it "
        "stands: check the weight and the area."
        for row in rows[:_MOST_SHOWN]
    ]
    return warnings + [f"{table.name}: and {len(rows) - _MOST_SHOWN:,} more rows like these."] * (
        len(rows) > _MOST_SHOWN
    )
