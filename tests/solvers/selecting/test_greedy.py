"""The fast heuristics against their plain definitions, which price every candidate at every step."""

import dataclasses

import numpy as np
import pytest

from contract_farming.solvers import select
from support.selection import every_plan, meets_constraint, regional_problem, small_problem

CASES = [small_problem(seed, variant, 7) for seed in (1, 2) for variant in ("plain", "salvage", "samples rule")]
CASES += [small_problem(3, "keep and exclude", 7), small_problem(3, "no coverage", 7)]
LARGER = [regional_problem(30, 12, seed=seed, correlation=0.5, salvage_price=40.0 * seed) for seed in range(3)]


def neighbours(problem, selected, farmers):
    return [selected ^ (np.arange(problem.farmers) == farmer) for farmer in np.flatnonzero(farmers)]


def plain_add(problem, selected):
    while True:
        plans = neighbours(problem, selected, ~selected & problem.allowed)
        if meets_constraint(problem, selected):
            plans = [selected, *(plan for plan in plans if meets_constraint(problem, plan))]
        best = min(plans, key=problem.cost)
        if best is selected:
            return selected
        selected = best


def plain_drop(problem, selected):
    while True:
        plans = neighbours(problem, selected, selected & ~problem.required)
        best = min([selected, *(plan for plan in plans if meets_constraint(problem, plan))], key=problem.cost)
        if best is selected:
            return selected
        selected = best


def certain(problem, supply, demand, emergency_cost):
    return dataclasses.replace(
        problem, supply=[supply], demand=[demand], emergency_cost=[emergency_cost], coverage=None
    )


def on_means(problem):
    demand = problem.demand.mean(axis=0) * problem.demand_mean / problem.demand.sum(axis=1).mean()
    return certain(problem, problem.supply_mean, demand, problem.emergency_cost.mean(axis=0))


def enumerated_plan(problem):
    plans, costs = every_plan(problem)
    return plans[costs.argmin()]


@pytest.mark.parametrize("problem", CASES + LARGER)
def test_greedy_add_picks_what_its_definition_picks(problem):
    start = enumerated_plan(on_means(problem)) if problem in CASES else select(on_means(problem)).selected
    assert np.array_equal(select(problem, "greedy-add").selected, plain_add(problem, start))


@pytest.mark.parametrize("problem", CASES)
def test_greedy_add_version_2_starts_from_those_chosen_in_half_the_samples(problem):
    samples = zip(problem.supply, problem.demand, problem.emergency_cost, strict=True)
    start = np.mean([enumerated_plan(certain(problem, *sample)) for sample in samples], axis=0) >= 0.5
    assert np.array_equal(select(problem, "greedy-add-scenarios").selected, plain_add(problem, start))


@pytest.mark.parametrize("problem", CASES + LARGER)
def test_greedy_drop_picks_what_its_definition_picks(problem):
    assert np.array_equal(select(problem, "greedy-drop").selected, plain_drop(problem, problem.allowed))


@pytest.mark.parametrize("problem", CASES + LARGER)
def test_cheapest_first_is_the_best_feasible_set_of_the_lowest_payments_per_tonne(problem):
    rank = np.argsort(problem.payment / problem.supply_mean, kind="stable").argsort()
    plans = [(rank < count) & problem.allowed | problem.required for count in range(problem.farmers + 1)]
    best = min((plan for plan in plans if meets_constraint(problem, plan)), key=problem.cost)
    assert np.array_equal(select(problem, "cheapest-first").selected, best)
