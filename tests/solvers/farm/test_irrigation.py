import numpy as np
import pytest

from contract_farming.solvers.compiling import scalar_kernel
from contract_farming.solvers.farm import irrigation, yields
from contract_farming.solvers.farm.irrigation import Stakes
from contract_farming.solvers.farm.yields import STRUCTURES, Crop

best_irrigation, harvest = scalar_kernel(irrigation.best_irrigation), scalar_kernel(yields.harvest)

DAYS = 12


def paper_yield(structure, crop, daily_rain, pumped):
    """Equations (10)-(14), as printed."""
    water, ideal = daily_rain.sum() + pumped, crop.ideal_water
    alpha, beta, beta_plus = crop.alpha, crop.slope, crop.excess_slope
    if structure == "deficit":
        tonnes = alpha - beta * np.maximum(ideal - water, 0)
    elif structure == "deficit-excess":
        tonnes = alpha - beta * np.maximum(ideal - water, 0) - beta_plus * np.maximum(water - ideal, 0)
    elif structure == "plateau":
        tonnes = np.minimum(
            alpha, np.minimum(alpha - beta * (ideal - water), alpha - beta_plus * (water - 1.2 * ideal))
        )
    elif structure == "exponential":
        tonnes = alpha * (1 - np.exp(-beta * water))
    else:
        tonnes = alpha - beta * np.maximum(ideal / DAYS - daily_rain - pumped[:, None] / DAYS, 0).sum(axis=1)
    return np.maximum(tonnes, 0)


def profit_of(stakes, tonnes, pumped, pump_cost):
    sold = np.minimum(tonnes, stakes.quantity)
    return (
        stakes.price * sold
        + stakes.excess_price * (tonnes - sold)
        - stakes.production_cost * tonnes
        - pump_cost * pumped
    )


def random_farm(rng, structure):
    """Prices fall in any order around the cost, and yields often hit zero, so profit is often not concave."""
    ideal = rng.uniform(3000, 12000)
    flood = {"deficit-excess": ideal, "plateau": 1.2 * ideal}.get(structure, np.inf)
    slope = rng.uniform(0.5, 5) / ideal if structure == "exponential" else rng.uniform(0.0003, 0.005)
    crop = Crop(STRUCTURES[structure], rng.uniform(2, 25), ideal, flood, slope, rng.choice([0, rng.uniform(0, 0.01)]))
    stakes = Stakes(rng.uniform(50, 300), rng.choice([0, rng.uniform(0, 25)], p=[0.1, 0.9]), rng.uniform(0, 300), 100.0)
    shares = rng.gamma(0.8, size=DAYS) * (rng.random(DAYS) < 0.6) + 1e-12
    shares /= shares.sum()
    spell = np.concatenate([[0], np.cumsum(np.sort(shares))])
    pump_cost = rng.choice([0, rng.uniform(0, 0.02), rng.uniform(0, 0.3)])
    return crop, stakes, rng.uniform(0, 1.3 * ideal), rng.uniform(0, ideal), pump_cost, shares, spell


@pytest.mark.parametrize("structure", STRUCTURES)
def test_no_irrigation_on_a_fine_grid_beats_the_chosen_one(structure):
    rng, not_concave, interior = np.random.default_rng(1), 0, 0
    for _ in range(600):
        crop, stakes, rain, capacity, pump_cost, shares, spell = random_farm(rng, structure)
        best = best_irrigation(crop, stakes, rain, capacity, pump_cost, spell)
        pumped = np.append(np.linspace(0, capacity, 2001), best.irrigation)
        tonnes = paper_yield(structure, crop, rain * shares, pumped)
        profits = profit_of(stakes, tonnes, pumped, pump_cost)

        assert 0 <= best.irrigation <= capacity
        assert best.harvest == pytest.approx(tonnes[-1], abs=1e-9)
        assert best.profit == pytest.approx(profits[-1], abs=1e-7)
        assert best.profit >= profits.max() - 1e-7
        not_concave += np.diff(profits[:-1], 2).max() > 1e-6
        interior += 0 < best.irrigation < capacity
    assert not_concave > 10
    assert interior > 20


def test_farmer_pumps_nothing_when_more_water_earns_nothing():
    crop = Crop(STRUCTURES["deficit"], 20.0, 6000.0, np.inf, 0.001, 0.0)
    at_cost = Stakes(150.0, 15.0, 100.0, 100.0)
    assert best_irrigation(crop, at_cost, 3000.0, 2000.0, 0.0, np.array([0, 1.0])).irrigation == 0


def test_daily_deficits_cost_at_least_the_season_s_deficit():
    rng = np.random.default_rng(2)
    for _ in range(100):
        crop, _, rain, pumped, _, _, spell = random_farm(rng, "daily-deficit")
        seasonal = crop._replace(structure=STRUCTURES["deficit"])
        assert harvest(crop, rain, pumped, spell) <= harvest(seasonal, rain, pumped, spell) + 1e-9
