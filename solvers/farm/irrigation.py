"""The farmer's best irrigation once the season is known, (15), for one hectare.

    max over 0 <= x <= capacity of  (p - c) min(q, X) + (s - c) (X - q)+ - delta x,   X = yield(rain, x)

If p >= s >= c and the yield is not clipped at zero, profit is concave in x, and Lemma 2 gives the best x. Otherwise it
is concave or convex between the points where the yield has a kink or crosses q or zero. So the maximum is at one of
those points, at an end, or where one of the two margins just repays pumping. We then compare them all. On a tie he
takes the least water.
"""

from typing import NamedTuple

import numpy as np

from ..compiling import formula, routine
from .yields import Crop, harvest, irrigation_to_break_even, irrigation_to_reach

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


@formula
def best_irrigation(
    crop: Crop, stakes: Stakes, rain: float, capacity: float, pump_cost: float, spell: np.ndarray
) -> Outcome:
    """The outcome of the most profitable irrigation."""
    fills_contract = irrigation_to_reach(crop, stakes.quantity, rain, spell)
    pays_on_contract = irrigation_to_break_even(crop, stakes.price - stakes.production_cost, pump_cost, rain, spell)
    pays_beyond = irrigation_to_break_even(crop, stakes.excess_price - stakes.production_cost, pump_cost, rain, spell)
    is_ordered = stakes.quantity == 0.0 or stakes.price >= stakes.excess_price
    if is_ordered and stakes.excess_price >= stakes.production_cost and harvest(crop, rain, 0.0, spell) > 0.0:
        wanted = max(min(fills_contract, pays_on_contract), pays_beyond)
        return _outcome(crop, stakes, rain, max(min(wanted, capacity), 0.0), pump_cost, spell)
    return _best_of(crop, stakes, rain, capacity, pump_cost, spell, (fills_contract, pays_on_contract, pays_beyond))


@routine
def _best_of(
    crop: Crop,
    stakes: Stakes,
    rain: float,
    capacity: float,
    pump_cost: float,
    spell: np.ndarray,
    turning_points: tuple[float, float, float],
) -> Outcome:
    best, flooding = _outcome(crop, stakes, rain, 0.0, pump_cost, spell), crop.flood_water - rain
    # A farmer who loses money on a tonne can gain by drowning it, down to the contract or to nothing.
    drowning = (
        flooding + (crop.alpha - stakes.quantity) / crop.excess_slope,
        flooding + crop.alpha / crop.excess_slope,
    )
    candidates = (capacity, *turning_points, *drowning)
    for irrigation in candidates:
        if 0.0 < irrigation <= capacity:
            other = _outcome(crop, stakes, rain, irrigation, pump_cost, spell)
            gain, tie = other.profit - best.profit, _TIE * abs(best.profit)
            if gain > tie or (gain >= -tie and irrigation < best.irrigation):
                best = other
    return best


@formula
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
