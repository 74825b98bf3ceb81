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
from .panel_seasons import PRIOR_MEDIANS

LAWS = 64
_YIELD_STEP, _DOUBT_STEP, _FAILURE_STEP = 0.02, 0.25, 0.04
"""Farmers this close in log yield, in the logarithm of her doubt, and in their chance of failing share one figure."""
_MOST_CV = 0.45
"""With more doubt than this, the lowest of the usual types would grow nothing."""


class Yields(NamedTuple):
    """As in ``Kinds``. The mean is of the seasons in which he delivers."""

    alpha_mean: np.ndarray
    alpha_sd: np.ndarray
    failure_chance: np.ndarray


@dataclass(frozen=True)
class Learnt:
    """Standard deviations are of logarithms. Next season follows one of ``LAWS`` equally likely laws."""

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
    """Fit a checked deliveries table."""
    panel = make_panel(records, regions)
    fit, failures = fit_farms(panel), fit_failures(panel)
    tree, levels = fit.tree(), next_levels(fit)

    # A farmer's log yield next season is base + contrast · path. His district's mean contrast gives the shared doubt.
    contrast, next_season = -levels.share, np.eye(len(panel.seasons) + 1)[-1]
    area_ha = panel.area_ha.sum(axis=1)
    district_ha = panel.district_sums(area_ha)
    usual = panel.district_sums(area_ha[:, None] * contrast) / np.where(district_ha > 0, district_ha, 1)[:, None]
    log_sds = tree.draw(fit.log_sds, LAWS)
    parts = [
        (paths.means(), *paths.variances(usual + next_season, district_ha))
        for paths in map(tree.paths, tree.batches(log_sds))
    ]
    path, season, region, district = map(np.concatenate, zip(*parts, strict=True))
    disagreement = np.einsum("ldt,dt->ld", path - path.mean(axis=0), usual + next_season)
    common = np.average(disagreement, axis=1, weights=district_ha)
    season, district = season + common.var(), district + (disagreement - common[:, None]).var(axis=0)

    path = path.mean(axis=0)
    sds = dict(zip(PRIOR_MEDIANS, np.exp(log_sds).T, strict=True))
    shock_sds = {
        name: sds[name] * np.hypot(1, sds["walk"]) * (name != "region" or region.any())
        for name in ("season", "region", "district")
    }
    # A lognormal's mean rises with its variance. Knowing little of the common level is no reason to expect more.
    common_doubt = season.mean() - np.square(shock_sds["season"]).mean()
    variance = season.mean() + region.mean() + district.mean(axis=0) + levels.noise_variance
    log_mean = fit.origin + path[:, -1] + variance / 2 - common_doubt
    own_level = levels.base + np.einsum("it,it->i", contrast, path[panel.district])
    known = _yields(log_mean[panel.district] + own_level, levels.doubt, failures.chance)
    everywhere = np.ones(len(log_mean))
    return Learnt(
        panel=panel,
        known=known,
        newcomers=_yields(log_mean, levels.farmer_variance * everywhere, failures.newcomer_chance * everywhere),
        farmer_sd=float(np.sqrt(levels.farmer_variance)),
        farm_sd=float(np.sqrt(levels.noise_variance)),
        persistence=levels.persistence,
        season_sd=np.sqrt(season + failures.season_variance),
        region_sd=np.sqrt(region),
        district_sd=np.sqrt(district + failures.district_variance),
        shock_sds=shock_sds,
        settled=fit.settled,
    )


def _yields(log_mean: np.ndarray, doubt: np.ndarray, failure_chance: np.ndarray) -> Yields:
    log_mean, cv = log_mean + doubt / 2, np.minimum(np.sqrt(np.expm1(doubt)), _MOST_CV)
    mean = _pooled(np.exp(log_mean), (log_mean - log_mean.mean()) / _YIELD_STEP)
    return Yields(
        mean, mean * _pooled(cv, np.log(cv) / _DOUBT_STEP), _pooled(failure_chance, failure_chance / _FAILURE_STEP)
    )


def _pooled(values: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The mean of the values within each whole step. Few kinds of farm make a quick plan, and totals are kept."""
    group = np.unique(np.round(steps), return_inverse=True)[1]
    return (np.bincount(group, values) / np.bincount(group))[group]


def _found(known: pd.Index, names: pd.Series | pd.Index) -> np.ndarray:
    codes, written = pd.factorize(names)
    return known.get_indexer(pd.Index([fold(name) for name in written.tolist()]))[codes]
