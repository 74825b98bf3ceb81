"""What a buyer's records say of next season: each farmer's yield, the shocks, and her doubt about both."""

import weakref
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..reading.reader import fold
from ..spec.tables import Tables
from .panel import Panel, make_panel
from .panel_drift import next_levels
from .panel_failures import fit_failures
from .panel_farms import fit_farms
from .panel_outlook import next_season

_YIELD_STEPS = (0.01, 0.04)
"""Farmers whose log yields are within a third of her doubt share one figure. These are the limits of that step."""
_DOUBT_STEP, _FAILURE_STEP = 0.25, 0.04
"""The same steps for the logarithm of her doubt, and for the chance of failing."""
_MOST_CV = 0.45
"""With more doubt than this, the lowest of the usual types would grow nothing."""


class Yields(NamedTuple):
    """As in ``Kinds``. The mean is of the seasons in which he delivers."""

    alpha_mean: np.ndarray
    alpha_sd: np.ndarray
    failure_chance: np.ndarray


@dataclass(frozen=True)
class Learnt:
    """Standard deviations are of logarithms. Next season follows one of several equally likely laws."""

    panel: Panel
    known: Yields
    """(farmers,), for those in the records."""
    newcomers: Yields
    """(districts,)"""
    farmer_sd: float
    farm_sd: float
    persistence: float
    """The share of a farmer's lead over his district that he keeps from one season to the next."""
    season_sd: np.ndarray
    """(laws,). This and the next two hold her doubt about the level of yields, as well as the shock."""
    region_sd: np.ndarray
    """(laws,)"""
    district_sd: np.ndarray
    """(laws, districts)"""
    shock_sds: dict[str, np.ndarray]
    """(laws,) for the season, the region and the district: the shocks alone."""
    settled: bool

    @property
    def shared_sd(self) -> np.ndarray:
        """(laws,): all the shocks that a district's farms share, together."""
        return np.linalg.norm(list(self.shock_sds.values()), axis=0)

    def districts_of(self, names: pd.Series) -> np.ndarray:
        """Where these districts stand in the panel. Its last stands for those that it lacks."""
        return _found(self.panel.districts, names) % len(self.panel.districts)

    def farmers_of(self, names: pd.Series | pd.Index) -> np.ndarray:
        """Where these farmers stand in the panel, or -1."""
        return _found(self.panel.farmers, names)

    def yields(self, farmer: np.ndarray, district: np.ndarray) -> Yields:
        """For farmers and districts at these positions in the panel. A newcomer gets his district's."""
        pairs = zip(self.known, self.newcomers, strict=True)
        return Yields(*(np.where(farmer >= 0, own[farmer], usual[district]) for own, usual in pairs))


_learnt: dict[int, Learnt] = {}


def learnt_from(tables: Tables) -> Learnt | None:
    """What a scenario's records say, or None if it has none. They are fitted once."""
    if tables.deliveries is None:
        return None
    if id(tables) not in _learnt:
        regions = dict(zip(tables.districts["district"], tables.districts["region"], strict=True))
        _learnt[id(tables)] = learn(tables.deliveries, regions)
        weakref.finalize(tables, _learnt.pop, id(tables), None)
    return _learnt[id(tables)]


def learn(records: pd.DataFrame, regions: Mapping[str, str] | None = None) -> Learnt:
    """Fit a checked deliveries table. ``regions`` names each district's; without it they are all in one."""
    panel = make_panel(records, regions)
    fit, failures = fit_farms(panel), fit_failures(panel)
    levels = next_levels(fit)
    shared = next_season(fit, levels)
    log_mean = fit.origin + shared.log_mean + levels.noise_variance / 2
    own_level = levels.base - np.einsum("it,it->i", levels.share, shared.path[panel.district])
    everywhere = np.ones(len(log_mean))
    return Learnt(
        panel=panel,
        known=_yields(log_mean[panel.district] + own_level, levels.doubt, failures.chance),
        newcomers=_yields(log_mean, levels.farmer_variance * everywhere, failures.newcomer_chance * everywhere),
        farmer_sd=float(np.sqrt(levels.farmer_variance)),
        farm_sd=float(np.sqrt(levels.noise_variance)),
        persistence=levels.persistence,
        season_sd=np.sqrt(shared.variance["season"] + failures.season_variance),
        region_sd=np.sqrt(shared.variance["region"]),
        district_sd=np.sqrt(shared.variance["district"] + failures.district_variance),
        shock_sds=shared.shock_sds,
        settled=fit.settled,
    )


def _yields(log_mean: np.ndarray, doubt: np.ndarray, failure_chance: np.ndarray) -> Yields:
    log_mean, cv = log_mean + doubt / 2, np.minimum(np.sqrt(np.expm1(doubt)), _MOST_CV)
    step = np.clip(np.median(cv) / 3, *_YIELD_STEPS)
    mean = _pooled(np.exp(log_mean), (log_mean - log_mean.mean()) / step)
    cv, failure_chance = _pooled(cv, np.log(cv) / _DOUBT_STEP), _pooled(failure_chance, failure_chance / _FAILURE_STEP)
    return Yields(mean, mean * cv, failure_chance)


def _pooled(values: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The mean of the values within each whole step. Few kinds of farm make a quick plan, and totals are kept."""
    group = np.unique(np.round(steps), return_inverse=True)[1]
    return (np.bincount(group, values) / np.bincount(group))[group]


def _found(known: pd.Index, names: pd.Series | pd.Index) -> np.ndarray:
    codes, written = pd.factorize(names)
    return known.get_indexer(pd.Index([fold(name) for name in written.tolist()]))[codes]
