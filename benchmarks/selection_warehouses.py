"""Capacitated warehouse location, which is selection with one sample, many plants and no coverage constraint.

    python benchmarks/selection_warehouses.py [FOLDER]

FOLDER holds cap*.txt files from J. E. Beasley's OR-Library. Without it, instances are generated.
"""

import sys
from pathlib import Path

import numpy as np
from measure import report

from contract_farming.solvers import SelectionProblem, select

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.selection import warehouse_problem

CAP_SECONDS = 30
PUBLISHED_OPTIMA = {
    "cap41": 1040444.375,
    "cap51": 1025208.225,
    "cap64": 1045650.250,
    "cap74": 1034976.975,
    "cap84": 1069369.525,
    "cap114": 1063356.488,
}


def read_instance(path: Path) -> SelectionProblem:
    """The two counts; each site's capacity and fixed cost; each customer's demand and whole cost from each site."""
    try:
        numbers = np.array(path.read_text().split(), float)
        sites, customers = numbers[:2].astype(int)
        capacity, fixed_cost = numbers[2 : 2 + 2 * sites].reshape(sites, 2).T
        demand, costs = np.hsplit(numbers[2 + 2 * sites :].reshape(customers, sites + 1), [1])
    except ValueError as error:
        sys.exit(f"{path} is not an OR-Library file with numbers for its capacities: {error}")
    freight = (costs / np.where(demand > 0, demand, 1.0)).T
    never = np.full((1, customers), np.inf)
    return SelectionProblem(
        payment=fixed_cost, supply=[capacity], demand=demand.T, freight=freight, emergency_cost=never
    )


def measure(name: str, problem: SelectionProblem) -> None:
    result, optimum = select(problem, time_limit=CAP_SECONDS), PUBLISHED_OPTIMA.get(name)
    what = f"Warehouses: {name}, {problem.farmers} sites, {problem.plants} customers"
    ending = f"stopped at the {CAP_SECONDS} s cap" if result.status == "time_limit" else f"{result.seconds:.2f} s"
    measured = f"{result.cost:,.3f}, gap {result.gap:.4%}, {ending}"
    if optimum is None:
        report(what, measured)
    else:
        report(what, measured, f"{optimum:,.3f}", abs(result.cost - optimum) < 0.01)


if __name__ == "__main__":
    select(warehouse_problem(5, 10))  # loads the compiled kernels
    if sys.argv[1:]:
        for file in sorted(Path(sys.argv[1]).glob("cap*.txt")) or sys.exit(f"{sys.argv[1]} has no cap*.txt files."):
            measure(file.stem, read_instance(file))
    else:
        for shape in ((16, 50), (25, 50), (50, 50)):
            measure("generated", warehouse_problem(*shape))
