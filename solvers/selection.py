"""`select`: every method behind one call. docs/methods.md describes them."""

import math
import time
from collections.abc import Callable
from numbers import Real

import numpy as np

from ..scenarios.errors import InputError, suggest
from .decomposition import decompose
from .problem import SelectionProblem, SelectionResult, Status
from .safest import best_coverage, safest_plan
from .search import OutOfTime, Search

METHODS = ("auto", "decomposition", "milp", "greedy-add", "greedy-add-scenarios", "greedy-drop", "cheapest-first")


def select(problem, method="auto", gap=5e-4, time_limit=None, *, solver=None, progress=None):
    started = time.perf_counter()
    search = Search(problem, gap, started + (math.inf if time_limit is None else time_limit), progress)
    safest, is_infeasible = safest_plan(problem)
    status = "feasible"
    if is_infeasible or search.unavoidable_cost == math.inf:
        search.raise_bound(math.inf)
    else:
        try:
            decompose(search)
        except OutOfTime:
            status = "time_limit"
        except KeyboardInterrupt:
            status = "interrupted"
        if search.best is None:
            search.offer(safest)
    seconds = time.perf_counter() - started
    if search.best is None:
        plan = best_coverage(problem, safest)
        status = "infeasible" if search.bound == math.inf else "no_plan_found"
        return SelectionResult(plan, problem.cost(plan), search.bound, math.inf, status, method, seconds)
    status = "optimal" if search.is_proven else status
    return SelectionResult(
        search.best, search.cost, min(search.bound, search.cost), search.proven_gap, status, method, seconds
    )
