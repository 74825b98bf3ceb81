"""Market price downloads, as quotations per tonne."""

import re

import numpy as np
import pandas as pd

from ..reading.names import fold, matches, squash, words
from ..reading.sheets import Source
from ..spec.errors import InputError
from .records import Download, Measure, RecordOptions, open_download

_KG_PER_UNIT = {
    "short tons?": 907.18474,
    "kgs?|kilos?|kilogram(?:me)?s?": 1.0,
    "quintals?|qtls?|qt|q|quint": 100.0,
    "tonnes?|tons?|mt|t": 1000.0,
    "g|grams?": 0.001,
    "lbs?|pounds?": 0.45359237,
    "cwt": 45.359237,
}
_OTHER = {"min", "minimum", "max", "maximum", "low", "high", "date", "type", "flag", "unit", "change", "id", "arrivals"}
_PRICE = {"price", "prices", "rate", "precio", "prix", "preço", "preco", "preis"}
_PLACES = (
    *("district", "districtname", "distname", "place", "market", "marketname", "mktname", "mandi", "marketcenter"),
    *("centre", "center", "centrename", "location", "city", "town", "admin2", "county", "region", "area"),
)


def _rank(heading: str) -> int:
    parts = set(words(heading))
    if parts & _OTHER or squash(heading) in ("pricetype", "priceflag", "pricedate"):
        return -1
    if "modal" in squash(heading):
        return 5
    if parts & _PRICE:
        return 4 if parts & {"average", "avg", "mean"} else 2 if "usd" in parts else 3
    return int(squash(heading) in ("value", "average", "avg"))


_MEASURE = Measure("prices", _rank, _PLACES, usual=(0, np.inf))


def read_prices(source: Source, options: RecordOptions, commodity: str | None) -> tuple[pd.DataFrame, list[str]]:
    """Rows of place, year, month and value (the file's currency per tonne; NaN if missing), and warnings."""
    download = open_download(source, _MEASURE, options)
    sheet = download.sheet
    # The Humanitarian Data Exchange puts a row of #tags under the header.
    sheet.keep(not str(cell).startswith("#value") for cell in sheet.columns[download.values[0]])
    _keep_commodity(download, commodity)
    if (flag := download.find("priceflag")) is not None:
        sheet.keep(fold(text) != "forecast" for text in sheet.texts(flag))
    download.require_one(download.find("currency", "curname"))
    download.require_one(download.find("pricetype", "ptname"))
    download.require_one(download.find("element"))
    records = download.records()
    per_tonne = records["value"].where(records["value"] > 0) * (1000 / _kilograms(download, records))
    return records[["place", "year", "month"]].assign(value=per_tonne), sheet.warnings


def _keep_commodity(download: Download, commodity: str | None) -> None:
    sheet = download.sheet
    column = download.find("commodity", "commodityname", "cmname", "crop", "product", "item")
    if column is not None and commodity is not None:
        download.keep(column, commodity)
    elif column is not None:
        download.require_one(column, "--commodity")
    elif commodity is not None and not matches(" ".join((sheet.name, sheet.title, *sheet.headings)), f"*{commodity}*"):
        sheet.warnings.append(f"{sheet.name}: has no commodity column, so all its rows are taken to be {commodity}.")


def _kilograms(download: Download, records: pd.DataFrame) -> float | np.ndarray:
    """The weight that each record's price is for."""
    sheet, given = download.sheet, download.options.unit
    if given is not None:
        if (weight := _weight(given)) is None:
            raise InputError(f'--unit {given} is not understood. Use kg, quintal, tonne, lb, or a weight like "50 kg".')
        return weight
    by_heading = {column: _weight(sheet.headings[column]) for column in download.values}
    if None not in by_heading.values():
        return records["column"].map(by_heading.get).to_numpy()
    column = download.find("priceunit", "unitofprice", "element", "unit", "units", "umname", "uom")
    if column is not None:
        units = sheet.texts(column)
        weights = {unit: _weight(unit) for unit in set(units)}
        priced = records.loc[records["value"] > 0, "row"]
        sheet.complain(
            (row for row in priced.unique() if weights[units[row]] is None),
            column,
            lambda row: (
                f"'{units[row]}' is not a weight. Choose rows with --where, or give it, as in --unit \"50 kg\"."
            ),
        )
        sheet.stop_on_problems()
        return np.array([weights[unit] for unit in units], dtype=float)[records["row"]]
    in_title = {_weight(phrase) for phrase in re.findall(r"(?:/|\bper )\s*[\d.]*\s*\w+", fold(sheet.title))} - {None}
    if len(in_title) == 1:
        return in_title.pop() or 1
    if (
        "modal" in squash(sheet.headings[download.values[0]])
        and download.find("arrivaldate", "pricedate", "reporteddate") is not None
    ):
        sheet.warnings.append(
            f"{sheet.name}: names no unit, but has Agmarknet's columns, so its prices are taken to be per quintal. "
            "Confirm with --unit quintal, or name another."
        )
        return 100
    raise InputError(
        f"{sheet.name}: does not say what weight its prices are for. Use --unit kg, --unit quintal or --unit tonne."
    )


def _weight(text: str) -> float | None:
    """Kilograms in 'Rs./Quintal', 'price_per_kg' or '90 KG'."""
    text = fold(re.sub(r"_x00[0-9a-fA-F]{2}_|_", " ", text))
    text = re.split(r"/|\bper\b", text)[-1]
    for names, kilograms in _KG_PER_UNIT.items():
        if found := re.search(rf"(?:(\d+(?:\.\d+)?) ?|(?<!\w))(?:{names})(?!\w)", text):
            return float(found[1] or 1) * kilograms or None
    return None
