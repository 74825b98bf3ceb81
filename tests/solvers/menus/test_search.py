from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest

from contract_farming.solvers.menus.chains import Stakes, good_chains
from contract_farming.solvers.menus.faults import audit
from contract_farming.solvers.menus.problem import Grid, MenuProblem
from contract_farming.solvers.menus.search import design_menus
from support.menus import exhaustive_cost, random_problem


def certain_farms(alphas, min_profit, farmers, demand_t, **changes):
    """Sure harvests on 1 ha, at no cost, with nothing for an excess, on the curve P(q) = 100 - 2q."""
    alphas = np.array(alphas, dtype=float)

    def tabulate(quantity):
        price, supply = 100 - 2 * quantity, np.minimum(quantity[:, None, :], alphas[:, None])
        return Grid(quantity, price, price[:, None, :] * supply, supply, supply**2, price[:, None, :] * supply)

    nobody = np.zeros(farmers, bool)
    problem = MenuProblem(
        tabulate=tabulate,
        quantity_range=np.array([[1.0, 40.0]]),
        landmarks=np.zeros((1, 0)),
        max_contracts=len(alphas),
        probability=np.full(len(alphas), 1 / len(alphas)),
        menu=np.zeros(1, int),
        min_profit=np.array([min_profit], dtype=float),
        kind=np.zeros(farmers, int),
        area_ha=np.ones(farmers),
        fixed_cost=np.zeros(farmers),
        keep=nobody,
        exclude=nobody,
        demand_mean=demand_t,
        demand_sd=0.0,
        coverage=0.5,
    )
    return replace(problem, **changes)


def test_one_type_is_held_to_his_minimum_profit():
    # Three farms of 10 t cover 30 t. (100 - 2q) × 10 = 700 at q = 15.
    found = design_menus(certain_farms([10], [700], farmers=5, demand_t=30))
    assert found.selected.sum() == 3
    assert found.quantity[0] == pytest.approx([15], rel=1e-5)
    assert found.cost == pytest.approx(2100, rel=1e-5)


def test_the_better_type_earns_a_rent_because_he_could_take_the_other_contract():
    # Both minimums are 700. Pooling at q = 15 pays the 20 t type 70 × 15 = 1,050. To sell 10 t, type 1 needs q >= 10,
    # so type 2 can always earn 800 or more by posing as him. Both get 800, at q = 10 and at q = 30: (100 - 60) × 20.
    found = design_menus(certain_farms([10, 20], [700, 700], farmers=2, demand_t=30))
    assert found.quantity[0] == pytest.approx([10, 30], rel=1e-3)
    assert found.cost == pytest.approx(2 * 800, rel=1e-4)


def test_a_cap_of_one_contract_pools_the_types():
    # 12.5 t a farm needs q >= 15, and type 1's minimum needs q <= 15.
    found = design_menus(certain_farms([10, 20], [700, 700], farmers=2, demand_t=24.99, max_contracts=1))
    assert found.quantity[0] == pytest.approx([14.99, 14.99], rel=1e-4)


def test_a_farmer_who_must_be_kept_is_selected_though_he_is_not_needed():
    problem = certain_farms([10], [700], 3, 10, keep=np.array([0, 1, 1], bool))
    assert design_menus(problem).selected.tolist() == [False, True, True]


@pytest.mark.parametrize("seed", [0, 2, 4, 5, 7, 15, 136])
def test_the_search_comes_within_a_thousandth_of_an_exhaustive_grid(seed):
    problem = random_problem(seed)
    found, least = design_menus(problem), exhaustive_cost(problem, 150 if seed == 15 else 60 if seed % 3 < 2 else 24)
    assert np.isfinite(least)
    assert audit(problem, found.quantity, found.selected).holds
    assert found.cost <= 1.001 * least


@pytest.mark.parametrize("seed", range(12))
def test_chains_meet_every_incentive_constraint_even_when_profits_have_no_pattern(seed):
    rng, types, cap = np.random.default_rng(seed), np.arange(4), 2 + seed % 3
    profit, value = rng.random((2, 1, 4, 7))
    chains, _ = good_chains(Stakes(profit, value, rng.random((1, 4, 7)), np.ones(1, bool), 1.0), cap, 5000)
    allowed = {
        chain
        for chain in combinations_with_replacement(range(7), 4)
        if len(set(chain)) <= cap and (profit[0, types, chain] >= profit[0][:, chain].max(axis=1)).all()
    }
    assert set(map(tuple, chains.tolist())) <= allowed
    assert value[0, types, chains].sum(axis=1).min() == min(value[0, types, chain].sum() for chain in allowed)


@pytest.mark.parametrize(
    ("quantity", "slacks"),
    [
        ([16.0, 16.0], (-20, np.inf, 2)),  # type 1 earns 68 × 10
        ([8.0, 12.0], (-28, -88, -4)),  # type 1 earns 84 × 8 = 672 on his own, and 76 × 10 on the other
        ([11.0, 11.0], (80, np.inf, -3)),
    ],
)
def test_the_audit_finds_each_broken_constraint(quantity, slacks):
    checked = audit(certain_farms([10, 20], [700, 700], 2, 24), np.array([quantity]), np.ones(2, bool))
    assert not checked.holds
    assert (checked.rationality_per_ha, checked.incentive_per_ha, checked.coverage_t) == pytest.approx(slacks)
