"""Harvest risk: a factor of mean 1 on the yield that water allows.

It is a product of lognormal parts for the season, the region, the district and the farm, and of a rare regional
disaster. A region's spot price moves with its own shared part, to the power of minus the elasticity.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..spec.scenario import Scenario
from .streams import Source

_LEAST_HARVEST_PRICED = 0.05
"""A disaster that leaves less than this share raises prices no further."""


class SharedShocks(NamedTuple):
    """What neighbours meet together. Both factors have mean 1."""

    harvest_factor: np.ndarray
    """(samples, districts)"""
    price_factor: np.ndarray
    """(samples, regions)"""
    disaster: np.ndarray
    """(samples, regions)"""


@dataclass(frozen=True)
class Shocks:
    """The law of the factor. Standard deviations are those of each part's logarithm."""

    season_sd: np.ndarray
    """Equally likely values: one, unless she is in doubt about it."""
    region_sd: float
    district_sd: float
    farm_sd: float
    disaster_chance: float
    disaster_loss: float
    price_elasticity: float

    @property
    def are_shared(self) -> bool:
        """Whether any part hits many farms at once."""
        return bool(self.season_sd.any() or self.region_sd or self.district_sd or self._disasters_happen)

    @property
    def exist(self) -> bool:
        """Whether any part is on."""
        return self.are_shared or self.farm_sd > 0

    def draw_shared(self, streams: Source, district_region: np.ndarray, regions: int, samples: int) -> SharedShocks:
        """The parts for the season, the regions and the districts."""
        factor, disaster = np.ones((samples, regions)), np.zeros((samples, regions), dtype=bool)
        if self.season_sd.any():
            score, season_sd = streams.open("season shocks").standard_normal((samples, 1)), self.season_sd
            if len(season_sd) > 1:
                season_sd = season_sd[(streams.open("shock sizes").random((samples, 1)) * len(season_sd)).astype(int)]
            factor *= _lognormal(season_sd, score)
        if self._disasters_happen:
            disaster = streams.open("disasters").random((samples, regions)) < self.disaster_chance
        if self.region_sd:
            factor *= _lognormal(self.region_sd, streams.open("region shocks").standard_normal((samples, regions)))
        price_factor = self._price_factor(factor, disaster)
        factor *= (1 - self.disaster_loss * disaster) / (1 - self.disaster_loss * self.disaster_chance)
        factor = factor[:, district_region]
        if self.district_sd:
            factor *= _lognormal(self.district_sd, streams.open("district shocks").standard_normal(factor.shape))
        return SharedShocks(factor, price_factor, disaster)

    def draw_own(self, streams: Source, shape: tuple[int, ...], failure_chance: float | np.ndarray = 0.0) -> np.ndarray:
        """Each farm's own part. With his ``failure_chance`` it is zero."""
        if self.farm_sd:
            factor = _lognormal(self.farm_sd, streams.open("farm shocks").standard_normal(shape))
        else:
            factor = np.ones(shape)
        if np.any(failure_chance):
            factor *= streams.open("failures").random(shape) >= failure_chance
        return factor

    @property
    def _disasters_happen(self) -> bool:
        return self.disaster_chance * self.disaster_loss > 0

    def _price_factor(self, lognormal_part: np.ndarray, disaster: np.ndarray) -> np.ndarray:
        power = self.price_elasticity
        spike = max(1 - self.disaster_loss, _LEAST_HARVEST_PRICED) ** -power
        usual = np.exp(power * (power + 1) / 2 * (self.season_sd**2 + self.region_sd**2)).mean()
        usual *= 1 + self.disaster_chance * (spike - 1)
        return lognormal_part**-power * np.where(disaster, spike, 1.0) / usual


def shocks_of(scenario: Scenario) -> Shocks:
    """The scenario's law, which nature follows and both sides know."""
    keys = scenario.shocks
    cvs = [keys.season_cv, keys.region_cv, keys.district_cv, keys.farm_cv]
    season_sd, region_sd, district_sd, farm_sd = np.sqrt(np.log1p(np.square(cvs))).tolist()
    disasters = keys.disaster_chance, keys.disaster_loss
    return Shocks(np.array([season_sd]), region_sd, district_sd, farm_sd, *disasters, scenario.spot.harvest_elasticity)


def _lognormal(sd: float | np.ndarray, score: np.ndarray) -> np.ndarray:
    return np.exp(sd * score - sd**2 / 2)
