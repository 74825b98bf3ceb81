import dataclasses
import math

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from contract_farming.scenarios.spec.errors import InputError
from contract_farming.solvers import SelectionProblem
from contract_farming.solvers.selecting.problem import tonnes_short

TWO_FARMERS = SelectionProblem(
    payment=[100, 150],
    supply=[[10, 20], [6, 20]],
    demand=[[25], [28]],
    freight=[[1], [2]],
    emergency_cost=[[50], [60]],
    supply_mean=[8, 20],
    supply_variance=[4, 9],
    demand_mean=24,
    demand_sd=2,
    coverage=0.95,
)
BOTH = [True, True]


def test_cost_is_payments_plus_mean_freight_and_emergency_purchases():
    assert TWO_FARMERS.cost(BOTH) == 250 + ((10 + 2 * 15) + (6 + 2 * 20 + 60 * 2)) / 2
    assert TWO_FARMERS.cost([False, False]) == (50 * 25 + 60 * 28) / 2


def test_coverage_follows_equation_4():
    assert TWO_FARMERS.coverage_of(BOTH) == pytest.approx(ndtr(4 / math.sqrt(17)))
    assert not TWO_FARMERS.is_covered(BOTH)
    assert tonnes_short(TWO_FARMERS, BOTH) == pytest.approx(ndtri(0.95) * math.sqrt(17) - 4)


def test_factors_add_covariances_as_in_equation_47():
    hedged = dataclasses.replace(TWO_FARMERS, supply_factors=[[2], [-3]])
    assert hedged.coverage_of(BOTH) == pytest.approx(ndtr(4 / math.sqrt(17 - 2 * 6)))
    assert hedged.is_covered(BOTH)
    assert tonnes_short(hedged, BOTH) == 0


def test_the_samples_rule_counts_covered_samples():
    counted = dataclasses.replace(TWO_FARMERS, coverage_rule="samples", coverage=0.51, supply_mean=None)
    assert counted.coverage_of(BOTH) == 0.5
    assert tonnes_short(counted, BOTH) == 2
    assert dataclasses.replace(counted, coverage=0.5).is_covered(BOTH)


def test_seven_of_a_hundred_samples_meet_a_coverage_of_seven_percent():
    supply, ones = (np.arange(100) < 7)[:, None], np.ones((100, 1))
    rule = {"coverage": 0.07, "coverage_rule": "samples"}
    problem = SelectionProblem(payment=[1], supply=supply, demand=ones, freight=[[0]], emergency_cost=ones, **rule)
    assert problem.is_covered([True])


def test_single_precision_samples_are_not_copied():
    supply = TWO_FARMERS.supply.astype(np.float32)
    assert dataclasses.replace(TWO_FARMERS, supply=supply).supply is supply


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"supply": [[1, 2, 3], [4, 5, 6]]}, r"supply: has shape \(2, 3\), but must be \(2 samples, 2 farmers\)"),
        ({"supply": [[1, 2], [3]]}, "supply: must hold only numbers"),
        ({"payment": ["a", "b"]}, "payment: must hold only numbers"),
        ({"supply": [[1, 2], [-3, 4]]}, r"supply\[1, 0\]: is -3"),
        ({"payment": [1, np.nan]}, r"payment\[1\]: is nan"),
        ({"freight": [[np.inf], [1]]}, r"freight\[0, 0\]: is inf"),
        ({"emergency_cost": [[np.nan], [1]]}, r"emergency_cost\[0, 0\]: is nan"),
        ({"demand_sd": [1, 2]}, "demand_sd: .* one number"),
        ({"demand_sd": None}, "demand_sd: is missing"),
        ({"coverage": 95}, "coverage: is 95"),
        ({"coverage": 1}, "Only coverage_rule"),
        ({"coverage_rule": "sample"}, "Did you mean 'samples'"),
        ({"supply_factors": [[3], [0]]}, r"supply_factors\[0\]"),
        ({"keep": [1]}, "keep: must be one true or false for each of the 2 farmers"),
        ({"keep": BOTH, "exclude": [False, True]}, "farmer 1 is in both"),
    ],
)
def test_a_bad_field_is_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        dataclasses.replace(TWO_FARMERS, **change)
