"""Rainfall downloads, as each place's total for each month."""

import re

import numpy as np
import pandas as pd

from ..reading.names import fold, squash, words
from ..reading.sheets import Source
from ..spec.errors import InputError
from .records import Download, Measure, RecordOptions, open_download

_MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "inches": 25.4, "tenths-mm": 0.1}
_UNIT_WORDS = {
    "tenths-mm": r"\btenths\b|\b0[.,]1 ?mm",
    "mm": r"(?<![a-z/])mm\b(?![/-](dd|yy))|\bmillimet",
    "cm": r"(?<![a-z])cm\b|\bcentimet",
    "inches": r"\binch|[(\[]in[)\]]|[_ ]in$",
    "m": r"[(\[]m[)\]]",
}
_RAIN = re.compile(r"rain|precip|prcp|prectot|lluvia|pluie|pluvio|chuva|niederschlag|\b(prec|ppt|pr|rr|rf|tp|pcp)\b")
_OTHER = re.compile(
    r"\b(flag|attributes?|quality|days|hours|probability|departure|dep|deviation|anomaly|percent\w*|type|cover|normal"
    r"|temp\w*|t2m|tmax|tmin|tavg|centigra\w+|celsius|humidity|rh2m|wind\w*|snow\w*|evapo\w+|price|rainy|max|min|cumulative)\b"
)
_TRACE = {"t", "tr", "trace"}
_PLACES = (
    *("district", "districtname", "distname", "place", "stationname", "name", "station", "stationid", "location"),
    *("site", "city", "town", "village", "subdivision", "sdname", "admin2", "county", "region", "area"),
)


def _rank(heading: str) -> int:
    text = " ".join(words(heading))
    if _OTHER.search(text) or "%" in heading:
        return -1
    if not _RAIN.search(text):
        return int(text in ("value", "mm"))
    # Open-Meteo's precipitation includes its rain; NASA POWER's sum is the monthly total of its daily rate.
    return 2 + ("precip" in text or "prectot" in text) + (squash(heading) == "prectotcorrsum")


_MEASURE = Measure("rainfall", _rank, _PLACES, usual=(-10_000, 3000))


def read_rain(source: Source, options: RecordOptions) -> tuple[pd.DataFrame, list[str]]:
    """Rows of place, year, month and value (mm; NaN if any of the month is missing), and warnings."""
    download = open_download(source, _MEASURE, options)
    sheet = download.sheet
    parameter = _keep_rain_parameter(download)
    for column in download.values:
        sheet.columns[column] = ["0" if str(cell).strip().lower() in _TRACE else cell for cell in sheet.columns[column]]
    records = download.records()
    daily = _is_daily(records)
    # No rain is negative, and none of these nines has fallen in a day or a month.
    nines = (99.99, 999, 999.9, 999.99) if daily else ()
    coded = (records["value"] < 0) | (records["value"] >= 9999) | records["value"].isin(nines[1:])
    records["value"] = records["value"].mask(coded)
    unit, per_day = _unit(download, parameter or sheet.headings[download.values[0]], records["value"].to_numpy())
    if unit == "inches":
        records["value"] = records["value"].mask(records["value"].isin(nines[:1]))
    records = _without_repeats(download, records.assign(day=records["day"] * daily))
    months = records.groupby(["place", "year", "month"], sort=False)["value"].agg(["sum", "count"]).reset_index()
    days = _days_in(months)
    complete = months["count"] == (days if daily else 1)
    value = months["sum"].where(complete) * _MM_PER_UNIT[unit] * (days if per_day and not daily else 1)
    return months.drop(columns=["sum", "count"]).assign(value=value), sheet.warnings


def _keep_rain_parameter(download: Download) -> str | None:
    """Some files stack several measurements, and name each row's in a column."""
    column = download.find("parameter", "element", "variable", "datatype", "indicator")
    names = [] if column is None else download.distinct(column)
    if column is None or not names:
        return None
    best = max(map(_rank, names))
    if best > 0 or len(names) > 1 or not download.options.where:
        rain = [name for name in names if _rank(name) == best > 0]
        if len(rain) != 1:
            download.require_one(column)
            raise InputError(f"{download.sheet.name}: holds '{names[0]}', which is not rainfall.")
        names = rain
    download.keep(column, names[0])
    return names[0]


def _days_in(months: pd.DataFrame) -> np.ndarray:
    first = ((months["year"].to_numpy() - 1970) * 12 + months["month"].to_numpy() - 1).astype("datetime64[M]")
    return ((first + np.timedelta64(1, "M")).astype("datetime64[D]") - first.astype("datetime64[D]")).astype(int)


def _is_daily(records: pd.DataFrame) -> bool:
    """A monthly series dates every row on the same day of the month, or on the last."""
    days = records["day"].to_numpy()
    return len(set(days)) > 1 and not (days == _days_in(records)).all() and not set(days) <= {14, 15, 16}


def _unit(download: Download, label: str, values: np.ndarray) -> tuple[str, bool]:
    """The unit, and whether a month's value is its daily mean."""
    sheet, given = download.sheet, download.options.unit
    if given is not None:
        unit = fold(given).removesuffix("/day")
        unit = {"in": "inches", "inch": "inches"}.get(unit, unit)
        if unit not in _MM_PER_UNIT:
            raise InputError(f"--unit {given} is not understood. Use mm, cm, m, inches, tenths-mm or mm/day.")
        return unit, fold(given).endswith("/day")
    column = download.find("unit", "units")
    download.require_one(column)
    about_rain = [line for line in sheet.title.splitlines() if label in line.split() or _RAIN.search(fold(line))]
    about_rain.sort(key=lambda line: label not in line.split())
    units_note = [line for line in sheet.title.splitlines() if re.match(r"\W*units?\b", fold(line))]
    is_total = squash(label).endswith("sum")
    for text in map(fold, (label, *([] if column is None else download.distinct(column)), *about_rain, *units_note)):
        for unit, pattern in _UNIT_WORDS.items():
            if re.search(pattern, text):
                return unit, re.search(r"(/|per )d(ay)?\b|day-1", text) is not None and not is_total
    if squash(label) == "prcp" and download.find("station", "id") is not None:
        return _noaa_unit(download, values[~np.isnan(values)]), False
    return "mm", squash(label).startswith("prectot") and not is_total


def _noaa_unit(download: Download, values: np.ndarray) -> str:
    """NOAA's files name no unit. Only its millimetres have exactly one decimal."""
    if np.allclose(values, values.round(1)) and not np.allclose(values, values.round()):
        return "mm"
    raise InputError(
        f"{download.sheet.name}: does not give the unit of PRCP, which NOAA supplies in several. "
        "Use --unit inches, --unit mm or --unit tenths-mm."
    )


def _without_repeats(download: Download, records: pd.DataFrame) -> pd.DataFrame:
    """A row that was pasted twice counts once. Two different values for one time cannot both be right."""
    sheet, time = download.sheet, ["place", "year", "month", "day"]
    records = records.drop_duplicates([*time, "value"])
    known = records.dropna(subset="value")
    clashes = known[known.duplicated(time)]
    if len(clashes):
        clash = clashes.iloc[0]
        first = known[(known[time] == clash[time]).all(axis="columns")].iloc[0]
        raise InputError(
            f"{sheet.where(clash['row'], clash['column'])}: gives {clash['value']:g} for the place and time that have "
            f"{first['value']:g} in row {sheet.row_numbers[first['row']]}. Rain must be by day or by month. If the "
            "rows are for different places, name their column with --place-column, or choose rows with --where."
        )
    return records
