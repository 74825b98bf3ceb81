"""Past harvests, as the observations of Appendix D.2's regression."""

import numpy as np
import pandas as pd

from ..reading.names import fold, one_spelling
from ..reading.options import Reading, ReadOptions
from ..reading.reader import Table, read_as
from ..reading.sheets import SHOWN_PER_KIND, Source
from ..spec.columns import Column, TableSpec
from ..spec.errors import InputError, suggest
from ..spec.tables import Tables

_HA_PER_ACRE = 0.40468564224


def _water(name: str, meaning: str) -> Column:
    aliases = {f"{name}_m3_ha": 0.1, f"{name}_inches": 25.4}
    return Column(f"{name}_mm", meaning, unit="mm", required=False, usual=(0, 6000), aliases=aliases)


HARVESTS = TableSpec(
    "harvests",
    "A row for each farm or district, and season.",
    (
        Column("region", "Each has its own intercept.", "text", required=False, aliases={"state": 1}),
        Column("district", "Looks up what is absent in a scenario.", "text", required=False),
        Column("year", "Looks up absent rain in a scenario's history.", "integer", required=False),
        Column(
            "yield_t_ha",
            "Harvest per hectare.",
            unit="t/ha",
            required=False,
            usual=(0, 200),
            aliases={"yield_kg_ha": 0.001, "yield_q_ha": 0.1, "yield_t_acre": 1 / _HA_PER_ACRE, "yield_t_per_ha": 1},
        ),
        Column("harvest_t", "With `area_ha`, in place of the yield.", unit="t", required=False, aliases={"yield_t": 1}),
        Column("area_ha", "Area.", unit="ha", required=False, positive=True, aliases={"area_acres": _HA_PER_ACRE}),
        _water("rain", "The season's rain."),
        _water("ideal_water", "Water for a full yield."),
        _water("irrigation", "Water pumped. Absent: none."),
        _water("deficit", "Water short of the ideal, in place of the three columns above."),
    ),
)
_NEEDS = {
    "region": "no region. Give region, or district with --scenario",
    "yield_t_ha": "no yield. Give yield_t_ha, or harvest_t and area_ha",
    "deficit_mm": "no water deficit. Give rain_mm and ideal_water_mm, or deficit_mm, or district and year with a "
    "--scenario whose tables have them",
}


def read_harvests(source: Source, options: ReadOptions, tables: Tables | None) -> tuple[pd.DataFrame, list[str]]:
    """Rows of region, yield_t_ha and deficit_mm, and warnings. A scenario's ``tables`` supply what rows lack."""
    table = read_as(source, HARVESTS, Reading(options))
    frame, problems = table.frame, list(table.problems)
    if tables is not None:
        problems += _look_up(table, tables)
    if problems or frame.empty:
        raise InputError(*problems or [f"{table.name}: has no rows."])
    if np.isnan(frame["irrigation_mm"].to_numpy()).all():
        frame["irrigation_mm"] = 0.0
    deficit = (frame["ideal_water_mm"] - frame["rain_mm"] - frame["irrigation_mm"]).clip(lower=0)  # (38)
    spelling = one_spelling(frame["region"])
    regions = [spelling[region] or None for region in frame["region"]]
    observations = pd.DataFrame(
        {
            "region": regions,
            "yield_t_ha": frame["yield_t_ha"].fillna(frame["harvest_t"] / frame["area_ha"]),
            "deficit_mm": frame["deficit_mm"].fillna(deficit),
        }
    )
    for column, need in _NEEDS.items():
        rows = np.flatnonzero(observations[column].isna())
        places = [table.name] if len(rows) == len(frame) else map(table.where, rows[:SHOWN_PER_KIND])
        problems += [f"{place}: has {need}, and leave none of their cells blank." for place in places]
    if problems:
        raise InputError(*problems, *table.warnings)
    return observations, table.warnings


def _look_up(table: Table, tables: Tables) -> list[str]:
    """Fill blank regions, ideal water and rain by district, and return the problems met."""
    frame, names = table.frame, tables.districts["district"].tolist()
    district = frame["district"].map(fold).map({fold(name): name for name in names}.get)
    known = tables.districts.set_index("district").reindex(district).reset_index()
    frame["region"] = frame["region"].where(frame["region"] != "", known["region"]).fillna("")
    frame["ideal_water_mm"] = frame["ideal_water_mm"].fillna(known["ideal_water_mm"])
    if tables.rain_history is not None:
        rain = {(name, year): mm for name, year, mm in tables.rain_history.itertuples(index=False)}
        past = [rain.get(season, np.nan) for season in zip(district, frame["year"], strict=True)]
        frame["rain_mm"] = frame["rain_mm"].fillna(pd.Series(past, dtype=float))
    written = frame["district"].tolist()
    return [
        f"{table.where(row, 'district')}: unknown district '{written[row]}'. {suggest(written[row], names)}"
        for row in np.flatnonzero(district.isna() & (frame["district"] != ""))[:SHOWN_PER_KIND]
    ]
