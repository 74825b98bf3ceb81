import dataclasses
import math

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.special import ndtri

from contract_farming.solvers import (
    SelectionProblem,
    lagrangean_bound,
    perfect_information,
    value_of_perfect_information,
    value_of_planning,
)
from contract_farming.solvers.selecting.information import plan_on_means
from support.selection import VARIANTS, enumerated, every_plan, optimum, small_problem

# A sure farmer who costs 60, and one who costs 40 and harvests 20 tonnes or nothing.
SURE_OR_RISKY = SelectionProblem(
    payment=[60, 40],
    supply=[[10, 20], [10, 0]],
    demand=[[10], [10]],
    freight=[[0], [0]],
    emergency_cost=[[30], [30]],
)


@pytest.mark.parametrize("variant", VARIANTS)
def test_no_bound_exceeds_the_enumerated_optimum(variant):
    for seed in range(2):
        problem, best = enumerated(seed, variant)
        assert lagrangean_bound(problem) <= best + 1e-9 * abs(best)
        assert perfect_information(problem).lower_bound <= best + 1e-9 * abs(best)


@pytest.mark.parametrize("variant", ["plain", "variance dominates"])
@pytest.mark.parametrize("seed", [1, 2])
def test_the_lagrangean_bound_is_the_maximum_of_equation_31(seed, variant):
    problem = small_problem(seed, variant)
    plans, costs = every_plan(dataclasses.replace(problem, coverage=None))
    z, mean, sd = ndtri(problem.coverage), problem.demand_mean, problem.demand_sd
    variance, supply = z**2 * (sd**2 + plans @ problem.supply_variance), plans @ problem.supply_mean
    # Maximise t, over t, lambda and rho, with t under the Lagrangean of every plan at both ends of the range of Y_E.
    ends = [mean + z * sd, problem.supply_mean.sum()]
    rows = np.vstack(
        [np.column_stack([np.ones(len(plans)), (end - mean) ** 2 - variance, supply - end]) for end in ends]
    )
    dual = -linprog([-1, 0, 0], rows, np.tile(costs, 2), bounds=[(None, None), (0, None), (None, None)]).fun
    assert lagrangean_bound(problem, gap=1e-6) == pytest.approx(dual, rel=1e-5)


def test_perfect_information_solves_each_sample_at_its_own_payments():
    problem = small_problem(4, "keep and exclude", 7)
    payment = problem.supply * problem.payment / problem.supply_mean
    samples = zip(payment, problem.supply, problem.demand, problem.emergency_cost, strict=True)
    expected = [
        optimum(dataclasses.replace(problem, payment=paid, supply=[s], demand=[d], emergency_cost=[e], coverage=None))
        for paid, s, d, e in samples
    ]
    assert perfect_information(problem, payment, gap=0).costs == pytest.approx(expected)


def test_foresight_is_worth_taking_the_risky_farmer_in_his_good_year():
    assert value_of_perfect_information(SURE_OR_RISKY, [True, False]) == pytest.approx(60 - (40 + 60) / 2)
    paid_by_the_tonne = [[60, 50], [60, 0]]
    assert value_of_perfect_information(SURE_OR_RISKY, [True, False], paid_by_the_tonne) == pytest.approx(5)


def test_planning_on_means_takes_the_risky_farmer_and_pays_for_his_bad_year():
    naive = plan_on_means(SURE_OR_RISKY)
    assert (naive.selected.tolist(), naive.cost_on_means, naive.coverage) == ([False, True], 40, 0.5)
    assert value_of_planning(SURE_OR_RISKY, [True, False]) == pytest.approx(40 + 300 / 2 - 60)


def test_the_lagrangean_bound_is_infinite_when_supply_is_far_too_small():
    problem = small_problem(0)
    assert lagrangean_bound(dataclasses.replace(problem, demand_mean=10 * problem.demand_mean)) == math.inf
