"""The weather that a scenario describes: as it is, and as the manufacturer assumes it."""

from functools import lru_cache

import numpy as np
import pandas as pd

from ..spec.errors import InputError
from ..spec.scenario import Scenario
from ..spec.schema import WeatherKeys
from .geography import M3_PER_HA_PER_MM, district_regions, numbers, positions
from .rain import Weather

SPELLS = 1024
_NOT_A_CORRELATION = -1e-3
"""A rounded table can miss being positive semi-definite by about this much for each district."""


def true_weather(scenario: Scenario) -> Weather:
    """The weather that the seasons are drawn from, and that farmers know."""
    weather = _weather(scenario, scenario.weather, scenario.tables.rain_correlation)
    start = scenario.weather.start_year
    if scenario.weather.source == "replay" and start is not None and start not in weather.years:
        span = f"{weather.years[0]} to {weather.years[-1]}"
        raise InputError(f"weather.start_year is {start}, which is not among the complete years of history, {span}.")
    return weather


def assumed_weather(scenario: Scenario) -> Weather:
    """The weather that the manufacturer plans for."""
    assumed, keys = scenario.assumed, scenario.weather
    differences = assumed.model_dump(exclude={"type_correlation"}, exclude_none=True)
    if assumed.correlation is None:
        return _weather(scenario, keys.model_copy(update=differences), scenario.tables.rain_correlation)
    implied = {"source": "normal", "between_regions": min(keys.between_regions, assumed.correlation)}
    return _weather(scenario, keys.model_copy(update=implied | differences), None)


def replayed_year(scenario: Scenario, weather: Weather, season: int) -> int | None:
    """The position in ``weather.years`` of a replayed season. After the last year the first comes again."""
    if scenario.weather.source != "replay":
        return None
    start = int(np.searchsorted(weather.years, scenario.weather.start_year or 0))
    return (start + season - 1) % len(weather.years)


def rain_spells(scenario: Scenario) -> np.ndarray:
    """Ways that a season's rain can fall, (spells, days + 1), as cumulative shares with the driest day first.

    Wet and dry days follow a Markov chain, and a wet day's rain is gamma. A fixed bank of paths stands for the
    process, in farmers' expectations and in the seasons alike, so the two agree.
    """
    if not _by_the_day(scenario):
        return np.array([[0.0, 1.0]])
    keys = scenario.weather
    return _spells(keys.days, keys.wet_after_dry, keys.wet_after_wet, keys.storm_shape)


def _by_the_day(scenario: Scenario) -> bool:
    return scenario.yields.structure == "daily-deficit" and scenario.tables.deliveries is None


@lru_cache(maxsize=4)
def _spells(days: int, wet_after_dry: float, wet_after_wet: float, storm_shape: float) -> np.ndarray:
    rng = np.random.default_rng(0)
    wet = np.empty((SPELLS, days), dtype=bool)
    chance = np.full(SPELLS, wet_after_dry / (1 + wet_after_dry - wet_after_wet))
    for day in range(days):
        wet[:, day] = rng.random(SPELLS) < chance
        chance = np.where(wet[:, day], wet_after_wet, wet_after_dry)
    wet[:, 0] |= ~wet.any(axis=1)  # the season's rain must fall on some day
    amounts = np.cumsum(np.sort(wet * np.maximum(rng.gamma(storm_shape, size=wet.shape), 1e-300), axis=1), axis=1)
    return np.hstack([np.zeros((SPELLS, 1)), amounts / amounts[:, -1:]])


def _weather(scenario: Scenario, keys: WeatherKeys, matrix: pd.DataFrame | None) -> Weather:
    districts, to_m3 = scenario.tables.districts, keys.level * M3_PER_HA_PER_MM
    history, years = None, np.empty(0, dtype=np.int64)
    mean, sd = to_m3 * numbers(districts, "rain_mean_mm", 0.0), to_m3 * numbers(districts, "rain_sd_mm", 0.0)
    if keys.source != "normal":
        years, history = _history(scenario)
        mean, sd = to_m3 * history.mean(axis=1), to_m3 * history.std(axis=1)
        history = np.maximum(mean[:, None] + keys.volatility * (to_m3 * history - mean[:, None]), 0.0)
        loadings = np.zeros((len(districts), 0))
    elif matrix is not None:
        loadings = _matrix_loadings(matrix, districts)
    else:
        in_region = district_regions(scenario)[:, None] == np.arange(len(scenario.tables.regions))
        national = np.full((len(districts), 1), np.sqrt(keys.between_regions))
        loadings = np.hstack([national, np.sqrt(max(keys.correlation - keys.between_regions, 0.0)) * in_region])
    spells = SPELLS if _by_the_day(scenario) else 1
    wells = scenario.irrigation
    return Weather(mean, keys.volatility * sd, loadings, history, years, wells.well_cv, wells.power_failure, spells)


def _history(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """The years that every district has, and their rain in mm, (districts, years)."""
    table, districts = scenario.tables.rain_history, scenario.tables.districts
    if table is None:
        raise InputError("The weather's source is history, so tables.rain_history must be given.")
    years, column = np.unique(table["year"].to_numpy(dtype=np.int64), return_inverse=True)
    rain_mm = np.full((len(districts), len(years)), np.nan)
    rain_mm[positions(table, "district", districts), column] = numbers(table, "rain_mm")
    if absent := districts["district"].to_numpy()[np.isnan(rain_mm).all(axis=1)].tolist():
        raise InputError(f"tables.rain_history has no years for: {', '.join(absent)}. Map a place to each district.")
    complete = ~np.isnan(rain_mm).any(axis=0)
    if complete.sum() < 2:
        raise InputError(
            f"tables.rain_history has {complete.sum()} years common to all districts, but needs 2 or more."
        )
    return years[complete], np.ascontiguousarray(rain_mm[:, complete])


def _matrix_loadings(table: pd.DataFrame, districts: pd.DataFrame) -> np.ndarray:
    one, other = positions(table, "district", districts), positions(table, "other_district", districts)
    given = numbers(table, "correlation")
    matrix = np.eye(len(districts))
    matrix[other, one] = given
    matrix[one, other] = given
    if (mismatch := np.abs(matrix - matrix.T)).max() > 1e-6:
        names = districts["district"].to_numpy()[list(np.unravel_index(mismatch.argmax(), mismatch.shape))]
        raise InputError(f"tables.rain_correlation gives two different correlations for {' and '.join(names)}.")
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < _NOT_A_CORRELATION * len(districts):
        raise InputError(
            f"tables.rain_correlation: no weather has these correlations (an eigenvalue is {values[0]:.3g}). "
            "Estimate them all from the same years, and list every pair."
        )
    loadings = np.einsum("df,f,ef->de", vectors, np.sqrt(np.maximum(values, 0.0)), vectors)
    lengths = np.linalg.norm(loadings, axis=1)
    return loadings * (np.sqrt(np.maximum(np.diag(matrix), 0.0)) / np.where(lengths > 0, lengths, 1.0))[:, None]
