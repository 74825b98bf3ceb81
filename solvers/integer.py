"""Branch and bound in HiGHS, for the gaps that the search among flips leaves open.

Shipping enters either through the cuts, or, for a few samples, as explicit flows. Coverage enters through linear rows.
Both are relaxations, so each plan that comes back is checked and priced, and the programme is tightened if need be.
"""

import math
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import ArrayLike

from .coverage import NormalRule, SampleRule
from .highs import run_mip
from .relaxations import touching_row
from .search import Linear, Search

_STRONG_ARCS = 25  # of each plant's nearest farmers, this many get a row of their own


@dataclass
class Budget:
    """Work left, counted in ways that do not depend on the clock."""

    solves: int = 30
    nodes: int = 20_000


def branch(
    search: Search, base: np.ndarray, farmers: np.ndarray, rows: list[Linear], budget: Budget, *, with_flows: bool
) -> float:
    """Search the plans that meet ``rows`` and differ from ``base`` only in ``farmers``. Returns a bound on those."""
    rule, rows, bound = search.problem.rule, list(rows), -math.inf
    is_whole = with_flows  # flows are only ever stated for the whole problem
    barred: list[np.ndarray] = []
    while bound < search.cutoff and budget.solves > 0 and budget.nodes > 0:
        search.checkpoint("branching")
        programme = _Programme(search, base, farmers)
        programme.add_flows() if with_flows else programme.add_cuts()
        programme.add_coverage(rows)
        programme.bar(barred)
        ceiling = search.cost if with_flows else search.cutoff
        programme.highs.setOptionValue("objective_bound", ceiling / programme.money)
        run = run_mip(programme.highs, search, search.gap / (10 if with_flows else 2), budget.nodes)
        budget.solves, budget.nodes = budget.solves - 1, budget.nodes - run.nodes
        bound = max(bound, min(run.bound * programme.money, ceiling))
        if is_whole:
            search.raise_bound(bound)
        plans = {plan.tobytes(): plan for plan in map(programme.plan, run.solutions[-4:])}
        for plan in reversed(plans.values()):
            if search.has_seen(plan) or search.offer(plan) == math.inf:
                barred.append(plan)  # it is infeasible, or no cheaper than the best
            if isinstance(rule, NormalRule) and rule.z >= 0 and not rule.holds(plan):
                rows.append(touching_row(rule, plan))
        if run.stop:
            raise run.stop
        if not (run.finished and plans):
            break
    return bound


class _Programme:
    """A programme whose first columns are the undecided ``farmers``. Money and tonnes are in units near 1."""

    def __init__(self, search: Search, base: np.ndarray, farmers: np.ndarray) -> None:
        self.search, self.farmers, self.fixed = search, farmers, base.copy()
        self.fixed[farmers] = False
        self.money = search.typical_cost / 1_000
        self.tonne = self.money / search.typical_price
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.choices = self._columns(np.zeros(len(farmers)), 0.0, 1.0, whole=True)

    def plan(self, solution: np.ndarray) -> np.ndarray:
        selected = self.fixed.copy()
        selected[self.farmers] = solution[self.choices] > 0.5
        return selected

    def add_cuts(self) -> None:
        for heuristic in ("rins", "rens", "feasibility_jump", "root_reduced_cost"):
            self.highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)  # the flips have done their work
        columns = np.append(self.choices, self._columns(np.ones(1), -math.inf, math.inf))
        for cut in self.search.cuts:
            self._rows(columns, np.append(cut.slope[self.farmers] / -self.money, 1.0), cut.at(self.fixed) / self.money)

    def add_flows(self) -> None:
        """(3) for every sample. A flow is a share of its plant's demand."""
        search, problem = self.search, self.search.problem
        salvage, weight = problem.salvage_price, 1 / (problem.samples * self.money)
        sources = np.append(self.farmers, np.flatnonzero(self.fixed))
        chosen = np.append(self.choices, self._columns(np.zeros(int(self.fixed.sum())), 1.0, 1.0))
        net_payment = problem.payment[sources] - salvage * problem.supply[:, sources].mean(axis=0, dtype=float)
        self.highs.changeColsCost(len(chosen), chosen, net_payment / self.money)
        self.highs.changeObjectiveOffset(search.unavoidable_cost / self.money)
        freight = problem.freight[sources].T  # (plants, sources)
        is_near = freight.argsort(axis=1, kind="stable").argsort(axis=1) < _STRONG_ARCS
        for sample, demand in enumerate(problem.demand):
            supply = problem.supply[sample, sources].astype(float)
            flows = self._columns(weight * demand[:, None] * (freight + salvage), 0.0, 1.0)
            can_buy = np.isfinite(problem.emergency_cost[sample]) | (demand == 0)
            bought = self._columns(weight * demand * search.emergency_cost[sample], 0.0, can_buy)
            self._rows(np.column_stack([flows, bought]), 1.0, 1.0, 1.0)
            leaving = np.column_stack([np.broadcast_to(-demand, flows.T.shape), supply]) / self.tonne
            self._rows(np.column_stack([flows.T, chosen]), leaving, 0.0)
            # The last two kinds of row are implied for whole farmers, and make the relaxation far tighter.
            plant, source = np.nonzero(is_near & (demand[:, None] < supply))
            self._rows(np.column_stack([chosen[source], flows[plant, source]]), [1.0, -1.0], 0.0)
            self._rows(np.append(chosen, bought), np.append(supply, demand) / self.tonne, demand.sum() / self.tonne)

    def add_coverage(self, rows: list[Linear]) -> None:
        for row in rows:
            self._rows(self.choices, row.slope[self.farmers] / -self.tonne, row.at(self.fixed) / self.tonne)
        rule = self.search.problem.rule
        if isinstance(rule, SampleRule):
            self._add_failures(rule)

    def _add_failures(self, rule: SampleRule) -> None:
        """One binary for each sample that may be short, which excuses as much as it could be short by."""
        missing = -rule.totals(self.fixed)
        samples = np.flatnonzero(missing > rule.tolerance)
        supply, missing = rule.supply[np.ix_(samples, self.farmers)].astype(float), missing[samples]
        excuse = np.minimum(missing, _worst_shortfalls(supply, missing, rule.failures))
        fails = self._columns(np.zeros(len(samples)), 0.0, 1.0, whole=True)
        risky = excuse > -rule.tolerance
        columns = np.column_stack([np.broadcast_to(self.choices, supply.shape), fails])
        entries = np.column_stack([supply, np.maximum(excuse, 0.0)])
        self._rows(columns[risky], entries[risky] / self.tonne, missing[risky] / self.tonne)
        self._rows(fails, -1.0, -rule.failures)

    def bar(self, plans: list[np.ndarray]) -> None:
        for plan in plans:
            taken = plan[self.farmers]
            self._rows(self.choices, np.where(taken, -1.0, 1.0), 1.0 - taken.sum())

    def _columns(self, costs: np.ndarray, lower: float, upper: ArrayLike, *, whole: bool = False) -> np.ndarray:
        columns = self.highs.getNumCol() + np.arange(costs.size, dtype=np.int32)
        self.highs.addVars(costs.size, np.full(costs.size, lower), np.full(costs.size, upper, float))
        self.highs.changeColsCost(costs.size, columns, costs.ravel())
        if whole:
            self.highs.changeColsIntegrality(costs.size, columns, np.ones(costs.size, np.uint8))
        return columns.reshape(costs.shape)

    def _rows(self, columns: np.ndarray, entries: ArrayLike, lower: ArrayLike, upper: float = math.inf) -> None:
        """Add a row for each row of ``columns``, with the matching ``entries``."""
        columns = np.atleast_2d(columns).astype(np.int32)
        (count, length), values = columns.shape, np.full(columns.shape, entries, float).ravel()
        starts = length * np.arange(count, dtype=np.int32)
        limits = np.full(count, lower, float), np.full(count, upper)
        self.highs.addRows(count, *limits, columns.size, starts, columns.ravel(), values)


def _worst_shortfalls(supply: np.ndarray, missing: np.ndarray, failures: int) -> np.ndarray:
    """The most that a covered plan can be short in each sample, given that it covers nearly all the others."""
    if len(missing) <= failures:
        return missing
    least = np.zeros((len(missing), len(missing)))  # [k, l]: the least supply in k of a plan that covers l
    for other, tonnes in enumerate(supply):
        order = np.argsort(supply / np.maximum(tonnes, 1e-300), axis=1, kind="stable")
        sizes = tonnes[order]
        taken = np.clip(missing[other] - sizes.cumsum(axis=1) + sizes, 0.0, sizes) / np.maximum(sizes, 1e-300)
        least[:, other] = (taken * np.take_along_axis(supply, order, axis=1)).sum(axis=1)
    return missing - np.sort(least, axis=1)[:, -1 - failures]
