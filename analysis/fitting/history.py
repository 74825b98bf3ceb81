"""A scenario's rainfall and spot prices, fitted to downloaded history."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from ...scenarios.history.account import ReadAs
from ...scenarios.history.dates import SeasonMonths
from ...scenarios.history.options import RecordOptions
from ...scenarios.history.places import group_places
from ...scenarios.history.prices import read_prices
from ...scenarios.history.rain import read_rain
from ...scenarios.history.rows import listing
from ...scenarios.history.series import Series
from ...scenarios.reading.names import fold, one_spelling
from ...scenarios.reading.sheets import Source
from ...scenarios.spec.errors import InputError

Renaming = Mapping[str, str] | Iterable[tuple[str, str]]

_MOST_PLACES_CORRELATED = 1000
_FEW_YEARS = 10
_USUAL_MONTHLY_RAIN_MM = (5, 1500)


@dataclass(frozen=True)
class HistoryFit:
    """Each place's season, year by year: its total rain in mm, or its mean price per tonne."""

    kind: Literal["rainfall", "prices"]
    series: pd.DataFrame
    """Years by places, NaN where the season is incomplete."""
    warnings: tuple[str, ...]
    read_as: tuple[ReadAs, ...] = ()
    """How each file was read."""

    @property
    def places(self) -> pd.DataFrame:
        """A row a place: its number of years, mean, sample standard deviation, and first and last year."""
        series = self.series
        columns = {"years": series.count(), "mean": series.mean(), "sd": series.std(ddof=1)}
        columns |= {"first_year": series.notna().idxmax(), "last_year": series[::-1].notna().idxmax()}
        return pd.DataFrame(columns).rename_axis("place").reset_index()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Tables for a scenario, by name. A place with one year has no standard deviation, and is left out."""
        places = self.places.query("years > 1")
        if places.empty:
            raise InputError("No place has two complete seasons, so there is no standard deviation to write.")
        series = self.series.loc[:, places["place"]]
        yearly = series.melt(ignore_index=False).dropna().reset_index()[["place", "year", "value"]]
        if self.kind == "rainfall":
            return {
                "rain": places.rename(columns={"place": "district", "mean": "rain_mean_mm", "sd": "rain_sd_mm"}),
                "rain_history": yearly.set_axis(["district", "year", "rain_mm"], axis="columns"),
                "rain_correlation": _pairs(series).set_axis(["district", "other_district", "correlation"], axis=1),
            }
        prices = places.rename(columns={"place": "region", "mean": "spot_price", "sd": "spot_sd"})
        return {
            "prices": prices.assign(spot_cv=prices["spot_sd"] / prices["spot_price"]),
            "price_history": yearly.set_axis(["region", "year", "spot_price"], axis="columns"),
            "price_correlation": _pairs(series).set_axis(["region", "other_region", "correlation"], axis="columns"),
        }


def fit_rainfall(
    files: Source | Sequence[Path | str],
    months: str,
    *,
    years: tuple[int, int] | None = None,
    rename: Renaming = (),
    places: Sequence[str] = (),
    options: RecordOptions | None = None,
) -> HistoryFit:
    """Total rain in ``months`` ('6-9', '11-2'). A year with any of them incomplete is left out.

    Places renamed alike are averaged, in the years that all of them have.
    """
    season = SeasonMonths.parse(months)
    read = [read_rain(source, options or RecordOptions(), season) for source in _sources(files)]
    records, warnings = _join(read)
    seasons = _by_season(_once_each(records), season, years, "sum")
    groups = group_places(list(seasons.columns), _pairs_of(rename), places)
    series = pd.DataFrame({name: seasons[members].mean(axis=1, skipna=False) for name, members in groups.items()})
    low, high = (limit * len(season.months) for limit in _USUAL_MONTHLY_RAIN_MM)
    if odd := [name for name, mean in series.mean().items() if mean < low or mean > high]:
        warnings.append(f"Rain at {listing(map(str, odd))} is unusual for millimetres. If it is not, give --unit.")
    return _finish("rainfall", series, months, warnings, _accounts(read, season, years, groups, seasons, series))


def fit_prices(
    files: Source | Sequence[Path | str],
    months: str,
    *,
    commodity: str | None = None,
    currency_factor: float = 1.0,
    years: tuple[int, int] | None = None,
    rename: Renaming = (),
    places: Sequence[str] = (),
    options: RecordOptions | None = None,
) -> HistoryFit:
    """The mean of all quotations in ``months``, per tonne, times ``currency_factor``.

    A year with no quotation in one of the months is left out. Places renamed alike are averaged, each year over those
    that have it.
    """
    if not 1e-12 < currency_factor < 1e12:
        raise InputError(f"--currency-factor is {currency_factor}, but must be a positive number.")
    season = SeasonMonths.parse(months)
    read = [read_prices(source, options or RecordOptions(), season, commodity) for source in _sources(files)]
    records, warnings = _join(read)
    seasons = _by_season(records, season, years, "mean") * currency_factor
    groups = group_places(list(seasons.columns), _pairs_of(rename), places)
    series = pd.DataFrame({name: seasons[members].mean(axis=1) for name, members in groups.items()})
    return _finish("prices", series, months, warnings, _accounts(read, season, years, groups, seasons, series))


def _sources(files: Source | Sequence[Path | str]) -> list[Source]:
    if isinstance(files, list | tuple) and files and all(isinstance(file, Path | str) for file in files):
        return list(files)  # type: ignore
    return [files]  # type: ignore


def _pairs_of(rename: Renaming) -> Iterable[tuple[str, str]]:
    return rename.items() if isinstance(rename, Mapping) else rename  # type: ignore


def _join(read: list[Series]) -> tuple[pd.DataFrame, list[str]]:
    """All files' values, with each place spelt as it first was, and their warnings."""
    first: dict[str, tuple[str, str]] = {}
    for one in read:
        for what, kind in one.kinds.items():
            file, known = first.setdefault(what, (one.read_as.file, kind))
            if fold(known) != fold(kind):
                both = ", or name both with --commodity and a *" * (what == "commodity")
                raise InputError(
                    f"The files differ in {what}: {file} has '{known}', and {one.read_as.file} has '{kind}'. "
                    f"Fit them one at a time{both}."
                )
    records = pd.concat([one.values for one in read], ignore_index=True)
    spelling = one_spelling(records["place"].unique())
    return records.assign(place=records["place"].map(spelling)), [text for one in read for text in one.warnings]


def _accounts(
    read: list[Series],
    season: SeasonMonths,
    years: tuple[int, int] | None,
    groups: dict[str, list[str]],
    seasons: pd.DataFrame,
    series: pd.DataFrame,
) -> tuple[ReadAs, ...]:
    """How each file was read. A place's season is used if it is complete, and so is the series that it goes into."""
    used: dict[str, set[int]] = {}
    for name, members in groups.items():
        for place in members:
            used.setdefault(place, set()).update(series.index[series[name].notna() & seasons[place].notna()])
    return tuple(one.account(season, years, used) for one in read)


def _once_each(months: pd.DataFrame) -> pd.DataFrame:
    """Files may overlap, so long as the totals agree."""
    time = ["place", "year", "month"]
    totals = months.groupby(time, sort=False)["value"].agg(["min", "max"]).reset_index()
    clashes = totals[totals["max"] - totals["min"] > 1e-6]
    if len(clashes):
        place, year, month, least, most = clashes.iloc[0]
        raise InputError(f"'{place}' has both {least:g} mm and {most:g} mm for {year}-{month:02}. Keep one of them.")
    return totals.assign(value=totals["min"])


def _by_season(records: pd.DataFrame, season: SeasonMonths, years: tuple[int, int] | None, how: str) -> pd.DataFrame:
    """Years by places, for every place in the records."""
    inside = records[records["month"].isin(season.months) & records["value"].notna()]
    inside = inside.assign(year=season.year_of(np.asarray(inside["year"]), np.asarray(inside["month"])))
    if years is not None:
        inside = inside[inside["year"].between(*years)]
    grouped = inside.groupby(["year", "place"])
    values = grouped["value"].agg(how).where(grouped["month"].nunique() == len(season.months))
    return values.unstack("place").reindex(columns=records["place"].unique())


def _finish(
    kind: Literal["rainfall", "prices"],
    series: pd.DataFrame,
    months: str,
    warnings: list[str],
    read_as: tuple[ReadAs, ...],
) -> HistoryFit:
    counts = series.count()
    if not counts.any():
        raise InputError(
            f"No year has complete {kind} for months {months}. A missing value never counts as zero, so a year with a "
            "gap in the season is left out. Check --months and --years against the file, and --step against this:",
            *map(str, read_as),
            warnings=warnings,
        )
    for chosen, remark in (
        (counts == 0, "No complete season, so left out"),
        (counts == 1, "One complete season, so no standard deviation and no row in the written tables"),
        (counts.between(2, _FEW_YEARS - 1), f"Fewer than {_FEW_YEARS} seasons, so the standard deviation is rough"),
    ):
        if chosen.any():
            warnings.append(f"{remark}: {listing(series.loc[:, chosen].columns)}.")
    series = series.loc[:, counts > 0].dropna(how="all").rename_axis(index="year", columns="place")
    return HistoryFit(kind, series, tuple(warnings), read_as)


def _pairs(series: pd.DataFrame) -> pd.DataFrame:
    """Each pair's correlation over the years that both have (0 if under three), and each place's with itself."""
    if series.shape[1] > _MOST_PLACES_CORRELATED:
        raise InputError(
            f"There are {series.shape[1]:,} places, and tables are written for at most {_MOST_PLACES_CORRELATED:,}. "
            "Choose some with --place, or merge them with --map."
        )
    matrix = series.corr(min_periods=3).fillna(0).to_numpy(copy=True)
    np.fill_diagonal(matrix, 1)
    # Pairs measured over different years can contradict each other. Dropping negative eigenvalues reconciles them.
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -1e-9:
        matrix = (vectors * values.clip(0)) @ vectors.T
        matrix /= np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))
    first, second = np.triu_indices(len(matrix))
    names = series.columns
    return pd.DataFrame({"one": names[first], "other": names[second], "r": matrix[first, second].clip(-1, 1)})
