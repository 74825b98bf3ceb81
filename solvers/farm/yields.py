"""How water becomes harvest: the paper's yield structures (10)-(14), for one hectare.

Water is in m³ and yield in tonnes. With ``W`` the ideal water and ``T`` rain plus irrigation:

    DEFICIT         (10)  alpha - beta (W - T)+
    DEFICIT_EXCESS  (11)  the same, less beta+ (T - W)+
    PLATEAU         (12)  the same, less beta+ (T - W^)+
    EXPONENTIAL     (13)  alpha (1 - exp(-beta T))
    DAILY_DEFICIT   (14)  alpha - beta sum_t (W/days - rain_t - irrigation/days)+

Yield is clipped at zero. The order of days does not matter to (14), so a season's ``spell`` is kept as cumulative
shares of its rain, driest day first: ``spell[n]`` is the share that fell on the ``n`` driest days.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiling import formula, routine

DEFICIT, DEFICIT_EXCESS, PLATEAU, EXPONENTIAL, DAILY_DEFICIT = range(5)
STRUCTURES = {
    "deficit": DEFICIT,
    "deficit-excess": DEFICIT_EXCESS,
    "plateau": PLATEAU,
    "exponential": EXPONENTIAL,
    "daily-deficit": DAILY_DEFICIT,
}


class Crop(NamedTuple):
    """One hectare's yield function."""

    structure: int
    alpha: float
    ideal_water: float
    """W."""
    flood_water: float
    """Where more water starts to harm: W in (11), W^ in (12), infinite otherwise."""
    slope: float
    """beta."""
    excess_slope: float
    """beta+."""


@formula
def harvest(crop: Crop, rain: float, irrigation: float, spell: np.ndarray) -> float:
    """The yield from this much rain and irrigation."""
    water = rain + irrigation
    if crop.structure == EXPONENTIAL:
        return crop.alpha * -math.expm1(-crop.slope * water)
    if crop.structure == DAILY_DEFICIT:
        deficit = _daily_deficit(crop.ideal_water - irrigation, rain, spell)
    else:
        deficit = max(crop.ideal_water - water, 0.0)
    return max(crop.alpha - crop.slope * deficit - crop.excess_slope * max(water - crop.flood_water, 0.0), 0.0)


@formula
def irrigation_to_reach(crop: Crop, tonnes: float, rain: float, spell: np.ndarray) -> float:
    """The irrigation at which rising yield passes ``tonnes``, (20): negative if rain suffices, infinite if never."""
    if tonnes > crop.alpha or crop.slope == 0.0:
        return math.inf
    if crop.structure == EXPONENTIAL:
        return math.inf if tonnes == crop.alpha else -math.log1p(-tonnes / crop.alpha) / crop.slope - rain
    deficit = (crop.alpha - tonnes) / crop.slope
    if crop.structure != DAILY_DEFICIT:
        return crop.ideal_water - deficit - rain
    return crop.ideal_water - _daily_need(deficit, rain, spell)


@formula
def irrigation_to_break_even(crop: Crop, margin: float, pump_cost: float, rain: float, spell: np.ndarray) -> float:
    """The irrigation past which a m³ earns less than it costs, when each tonne earns ``margin``."""
    if margin * crop.slope <= 0.0:
        return 0.0
    if crop.structure == EXPONENTIAL:
        if pump_cost == 0.0:
            return math.inf
        return math.log(max(margin * crop.alpha * crop.slope / pump_cost, 1.0)) / crop.slope - rain
    if pump_cost >= margin * crop.slope:
        return 0.0
    if crop.structure != DAILY_DEFICIT:
        return crop.ideal_water - rain
    days = len(spell) - 1
    dry = min(int(days * pump_cost / (margin * crop.slope)), days - 1)  # so few dry days no longer repay pumping
    return crop.ideal_water - days * rain * (spell[dry + 1] - spell[dry])


@routine
def _daily_deficit(need: float, rain: float, spell: np.ndarray) -> float:
    """The sum in (14), where ``need`` is the season's ideal water less irrigation."""
    days = len(spell) - 1
    daily_need = need / days
    dry, most = 0, days
    while dry < most:
        middle = (dry + most + 1) // 2
        if rain * (spell[middle] - spell[middle - 1]) < daily_need:
            dry = middle
        else:
            most = middle - 1
    return dry * daily_need - rain * spell[dry]


@routine
def _daily_need(deficit: float, rain: float, spell: np.ndarray) -> float:
    """The inverse of ``_daily_deficit``."""
    days = len(spell) - 1
    dry, most = 1, days
    while dry < most:  # find the most days that can fall short within this deficit
        middle = (dry + most + 1) // 2
        if rain * (middle * (spell[middle] - spell[middle - 1]) - spell[middle]) <= deficit:
            dry = middle
        else:
            most = middle - 1
    return days * (deficit + rain * spell[dry]) / dry
