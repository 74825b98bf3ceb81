"""The paper's programme (30), stated in PuLP: every sample's shipments, and a piecewise linear coverage constraint.

Each square in the constraint is approximated from the side that relaxes it, so the solver's bound is a true bound,
but its plan may fail (6). The plan is therefore checked, and if it fails the grids gain the points where it lies.
"""

import math
import time
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import highspy
import numpy as np
import pulp

from ...scenarios.spec.errors import InputError, suggest
from .coverage import NormalRule, SampleRule
from .highs import MipRun, run_mip
from .outline import Outline
from .problem import SelectionProblem
from .search import OutOfTime, Search

MOST_FLOWS = 1_000_000
MOST_FLOWS_WITHOUT_TIME_LIMIT = 100_000  # the first linear programme cannot be limited by counting work
_SEGMENTS = 8
_MOST_SOLVES = 30
_MOST_NODES = 20_000

Expression = Any  # a PuLP variable or affine expression; their classes differ between PuLP 3 and 4


def state_milp(problem: SelectionProblem) -> pulp.LpProblem:
    """(30) as a PuLP problem, to change, solve or save with ``.writeLP(path)`` or ``.writeMPS(path)``.

    ``select_i`` is Y for the farmer at position i, ``ship_k_i_j`` his flow to plant j in sample k, and ``buy_k_j``
    the emergency purchase. Check a solution with `SelectionProblem.is_covered`, as the grids only approximate (6).
    """
    _refuse_if_conditional(problem)
    _refuse_if_larger(problem, MOST_FLOWS, "")
    return _Statement(problem, problem.emergency_cost, []).milp


def check_milp(problem: SelectionProblem | Outline, solver: str | None, time_limit: float | None) -> None:
    """Refuse what `solve_milp` could not do."""
    _refuse_if_conditional(problem)
    _refuse_if_larger(problem, MOST_FLOWS, "")
    if time_limit is None:
        _refuse_if_larger(problem, MOST_FLOWS_WITHOUT_TIME_LIMIT, " without a time limit")
    if solver is not None:
        _solver_name(solver)


def solve_milp(search: Search, solver: str | None) -> None:
    """Solve (30), refining its grids until the plan is truly covered."""
    problem, tried = search.problem, []
    name = _solver_name(solver) if solver is not None else "HiGHS"
    for _ in range(_MOST_SOLVES):
        statement = _Statement(problem, search.emergency_cost, tried, search)
        run = _run_highs(statement, search) if name == "HiGHS" else _run_other(statement, search, name)
        search.raise_bound(min(run.bound + search.unavoidable_cost, search.cost if tried else math.inf))
        plans = [solution > 0.5 for solution in run.solutions[-4:]]
        for plan in reversed(plans):
            search.offer(plan)
        if run.stop:
            raise run.stop
        if search.is_proven or not (run.finished and plans):
            return
        tried.append(plans[-1])


def _refuse_if_conditional(problem: SelectionProblem | Outline) -> None:
    if problem.coverage and problem.coverage_rule == "conditional":
        raise InputError(
            "method: 'milp' is the paper's programme, which cannot state the coverage rule 'conditional'. "
            "Use the method 'auto', or the coverage rule 'normal' or 'samples'."
        )


def _refuse_if_larger(problem: SelectionProblem | Outline, most: int, when: str) -> None:
    flows = problem.farmers * problem.plants * problem.samples
    if flows > most:
        raise InputError(
            f"The MILP would have {flows:,} flows ({problem.farmers:,} farmers × {problem.plants:,} plants × "
            f"{problem.samples:,} samples), and takes at most {most:,}{when}. "
            "Use the method 'auto', which solves the same problem, or fewer samples"
            + (", or set a time limit." if when else ".")
        )


def available_solvers() -> list[str]:
    """The names of the solvers that PuLP finds on this machine."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return pulp.listSolvers(onlyAvailable=True)


def _solver_name(solver: str) -> str:
    names = available_solvers()
    for name in names:
        if name.casefold() == solver.casefold():
            return name
    raise InputError(f"solver: PuLP finds no '{solver}' on this machine. {suggest(solver, names)}")


def _weighted(variables: Iterable[Expression], weights: Sequence[float] | np.ndarray) -> Expression:
    return pulp.lpSum(variable * weight for variable, weight in zip(variables, map(float, weights), strict=True))


class _Statement:
    """The programme. It is exact at the plans already ``tried``, and bars them."""

    def __init__(
        self,
        problem: SelectionProblem,
        emergency_cost: np.ndarray,
        tried: list[np.ndarray],
        search: Search | None = None,
    ) -> None:
        self.problem, self.milp = problem, pulp.LpProblem("farmer_selection", pulp.LpMinimize)
        self.choices = [
            self.milp.add_variable(f"select_{farmer}", int(least), int(most), "Integer")
            for farmer, (least, most) in enumerate(zip(problem.required, problem.allowed, strict=True))
        ]
        net_payment = problem.payment - problem.salvage_price * problem.supply.mean(axis=0, dtype=float)
        costs = [_weighted(self.choices, net_payment)]
        for sample in range(problem.samples):
            if search:
                search.checkpoint("stating the MILP")
            costs.append(self._add_shipping(sample, emergency_cost[sample]))
        self.milp.setObjective(pulp.lpSum(costs))
        if isinstance(problem.rule, NormalRule):
            self._add_normal_coverage(problem.rule, tried)
        elif isinstance(problem.rule, SampleRule):
            self._add_sample_coverage(problem.rule)
        for number, plan in enumerate(tried):
            self._require(f"not_again_{number}", _weighted(self.choices, 1 - 2.0 * plan) >= 1 - int(plan.sum()))

    def _require(self, name: str, constraint: Any) -> None:
        self.milp.addConstraint(constraint, name)

    def _add_shipping(self, sample: int, emergency_cost: np.ndarray) -> Expression:
        """(3) for one sample. Returns its part of the objective. A shipped tonne forgoes its salvage value, (44)."""
        problem, variable, plants = self.problem, self.milp.add_variable, range(self.problem.plants)
        flows = [
            [variable(f"ship_{sample}_{farmer}_{plant}", 0) for plant in plants] for farmer in range(problem.farmers)
        ]
        can_buy = np.isfinite(problem.emergency_cost[sample])
        bought = [variable(f"buy_{sample}_{plant}", 0, None if can_buy[plant] else 0) for plant in plants]
        for farmer, tonnes in enumerate(problem.supply[sample].tolist()):
            self._require(f"supply_{sample}_{farmer}", pulp.lpSum(flows[farmer]) - tonnes * self.choices[farmer] <= 0)
        for plant, tonnes in enumerate(problem.demand[sample].tolist()):
            self._require(f"demand_{sample}_{plant}", pulp.lpSum(row[plant] for row in [*flows, bought]) == tonnes)
        rates = np.vstack([problem.freight + problem.salvage_price, np.where(can_buy, emergency_cost, 0.0)])
        return _weighted((flow for row in [*flows, bought] for flow in row), rates.ravel() / problem.samples)

    def _add_normal_coverage(self, rule: NormalRule, tried: list[np.ndarray]) -> None:
        """(6)-(8), or (47): surplus² ≥ z² variance. For z < 0 it reads deficit² ≤ z² variance instead."""
        z, known = rule.z, np.array([rule.totals(plan) for plan in tried]).reshape(-1, rule.width)
        surplus = _weighted(self.choices, rule.mean) - rule.demand_mean
        variance = _weighted(self.choices, rule.own_variance) + rule.demand_variance
        widest = rule.demand_variance + rule.own_variance.sum()
        for factor, loads in enumerate(rule.factors.T):
            low, high = np.minimum(loads, 0).sum(), np.maximum(loads, 0).sum()
            grid = np.append(np.linspace(low, high, 2 * _SEGMENTS + 1), known[:, 2 + factor])
            square = self._square_from_below if z >= 0 else self._square_from_above
            variance += square(f"exposure_{factor}", _weighted(self.choices, loads), grid)
            widest += max(low**2, high**2)
        grid = abs(z) * np.linspace(math.sqrt(rule.demand_variance), math.sqrt(widest), _SEGMENTS + 1)
        if z >= 0:
            grid = np.concatenate([grid, known[:, 0], [rule.mean.sum() - rule.demand_mean]]).clip(min=grid[0])
            self._require("coverage", self._square_from_above("surplus", surplus, grid) - z**2 * variance >= 0)
        else:
            deficit = self.milp.add_variable("deficit", 0)
            self._require("deficit_at_least", deficit + surplus >= 0)
            square = self._square_from_below("deficit", deficit, np.append(grid, -known[:, 0]))
            self._require("coverage", z**2 * variance - square >= 0)

    def _square_from_above(self, name: str, value: Expression, grid: np.ndarray) -> Expression:
        """``value``² interpolated on the grid. The SOS2 condition is written with binaries, which any solver takes."""
        grid, variable = np.unique(grid), self.milp.add_variable
        weights = [variable(f"{name}_weight_{point}", 0, 1) for point in range(len(grid))]
        segments = [variable(f"{name}_segment_{point}", 0, 1, "Integer") for point in range(max(len(grid) - 1, 1))]
        self._require(f"{name}_weights", pulp.lpSum(weights) == 1)
        self._require(f"{name}_segments", pulp.lpSum(segments) == 1)
        self._require(f"{name}_value", _weighted(weights, grid) - value == 0)
        for point, weight in enumerate(weights):
            self._require(f"{name}_adjacent_{point}", pulp.lpSum(segments[max(point - 1, 0) : point + 1]) - weight >= 0)
        return _weighted(weights, grid**2)

    def _square_from_below(self, name: str, value: Expression, grid: np.ndarray) -> Expression:
        """A variable that lies above the tangents to ``value``² at the grid's points."""
        level, square = self.milp.add_variable(f"{name}_level"), self.milp.add_variable(f"{name}_squared", 0)
        self._require(f"{name}_value", level - value == 0)
        for number, point in enumerate(np.unique(grid).tolist()):
            self._require(f"{name}_tangent_{number}", square - 2 * point * level >= -(point**2))
        return square

    def _add_sample_coverage(self, rule: SampleRule) -> None:
        fails = [self.milp.add_variable(f"short_{sample}", 0, 1, "Integer") for sample in range(rule.width)]
        for sample, tonnes in enumerate(rule.demand.tolist()):
            supply = _weighted(self.choices, rule.supply[sample])
            self._require(f"coverage_{sample}", supply + tonnes * fails[sample] >= tonnes)
        self._require("coverage", pulp.lpSum(fails) <= rule.failures)


def _run_highs(statement: _Statement, search: Search) -> MipRun:
    """Hand the programme to HiGHS directly, since PuLP passes on neither Ctrl-C nor, in version 3, the bound."""
    milp: Any = statement.milp
    variables = milp.variables()
    column = {variable.name: at for at, variable in enumerate(variables)}
    costs = np.zeros(len(variables))
    for variable, cost in milp.objective.items():
        costs[column[variable.name]] = cost
    starts, columns, entries, lower, upper = [], [], [], [], []
    for constraint in milp.constraints():
        starts.append(len(columns))
        lower.append(constraint.getLb())
        upper.append(constraint.getUb())
        for variable, entry in constraint.items():
            columns.append(column[variable.name])
            entries.append(entry)

    def limits(values: Iterable[float | None], missing: float) -> np.ndarray:
        return np.array([missing if value is None else value for value in values], float)

    highs, every = highspy.Highs(), np.arange(len(variables), dtype=np.int32)
    highs.setOptionValue("output_flag", False)
    least, most = [each.lowBound for each in variables], [each.upBound for each in variables]
    highs.addVars(len(every), limits(least, -math.inf), limits(most, math.inf))
    highs.changeColsCost(len(every), every, costs)
    highs.changeColsIntegrality(len(every), every, np.array([each.cat == "Integer" for each in variables], np.uint8))
    matrix = np.array(starts, np.int32), np.array(columns, np.int32), np.array(entries, float)
    highs.addRows(len(starts), limits(lower, -math.inf), limits(upper, math.inf), len(entries), *matrix)
    run = run_mip(highs, search, 0.99 * search.gap / (1 + search.gap), _MOST_NODES)
    # PuLP 3 leaves out a variable that has only zeros beside it. Such a farmer makes no difference.
    places = np.array([column.get(choice.name, -1) for choice in statement.choices], int)
    run.solutions = [np.where(places < 0, search.problem.required, values[places]) for values in run.solutions]
    return run


def _run_other(statement: _Statement, search: Search, name: str) -> MipRun:
    """Any other solver reports through PuLP, so a bound is known only when it has reached the gap asked of it."""
    search.checkpoint(f"solving with {name}")
    gap, seconds = min(search.gap, 0.5) / 3, search.deadline - time.perf_counter()
    options = {"msg": False, "gapRel": gap} | ({"timeLimit": max(seconds, 1.0)} if seconds < math.inf else {})
    milp: Any = statement.milp
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            try:
                solver = pulp.getSolver(name, **options)
            except TypeError:  # this solver takes no gap, and solves exactly
                solver = pulp.getSolver(name, **{key: value for key, value in options.items() if key != "gapRel"})
            outcome: Any = milp.solve(solver)
    except pulp.PulpSolverError as error:
        raise InputError(f"solver: {name} failed ({error}). Leave the solver out to use HiGHS.") from None
    in_time = time.perf_counter() < search.deadline
    if isinstance(outcome, int):  # PuLP 3
        solved, infeasible, has_solution = milp.sol_status == 1, outcome == -1, milp.sol_status > 0
    else:
        ending, has_solution = outcome.status.name, outcome.has_solution
        solved, infeasible = ending in ("Optimal", "GapLimit"), ending == "Infeasible"
    run = MipRun(finished=in_time and (solved or infeasible), stop=None if in_time else OutOfTime())
    if has_solution:
        values = zip(statement.choices, search.problem.required, strict=True)
        run.solutions = [np.array([kept if each.varValue is None else each.varValue for each, kept in values], float)]
    if run.finished:
        cost = math.inf if infeasible else sum(rate * (each.varValue or 0.0) for each, rate in milp.objective.items())
        run.bound = cost if infeasible else cost - gap / (1 - gap) * abs(cost)
    return run
