import dataclasses
import math

import numpy as np
import pytest

from contract_farming.scenarios.spec.errors import InputError
from contract_farming.solvers import SelectionProblem, select
from contract_farming.solvers.selecting.margins import exact_payment_margins, payment_margins
from support.selection import VARIANTS, enumerated, every_plan, regional_problem, small_problem


@pytest.mark.parametrize("variant", ["plain", "only everyone", "everything", "samples rule"])
def test_an_exact_margin_is_where_the_enumerated_optimum_flips(variant):
    problem = small_problem(2, variant, 7)
    plans, costs = every_plan(problem)
    selected = plans[costs.argmin()]
    for farmer, margin in enumerate(exact_payment_margins(problem, selected)):
        for share, flips in ((0.999, False), (1.001, True)):
            change = share * margin if math.isfinite(margin) else math.copysign(1e9, margin)
            best = plans[(costs + change * plans[:, farmer]).argmin()]
            assert (best[farmer] != selected[farmer]) == (flips and math.isfinite(margin))


def test_an_estimate_is_the_distance_from_the_marginal_farmers_price():
    """Ten tonnes each, at 1 to 6 a tonne. Coverage takes three and a half of them, so the fourth sets the price."""
    problem = SelectionProblem(
        payment=[10, 20, 30, 40, 50, 60],
        supply=np.full((1, 6), 10),
        demand=[[20]],
        freight=np.zeros((6, 1)),
        emergency_cost=[[100]],
        supply_mean=np.full(6, 10),
        supply_variance=np.zeros(6),
        demand_mean=35,
        demand_sd=0,
        coverage=0.9,
        keep=np.arange(6) == 0,
        exclude=np.arange(6) == 5,
    )
    assert payment_margins(problem, np.arange(6) < 4) == pytest.approx([math.inf, 20, 10, 0, -10, -math.inf], abs=1e-6)


def test_estimates_are_close_to_exact_margins_when_farmers_are_many():
    problem = regional_problem(1_000, 20)
    selected, farmers = select(problem, gap=5e-5).selected, np.arange(6)
    exact = exact_payment_margins(problem, selected, farmers, gap=5e-5)
    error = np.abs(payment_margins(problem, selected)[farmers] - exact)
    assert error.sum() < 0.15 * np.abs(exact).sum()


@pytest.mark.parametrize("variant", VARIANTS)
def test_an_estimate_never_contradicts_the_decision(variant):
    problem, _ = enumerated(0, variant)
    selected = select(problem).selected
    assert (np.where(selected, 1, -1) * payment_margins(problem, selected) >= 0).all()


def test_exact_margins_for_a_whole_large_roster_are_refused():
    problem = dataclasses.replace(regional_problem(600, 2), coverage=None)
    with pytest.raises(InputError, match="Name fewer farmers"):
        exact_payment_margins(problem, problem.allowed)
