"""The law of rain, wells and power, and draws from it. Rain is in m³/ha.

Normal rain on a farm in district d is ``mean[d] + sd[d] * (loadings[d] · F + own noise)``, clipped at zero, where the
factors F are common to all farms and the noise brings the variance to one. In a historical year every farm gets its
district's rain, so the year's pattern across districts is kept.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from ..spec.errors import InputError
from ..spec.scenario import Scenario
from ..spec.schema import WeatherKeys
from .geography import M3_PER_HA_PER_MM, district_regions, numbers, positions
from .streams import Source

SPELLS = 1024
_NOT_A_CORRELATION = -1e-3
"""A rounded table can miss being positive semi-definite by about this much for each district."""


@dataclass(frozen=True)
class Sky:
    """Drawn seasons. Arrays are (samples, farmers) unless stated."""

    rain: np.ndarray
    well_factor: np.ndarray
    power_failed: np.ndarray
    spell: np.ndarray
    wetness: np.ndarray
    """(samples,): total rain over all farms, standardised."""


@dataclass(frozen=True)
class Weather:
    """One law of the weather. Arrays are (districts,) unless stated."""

    rain_mean: np.ndarray
    rain_sd: np.ndarray
    loadings: np.ndarray
    """(districts, factors)"""
    history: np.ndarray | None
    """(districts, years). If given, it replaces the normal law."""
    years: np.ndarray
    well_cv: float
    power_failure: float
    spells: int

    def scaled(self, factor: np.ndarray) -> "Weather":
        """The same weather with each district's rain multiplied by ``factor``."""
        history = None if self.history is None else self.history * factor[:, None]
        return replace(self, rain_mean=self.rain_mean * factor, rain_sd=self.rain_sd * factor, history=history)

    def well_factor(self, score: np.ndarray) -> np.ndarray:
        """The lognormal factor on a well's capacity, with mean one, at a standard normal ``score``."""
        return lognormal_factor(self.well_cv, score)

    @property
    def own_rain_sd(self) -> np.ndarray:
        """Of a farm's rain around its district's."""
        return self.rain_sd * np.sqrt(self._own_variance) * (self.history is None)

    def draw(
        self, streams: Source, district: np.ndarray, area_ha: np.ndarray, samples: int, year: int | None = None
    ) -> Sky:
        """Seasons for these farms. ``year`` is a position in ``years``, to play in place of a drawn one."""
        if self.history is None:
            rain, wetness = self._normal_rain(streams, district, area_ha, samples)
        else:
            years = self._draw_years(streams, samples, year)
            rain = np.ascontiguousarray(self.history.T[years][:, district])
            wetness = _wetness_by_year(self.history, district, area_ha)[years]
        return Sky(rain, *self.draw_wells(streams, (samples, len(district))), wetness)

    def draw_wells(self, streams: Source, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rest of a farm's own luck: the factor on its well, whether the power fails, and its spell of rain."""
        failure = self.power_failure
        return (
            self.well_factor(streams.open("wells").standard_normal(shape)) if self.well_cv else np.ones(shape),
            streams.open("power").random(shape) < failure if failure else np.zeros(shape, dtype=bool),
            (streams.open("spells").random(shape) * self.spells).astype(np.int16)
            if self.spells > 1
            else np.zeros(shape, dtype=np.int16),
        )

    def district_rain(self, streams: Source, samples: int, year: int | None = None) -> np.ndarray:
        """The part of ``draw``'s rain that a district's farms share, (samples, districts), not clipped at zero."""
        if self.history is not None:
            return self.history.T[self._draw_years(streams, samples, year)]
        return self.rain_mean + self.rain_sd * self._common_scores(streams, samples)

    def wetness_alone(self, streams: Source, district: np.ndarray, area_ha: np.ndarray, samples: int) -> np.ndarray:
        """A wetness that goes with ``district_rain``, with one draw in place of all the farms' own rain."""
        if self.history is not None:
            return _wetness_by_year(self.history, district, area_ha)[self._draw_years(streams, samples, None)]
        weight = area_ha * self.rain_sd[district]
        own_variance, total_sd = self._spread_of_total(district, weight)
        common = np.einsum("kd,d->k", self._common_scores(streams, samples), self._by_district(district, weight))
        return (common + np.sqrt(own_variance) * streams.open("wetness").standard_normal(samples)) / total_sd

    @property
    def _own_variance(self) -> np.ndarray:
        return np.maximum(1 - (self.loadings**2).sum(axis=1), 0.0)

    def _by_district(self, district: np.ndarray, weight: np.ndarray) -> np.ndarray:
        return np.bincount(district, weight, len(self.rain_sd))

    def _draw_years(self, streams: Source, samples: int, year: int | None) -> np.ndarray:
        drawn = (streams.open("years").random(samples) * len(self.years)).astype(np.int64)
        return drawn if year is None else np.full(samples, year)

    def _common_scores(self, streams: Source, samples: int) -> np.ndarray:
        if not self.loadings.any():
            return np.zeros((samples, len(self.rain_sd)))
        factors = streams.open("common rain").standard_normal((samples, self.loadings.shape[1]))
        return np.einsum("kf,df->kd", factors, self.loadings)

    def _spread_of_total(self, district: np.ndarray, weight: np.ndarray) -> tuple[float, float]:
        """The variance that farms' own rain gives the total, and its whole standard deviation, or 1 for none."""
        own_variance = (weight**2 * self._own_variance[district]).sum()
        common = np.einsum("d,df->f", self._by_district(district, weight), self.loadings)
        return own_variance, np.sqrt(own_variance + (common**2).sum()) or 1.0

    def _normal_rain(
        self, streams: Source, district: np.ndarray, area_ha: np.ndarray, samples: int
    ) -> tuple[np.ndarray, np.ndarray]:
        score = streams.open("rain").standard_normal((samples, len(district)))
        if self.loadings.any():
            score *= np.sqrt(self._own_variance)[district]
            score += self._common_scores(streams, samples)[:, district]
        weight = area_ha * self.rain_sd[district]
        wetness = np.einsum("ki,i->k", score, weight) / self._spread_of_total(district, weight)[1]
        score *= self.rain_sd[district]
        score += self.rain_mean[district]
        return np.maximum(score, 0.0, out=score), wetness


def lognormal_factor(cv: float | np.ndarray, score: np.ndarray) -> np.ndarray:
    """A lognormal number with mean one and this coefficient of variation, at a standard normal ``score``."""
    variance = np.log1p(np.square(cv))
    return np.exp(np.sqrt(variance) * score - variance / 2)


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


def _wetness_by_year(history: np.ndarray, district: np.ndarray, area_ha: np.ndarray) -> np.ndarray:
    total = np.einsum("d,dy->y", np.bincount(district, area_ha, len(history)), history)
    return (total - total.mean()) / (total.std() or 1.0)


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
