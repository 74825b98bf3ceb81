"""Plans that several test files share, each made once."""

from functools import cache
from itertools import product

import numpy as np

from contract_farming.simulator import make_plan
from support.worlds import small, village

FREIGHT = {"near": 10, "middle": 20, "far": 40, "remote": 70}


def ladder(overrides=None, names=tuple(FREIGHT)):
    """The village, with its farmers 10, 20, 40 and 70 $/t from the plant.

    Each delivers 30 t for $3,000, and the plant needs 50 t: all of the nearest's crop, and 20 t of the next's.
    """
    keys = {
        "tables.farmers": [{"farmer": name, "district": "D", "area_ha": 2} for name in names],
        "tables.freight": [
            {"source": name, "plant": "P", "cost_per_t": rate}
            for name, rate in zip(names, FREIGHT.values(), strict=True)
        ],
    }
    return village(keys | (overrides or {}))


@cache
def ladder_plan():
    return make_plan(ladder())


@cache
def small_plan():
    return make_plan(small())


@cache
def tiny_plan():
    """Eight farmers, few enough to try every set."""
    return make_plan(small({"population.farmers": 8, "manufacturer.gap": 0, "manufacturer.samples": 30}))


def every_cost(problem):
    """All sets of farmers, and the cost of each: infinite if it does not cover demand."""
    sets = np.array(list(product([False, True], repeat=problem.farmers)))
    return sets, np.array([problem.cost(chosen) if problem.is_covered(chosen) else np.inf for chosen in sets])
