"""The farmer's best irrigation once the season is known, (15), for one hectare.

    max over 0 <= x <= capacity of  (p - c) min(q, X) + (s - c) (X - q)+ - delta x,   X = yield(rain, x)

Lemma 2 needs p >= s >= c, and yield that is not clipped. In general profit is not concave in x, but it is concave or
convex between the points where the yield has a kink or crosses q or zero. So the maximum is at one of those points,
at an end, or where one of the two margins just repays pumping. We compare them all, and take the least water on a tie.
"""

import math
from typing import NamedTuple

import numpy as np

from .yields import Crop, harvest, irrigation_to_break_even, irrigation_to_reach, scalar_kernel

_TIE = 1e-12


class Stakes(NamedTuple):
    """What a tonne earns and costs. Without a contract, ``quantity`` is zero."""

    price: float
    quantity: float
    excess_price: float
    production_cost: float


class Outcome(NamedTuple):
    """A season on one hectare."""

    irrigation: float
    harvest: float
    supply: float
    profit: float


@scalar_kernel
def best_irrigation(
    crop: Crop, stakes: Stakes, rain: float, capacity: float, pump_cost: float, spell: np.ndarray
) -> Outcome:
    """The outcome of the most profitable irrigation."""
    best = _outcome(crop, stakes, rain, 0.0, pump_cost, spell)
    if capacity <= 0.0 or (best.harvest == crop.alpha and crop.flood_water == math.inf):
        return best
    contract_margin = stakes.price - stakes.production_cost
    excess_margin = stakes.excess_price - stakes.production_cost
    flooding = crop.flood_water - rain
    candidates = (
        capacity,
        irrigation_to_reach(crop, stakes.quantity, rain, spell),
        irrigation_to_break_even(crop, contract_margin, pump_cost, rain, spell),
        irrigation_to_break_even(crop, excess_margin, pump_cost, rain, spell),
        # A farmer who loses money on a tonne can gain by drowning it, down to the contract or to nothing.
        flooding + (crop.alpha - stakes.quantity) / crop.excess_slope,
        flooding + crop.alpha / crop.excess_slope,
    )
    for irrigation in candidates:
        if 0.0 < irrigation <= capacity:
            other = _outcome(crop, stakes, rain, irrigation, pump_cost, spell)
            gain, tie = other.profit - best.profit, _TIE * abs(best.profit)
            if gain > tie or (gain >= -tie and irrigation < best.irrigation):
                best = other
    return best


@scalar_kernel
def _outcome(
    crop: Crop, stakes: Stakes, rain: float, irrigation: float, pump_cost: float, spell: np.ndarray
) -> Outcome:
    tonnes = harvest(crop, rain, irrigation, spell)
    supply = min(tonnes, stakes.quantity)
    profit = (
        (stakes.price - stakes.production_cost) * supply
        + (stakes.excess_price - stakes.production_cost) * (tonnes - supply)
        - pump_cost * irrigation
    )
    return Outcome(irrigation, tonnes, supply, profit)
